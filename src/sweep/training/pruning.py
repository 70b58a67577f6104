"""Magnitude pruning of whole channels, which shrinks weights, activations and time alike.

Each channel gets a gate, which starts at the size of the weights that read the channel.
tensorflow-model-optimization zeroes the smallest gates step by step while the net trains on.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep.training.backend import Tensor, keras, tensorflow, tfmot
from sweep.training.channels import Channels
from sweep.training.net import Net, call, forward, walk
from sweep.training.scaling import Floats

_FADING_SHARE = 0.5  # of the steps; the rest are for recovery
_ROUNDS = 10


def thinned(net: Net, sparsity: float) -> Net:
    """The shape that pruning will leave, for the size check."""
    channels = Channels(net)
    return _strongest(channels, np.ones(channels.count, np.float32), sparsity)


class Pruning:
    """Fades a net's weakest channels out while it is tuned."""

    def __init__(self, net: Net, sparsity: float, steps: int) -> None:
        sparse = tfmot().sparsity.keras
        self._channels, self._sparsity = Channels(net), sparsity
        self._readers = self._channels.readers
        interval = max(1, int(_FADING_SHARE * steps / _ROUNDS))
        end = max(1, int(_FADING_SHARE * steps) // interval) * interval

        start = self._strengths()
        self._scale_kernels(np.reciprocal(start))
        # Place 0 of the joined gates is a one, for the channels that are fixed.
        self._places = np.zeros(self._channels.count, np.int64)
        self._gates, self.variables = [], []
        for group in self._channels.groups:
            self._places[group] = self._places.max() + 1 + np.arange(len(group))
            share = 1 - _kept(len(group), sparsity) / len(group)
            schedule = sparse.PolynomialDecay(0.0, share, 0, end, frequency=interval)
            # A dense layer that is fed a single one gives its kernel.
            dense = keras().layers.Dense(len(group), use_bias=False)
            gate = sparse.prune_low_magnitude(dense, schedule)
            gate.build((1, 1))
            gate.pruning_step.assign(0)
            dense.kernel.assign(start[group][None])
            self._gates.append(gate)
            self.variables.append(dense.kernel)

    def simulate(self, inputs: Mapping[str, Tensor], training: bool) -> dict[str, Tensor]:
        tf, gates = tensorflow(), self._gate_values(training)

        def visit(node: Any, args: Any, kwargs: Any) -> Any:
            if node.layer in self._readers:
                args = (args[0] * tf.gather(gates, self._readers[node.layer]),)
            return call(node, args, kwargs, training)

        return forward(self._channels.net, inputs, lambda stage, x: walk(stage.model, x, visit))

    def finish(self) -> Net:
        """Fold the gates into the kernels, and leave out the channels that are shut."""
        gates = self._gate_values(training=False).numpy()
        self._scale_kernels(gates)
        return _strongest(self._channels, gates, self._sparsity)

    def _gate_values(self, training: bool) -> Tensor:
        tf = tensorflow()
        one = tf.ones((1, 1))
        joined = tf.concat([one, *(gate(one, training=training) for gate in self._gates)], axis=1)
        return tf.gather(tf.reshape(joined, (-1,)), self._places)

    def _strengths(self) -> Floats:
        energy = np.zeros(self._channels.count)
        for layer, layout in self._readers.items():
            rows = np.moveaxis(layer.kernel.numpy(), -2, 0).reshape(len(layout), -1)
            np.add.at(energy, layout, np.square(rows).sum(axis=1))
        strengths = np.ones(self._channels.count, np.float32)
        for group in self._channels.groups:
            norms = np.sqrt(energy[group]) + 1e-6
            strengths[group] = norms / norms.mean()
        return strengths

    def _scale_kernels(self, factors: Floats) -> None:
        for layer, layout in self._readers.items():
            layer.kernel.assign(layer.kernel * factors[layout][:, None])


def _strongest(channels: Channels, gates: Floats, sparsity: float) -> Net:
    keep = np.ones(channels.count, bool)
    for group in channels.groups:
        ranked = group[np.argsort(-np.abs(gates[group]), kind="stable")]
        keep[ranked[_kept(len(group), sparsity) :]] = False
    return channels.narrowed(keep)


def _kept(channels: int, sparsity: float) -> int:
    return max(1, round(channels * (1 - sparsity)))
