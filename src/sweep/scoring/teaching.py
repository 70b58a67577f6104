"""Teaching a firmware with the first of a person's examples, so that the rest can be scored."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data import Part, Recording
from sweep.firmware.code import FirmwareOutline
from sweep.firmware.learning import Learning
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import Examples, Framing, Played, Quality, Schedule, play_stretches
from sweep.frontend.playback import Flags, Indices, push_stretch
from sweep.frontend.stretches import by_subject, labelled_spans
from sweep.scoring.timeline import extents

# The firmware refuses to learn from such a frame.
_NO_SIGNAL = int(Quality.FLAT | Quality.NAN | Quality.UNCALIBRATED)
#: By file: the start and the stop of each piece of signal that went into teaching.
_Spent = Mapping[str, NDArray[np.int64]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Taught:
    """One person, played before and after their lessons. The same decisions are scored in both."""

    before: Sequence[Played]
    after: Sequence[Played]
    #: What the firmware saved once it was taught, and how many examples of each class that was.
    block: bytes
    counts: Indices
    #: The sessions that the lessons came from.
    sessions: frozenset[str | None]

    def is_later(self, piece: Played) -> bool:
        """Whether it is from a session that gave no lesson."""
        session = piece.stretch.recording.session
        return bool(self.sessions) and session is not None and session not in self.sessions


def play_taught(
    stream: FirmwareStream,
    outline: FirmwareOutline,
    part: Part,
    schedule: Schedule | None = None,
    *,
    cut_strips: bool = False,
) -> Iterator[Taught]:
    """All of a person's lessons come first, as when they enrol. The rest is played after them."""
    framing, classes, learning = outline.framing, outline.classes, outline.learning
    assert learning

    def play(firmware: FirmwareStream, person: Part) -> list[Played]:
        played = play_stretches(firmware, framing, person, classes, schedule, cut_strips=cut_strips)
        return list(played)

    for recordings in by_subject(part.recordings):
        person = replace(part, recordings=tuple(recordings))
        before = play(stream, person)
        lessons, spent = _choose_lessons(before, framing, learning, len(classes))
        block = _teach(stream, framing, before, lessons, cut_strips)
        after = play(stream.starting_from(block), person)
        given = [(piece, own) for piece, own in zip(before, lessons, strict=True) if own.any()]
        labels = [label for piece, own in given for label in piece.labels[own].tolist()]
        yield Taught(
            before=[_without(piece, spent, framing) for piece in before],
            after=[_without(piece, spent, framing) for piece in after],
            block=block,
            counts=np.bincount(np.array(labels, np.int64), minlength=len(classes)),
            sessions=frozenset(piece.stretch.recording.session for piece, _ in given),
        )


def check_lessons(
    learning: Learning, framing: Framing, parts: Sequence[Part], scored: Callable[[Part], Examples]
) -> None:
    """Refuse lessons that would use up all that these parts have of a class, or all their time."""
    noun = parts[0].grouping.noun
    fix = f"Lower it, or give each {noun} more recordings, under one name in the manifest."
    if learning.seconds:
        people = (own for part in parts for own in by_subject(part.recordings))
        longest = max(sum(len(each.samples) for each in own) for own in people)
        if (
            seconds := (longest - framing.calibration) / framing.sensor.rate_hz
        ) <= learning.seconds:
            raise UserError(
                f"{learning.setting} leaves nothing to score: no {noun} has more than "
                f"{seconds:.4g} s. {fix}"
            )
        return
    most: dict[str, int] = {}
    for examples in map(scored, parts):
        cells = Counter(zip(examples.subjects.tolist(), examples.labels.tolist(), strict=True))
        for (_, label), count in cells.items():
            most[examples.classes[label]] = max(count, most.get(examples.classes[label], 0))
    if lost := [name for name, count in most.items() if count <= (learning.examples or 0)]:
        raise UserError(
            f"{learning.setting} leaves nothing to score of {', '.join(lost)}: no {noun} has more "
            f"than {max(map(most.__getitem__, lost))} of them. {fix}"
        )


