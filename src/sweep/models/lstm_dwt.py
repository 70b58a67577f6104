"""Saadatnejad and others' two recurrent models of a beat, its wavelets and its RR features.

Model alpha has a branch on the beat and one on the wavelets. Model beta has one on the principal
components of everything. An MLP blends their probabilities. All three learn together.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from sweep.config import UnbuildableError
from sweep.models.architecture import Task
from sweep.models.cells import CELLS
from sweep.models.inputs import require, require_beats
from sweep.models.layers import logits, placeholder
from sweep.models.staged import Staged
from sweep.training import Count, Feeder, Net, Subnetwork, Tensor, keras

if TYPE_CHECKING:
    from sweep.frontend import Input
    from sweep.frontend.offer import Offer

_INPUTS: tuple[Input, ...] = ("samples", "wavelets", "rr")
_PCA_EXAMPLES = 2048


@dataclass(frozen=True, kw_only=True)
class LstmDwt(Staged):
    """The choice `model=lstm_dwt`."""

    models: Literal["blend", "alpha", "beta"] = "blend"
    cell: Literal["simple", "lstm", "peephole", "gru"] = "lstm"
    units: Count = 30
    layers: Literal[1, 2] = 1
    #: Each branch's vector is cut into this many time steps.
    steps: Count = 5
    components: Count = 20
    blend_units: Count = 16

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        require_beats(offered, "lstm_dwt")
        return require(offered, "lstm_dwt", *_INPUTS)

    def net(self, task: Task) -> Net:
        sizes: dict[str, int] = {name: math.prod(task.shapes[name]) for name in _INPUTS}
        sizes["components"] = self.components
        stages: list[Subnetwork] = []
        branches: dict[str, tuple[str, ...]] = {}
        if self.models != "beta":
            branches |= {"alpha_beat": ("samples", "rr"), "alpha_wavelets": ("wavelets", "rr")}
        if self.models != "alpha":
            stages.append(self._pca(task))
            branches["beta"] = ("components",)
        for name, reads in branches.items():
            stages.append(self._branch(name, reads, sum(sizes[read] for read in reads)))
        head = self._head(task, tuple(stage.writes[0] for stage in stages if stage.steps))
        return Net((*stages, head), ("answer",), auxiliary=head.writes[1:])

    def prepare(self, net: Net, feeder: Feeder) -> None:
        if self.models == "alpha":
            return
        pca, batch = net.stages[0], feeder.sample(_PCA_EXAMPLES)
        projection = pca.model.layers[-1]
        vectors = keras().Model(pca.model.inputs, projection.input)([batch[n] for n in pca.reads])
        vectors = np.asarray(vectors, np.float64)
        variances, axes = np.linalg.eigh(np.cov(vectors, rowvar=False))
        variances, axes = variances[::-1][: self.components], axes[:, ::-1][:, : self.components]
        kernel = axes / np.sqrt(variances.mean() or 1)
        projection.set_weights([kernel, -vectors.mean(axis=0) @ kernel])

    def _pca(self, task: Task) -> Subnetwork:
        layers = keras().layers
        beat, *others = inputs = [placeholder(task.shapes[name]) for name in _INPUTS]
        halved = layers.Flatten()(layers.AveragePooling2D((1, 2))(beat))
        joined = layers.Concatenate()([halved, *others])
        if (size := joined.shape[-1]) < self.components:
            raise UnbuildableError(
                f"model.components={self.components} is more than the {size} values of a beat. "
                "Use fewer components or a higher sample_rate.",
                miss=1 - size / self.components,
            )
        components = layers.Dense(self.components, trainable=False)(joined)
        return Subnetwork("pca", keras().Model(inputs, components), _INPUTS, ("components",))

    def _branch(self, name: str, reads: tuple[str, ...], size: int) -> Subnetwork:
        cell = CELLS[self.cell]
        x = piece = keras().Input((math.ceil(size / self.steps),))
        before: list[Tensor] = []
        after: list[Tensor] = []
        for _ in range(self.layers):
            # The top layer comes first, so that the stage's first value is its output.
            state = [keras().Input((self.units,)) for _ in range(cell.states)]
            before, after = state + before, cell.step(x, *state) + after
            x = after[0]
        writes = tuple(f"{name}_{index}" for index in range(len(after)))
        return Subnetwork(name, keras().Model([piece, *before], after), reads, writes, self.steps)

    def _head(self, task: Task, reads: tuple[str, ...]) -> Subnetwork:
        layers = keras().layers
        inputs = [keras().Input((self.units,)) for _ in reads]
        members = {}
        if self.models != "beta":
            members["alpha"] = logits(task, layers.Concatenate()(inputs[:2]))
        if self.models != "alpha":
            members["beta"] = logits(task, inputs[-1])
        if self.models != "blend":
            return Subnetwork(
                "head", keras().Model(inputs, members[self.models]), reads, ("answer",)
            )
        squash = "sigmoid" if len(task.classes) == 2 else "softmax"
        x = layers.Concatenate()([layers.Activation(squash)(z) for z in members.values()])
        for _ in range(2):
            x = layers.Dense(self.blend_units, activation="relu")(x)
        model = keras().Model(inputs, [logits(task, x), *members.values()])
        return Subnetwork("head", model, reads, ("answer", *members))
