"""The single decisions behind a score, with their probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sweep.frontend import Played


@dataclass(frozen=True, eq=False)
class Decisions:
    """Each array has an entry for each decision that is scored."""

    #: The true classes. One past the last class stands for a beat that the detector made up.
    labels: NDArray[np.int16]
    answers: NDArray[np.int16]
    probabilities: NDArray[np.float32]
    usable: NDArray[np.bool_]
    routes: NDArray[np.int16]
    #: The name of the recording as it was read, and the answer's position in it, in samples.
    recordings: NDArray[np.str_]
    positions: NDArray[np.int64]

    @classmethod
    def of(cls, played: Played, classes: int) -> Self:
        kept, values = played.scored | played.false, played.frames.values
        recording = played.stretch.recording
        return cls(
            labels=np.where(played.false, classes, played.labels)[kept].astype(np.int16),
            answers=values["label"][kept].astype(np.int16),
            probabilities=values["probabilities"][kept],
            usable=played.frames.usable[kept],
            routes=values["route"][kept].astype(np.int16),
            recordings=np.full(kept.sum(), recording.file),
            positions=recording.offset + played.frames.positions[kept],
        )

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        columns = ([getattr(piece, each.name) for piece in pieces] for each in fields(cls))
        return cls(*map(np.concatenate, columns))

    def with_threshold(self, label: int, threshold: float) -> Self:
        """The firmware's rule: `label` from this probability on, or else the likeliest other."""
        others = self.probabilities.copy()
        others[:, label] = -1
        is_reached = self.probabilities[:, label] >= np.float32(threshold)
        answers = np.where(is_reached, label, others.argmax(axis=1))
        return replace(self, answers=answers.astype(np.int16))
