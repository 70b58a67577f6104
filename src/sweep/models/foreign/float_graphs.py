"""A float .tflite: its inputs, its answers, and its weights as plain floats."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sweep.config import UserError
from sweep.training import Floats
from sweep.training.tflite import operator_kind, pack, unpack


class FloatGraph:
    """A float .tflite, run by LiteRT's reference kernels."""

    def __init__(self, tflite: bytes) -> None:
        from ai_edge_litert.interpreter import Interpreter, OpResolverType

        self._interpreter = Interpreter(
            model_content=tflite, experimental_op_resolver_type=OpResolverType.BUILTIN_REF
        )
        self._interpreter.allocate_tensors()
        self._inputs = self._interpreter.get_input_details()
        for port in self._inputs:
            if port["dtype"] != np.float32 or -1 in port["shape_signature"][1:]:
                raise UserError(
                    f"The input {port['name']!r} is not float32 of a fixed length. "
                    "Make it so, and convert the model again."
                )
        #: With the batch.
        self.shapes = [tuple(map(int, port["shape"])) for port in self._inputs]

    def __call__(self, inputs: Sequence[Floats]) -> list[Floats]:
        """One run from a fresh state."""
        interpreter = self._interpreter
        interpreter.reset_all_variables()
        for port, values in zip(self._inputs, inputs, strict=True):
            interpreter.set_tensor(port["index"], values)
        interpreter.invoke()
        return [interpreter.get_tensor(port["index"]) for port in interpreter.get_output_details()]


def with_float_weights(tflite: bytes) -> bytes:
    """Undoes dynamic-range and float16 quantization, which shrink a float model's weights alone."""
    from ai_edge_litert import schema_py_generated as schema

    model = unpack(tflite)
    graph, kinds = model.subgraphs[0], schema.TensorType
    stored = {kinds.INT8: np.int8, kinds.FLOAT16: np.float16}
    widened = set()
    for index, tensor in enumerate(graph.tensors):
        data = model.buffers[tensor.buffer].data
        if tensor.type in stored and data is not None:
            values = np.frombuffer(bytes(data), stored[tensor.type]).reshape(tensor.shape)
            if tensor.type == kinds.INT8:
                values = _dequantized(values, tensor.quantization)
            model.buffers.append(schema.BufferT())
            model.buffers[-1].data = values.astype(np.float32).ravel().view(np.uint8)
            tensor.type, tensor.quantization = kinds.FLOAT32, None
            tensor.buffer = len(model.buffers) - 1
            widened.add(index)
    for operator in list(graph.operators):
        kind = operator_kind(model, operator)
        if kind == schema.BuiltinOperator.DEQUANTIZE and operator.inputs[0] in widened:
            graph.tensors[operator.outputs[0]].buffer = graph.tensors[operator.inputs[0]].buffer
            graph.operators.remove(operator)
    _drop_unused_codes(model)
    return pack(model) if widened else tflite


def _drop_unused_codes(model: Any) -> None:
    """The quantizer refuses a file that lists a kind of operator which its graphs do not use."""
    operators = [operator for graph in model.subgraphs for operator in graph.operators]
    used = sorted({operator.opcodeIndex for operator in operators})
    model.operatorCodes = [model.operatorCodes[index] for index in used]
    for operator in operators:
        operator.opcodeIndex = used.index(operator.opcodeIndex)


def _dequantized(values: Any, quantization: Any) -> Any:
    shape = [-1 if axis == quantization.quantizedDimension else 1 for axis in range(values.ndim)]
    zero_points, scales = (
        np.reshape(x, shape) for x in (quantization.zeroPoint, quantization.scale)
    )
    return (values.astype(np.float32) - zero_points) * scales
