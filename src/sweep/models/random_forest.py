"""A small random forest on features, after Zanetti and others, and its kin, the extra trees."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sweep.firmware import Program
from sweep.models.architecture import Task
from sweep.models.table import Table
from sweep.models.table_model import Trained
from sweep.models.trees import Splits, Tree, TreeModel, read_tree
from sweep.training import Count, Floats, Training, thin

# A leaf shares this many votes among the classes, so that each count fits a byte.
_VOTES = 255

# Elimination fits two dozen forests, so they are small ones, on a sample of the examples.
_ELIMINATION_TREES = 16
_ELIMINATION_EXAMPLES = 1500
_ELIMINATION_ROUNDS = 6
_ELIMINATION_FOLDS = 3

# The count of all votes is exact in a float up to this many trees.
Trees = Annotated[int, Field(gt=0, le=65535)]


@dataclass(frozen=True, kw_only=True)
class Forest(TreeModel):
    """Trees whose leaves vote."""

    trees: Trees
    leaf_size: Count

    def tree_count(self, task: Task) -> int:
        return self.trees

    def untrained(self, task: Task, table: Table) -> Program:
        leaves = np.full((self.splits + 1, len(task.classes)), 1 / len(task.classes))
        return self._program(task, table, table.values[0], self.longest_trees(task, table, leaves))

    def shrunk(self, task: Task, share: float, ram_bytes: int) -> Self:
        """The trees get fewer and smaller in equal measure."""
        splits = math.ceil(self.splits * math.sqrt(share))
        trees = max(1, int(share * self.trees * self.splits / splits))
        return replace(super().shrunk(task, share, ram_bytes), trees=trees, splits=splits)

    def _trained(self, task: Task, table: Table, forest: Any) -> Trained:
        centres = np.median(table.values, axis=0)
        forest.fit(table.values - centres, table.labels, sample_weight=table.weights)
        trees = [_read(each.tree_, forest.classes_, task) for each in forest.estimators_]
        program = self._program(task, table, centres, trees)
        return Trained(table, forest, lambda values: values - centres, program)

    def _settings(self, training: Training) -> dict[str, int]:
        """What scikit-learn's forests take alike."""
        return {
            "n_estimators": self.trees,
            "max_leaf_nodes": self.splits + 1,
            "min_samples_leaf": self.leaf_size,
            "random_state": training.seed % 2**32,
        }

    def _program(self, task: Task, table: Table, centres: Floats, trees: Sequence[Tree]) -> Program:
        # Rounding the running sum keeps every leaf's total exact.
        probabilities = np.concatenate([tree.leaves for tree in trees])
        running = np.rint(probabilities.cumsum(axis=1) * _VOTES).astype(np.int64)
        votes = np.diff(running, axis=1, prepend=0)[:, :-1]
        return self.tree_program(
            "forest", [], task, table, centres, trees, votes=votes, votes_per_leaf=_VOTES
        )


@dataclass(frozen=True, kw_only=True)
class ExtraTrees(Forest):
    """`model=extra_trees`: every tree sees all examples, and draws its thresholds at random."""

    trees: Trees = 60
    splits: Splits = 47
    leaf_size: Count = 2
    #: The share of the features, drawn at random, that each split chooses among.
    feature_share: Annotated[float, Field(gt=0, le=1)] = 0.2

    def train(self, task: Task, training: Training, table: Table) -> Trained:
        from sklearn.ensemble import ExtraTreesClassifier

        table = self.best_of(table, self.most_features(task), training.seed)
        forest = ExtraTreesClassifier(**self._settings(training), max_features=self.feature_share)
        return self._trained(task, table, forest)


@dataclass(frozen=True, kw_only=True)
class RandomForest(Forest):
    """`model=random_forest`."""

    trees: Trees = 200
    splits: Splits = 17
    leaf_size: Count = 5
    #: Without `best`, let folds of the training subjects choose how many features stay.
    eliminate: bool = True
    min_features: Count = 4

    def train(self, task: Task, training: Training, table: Table) -> Trained:
        from sklearn.ensemble import RandomForestClassifier

        if self.eliminate and self.best is None and len(table.features) > self.min_features:
            table = self._eliminate(table, len(task.classes), training)
        table = self.best_of(table, self.most_features(task), training.seed)
        drawn = min(len(table.labels), training.epoch_examples)
        forest = RandomForestClassifier(**self._settings(training), max_samples=drawn)
        return self._trained(task, table, forest)

    def _eliminate(self, table: Table, classes: int, training: Training) -> Table:
        from sklearn.ensemble import RandomForestClassifier
        from sklearn.feature_selection import RFECV
        from sklearn.model_selection import StratifiedGroupKFold

        rows, _ = thin(table.labels, math.ceil(_ELIMINATION_EXAMPLES / classes))
        centred = table.values[rows] - np.median(table.values, axis=0)
        labels, subjects = table.labels[rows], table.subjects[rows]
        folds = min(_ELIMINATION_FOLDS, len(np.unique(subjects)), np.bincount(labels).max())
        if folds < 2:
            return table
        settings = self._settings(training) | {"n_estimators": _ELIMINATION_TREES}
        with warnings.catch_warnings():
            # A rare class may be missing from a fold, which is then scored on the others.
            warnings.simplefilter("ignore", UserWarning)
            splits = StratifiedGroupKFold(folds).split(centred, labels, subjects)
            search = RFECV(
                RandomForestClassifier(**settings, class_weight="balanced"),
                step=math.ceil(len(table.features) / _ELIMINATION_ROUNDS),
                min_features_to_select=self.min_features,
                cv=[(fitted, held) for fitted, held in splits if len(fitted) and len(held)],
                scoring="balanced_accuracy",
            )
            return table.only(search.fit(centred, labels).get_support(indices=True))


def _read(nodes: Any, seen: NDArray[np.int64], task: Task) -> Tree:
    """One of scikit-learn's trees, which may not have seen every class."""
    probabilities = np.zeros((nodes.node_count, len(task.classes)))
    probabilities[:, seen] = nodes.value[:, 0]
    left, right = nodes.children_left, nodes.children_right
    return read_tree(left, right, nodes.feature, nodes.threshold, probabilities)
