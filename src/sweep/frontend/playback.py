"""Plays recordings as a board sees them, and gives each decision the label at its time."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data import Part, Recording
from sweep.frontend.examples import Examples
from sweep.frontend.framing import Frames, Framing, Stream
from sweep.frontend.stretches import (
    Stretch,
    by_subject,
    from_rest,
    from_start,
    labelled_spans,
    unbroken,
)

MATCH_SECONDS = 0.15
_log = logging.getLogger(__name__)

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Which decisions are scored. The trials of a sweep share one, and so answer the same
    questions. By default, every decision that the firmware gives is scored."""

    #: No window that ends sooner after a restart, or after calibration, is scored.
    warm_up_seconds: float = 0.0
    #: This much of each person's rest is set aside, however little the firmware needs.
    calibration_seconds: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Played:
    """What a stream gave for one stretch. The arrays have an entry for each frame."""

    stretch: Stretch
    #: With positions in the recording.
    frames: Frames
    #: Indices into the classes, and -1 where there is no label.
    labels: Indices
    #: Where each decision's label was read: a random split deals decisions by these.
    label_positions: Indices
    #: Labelled, and on the schedule.
    scored: Flags
    #: Labelled, with no change of label within the frame. These are fit to train on.
    pure: Flags
    #: Beats that the detector made up, and the labels of the annotated beats that it missed.
    false: Flags
    missed: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    missed_positions: Indices = field(default_factory=lambda: np.empty(0, np.int64))


def play_stretches(
    stream: Stream,
    framing: Framing,
    part: Part,
    classes: Sequence[str],
    schedule: Schedule | None = None,
    *,
    cut_strips: bool = False,
) -> Iterator[Played]:
    """Each person from a fresh start. A firmware for strips takes each recording as one strip,
    or with `cut_strips`, as a run of strips of its usual length."""
    schedule, rate_hz = schedule or Schedule(), framing.sensor.rate_hz
    rest_samples = max(framing.calibration, round(schedule.calibration_seconds * rate_hz))
    warm_up = round(schedule.warm_up_seconds * rate_hz) if framing.segment.periodic else 0
    for recordings in by_subject(part.recordings):
        if framing.segment.ends_on_call and not cut_strips:
            stretches = [Stretch(each, 0, len(each.samples)) for each in recordings]
        else:
            stretches = unbroken(recordings, framing.columns)
        counts = True
        if rest_samples:
            rested = from_rest(stretches, framing.rest_label, rest_samples)
            counts, stretches = bool(rested), rested or from_start(stretches, rest_samples)
        stream.init()
        for stretch in stretches:
            (stream.calibrate if stretch.begins_at_rest else stream.restart)()
            frames = push_stretch(
                stream, framing, stretch, cut_strips and framing.segment.ends_on_call
            )
            first = stretch.start + warm_up
            if stretch.begins_at_rest:
                first += rest_samples + framing.before * (not framing.segment.ends_at_position)
            label = _by_spans if stretch.recording.beats is None else _by_beats
            if framing.segment.follows_markers:
                label = _by_markers
            played = label(stretch, frames, framing, part, classes, first)
            yield played if counts else _unscored(played)


def play(stream: Stream, framing: Framing, part: Part, classes: Sequence[str]) -> Examples:
    """The decisions that are scored, with their true labels."""
    pieces = list(play_stretches(stream, framing, part, classes))
    nothing = stream.push(np.empty((0, framing.width), np.float32))
    counts = [int(piece.scored.sum()) for piece in pieces]
    recordings = [piece.stretch.recording for piece in pieces]
    return Examples(
        values={
            name: np.concatenate([empty, *(p.frames.values[name][p.scored] for p in pieces)])
            for name, empty in nothing.values.items()
        },
        labels=np.concatenate([np.empty(0, np.int64), *(p.labels[p.scored] for p in pieces)]),
        subjects=np.array([each.subject for each in recordings], str).repeat(counts),
        sources=np.array([each.source for each in recordings], str).repeat(counts),
        classes=tuple(classes),
    )


def check_rest(
    recordings: Sequence[Recording], framing: Framing, seconds: float = 0.0, noun: str = "subject"
) -> None:
    """Warn of the people who are not scored, since they have too little rest to calibrate on.

    `noun` is what the division calls them, where it keeps other groups apart than people.
    """
    samples = max(framing.calibration, round(seconds * framing.sensor.rate_hz))
    people = by_subject(recordings) if samples else []
    lacking = [
        own[0].subject
        for own in people
        if not from_rest(unbroken(own, framing.columns), framing.rest_label, samples)
    ]
    rest = f"{samples / framing.sensor.rate_hz:g} s of unbroken {framing.rest_label}"
    if people and len(lacking) == len(people):
        raise UserError(f"No {noun} has {rest} to calibrate on. Lower calibration.seconds.")
    if lacking:
        names = ", ".join(sorted(lacking))
        _log.warning("Left out, for want of %s to calibrate on: %s.", rest, names)


def match_beats(found: Indices, annotated: Indices, tolerance: float) -> Indices:
    """For each found position, the index of its annotation, or -1. None is given out twice."""
    matches = np.full(len(found), -1, np.int64)
    if len(annotated):
        nearest = np.searchsorted((annotated[1:] + annotated[:-1]) / 2, found)
        distance = np.abs(found - annotated[nearest])
        closest_first = np.argsort(distance, kind="stable")
        winners = closest_first[np.unique(nearest[closest_first], return_index=True)[1]]
        winners = winners[distance[winners] <= tolerance]
        matches[winners] = nearest[winners]
    return matches


