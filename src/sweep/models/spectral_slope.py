"""Classes that lie along one number, the slope of the EEG's spectrum, with thresholds between."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from pydantic import FiniteFloat

from sweep.config import UserError
from sweep.firmware.program import Program, Vector
from sweep.models.architecture import Fitted, Task
from sweep.models.one_epoch import only_epoch
from sweep.toolchain import render
from sweep.training import Epoch, Floats, Training, sample_weights

if TYPE_CHECKING:
    from sweep.frontend import Examples, Input
    from sweep.frontend.offer import Offer


@dataclass(frozen=True, kw_only=True)
class SpectralSlope:
    """The choice `model=spectral_slope`."""

    #: The classes, from the steepest slope up. None sorts them by their training medians.
    order: tuple[str, ...] | None = None
    #: Between those classes. None fits them.
    thresholds: tuple[FiniteFloat, ...] | None = None

    def __post_init__(self) -> None:
        if self.thresholds and list(self.thresholds) != sorted(self.thresholds):
            raise UserError(
                f"model.thresholds={list(self.thresholds)} must rise. Put the lowest one first."
            )

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        if "slope" not in offered:
            raise UserError(
                "spectral_slope takes windows of EEG, which this data does not give. "
                "Choose EEG data, such as data=simulated_sleep, or another model."
            )
        return ("slope",)

    def draft(self, task: Task, training: Training) -> Program:
        self._check(task.classes)
        count = len(task.classes)
        return _program(task, range(count), np.arange(count - 1, dtype=np.float32))

    def fit(
        self,
        task: Task,
        training: Training,
        train: Examples,
        validation: Examples | None,
        on_epoch: Callable[[Epoch], None],
    ) -> Fitted:
        self._check(task.classes)
        slopes, count = _slopes(train), len(task.classes)
        if self.order is None:
            order = _by_median(slopes, train.labels, count)
        else:
            order = [task.classes.index(name) for name in self.order]
        if self.thresholds is None:
            weights = sample_weights(
                train.labels, train.subjects, training.balance, training.balance_subjects
            )
            thresholds = fit_thresholds(slopes, np.argsort(order)[train.labels], weights, count)
        else:
            thresholds = np.array(self.thresholds, np.float32)

        def predict(examples: Examples) -> NDArray[np.float64]:
            return np.eye(count)[order][np.searchsorted(thresholds, _slopes(examples))]

        on_epoch(only_epoch(predict(train), train.labels, predict, training, task, validation))
        return Fitted(program=_program(task, order, thresholds), predict_float=predict, epochs=1)

    def _check(self, classes: tuple[str, ...]) -> None:
        if self.order is not None and sorted(self.order) != sorted(classes):
            raise UserError(
                f"model.order={list(self.order)} does not match the data's classes. "
                f"Name each of {', '.join(classes)} once, from the steepest slope up."
            )
        if self.thresholds is not None and len(self.thresholds) != len(classes) - 1:
            raise UserError(
                f"model.thresholds={list(self.thresholds)} cannot part {len(classes)} classes. "
                f"Give {len(classes) - 1}, or null to fit them."
            )


def fit_thresholds(
    slopes: Floats, ranks: NDArray[np.intp], weights: NDArray[np.float64], classes: int
) -> Floats:
    """The rising thresholds that put the most weight where its rank belongs: an exact optimum."""
    values, place = np.unique(slopes, return_inverse=True)
    # below[rank, i] is that rank's weight under cut i, which lies just below values[i].
    below = np.zeros((classes, len(values) + 1))
    np.add.at(below, (ranks, place + 1), weights)
    below = below.cumsum(axis=1)

    # gains[k][i] is the best total, less a constant, with cut k at i and the lower cuts no higher.
    gains, lower = [], np.zeros(len(values) + 1)
    for rank in range(classes - 1):
        gains.append(lower + below[rank] - below[rank + 1])
        lower = np.maximum.accumulate(gains[-1])
    cuts = [len(values)]
    for gain in reversed(gains):
        cuts.append(int(gain[: cuts[-1] + 1].argmax()))

    midpoints = np.concatenate([[-np.inf], (values[:-1] + values[1:]) / 2, [np.inf]])
    return midpoints[cuts[:0:-1]].astype(np.float32)


def _slopes(examples: Examples) -> Floats:
    return np.asarray(examples.values["slope"].mean(axis=1), np.float32)


def _by_median(slopes: Floats, labels: NDArray[np.int64], classes: int) -> list[int]:
    def median(label: int) -> float:
        own = slopes[labels == label]
        return float(np.median(own)) if len(own) else np.inf

    return sorted(range(classes), key=median)


def _program(task: Task, order: Sequence[int], thresholds: Floats) -> Program:
    model = render(
        "models/spectral_slope.c.j2",
        channels=task.shapes["slope"][0],
        order=list(order),
        names=[task.classes[label] for label in order],
        thresholds=thresholds,
        learns=task.learns,
    )
    vector = Vector(task.shapes["slope"][0], lambda examples: examples.values["slope"])
    return Program(sources={"sw_model.c": model}, vector=vector if task.learns else None)
