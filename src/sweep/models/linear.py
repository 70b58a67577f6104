"""Logistic regression on features, with an L2 penalty."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.firmware import Program
from sweep.models.architecture import Task
from sweep.models.table import Table
from sweep.models.table_model import Logits, TableModel, Trained, in_steps, table_program
from sweep.training import Positive, Scaling, Training

_MOST_ITERATIONS = 300
_ELIMINATION_ROUNDS = 3
_RANKING_PENALTY, _SCALING_EXAMPLES = 0.5, 512
# Among more features than this, the rounding of 8-bit weights averages out.
_MOST_FOR_16_BITS = 64


@dataclass(frozen=True, kw_only=True)
class Linear(TableModel):
    """`model=linear`."""

    #: The loss is the mean cross-entropy, plus this times half the sum of the squared weights.
    strength: Positive = 0.01

    def untrained(self, task: Task, table: Table) -> Program:
        logits = Logits.draft(len(task.classes))
        weights = np.random.default_rng(0).normal(size=(len(logits.outputs), len(table.features)))
        return _program(task, table, Scaling.fit(table.values), weights, logits)

    def train(self, task: Task, training: Training, table: Table) -> Trained:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import LogisticRegression

        table = self.best_of(table, self.most_features(task))
        scaling = Scaling.fit(table.values)
        regression = LogisticRegression(
            C=1 / (self.strength * len(table.labels)), max_iter=_MOST_ITERATIONS
        )
        with warnings.catch_warnings():
            # Separable classes under a weak penalty never settle, and the answers no longer move.
            warnings.simplefilter("ignore", ConvergenceWarning)
            regression.fit(scaling(table.values), table.labels, sample_weight=table.weights)
        logits = Logits.of(regression.classes_, regression.intercept_, len(task.classes))
        program = _program(task, table, scaling, regression.coef_, logits)
        return Trained(table, regression, scaling, program)

    @staticmethod
    def best_of(table: Table, count: int) -> Table:
        """Keep the features with the largest weights. Ridge regression finds those in one step."""
        from sklearn.linear_model import Ridge

        if len(table.features) <= count:
            return table
        scaled = Scaling.fit(table.values[:: 1 + len(table.labels) // _SCALING_EXAMPLES])(
            table.values
        )
        targets = table.labels[:, None] == np.unique(table.labels)

        def weight_sizes(columns: NDArray[np.int64]) -> NDArray[np.float64]:
            ridge = Ridge(alpha=_RANKING_PENALTY * len(targets), copy_X=False)
            ridge.fit(scaled.take(columns, axis=1), targets, table.weights)
            return np.asarray(np.linalg.norm(ridge.coef_, axis=0))

        return table.best(count, weight_sizes, _ELIMINATION_ROUNDS)


def _program(
    task: Task, table: Table, scaling: Scaling, weights: NDArray[np.float64], logits: Logits
) -> Program:
    kind = np.int16 if len(table.features) <= _MOST_FOR_16_BITS else np.int8
    steps, step = in_steps(weights.T, kind)
    return table_program(
        "linear",
        ["softmax"],
        task,
        table,
        centres=scaling.mean,
        scaling=scaling,
        weights=steps,
        step=step,
        logits=logits,
    )
