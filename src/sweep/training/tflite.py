"""Changes to a .tflite that already exists."""

import copy
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sweep.config import UserError
from sweep.training.backend import silenced, tensorflow
from sweep.training.scaling import Floats

#: Gives the examples that set the quantization ranges, each as one array for every input.
RangeExamples = Callable[[], Iterable[list[Floats]]]

# Its place among an LSTM's intermediate tensors, after the four gates.
_HIDDEN_STATE = 4


def unpack(tflite: bytes) -> Any:
    """A .tflite as objects of LiteRT's schema, which can be changed."""
    from ai_edge_litert import schema_py_generated as schema

    return schema.ModelT.InitFromPackedBuf(tflite, 0)


def pack(model: Any) -> bytes:
    """The bytes of a .tflite file, from the schema's objects."""
    import flatbuffers

    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    return bytes(builder.Output())


def in_signature_order(tflite: bytes) -> bytes:
    """With the graph's ports in the order of their names: input_0, input_1 and so on."""

    def ordered(ports: Sequence[Any]) -> list[int]:
        return [port.tensorIndex for port in sorted(ports, key=lambda p: (len(p.name), p.name))]

    model = unpack(tflite)
    for signature in model.signatureDefs or ():
        graph = model.subgraphs[signature.subgraphIndex]
        graph.inputs, graph.outputs = ordered(signature.inputs), ordered(signature.outputs)
    return pack(model)


def quantize(tflite: bytes, examples: RangeExamples) -> bytes:
    """A float .tflite as full int8, with its quantization ranges taken from the examples."""
    if len(unpack(tflite).subgraphs) > 1:  # Finding the ranges would crash.
        raise UserError(
            "The model has a loop or a branch (WHILE or IF), which cannot be made int8. A GRU, a "
            "SimpleRNN or an LSTM that is not fused gives one. Use a plain Keras LSTM."
        )
    tf = tensorflow()
    from tensorflow.lite.python.convert import mlir_quantize
    from tensorflow.lite.python.optimize.calibrator import Calibrator, add_intermediate_tensors

    with silenced():
        ranged = Calibrator(add_intermediate_tensors(tflite)).calibrate(examples)
        int8 = mlir_quantize(
            ranged,
            input_data_type=tf.int8,
            output_data_type=tf.int8,
            fully_quantize=True,
            disable_per_channel_for_dense_layers=True,
        )
    return _with_lstm_outputs_rescaled(bytes(int8))


def operator_kind(model: Any, operator: Any) -> int:
    """The operator's `BuiltinOperator`, which old files keep in another field."""
    code = model.operatorCodes[operator.opcodeIndex]
    return int(max(code.builtinCode, code.deprecatedBuiltinCode))


def _with_lstm_outputs_rescaled(tflite: bytes) -> bytes:
    """Corrects a fault of the quantizer.

    An int8 LSTM writes its output in the scale of its hidden state. Where a concatenation follows,
    the quantizer declares that output to be in the concatenation's scale, and converts nothing.
    """
    from ai_edge_litert import schema_py_generated as schema

    model, kinds = unpack(tflite), schema.BuiltinOperator
    graph, rescale = model.subgraphs[0], schema.OperatorCodeT()
    rescale.builtinCode = rescale.deprecatedBuiltinCode = kinds.QUANTIZE
    for lstm in list(graph.operators):
        if operator_kind(model, lstm) != kinds.UNIDIRECTIONAL_SEQUENCE_LSTM:
            continue
        declared = graph.tensors[lstm.outputs[0]]
        written = copy.copy(declared)
        written.quantization = graph.tensors[lstm.intermediates[_HIDDEN_STATE]].quantization
        if _scale_and_zero(written) == _scale_and_zero(declared):
            continue
        if rescale not in model.operatorCodes:
            model.operatorCodes.append(rescale)
        graph.tensors.append(written)
        step = schema.OperatorT()
        step.opcodeIndex = model.operatorCodes.index(rescale)
        step.inputs, step.outputs = [len(graph.tensors) - 1], lstm.outputs
        lstm.outputs = step.inputs
        graph.operators.insert(graph.operators.index(lstm) + 1, step)
    return pack(model) if rescale in model.operatorCodes else tflite


def _scale_and_zero(tensor: Any) -> tuple[float, int]:
    return tensor.quantization.scale[0], tensor.quantization.zeroPoint[0]
