"""One playback gives both a bundle's answers and their scores."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError, printable
from sweep.data import Part, Recording
from sweep.data.files import some_of
from sweep.firmware import Bundle
from sweep.frontend import Framing, Played, Quality, Segment, Stream, play_stretches
from sweep.prediction.alarms import RaisedAlarm, raised_alarms
from sweep.prediction.sources import Source
from sweep.scoring import Evaluation

#: A recording longer than this many of the bundle's usual strips is cut into such strips.
LONGEST_STRIP = 3
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, kw_only=True)
class Answers:
    """The answers to one stretch of a recording. The arrays have an entry for each answer."""

    recording: str
    #: Where the stretch starts.
    start_s: float
    #: The time of a beat's R peak, an event's marker, or the end of a window or a strip.
    times_s: NDArray[np.float64]
    #: Indices into the classes.
    labels: NDArray[np.int64]
    #: The classes that the recording's labels give, and -1 where it has none of the bundle's.
    true_labels: NDArray[np.int64]
    probabilities: NDArray[np.float32]
    quality: NDArray[np.uint32]
    usable: NDArray[np.bool_]
    #: The class that the episode rule holds, or -1. None if the firmware has no such rule.
    episodes: NDArray[np.int64] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Prediction:
    """All that a bundle said of a source."""

    classes: tuple[str, ...]
    segment: Segment
    #: Recording by recording, each in the order of time.
    answers: Sequence[Answers]
    #: None where no answer has a label.
    evaluation: Evaluation | None
    #: The alarms that need no model. None if the bundle has no such alarms.
    alarms: Sequence[RaisedAlarm] | None = None


def predict(bundle: Bundle, source: Source) -> Prediction:
    """Play the source as scoring does, and keep every answer."""
    framing, stream, classes = bundle.framing, bundle.stream(), bundle.classes
    answers: dict[str, list[Answers]] = defaultdict(list)
    labels: set[str] = set()
    alarms: list[RaisedAlarm] = []

    def played() -> Iterator[Played]:
        for recordings in source.people:
            labels.update(label for each in recordings for label in each.amounts())
            for each in recordings if bundle.manifest.alarms else ():
                alarms.extend(raised_alarms(stream, framing, each))
            for piece in _play(stream, bundle, recordings, source.strips):
                answers[piece.stretch.recording.name].append(_answers(piece, bundle))
                yield piece

    evaluation = Evaluation.of(played(), classes, bundle.manifest)
    evaluation = replace(evaluation, grouping=source.grouping)
    in_order = [each for own in answers.values() for each in sorted(own, key=lambda a: a.start_s)]
    # A stopped heart gives a bundle of beats no answer, and its alarm must still be told.
    if not alarms or any(len(each.times_s) for each in in_order):
        _check_answers(in_order, framing)
    _warn_of_unscored(labels, evaluation)
    return Prediction(
        classes=tuple(classes),
        segment=framing.segment,
        answers=in_order,
        evaluation=evaluation if evaluation.matrix.any() else None,
        alarms=alarms if bundle.manifest.alarms else None,
    )


def _play(
    stream: Stream, bundle: Bundle, recordings: Sequence[Recording], are_strips: bool
) -> Iterator[Played]:
    framing, classes = bundle.framing, bundle.classes
    can_cut = framing.segment.ends_on_call and not are_strips
    longest = LONGEST_STRIP * framing.strip if can_cut else math.inf
    for cut in (False, True):
        part = Part(tuple(each for each in recordings if (len(each.samples) > longest) == cut))
        yield from play_stretches(stream, framing, part, classes, cut_strips=cut)


def _answers(piece: Played, bundle: Bundle) -> Answers:
    frames, rate_hz = piece.frames, bundle.framing.sensor.rate_hz
    has_rule = bundle.decision.start_seconds or bundle.decision.end_seconds
    return Answers(
        recording=piece.stretch.recording.name,
        start_s=piece.stretch.start / rate_hz,
        times_s=frames.positions / rate_hz,
        labels=frames.values["label"],
        true_labels=piece.labels,
        probabilities=frames.values["probabilities"],
        quality=frames.quality,
        usable=frames.usable,
        episodes=frames.values["episode"] if has_rule else None,
    )


def _check_answers(answers: Sequence[Answers], framing: Framing) -> None:
    qualities = Counter(quality for each in answers for quality in each.quality.tolist())
    if not qualities:
        seconds = (framing.calibration + framing.samples_for(1)) / framing.sensor.rate_hz
        wanted = "heartbeats" if framing.segment.follows_peaks else "signal"
        raise UserError(
            f"There is nothing to classify. This bundle needs {seconds:.3g} s of {wanted} with no "
            "gap: give a longer recording, or check its rate and channel."
        )
    faults = [
        f"{count} {str(flag.name).lower().replace('_', ' ')}"
        for flag in Quality
        if (count := sum(n for quality, n in qualities.items() if quality & flag))
    ]
    if faults:
        total = qualities.total()
        _log.warning("Of %d %ss, some are doubtful: %s.", total, framing.segment, ", ".join(faults))


def _warn_of_unscored(labels: set[str], evaluation: Evaluation) -> None:
    if others := sorted(labels - set(evaluation.classes)):
        classes = printable(", ".join(evaluation.classes))
        names = printable(some_of(others))
        _log.warning("Labels that are not scored: %s. The bundle's classes are %s.", names, classes)
    if labels & set(evaluation.classes) and not evaluation.matrix.any():
        _log.warning(
            "There is no score: no answer falls in a labelled stretch, or a calibrated bundle "
            "found no labelled rest that is long enough."
        )
