"""What trains, what validates and what tests."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.config import digest
from sweep.config.caveats import Caveat
from sweep.data.corpus import Recording
from sweep.data.groups import SUBJECT, Grouping

FOLDS = 5
ALL_FIFTHS = tuple(range(FOLDS))


@dataclass(frozen=True, eq=False)
class Part:
    """Some recordings. Under a random split, some fifths of the examples of every recording.

    Each recording's `subject` is the name of its group, which need not be a person. So whatever
    plays, weighs or counts by subject goes by the division's groups.
    """

    recordings: tuple[Recording, ...]
    fifths: tuple[int, ...] = ALL_FIFTHS
    seed: int = 0
    grouping: Grouping = SUBJECT
    #: The recordings of all the parts of its division, in the corpus's order.
    among: tuple[Recording, ...] = ()

    @property
    def subjects(self) -> tuple[str, ...]:
        """The names of its groups."""
        return tuple(sorted({recording.subject for recording in self.recordings}))

    @property
    def share(self) -> float:
        """The share of its recordings' examples that this part holds."""
        return len(self.fifths) / FOLDS

    @property
    def key(self) -> str:
        """Tells the parts of one corpus apart."""
        return digest([recording.name for recording in self.recordings], self.fifths, self.seed)

    def keep(self, recording: Recording, positions: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of the examples at these sample positions belong here."""
        if self.fifths == ALL_FIFTHS:
            return np.ones(len(positions), bool)
        salt = np.uint64(int(digest(recording.name, self.seed)[:16], 16))
        mixed = np.asarray(positions).astype(np.uint64) + salt
        # SplitMix64's finaliser, since positions a hop apart must not fall into a pattern.
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
        return np.isin(mixed % np.uint64(FOLDS), self.fifths)


@dataclass(frozen=True)
class Fold:
    """One fit, and what scores it."""

    train: Part
    validation: Part


@dataclass(frozen=True)
class Division:
    """The parts of a corpus, and what their scores are about."""

    #: One, or several under cross-validation.
    folds: tuple[Fold, ...]
    #: All but the test part.
    development: Part
    test: Part
    #: What the test part is kept apart by. It keeps more apart than `grouping` where the rest has
    #: too few such groups to validate on, as with one person's three sessions.
    scored_on: Grouping = SUBJECT
    #: Why the scores may not hold for new people, to show beside them.
    caveats: tuple[Caveat, ...] = ()
    #: Whether the model that ships is fitted on `development`. Otherwise it is the one fold's.
    refits: bool = False

    @property
    def grouping(self) -> Grouping:
        """What the folds are made of, and what answers are counted and resampled by."""
        return self.development.grouping

    @property
    def leak(self) -> Caveat | None:
        """Why the scores may flatter."""
        return next((each for each in self.caveats if each.kind == "leak"), None)

    def describe(self) -> str:
        """How trials are scored, and which model ships."""
        everyone, count = len(self.development.subjects), self.grouping.count
        if len(self.folds) > 1:
            how = f"{len(self.folds)}-fold cross-validation over {count(everyone)}"
            return f"{how}: the folds' models are scored, and one fitted on them all ships"
        if self.development.share < 1:
            return "a random fifth of the examples: the model that is scored ships"
        how = f"one hold-out of {count(len(self.folds[0].validation.subjects))}"
        if self.refits:
            return f"{how}: the fold's model is scored, and one fitted on all {everyone} ships"
        return f"{how}: the model that is scored ships"
