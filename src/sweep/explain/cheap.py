"""Cheap models on general features, which answer what the trained model cannot: they can be
fitted again, many times over, and always score rows that they were not fitted to."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sweep.data.folds import deal
from sweep.explain.case import (
    Case,
    Flags,
    Floats,
    Indices,
    Rows,
    balanced_accuracy,
    confusions_by,
    split_by,
)
from sweep.explain.features import Features, Table
from sweep.frontend.playback import MATCH_SECONDS, match_beats
from sweep.scoring.metrics import Counts, confusion
from sweep.training import Scaling, thin

#: From scaled features to a probability for each class.
Model = Callable[[Floats], Floats]

_FOLDS, _FEWEST_GROUPS, _FEWEST_ROWS = 5, 3, 10
# The cells of the whole table, and of the part that one model is fitted to.
_MOST_CELLS, _MOST_FITTED_CELLS = 40_000_000, 1_500_000
_FEWEST_PER_CLASS, _MOST_PER_CLASS = 100, 1500
_PENALTY, _TREES, _NEIGHBOURS, _NEIGHBOUR_FEATURES = 1.0, 60, 15, 24
# The linear model takes one input alone only if that is better than all of them by this much.
_CLEAR_GAIN = 0.05
# It speaks for the trained model if it has this share of its gain over chance, and some gain.
_FAIR_SHARE, _LEAST_GAIN = 0.6, 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Cheap:
    """A case's table, and its folds. Every model weighs the classes equally."""

    case: Case
    features: Features
    table: Table
    scaling: Scaling
    #: Whether the table holds only some of the recordings.
    is_sample: bool

    @classmethod
    def of(cls, case: Case) -> Self | None:
        """None unless two classes have some examples."""
        features, everything = Features(case), case.part.recordings
        recordings = case.some(everything, features.frames_in, _MOST_CELLS / len(features.inputs))
        table = features.of(recordings)
        if len(table) < _FEWEST_ROWS or (np.bincount(table.labels) > 1).sum() < 2:
            return None
        scaling = Scaling.fit(table.values[:: 1 + table.values.size // _MOST_FITTED_CELLS])
        is_sample = len(recordings) < len(everything)
        return cls(case=case, features=features, table=table, scaling=scaling, is_sample=is_sample)

    @cached_property
    def values(self) -> Floats:
        return self.scaling(self.table.values.astype(np.float32, copy=False))

    @cached_property
    def groups(self) -> Indices:
        """Each row's group, as a number from 0 on, in the order of their names."""
        return np.unique(self.case.groups[self.table.recordings], return_inverse=True)[1]

    @property
    def keeps_groups_apart(self) -> bool:
        """If not, there are too few, and the folds are stretches of each class's rows."""
        return bool(self.groups.max() + 1 >= _FEWEST_GROUPS)

    @cached_property
    def folds(self) -> list[Flags]:
        """For each fold, the rows that it holds out."""
        table, folds = self.table, np.empty(len(self.table), np.int64)
        if self.keeps_groups_apart:
            recordings = [self.case.part.recordings[i] for i in np.unique(table.recordings)]
            dealt = deal(recordings, self.case.classes, min(_FOLDS, self.groups.max() + 1), 0)
            fold_of = {name: fold for fold, names in enumerate(dealt) for name in names}
            folds[:] = np.array([fold_of.get(name, 0) for name in self.case.groups])[
                table.recordings
            ]
        else:
            for rows in split_by(table.labels).values():
                folds[rows] = np.arange(len(rows)) * _FOLDS // len(rows)
        return [folds == fold for fold in np.unique(folds)]

    @cached_property
    def linear_fits(self) -> dict[str | None, list[Model]]:
        """For each fold, on each input alone, and under None, on all of them."""
        return {
            name: [self.linear(~held, name) for held in self.folds]
            for name in (None, *dict.fromkeys(self.features.inputs.tolist()))
        }

    @cached_property
    def linear_input(self) -> str | None:
        """The one input that the linear model takes, where the others would drown it out."""
        scores = {name: self.score(self.out_of_fold(own)) for name, own in self.linear_fits.items()}
        scores[None] += _CLEAR_GAIN
        return max(scores, key=scores.__getitem__)

    @property
    def linear_models(self) -> list[Model]:
        """One for each fold."""
        return self.linear_fits[self.linear_input]

    def can_stand_in(self, score: float) -> bool:
        """Whether a cheap model with this score is near enough to the trained one to learn from."""
        matrix = self.case.evaluation.matrix
        chance = 1 / np.count_nonzero(matrix.sum(axis=1))
        gain = float(balanced_accuracy(matrix)) - chance
        return bool(score - chance >= max(_LEAST_GAIN, _FAIR_SHARE * gain))

    def matches(self, others: Rows) -> Indices:
        """For each row of the table, the other row that is the same frame, or -1."""
        framing, table = self.case.framing, self.table
        tolerance = MATCH_SECONDS * framing.sensor.rate_hz * framing.segment.follows_peaks
        found, theirs = np.full(len(table), -1), split_by(others.recordings)
        for recording, rows in split_by(table.recordings).items():
            if (own := theirs.get(recording)) is not None:
                matches = match_beats(table.positions[rows], others.positions[own], tolerance)
                found[rows] = np.append(own, -1)[matches]
        return found

    def out_of_fold(self, models: list[Model], values: Floats | None = None) -> Floats:
        """Each row's probabilities, from the model of the fold that holds it out."""
        values = self.values if values is None else values
        found = np.empty((len(values), len(self.case.classes)))
        for held, model in zip(self.folds, models, strict=True):
            found[held] = model(values[held])
        return found

    def confusions(self, models: list[Model]) -> Counts:
        """[group, true class, answer], out of fold."""
        answers = self.out_of_fold(models).argmax(axis=1)
        return confusions_by(self.groups, self.table.labels, answers, len(self.case.classes))

    def score(self, probabilities: Floats, labels: Indices | None = None) -> float:
        """The balanced accuracy, by default against the table's labels."""
        labels = self.table.labels if labels is None else labels
        matrix = confusion(labels, probabilities.argmax(axis=1), len(self.case.classes))
        return float(balanced_accuracy(matrix))

    def linear(self, chosen: Flags, only: str | None, allowed: Flags | bool = True) -> Model:
        """Ridge regression on the classes' indicators, whose outputs estimate probabilities. It
        takes the allowed features of one input, or of all."""
        from sklearn.linear_model import Ridge

        columns = ((self.features.inputs == only) | (only is None)) & allowed
        values, labels, weights = self._fitted_to(chosen)
        targets = labels[:, None] == np.arange(len(self.case.classes))
        ridge = Ridge(alpha=_PENALTY * len(labels))
        ridge.fit(values[:, columns], targets.astype(np.float32), weights)
        return lambda rows: _shares(rows[:, columns] @ ridge.coef_.T + ridge.intercept_)

    def trees(self, chosen: Flags) -> Model:
        """Extremely randomised trees."""
        from sklearn.ensemble import ExtraTreesClassifier

        values, labels, weights = self._fitted_to(chosen)
        # Leaves of several rows keep one wrong label from deciding its neighbourhood.
        forest = ExtraTreesClassifier(_TREES, min_samples_leaf=3, random_state=0)
        forest.fit(values, labels, weights)
        spread = np.eye(len(self.case.classes))[forest.classes_]
        return lambda rows: forest.predict_proba(rows) @ spread

    def neighbours(self, chosen: Flags) -> Model:
        """The nearest rows, by the features that best tell the classes apart one at a time."""
        from sklearn.feature_selection import f_classif
        from sklearn.neighbors import NearestNeighbors

        values, labels, weights = self._fitted_to(chosen)
        with warnings.catch_warnings(action="ignore"):  # A constant feature has no F value.
            merits = np.nan_to_num(f_classif(values, labels)[0])
        columns = np.argsort(-merits)[:_NEIGHBOUR_FEATURES]
        count = int(np.clip(np.sqrt(len(labels)), 1, _NEIGHBOURS))
        finder = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(values[:, columns])
        votes = np.eye(len(self.case.classes))[labels] * weights[:, None]
        return lambda rows: _shares(votes[finder.kneighbors(rows[:, columns])[1]].sum(axis=1))

    def _fitted_to(self, chosen: Flags) -> tuple[Floats, Indices, Floats]:
        """Values, labels and weights of these rows, of which a large class gives only some."""
        most = _MOST_FITTED_CELLS // (self.values.shape[1] * len(self.case.classes))
        rows = np.flatnonzero(chosen)
        most = int(np.clip(most, _FEWEST_PER_CLASS, _MOST_PER_CLASS))
        rows = rows[thin(self.table.labels[rows], most)[0]]
        labels = self.table.labels[rows]
        weights = 1 / np.bincount(labels)[labels]
        return self.values[rows], labels, (weights / weights.mean()).astype(np.float32)


def _shares(amounts: Floats) -> Floats:
    positive = np.maximum(amounts, 1e-6)
    return np.asarray(positive / positive.sum(axis=1, keepdims=True))