def push_to_end(stream: Stream, framing: Framing, samples: NDArray[np.float32]) -> Frames:
    """Push a whole stretch. A strip is then ended. The last sample is held, to bring out the
    beats or events that wait."""
    if framing.segment.ends_on_call:
        return Frames.joined([stream.push(samples), stream.finish()])
    if framing.delay and len(samples):
        held = np.repeat(samples[-1:], framing.delay, axis=0)
        channels = len(framing.sensor.channels)
        held[:, channels:] = 0
        # The least possible jitter, or the last beats would be flagged as flat or clipped.
        held[::2, :channels] = np.nextafter(held[::2, :channels], np.float32(np.inf))
        frames = stream.push(np.concatenate([samples, held]))
        inside = frames.positions < len(samples)
        values = {name: array[inside] for name, array in frames.values.items()}
        return Frames(frames.positions[inside], values, frames.quality[inside])
    return stream.push(samples)


def push_stretch(stream: Stream, framing: Framing, stretch: Stretch, cut_strips: bool) -> Frames:
    """The stretch's frames, with their positions in its recording."""
    samples = framing.feed(stretch.recording, stretch.start, stretch.stop)
    parts = np.split(samples, framing.strip_edges(len(samples))[1:-1]) if cut_strips else [samples]
    frames = Frames.joined([push_to_end(stream, framing, part) for part in parts])
    return replace(frames, positions=stretch.start + frames.positions)


def _by_spans(
    stretch: Stretch,
    frames: Frames,
    framing: Framing,
    part: Part,
    classes: Sequence[str],
    first: int,
) -> Played:
    """A window or a strip takes the label of its last sample, and a beat that of its R peak."""
    positions, spans = frames.positions, labelled_spans(stretch)
    times = positions - framing.segment.ends_at_position
    # The added last entry is for the times that lie after every span.
    starts = np.array([*(span.start for span in spans), stretch.stop + 1])
    stops = np.array([*(span.stop for span in spans), stretch.stop + 1])
    inside = np.minimum(np.searchsorted(stops, times, side="right"), len(spans))
    labels = _indices([*(span.label for span in spans), None], classes)[inside]
    labels[times < starts[inside]] = -1
    # A strip's windows are dealt with the strip.
    dealt_by = np.zeros_like(positions) if framing.segment.ends_on_call else positions
    labelled = (labels >= 0) & part.keep(stretch.recording, dealt_by)
    pure = labelled
    if not framing.segment.ends_on_call:
        pure = labelled & (positions - framing.before >= starts[inside])
        pure &= positions + framing.after <= stops[inside]
    return Played(
        stretch=stretch,
        frames=frames,
        labels=labels,
        label_positions=dealt_by,
        scored=labelled & (positions >= first),
        pure=pure,
        false=np.zeros(len(frames), bool),
    )


def _by_beats(
    stretch: Stretch,
    frames: Frames,
    framing: Framing,
    part: Part,
    classes: Sequence[str],
    first: int,
) -> Played:
    """A beat takes the label of its annotation, and belongs to a part by it."""
    recording, beats = stretch.recording, stretch.recording.beats
    assert beats is not None
    inside = slice(*np.searchsorted(beats.positions, [first, stretch.stop]))
    annotated, true = beats.positions[inside], _indices(beats.labels[inside].tolist(), classes)
    counted = (true >= 0) & part.keep(recording, annotated)
    matches = match_beats(frames.positions, annotated, MATCH_SECONDS * framing.sensor.rate_hz)
    is_matched = matches >= 0
    # A match of -1 takes the entry that is appended.
    scored = np.append(counted, False)[matches]
    counted[matches[is_matched]] = False
    return Played(
        stretch=stretch,
        frames=frames,
        labels=np.append(true, -1)[matches],
        label_positions=np.append(annotated, 0)[matches],
        scored=scored,
        pure=scored,
        false=~is_matched & (frames.positions >= first) & part.keep(recording, frames.positions),
        missed=true[counted],
        missed_positions=annotated[counted],
    )


def _by_markers(
    stretch: Stretch,
    frames: Frames,
    framing: Framing,
    part: Part,
    classes: Sequence[str],
    first: int,
) -> Played:
    """An event takes the label of its marker. One that its stretch cuts short is not pure."""
    positions = frames.positions
    names = {marker.position: marker.label for marker in stretch.recording.markers}
    labels = _indices([names[position] for position in positions.tolist()], classes)
    labelled = (labels >= 0) & part.keep(stretch.recording, positions)
    whole = positions - framing.before >= stretch.start
    whole &= positions + framing.after <= stretch.stop
    return Played(
        stretch=stretch,
        frames=frames,
        labels=labels,
        label_positions=positions,
        scored=labelled & (positions >= first),
        pure=labelled & whole,
        false=np.zeros(len(frames), bool),
    )


def _unscored(played: Played) -> Played:
    none = np.zeros(len(played.frames), bool)
    empty = played.missed[:0]
    return replace(played, scored=none, pure=none, false=none, missed=empty, missed_positions=empty)


def _indices(labels: Sequence[str | None], classes: Sequence[str]) -> Indices:
    known: dict[str | None, int] = {name: index for index, name in enumerate(classes)}
    return np.array([known.get(label, -1) for label in labels], np.int64)
