"""Quantization-aware training, with tensorflow-model-optimization's quantizers.

They round what the converter will round: each kernel, and each tensor between two int8 operators.
Its `quantize_model` is not used. That refuses hard-swish, products and a batch norm on its own, and
its ranges start at -6..6 and take thousands of steps to settle, more than a trial has.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep.training.backend import Layer, Tensor, keras, tensorflow, tfmot
from sweep.training.net import Net, Subnetwork, call, forward, walk

_KERNELS = {"Conv2D": "kernel", "Dense": "kernel", "DepthwiseConv2D": "depthwise_kernel"}
# These fold into the operator before them, so that its result is rounded after them.
_FUSED = {"BatchNormalization", "ReLU"}
# These pass on values that are rounded already.
_EXACT = {"Dropout", "Flatten", "GlobalMaxPooling2D", "MaxPooling2D", "Reshape"}


class Rounding:
    """Rounds a net's values during training, as int8 will."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._owner = keras().layers.Layer()  # of the quantizers' ranges
        self._ranges: dict[int, tuple[Any, Any]] = {}
        quantizers = tfmot().quantization.keras.quantizers
        tensors = [tensor for stage in net.stages for tensor in stage.model.inputs]
        for layer in net.layers:
            if name := _KERNELS.get(type(layer).__name__):
                per_channel = type(layer).__name__ != "Dense"
                quantizer = quantizers.LastValueQuantizer(8, per_channel, True, True)
                self._add(
                    getattr(layer, name), quantizer, _columns(layer, getattr(layer, name)).shape
                )
            if _is_rounded(layer):
                tensors += [node.outputs for node in layer.inbound_nodes]
        for tensor in tensors:
            self._add(tensor, quantizers.AllValuesQuantizer(8, False, False, False), ())

    def simulate(self, inputs: Mapping[str, Tensor], training: bool) -> dict[str, Tensor]:
        def rounded(original: Tensor, value: Tensor) -> Tensor:
            if id(original) not in self._ranges:
                return value
            quantizer, ranges = self._ranges[id(original)]
            return quantizer(value, training, ranges)

        def visit(node: Any, args: Any, kwargs: Any) -> Any:
            layer = node.layer
            if not (name := _KERNELS.get(type(layer).__name__)):
                return rounded(node.outputs, call(node, args, kwargs, training))
            kernel = getattr(layer, name)
            simulated = tensorflow().reshape(rounded(kernel, _columns(layer, kernel)), kernel.shape)
            # Past Keras's own __setattr__, which would drop the variable from the layer's weights.
            object.__setattr__(layer, name, simulated)
            try:
                return rounded(node.outputs, call(node, args, kwargs, training))
            finally:
                object.__setattr__(layer, name, kernel)

        def run(stage: Subnetwork, values: list[Tensor]) -> list[Tensor]:
            return walk(stage.model, list(map(rounded, stage.model.inputs, values)), visit)

        return forward(self._net, inputs, run)

    def _add(self, tensor: Tensor, quantizer: Any, shape: tuple[int, ...]) -> None:
        ranges = quantizer.build(shape, f"range_{len(self._ranges)}", self._owner)
        self._ranges[id(tensor)] = quantizer, ranges


def _columns(layer: Layer, kernel: Tensor) -> Tensor:
    """The kernel with one column an output channel."""
    depthwise = type(layer).__name__ == "DepthwiseConv2D"
    return tensorflow().reshape(kernel, (-1, np.prod(kernel.shape[-2 if depthwise else -1 :])))


def _is_rounded(layer: Layer) -> bool:
    readers = {type(node.layer).__name__ for node in layer.outbound_nodes}
    fused = bool(readers) and readers <= _FUSED
    return not fused and type(layer).__name__ not in {*_EXACT, "InputLayer"}
