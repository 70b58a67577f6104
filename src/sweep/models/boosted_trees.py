"""Gradient-boosted decision trees on features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sweep.firmware import Program
from sweep.models.architecture import Task
from sweep.models.bfloat import upper_halves
from sweep.models.table import Table
from sweep.models.table_model import Logits, Trained, in_steps
from sweep.models.trees import Splits, Tree, TreeModel, read_tree
from sweep.training import Amount, Count, Floats, Training

_BINS = 128
# With fewer rounds, each must take a longer step. Longer ones than this overshoot.
_MOST_SHRUNK_RATE = 0.3


@dataclass(frozen=True, kw_only=True)
class BoostedTrees(TreeModel):
    """`model=boosted_trees`."""

    #: A round adds one tree for each class, or one for two. The limit keeps sums within int32.
    rounds: Annotated[int, Field(gt=0, le=65535)] = 60
    splits: Splits = 7
    leaf_size: Count = 20
    learning_rate: Annotated[float, Field(gt=0, le=1)] = 0.1
    #: The L2 penalty on a leaf's value.
    l2: Amount = 1.0
    #: The share of the features, drawn at random, that each split chooses among.
    feature_share: Annotated[float, Field(gt=0, le=1)] = 0.5

    def tree_count(self, task: Task) -> int:
        return self.rounds * len(Logits.draft(len(task.classes)).outputs)

    def untrained(self, task: Task, table: Table) -> Program:
        trees = self.longest_trees(task, table, np.linspace(-1, 1, self.splits + 1))
        return self._program(task, table, table.values[0], trees, Logits.draft(len(task.classes)))

    def train(self, task: Task, training: Training, table: Table) -> Trained:
        from sklearn.ensemble import HistGradientBoostingClassifier

        table = self.best_of(table, self.most_features(task), training.seed)
        bins = _Bins.fit(table.values)
        boosting = HistGradientBoostingClassifier(
            max_iter=self.rounds,
            max_leaf_nodes=self.splits + 1,
            min_samples_leaf=self.leaf_size,
            learning_rate=self.learning_rate,
            l2_regularization=self.l2,
            max_features=self.feature_share,
            early_stopping=False,
            random_state=training.seed % 2**32,
        )
        boosting.fit(bins(table.values), table.labels, sample_weight=table.weights)
        # scikit-learn has no public view of these trees. A test compares the C with its answers.
        trees = [_read(tree.nodes, bins) for each in boosting._predictors for tree in each]
        logits = Logits.of(boosting.classes_, boosting._baseline_prediction[0], len(task.classes))
        program = self._program(task, table, bins.centres, trees, logits)
        return Trained(table, boosting, bins, program)

    def shrunk(self, task: Task, share: float, ram_bytes: int) -> Self:
        """It takes fewer and longer steps."""
        rounds = max(1, int(share * self.rounds))
        longer = min(_MOST_SHRUNK_RATE, round(self.learning_rate * self.rounds / rounds, 3))
        fewer = super().shrunk(task, share, ram_bytes)
        return replace(fewer, rounds=rounds, learning_rate=max(self.learning_rate, longer))

    def _program(
        self, task: Task, table: Table, centres: Floats, trees: Sequence[Tree], logits: Logits
    ) -> Program:
        leaves, step = in_steps(np.concatenate([tree.leaves for tree in trees]), np.int16)
        own = {"leaves": leaves, "step": step, "logits": logits}
        return self.tree_program("boosted_trees", ["softmax"], task, table, centres, trees, **own)


@dataclass(frozen=True, eq=False)
class _Bins:
    """Cuts each feature at thresholds that the tables hold exactly, so no split moves in C."""

    centres: Floats
    #: [features, bins - 1], rising, and measured from the centres.
    edges: Floats

    @classmethod
    def fit(cls, values: Floats) -> _Bins:
        centres = np.median(values, axis=0)
        quantiles = np.quantile(values - centres, np.arange(1, _BINS) / _BINS, axis=0).T
        return cls(centres, (upper_halves(quantiles) << 16).view(np.float32))

    def __call__(self, values: Floats) -> NDArray[np.intp]:
        columns = zip(self.edges, (values - self.centres).T, strict=True)
        return np.column_stack([np.searchsorted(edges, column) for edges, column in columns])


def _read(nodes: NDArray[Any], bins: _Bins) -> Tree:
    features, last_left_bins = nodes["feature_idx"], nodes["num_threshold"].astype(np.intp)
    thresholds = bins.edges[features, last_left_bins]
    return read_tree(nodes["left"], nodes["right"], features, thresholds, nodes["value"])
