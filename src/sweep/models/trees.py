"""What the models of decision trees share, and trees as the tables that `sw_tree.h` describes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sweep.firmware import Program
from sweep.models.architecture import Task
from sweep.models.bfloat import upper_halves
from sweep.models.table import Table
from sweep.models.table_model import TableModel, table_program
from sweep.training import Floats

#: A tree counts its splits in a byte.
Splits = Annotated[int, Field(gt=0, le=255)]

# A split has this many bits for its feature and the size of its left subtree together.
_LINK_BITS = 16
# Elimination fits a forest in every round, so it is a small one.
_ELIMINATION_ROUNDS = 2
_RANKING_FOREST = {"n_estimators": 48, "max_leaf_nodes": 48, "min_samples_leaf": 2}
_RANKING_EXAMPLES, _RANKING_SHARE = 1000, 0.1


class Split(NamedTuple):
    """One comparison in a tree."""

    threshold_bits: int
    feature: int
    left_splits: int


@dataclass(frozen=True, eq=False)
class Tree:
    """One decision tree."""

    #: Root first, then the left subtree, then the right one.
    splits: tuple[Split, ...]
    #: What each leaf holds, from left to right.
    leaves: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class TreeModel(TableModel):
    """A model of many small trees."""

    #: At most, in a tree.
    splits: Splits

    @abstractmethod
    def tree_count(self, task: Task) -> int:
        """How many trees it has."""

    def most_features(self, task: Task) -> int:
        return min(super().most_features(task), 1 << (_LINK_BITS - self._count_bits))

    def best_of(self, table: Table, count: int, seed: int) -> Table:
        """Keep the features that matter most to a small forest."""
        from sklearn.ensemble import ExtraTreesClassifier

        def importances(columns: NDArray[np.int64]) -> NDArray[np.float64]:
            forest = ExtraTreesClassifier(
                **_RANKING_FOREST,
                max_features=max(_RANKING_SHARE, len(columns) ** -0.5),
                bootstrap=True,
                max_samples=min(len(table.labels), _RANKING_EXAMPLES),
                random_state=seed % 2**32,
            )
            forest.fit(table.values[:, columns], table.labels, sample_weight=table.weights)
            return np.asarray(forest.feature_importances_)

        return table.best(count, importances, _ELIMINATION_ROUNDS)

    def longest_trees(self, task: Task, table: Table, leaves: NDArray[np.float64]) -> list[Tree]:
        """Chains that every example follows to the end: no trained tree is larger or slower."""
        never_left = int(upper_halves(-np.inf))
        asked = np.arange(self.tree_count(task) * self.splits)
        asked = asked * max(1, len(table.features) // len(asked)) % len(table.features)
        return [
            Tree(tuple(Split(never_left, feature, 0) for feature in own), leaves)
            for own in asked.reshape(-1, self.splits).tolist()
        ]

    def tree_program(
        self,
        template: str,
        libraries: Sequence[str],
        task: Task,
        table: Table,
        centres: Floats,
        trees: Sequence[Tree],
        **leaf_tables: object,
    ) -> Program:
        """It reads only the features that some split asks for."""
        splits = [split for tree in trees for split in tree.splits]
        asked = sorted({split.feature for split in splits}) or [0]
        link = {feature: place << self._count_bits for place, feature in enumerate(asked)}
        return table_program(
            template,
            ["tree", *libraries],
            task,
            table.only(asked),
            centres=centres[asked],
            count_bits=self._count_bits,
            tree_splits=[len(tree.splits) for tree in trees],
            splits=[(s.threshold_bits, link[s.feature] | s.left_splits) for s in splits],
            **leaf_tables,
        )

    @property
    def _count_bits(self) -> int:
        return (self.splits - 1).bit_length()


def read_tree(
    left: NDArray[Any],
    right: NDArray[Any],
    features: NDArray[Any],
    thresholds: NDArray[Any],
    values: NDArray[np.float64],
) -> Tree:
    """From arrays by node, with the root first. A leaf has no child after the root."""
    leaves: list[int] = []
    bits = upper_halves(thresholds)

    def walk(node: int) -> list[Split]:
        if left[node] <= 0:
            leaves.append(node)
            return []
        below, above = walk(left[node]), walk(right[node])
        return [Split(int(bits[node]), int(features[node]), len(below)), *below, *above]

    splits = tuple(walk(0))
    return Tree(splits, values[leaves])
