"""How a fit that has no epochs tells of its progress."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sweep.frontend import Examples
from sweep.models.architecture import Task
from sweep.training import Epoch, Training, Validation


def only_epoch(
    answers: NDArray[np.floating],
    labels: NDArray[np.int64],
    predict: Callable[[Examples], NDArray[np.floating]],
    training: Training,
    task: Task,
    validation: Examples | None,
) -> Epoch:
    """The whole fit as one epoch. `answers` and `labels` are those of the training examples."""

    def metrics(given: NDArray[np.floating], true: NDArray[np.int64]) -> dict[str, float]:
        whole = Validation({}, true, np.ones(len(true), np.int64), task.classes, training.metric)
        return whole.metrics(given.astype(np.float32))

    found = {} if validation is None else metrics(predict(validation), validation.labels)
    return Epoch(1, {"loss": metrics(answers, labels)["val_loss"]} | found)
