"""LiteRT's reference kernels: they run whole models for checks, and single operators for tables."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from sweep.compiler.flatbuffer import Operator, from_int8, read_model
from sweep.compiler.graph import Array
from sweep.config import UserError


def reference_outputs(tflite: bytes, inputs: Sequence[Array]) -> list[Array]:
    """One run from a fresh state, with int8 arrays in and out, in the .tflite's own order."""
    model = read_model(tflite)
    for operator in model.operators:
        _refuse_abort(operator)
    fed = [
        from_int8(
            np.asarray(values, np.int8).reshape(node.shape), node, model.quantized_input(node)
        )
        for node, values in zip(model.inputs, inputs, strict=True)
    ]
    outputs = []
    for node, values in zip(model.outputs, _invoke(tflite, fed, "the model"), strict=True):
        inner = model.quantized_output(node)
        if node.dtype == "float32":
            values = np.rint(values / inner.scale) + inner.zero_point
        elif node.dtype == "uint8":
            values = values.astype(np.int32) - 128
        outputs.append(values.astype(np.int8))
    return outputs


def evaluate(operator: Operator, inputs: Sequence[Array], dtype: str | None = None) -> list[Array]:
    """Run one operator on arrays of any shape. `dtype` overrides that of its outputs."""
    import flatbuffers
    from ai_edge_litert import schema_py_generated as schema

    _refuse_abort(operator)

    def tensor(original: Any, shape: Sequence[int], kind: str) -> Any:
        changed = copy.copy(original)
        changed.shape, changed.shapeSignature, changed.buffer = list(shape), None, 0
        changed.type = getattr(schema.TensorType, kind.upper())
        changed.name, changed.isVariable = "", False
        if changed.type != original.type:
            changed.quantization = None
        return changed

    graph = schema.SubGraphT()
    graph.tensors = [
        tensor(node.raw, array.shape, array.dtype.name)
        for node, array in zip(operator.inputs, inputs, strict=True)
    ] + [tensor(node.raw, (), dtype or node.dtype) for node in operator.outputs]
    alone = copy.copy(operator.raw)
    alone.opcodeIndex, alone.intermediates = 0, None
    graph.inputs = alone.inputs = list(range(len(inputs)))
    graph.outputs = alone.outputs = list(range(len(inputs), len(graph.tensors)))
    graph.operators = [alone]
    model = schema.ModelT()
    model.version, model.subgraphs = 3, [graph]
    model.operatorCodes, model.buffers = [operator.raw_code], [schema.BufferT()]
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    return _invoke(bytes(builder.Output()), inputs, f"operator {operator.number}, {operator.name}")


def would_abort(operator: Operator) -> bool:
    """Whether its scales make LiteRT abort the process. A dead layer can give such scales."""
    nodes = (*operator.inputs, *operator.outputs)
    if not all(node.dtype == "int8" and node.scales.size for node in nodes):
        return False
    if operator.name == "ADD":
        return max(node.scale for node in operator.inputs) >= 2**19 * nodes[-1].scale
    beta = getattr(operator.options, "beta", 0)
    return operator.name == "SOFTMAX" and beta * nodes[0].scale <= 2**-26


def _refuse_abort(operator: Operator) -> None:
    if would_abort(operator):
        raise UserError(
            f"Operator {operator.number}, {operator.name}, has a range of next to nothing, which "
            "LiteRT cannot run. Quantize the model on typical data, and check for dead layers."
        )


def _invoke(tflite: bytes, inputs: Sequence[Array], what: str) -> list[Array]:
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    try:
        interpreter = Interpreter(
            model_content=tflite, experimental_op_resolver_type=OpResolverType.BUILTIN_REF
        )
        interpreter.allocate_tensors()
        for details, values in zip(interpreter.get_input_details(), inputs, strict=True):
            interpreter.set_tensor(details["index"], values)
        interpreter.invoke()
        return [interpreter.get_tensor(d["index"]) for d in interpreter.get_output_details()]
    except (RuntimeError, ValueError) as error:
        reason = " ".join(str(error).split())
        raise UserError(f"LiteRT cannot run {what}: {reason} Convert the model again.") from error
