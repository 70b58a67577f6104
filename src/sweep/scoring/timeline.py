"""Every answer to some running signals, in order, and the episodes that they are about."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sweep.frontend import Framing, Played
from sweep.frontend.stretches import Stretch, labelled_spans

Indices = NDArray[np.int64]
_TIMES = ("starts", "positions", "stops", "onsets", "ends")


def extents(played: Played, framing: Framing) -> tuple[Indices, Indices]:
    """The start and the stop, in its recording, of the signal that each answer is about."""
    positions = played.frames.positions
    if framing.segment.ends_on_call:
        return np.append(played.stretch.start, positions)[:-1], positions
    return positions - framing.before, positions + framing.after


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """It holds all that the firmware's decision rule reads, so another rule can be tried on it.

    Times are in samples of the sensor, on one axis along which the recordings lie end to end.
    """

    #: An answer is given at its position, and is about the signal from its start to its stop.
    starts: Indices
    positions: Indices
    stops: Indices
    #: Whether it is the first since a restart, and its position as the firmware counts it.
    restarts: NDArray[np.bool_]
    since_restart: Indices
    quality: NDArray[np.uint32]
    #: The model's, before any smoothing.
    probabilities: NDArray[np.float32]
    #: The class that the firmware holds, or -1.
    held: NDArray[np.int16]
    #: The true class, or -1 for an answer that is not scored.
    labels: NDArray[np.int16]
    #: Whether it is one of the evaluation's `Decisions`.
    counted: NDArray[np.bool_]

    #: An entry for each unbroken labelled span, in order of time.
    onsets: Indices
    ends: Indices
    span_labels: NDArray[np.int16]

    @classmethod
    def of(cls, played: Played, framing: Framing, classes: Sequence[str], *, spans: bool) -> Self:
        """Of one stretch, on its recording's axis. `spans` adds those of the whole recording, so
        that a gap does not split an episode."""
        frames, stretch = played.frames, played.stretch
        positions, values, recording = frames.positions, frames.values, stretch.recording
        starts, stops = extents(played, framing)
        whole = labelled_spans(Stretch(recording, 0, len(recording.samples))) if spans else []
        known = [span for span in whole if span.label in classes]
        return cls(
            starts=starts,
            positions=positions,
            stops=stops,
            restarts=np.arange(len(positions)) == 0,
            since_restart=positions - stretch.start,
            quality=frames.quality,
            probabilities=values.get("model_probabilities", values["probabilities"]),
            # A firmware that holds no episodes is judged by its labels.
            held=values.get("episode", values["label"]).astype(np.int16),
            labels=np.where(played.scored, played.labels, -1).astype(np.int16),
            counted=played.scored | played.false,
            onsets=np.array([span.start for span in known], np.int64),
            ends=np.array([span.stop for span in known], np.int64),
            span_labels=np.array([classes.index(span.label) for span in known], np.int16),
        )

    @classmethod
    def merged(cls, pieces: Sequence[Self]) -> Self:
        """Of pieces that are on one axis already, such as the stretches of a recording."""
        names = (each.name for each in fields(cls))
        return cls(**{name: np.concatenate([getattr(p, name) for p in pieces]) for name in names})

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """Each piece is moved to after the one before."""
        moved, free_from = [], 0
        for piece in pieces:
            times = np.concatenate([[0], *(getattr(piece, name) for name in _TIMES)])
            shift = free_from - int(times.min())
            later: dict[str, Any] = {name: getattr(piece, name) + shift for name in _TIMES}
            moved.append(replace(piece, **later))
            free_from = shift + int(times.max()) + 1
        return cls.merged(moved)
