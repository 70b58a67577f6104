"""Which examples a network sees, and in what form."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sweep.training.augmentation import augment
from sweep.training.options import Training
from sweep.training.scaling import Floats, Scaling, fit_scalings

if TYPE_CHECKING:
    from sweep.frontend import Examples

Integers = NDArray[np.int64]
Batch = dict[str, Floats]

_SCALING_EXAMPLES = 2048


class Feeder:
    """Draws balanced, augmented and scaled batches. All that it fits, it fits on `train`."""

    def __init__(
        self,
        train: Examples,
        inputs: Sequence[str],
        training: Training,
        *,
        rate_hz: float,
        difference: bool = False,
        subsets: Mapping[str, tuple[int, ...]] | None = None,
        rows: Integers | None = None,
        steps: int | None = None,
    ) -> None:
        """`rows` are the examples to draw from, unless that is all of them. An epoch has `steps`
        batches, or else about one pass over the examples."""
        self._train, self._training, self._rate_hz = train, training, rate_hz
        self._rng = np.random.default_rng(training.seed % 2**32)
        self._rows = rows = np.arange(len(train)) if rows is None else rows
        self._weights = sample_weights(
            train.labels[rows], train.subjects[rows], training.balance, training.balance_subjects
        )
        one_pass = math.ceil(min(len(rows), training.epoch_examples) / training.batch_size)
        self.steps = steps or one_pass
        drawn = self._draw(_SCALING_EXAMPLES)
        values = {name: train.values[name][drawn] for name in inputs}
        self.scalings: Mapping[str, Scaling] = fit_scalings(values, difference, subsets or {})

    def epoch(self) -> Iterator[tuple[Batch, Integers]]:
        for rows in self._draw(self.steps * self._training.batch_size).reshape(self.steps, -1):
            values = {name: self._train.values[name][rows] for name in self.scalings}
            if "samples" in values:
                how = self._training.augment
                values["samples"] = augment(values["samples"], how, self._rate_hz, self._rng)
            yield scale(self.scalings, values, slice(None)), self._train.labels[rows]

    def sample(self, count: int) -> Batch:
        """Training examples as they were recorded."""
        return scale(self.scalings, self._train.values, self._draw(count))

    def _draw(self, count: int) -> Integers:
        """Systematic sampling: each example comes as often as is due, give or take one."""
        order = self._rng.permutation(len(self._weights))
        marks = (np.arange(count) + self._rng.random()) / count
        picks = np.searchsorted(np.cumsum(self._weights[order])[:-1], marks)
        return self._rng.permutation(self._rows[order[picks]])


def scale(
    scalings: Mapping[str, Scaling], values: Mapping[str, Floats], rows: Integers | slice
) -> Batch:
    """These rows of each input, scaled as the network takes them."""
    return {name: scaling(np.asarray(values[name][rows])) for name, scaling in scalings.items()}


def sample_weights(
    labels: Integers, subjects: NDArray[np.str_], balance: float, balance_subjects: float
) -> NDArray[np.float64]:
    """Weights that sum to one. A class of n examples weighs n^(1 - balance), and its subjects
    share that by the same rule, with `balance_subjects`."""
    weights = np.empty(len(labels))
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)
        _, subject, counts = np.unique(subjects[rows], return_inverse=True, return_counts=True)
        within = counts[subject] ** -float(balance_subjects)
        weights[rows] = within / within.sum() * len(rows) ** (1 - balance)
    return weights / float(weights.sum())


def thin(labels: Integers, most_per_class: int) -> tuple[Integers, Integers]:
    """Every k-th example of each large class, and how many examples each row stands for."""
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    strides = [math.ceil(len(rows) / most_per_class) for rows in classes]
    kept = [rows[::stride] for rows, stride in zip(classes, strides, strict=True)]
    return np.concatenate(kept), np.repeat(strides, [len(rows) for rows in kept])
