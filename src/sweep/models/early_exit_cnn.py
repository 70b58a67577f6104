"""Demirel's CNN with an early exit, which a beat's likeness to a template opens."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from sweep.config import UserError, suggest
from sweep.models.architecture import Task
from sweep.models.glue import Control
from sweep.models.inputs import require, require_beats
from sweep.models.layers import head, placeholder, require_length
from sweep.models.staged import Staged
from sweep.training import Count, Floats, Net, Share, Subnetwork, Tensor, keras

if TYPE_CHECKING:
    from sweep.frontend import Examples, Input
    from sweep.frontend.offer import Offer


@dataclass(frozen=True, kw_only=True)
class EarlyExitCnn(Staged):
    """The choice `model=early_exit_cnn`."""

    filters_1: Count = 3
    kernel_1: Count = 31
    filters_2: Count = 8
    kernel_2: Count = 7
    correlation: Share = 0.8
    confidence: Share = 0.9
    #: The template's class. Unless named, the second of two classes and the first of more.
    template: str | None = None
    template_beats: Count = 20
    rr: bool = False
    rr_units: Count = 16

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        require_beats(offered, "early_exit_cnn")
        return require(offered, "early_exit_cnn", "samples") + (("rr",) if self.rr else ())

    def net(self, task: Task) -> Net:
        windows = [(self.kernel_1, 1), (2, 2), (self.kernel_2, 1), (2, 2)]
        require_length(task, "early_exit_cnn", windows)
        beat = placeholder(task.shapes["samples"])
        block = keras().Model(beat, _block(beat, self.filters_1, self.kernel_1))
        stages = [Subnetwork("block_1", block, ("samples",), ("features",))]
        for name in ("exit_1", "exit_2"):
            inputs = {"features": keras().Input(block.output_shape[1:])}
            if self.rr:
                inputs["rr"] = placeholder(task.shapes["rr"])
            x = inputs["features"]
            if name == "exit_2":
                x = _block(x, self.filters_2, self.kernel_2)
            output = head(task, x, [(inputs["rr"], [self.rr_units])] if self.rr else [])
            model = keras().Model(list(inputs.values()), output)
            stages.append(Subnetwork(name, model, tuple(inputs), (name,)))
        return Net(tuple(stages), ("exit_1", "exit_2"))

    def control(self, task: Task, train: Examples | None, seed: int) -> Control:
        label = self._template_label(task.classes)
        rng = np.random.default_rng(seed % 2**32)
        if train is None:
            mean = rng.standard_normal(task.shapes["samples"])
        elif len(rows := np.flatnonzero(train.labels == label)):
            mean = train.values["samples"][rng.permutation(rows)[: self.template_beats]].mean(
                axis=0
            )
        else:
            raise UserError(
                f"No training beat is of class {task.classes[label]}, so it has no template. "
                "Name another class in model.template."
            )
        # A correlation ignores offset and scale, so a byte a sample will do.
        shape = mean.ravel() - mean.mean()
        template = np.round(shape * 127 / (np.abs(shape).max() or 1))
        return TemplateControl(template, label, self.correlation, self.confidence)

    def _template_label(self, classes: tuple[str, ...]) -> int:
        if self.template is None:
            return 1 if len(classes) == 2 else 0
        if self.template not in classes:
            raise UserError(
                f"model.template={self.template} is not a class. {suggest(self.template, classes)}"
            )
        return classes.index(self.template)


@dataclass(frozen=True, eq=False)
class TemplateControl(Control):
    """Exit 1 answers where it is confident of what the template suggests.

    With r the beat's absolute correlation with the template, that is the template's class if r
    passes the threshold, and any other class if 1 - r does. If neither does, exit 1 is not run.
    """

    source: ClassVar[str] = "models/early_exit.c.j2"
    routes: ClassVar[tuple[str, ...]] = ("exit_1", "exit_2", "exit_2_direct")

    template: Floats
    label: int
    correlation: float
    confidence: float

    def decide(self, exits: Mapping[str, Floats], examples: Examples) -> Floats:
        beats = np.reshape(examples.values["samples"], (len(examples), len(self.template)))
        beats, template = beats - beats.mean(axis=1)[:, None], self.template - self.template.mean()
        norms = np.linalg.norm(beats, axis=1) * np.linalg.norm(template)
        r = np.abs(beats @ template) / np.where(norms > 0, norms, 1)
        early = exits["exit_1"]
        own, other = early[:, self.label], np.delete(early, self.label, axis=1).max(axis=1)
        leaves = (r > self.correlation) & (own > self.confidence)
        leaves |= (1 - r > self.correlation) & (other > self.confidence)
        return np.where(leaves[:, None], early, exits["exit_2"])


def _block(x: Tensor, filters: int, kernel: int) -> Tensor:
    layers = keras().layers
    x = layers.Conv2D(filters, (1, kernel), activation="relu")(x)
    return layers.BatchNormalization()(layers.MaxPooling2D((1, 2))(x))
