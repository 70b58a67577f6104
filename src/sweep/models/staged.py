"""What every Keras architecture has in common, whether it is one graph or several."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sweep.config import digest
from sweep.models.architecture import Fitted, Task, require_two_classes
from sweep.models.glue import Control, write_program
from sweep.training import (
    Epoch,
    Feeder,
    Net,
    TrainerCache,
    Training,
    Validation,
    draft_net,
    fit_net,
    hold_out_subjects,
    start_afresh,
    steps_per_epoch,
)

if TYPE_CHECKING:
    from sweep.firmware import Program
    from sweep.frontend import Examples, Input
    from sweep.frontend.offer import Offer

#: For an input of features, the indices that are read.
Subsets = Mapping[str, tuple[int, ...]]

_DRAFTS_KEPT = 256
_drafts: dict[str, Program] = {}
_trainers = TrainerCache()


@dataclass(frozen=True, kw_only=True)
class Staged(ABC):
    """An architecture that Keras trains, and that ships as int8 graphs."""

    #: Feed the network each sample less the one before, which takes out the baseline.
    difference: bool = False

    @abstractmethod
    def inputs(self, offered: Offer) -> tuple[Input, ...]: ...

    @abstractmethod
    def net(self, task: Task) -> Net:
        """The untrained graphs."""

    def subsets(self, task: Task, training: Training, train: Examples | None) -> Subsets:
        """The inputs that are read only in part. `net` is given their narrower shapes."""
        return {}

    def prepare(self, net: Net, feeder: Feeder) -> None:  # noqa: B027
        """Set the weights that are fitted before training, and not by it."""

    def control(self, task: Task, train: Examples | None, seed: int) -> Control:
        """How the firmware goes through the stages. A draft has no `train`."""
        return Control()

    def draft(self, task: Task, training: Training) -> Program:
        key = digest(type(self), self, task, training.compress)
        if key not in _drafts:
            start_afresh(0)
            subsets = self.subsets(task, training, None)
            net = self.net(_narrowed(task, subsets))
            converted = draft_net(
                net,
                task.shapes,
                training,
                difference=self.difference,
                subsets=subsets,
                learns=task.learns,
            )
            if len(_drafts) >= _DRAFTS_KEPT:
                del _drafts[next(iter(_drafts))]
            _drafts[key] = write_program(task, converted, self.control(task, None, 0))
        return _drafts[key]

    def fit(
        self,
        task: Task,
        training: Training,
        train: Examples,
        validation: Examples | None,
        on_epoch: Callable[[Epoch], None],
    ) -> Fitted:
        require_two_classes(train)
        subsets = self.subsets(task, training, train)
        narrowed = _narrowed(task, subsets)
        trainer = _trainers.untrained((self, narrowed), lambda: self.net(narrowed), training)
        net, control = trainer.net, self.control(task, train, training.seed)
        rows, held = None, np.arange(0 if validation is None else len(validation))
        if validation is None and training.patience is not None:
            validation, (rows, held) = train, hold_out_subjects(train, training.seed)
        feeder = Feeder(
            train,
            net.inputs,
            training,
            rate_hz=task.sample_rate_hz,
            difference=self.difference,
            subsets=subsets,
            rows=rows,
            steps=steps_per_epoch(net, training),
        )
        check = None
        if validation is not None and len(held):
            check = Validation.of(validation, held, feeder.scalings, training.metric)
        self.prepare(net, feeder)
        trained = fit_net(trainer, training, feeder, check, on_epoch, learns=task.learns)
        return Fitted(
            program=replace(write_program(task, trained.converted, control), used=subsets),
            predict_float=lambda examples: control.decide(trained.predict(examples), examples),
            epochs=trained.best_epoch,
            files=trained.files,
        )


def _narrowed(task: Task, subsets: Subsets) -> Task:
    shapes = {name: (len(indices),) for name, indices in subsets.items()}
    return replace(task, shapes={**task.shapes, **shapes})
