"""Lubojacký's MLP, on HRV values or on any other features of the front end."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sweep.config import UserError
from sweep.models.architecture import Task
from sweep.models.features import FRAME, FeatureModel, indices_by_input
from sweep.models.layers import logits, placeholder
from sweep.models.linear import Linear
from sweep.models.staged import Staged, Subsets
from sweep.models.table import Table
from sweep.training import Count, Net, Subnetwork, Training, keras

if TYPE_CHECKING:
    from sweep.firmware import Program
    from sweep.frontend import Examples, Input
    from sweep.frontend.offer import Offer


@dataclass(frozen=True, kw_only=True)
class FeatureMlp(FeatureModel, Staged):
    """`model=feature_mlp`."""

    layers: Count = 4
    units: Count = 20

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        if FRAME in (inputs := super().inputs(offered)):
            raise UserError(
                f"model.features={self.features} has fitted features, which feature_mlp cannot "
                "take. Leave them out, or use model=linear or a model of trees."
            )
        return inputs

    def subsets(self, task: Task, training: Training, train: Examples | None) -> Subsets:
        features = self.candidates(task)
        if train is not None and self.best is not None:
            table = Linear.best_of(Table.of(train, features, training), self.best)
            features = list(table.features)
        subsets = indices_by_input(features[: self.best], task)
        return {name: kept for name, kept in subsets.items() if len(kept) < task.shapes[name][0]}

    def draft(self, task: Task, training: Training) -> Program:
        """Until the best are known, the front end computes every candidate."""
        used = indices_by_input(self.candidates(task), task)
        return replace(super().draft(task, training), used=used)

    def net(self, task: Task) -> Net:
        layers = keras().layers
        reads = tuple(name for name in self.inputs(task.offer) if task.shapes[name][0])
        inputs = [placeholder(task.shapes[name]) for name in reads]
        x = layers.Concatenate()(inputs) if len(inputs) > 1 else inputs[0]
        for _ in range(self.layers):
            x = layers.Dense(self.units, activation="relu")(x)
        model = keras().Model(inputs, logits(task, x))
        return Net((Subnetwork("network", model, reads, ("answer",)),), ("answer",))