def _choose_lessons(
    pieces: Sequence[Played], framing: Framing, learning: Learning, classes: int
) -> tuple[list[Flags], _Spent]:
    """Which frames of each piece teach. A frame that holds two labels teaches neither."""
    lessons, spent = [], defaultdict(list)
    wanted = np.full(classes, learning.examples or 0)
    samples_left = round((learning.seconds or 0) * framing.sensor.rate_hz)
    for piece in pieces:
        stretch, recording = piece.stretch, piece.stretch.recording
        starts, stops = extents(piece, framing)
        chosen = piece.pure & piece.scored & (piece.frames.quality & _NO_SIGNAL == 0)
        if framing.segment.ends_on_call:
            # A strip that was cut from a long recording may hold several labels.
            onsets = [span.start for span in labelled_spans(stretch)]
            chosen &= np.searchsorted(onsets, starts, "right") == np.searchsorted(onsets, stops)
        if learning.examples:
            for label in np.unique(piece.labels[chosen]):
                own = np.flatnonzero(chosen & (piece.labels == label))
                chosen[own[wanted[label] :]] = False
                wanted[label] = max(0, wanted[label] - len(own))
            used = np.column_stack([starts, stops])[chosen]
        else:
            start = stretch.start + framing.calibration * stretch.begins_at_rest
            stop = min(stretch.stop, start + samples_left)
            samples_left -= stop - start
            chosen &= (stops <= stop) & (start < stop)
            used = np.array([[stretch.start, stop]])[: int(start < stop)]
        lessons.append(chosen)
        # A frame that reaches beyond its recording holds none of the file's samples there.
        spent[recording.file].append(recording.offset + used.clip(0, len(recording.samples)))
    return lessons, {file: np.concatenate(own) for file, own in spent.items()}


def _teach(
    stream: FirmwareStream,
    framing: Framing,
    pieces: Sequence[Played],
    lessons: Sequence[Flags],
    cut_strips: bool,
) -> bytes:
    stream.init()
    for piece, chosen in zip(pieces, lessons, strict=True):
        stretch = piece.stretch
        if not (chosen.any() or stretch.begins_at_rest):
            continue
        (stream.calibrate if stretch.begins_at_rest else stream.restart)()
        positions = piece.frames.positions[chosen] - stretch.start
        labels = dict(zip(positions.tolist(), piece.labels[chosen].tolist(), strict=True))
        with stream.teaching(labels):
            push_stretch(stream, framing, stretch, cut_strips and framing.segment.ends_on_call)
    return stream.save()


def _without(piece: Played, spent: _Spent, framing: Framing) -> Played:
    """The piece, with nothing scored that shares a sample with a lesson."""
    recording = piece.stretch.recording
    used = spent[recording.file] - recording.offset
    used = used[(used[:, 1] > 0) & (used[:, 0] < len(recording.samples))]
    if not len(used):
        return piece
    is_free = ~_overlaps(*extents(piece, framing), used)
    missed_at = piece.missed_positions
    kept = ~_overlaps(missed_at - framing.before, missed_at + framing.after, used)
    return replace(
        piece,
        stretch=replace(piece.stretch, recording=_with_later_spans(recording, used)),
        scored=piece.scored & is_free,
        false=piece.false & is_free,
        missed=piece.missed[kept],
        missed_positions=missed_at[kept],
    )


def _overlaps(starts: Indices, stops: Indices, used: NDArray[np.int64]) -> Flags:
    """Each interval of `used` that begins before a frame's stop, and has not ended, overlaps it."""
    begun = np.searchsorted(np.sort(used[:, 0]), stops)
    return np.asarray(begun > np.searchsorted(np.sort(used[:, 1]), starts, side="right"))


def _with_later_spans(recording: Recording, used: NDArray[np.int64]) -> Recording:
    """An episode counts from the end of the lessons within it, and not at all if they fill it."""
    spans = []
    for span in recording.spans:
        within = used[(used[:, 0] < span.stop) & (used[:, 1] > span.start), 1]
        if (start := int(within.max(initial=span.start))) < span.stop:
            spans.append(replace(span, start=start))
    return replace(recording, spans=tuple(spans))
