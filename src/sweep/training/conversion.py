"""From a net's stages to full-int8 .tflite files."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sweep.training.backend import Tensor, silenced, tensorflow
from sweep.training.feeder import Batch
from sweep.training.net import Net, Subnetwork, forward, infer
from sweep.training.scaling import Floats
from sweep.training.tflite import RangeExamples, in_signature_order, quantize


def convert(net: Net, examples: Batch) -> dict[str, bytes]:
    """Each stage's graph. Its ranges come from what it sees while the net runs on `examples`."""
    seen: dict[str, list[list[Tensor]]] = defaultdict(list)

    def record(stage: Subnetwork, inputs: list[Tensor]) -> Sequence[Tensor]:
        seen[stage.name].append(inputs)
        if stage is net.stages[-1] and not stage.steps:
            return [None] * len(stage.writes)  # no stage reads these
        return infer(stage, inputs)

    forward(net, {name: tensorflow().constant(x) for name, x in examples.items()}, record)
    return {
        stage.name: _convert(
            net, stage, [np.concatenate(x) for x in zip(*seen[stage.name], strict=True)]
        )
        for stage in net.stages
    }


def _convert(net: Net, stage: Subnetwork, seen: Sequence[Floats]) -> bytes:
    def graph(*inputs: Tensor) -> list[Tensor]:
        outputs = zip(stage.writes, infer(stage, list(inputs)), strict=True)
        return [
            _probabilities(value) if name in net.exits else value
            for name, value in outputs
            if name not in net.auxiliary
        ]

    def examples() -> Iterator[list[Floats]]:
        for row in range(len(seen[0])):
            yield [values[row : row + 1] for values in seen]

    return to_tflite(graph, [(1, *x.shape[1:]) for x in seen], examples)


def to_tflite(
    graph: Callable[..., Sequence[Tensor]],
    shapes: Sequence[tuple[int, ...]],
    examples: RangeExamples | None = None,
) -> bytes:
    """A function of tensors of these shapes. It is full int8 with `examples`, and else float."""
    tf = tensorflow()
    specs = [tf.TensorSpec(shape, name=f"input_{i}") for i, shape in enumerate(shapes)]
    with silenced():
        function = tf.function(graph, autograph=False).get_concrete_function(*specs)
        if _loops(function):
            tflite = _with_fused_lstms(function)
            return tflite if examples is None else quantize(tflite, examples)
        # Given no owning object, the converter freezes the function and writes no SavedModel.
        converter = tf.lite.TFLiteConverter.from_concrete_functions([function])
        if examples is not None:
            converter.optimizations = [tf.lite.Optimize.DEFAULT]
            converter.representative_dataset = examples
            converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
            converter.inference_input_type = converter.inference_output_type = tf.int8
            # One scale a dense layer: less flash, and older runtimes know no other form.
            converter._experimental_disable_per_channel_quantization_for_dense_layers = True
        return bytes(converter.convert())


def _loops(function: Any) -> bool:
    graph = function.graph.as_graph_def()
    nodes = [*graph.node, *(node for each in graph.library.function for node in each.node_def)]
    return any(node.op in ("While", "StatelessWhile") for node in nodes)


def _with_fused_lstms(function: Any) -> bytes:
    """A float .tflite. The converter fuses an LSTM only by way of a SavedModel, which is slow."""
    tf = tensorflow()
    owner = tf.Module()
    owner.weights = list(function.variables)
    converter = tf.lite.TFLiteConverter.from_concrete_functions([function], owner)
    return in_signature_order(converter.convert())


def _probabilities(logits: Tensor) -> Tensor:
    nn = tensorflow().nn
    return nn.sigmoid(logits) if logits.shape[-1] == 1 else nn.softmax(logits)
