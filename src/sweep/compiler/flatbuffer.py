"""A .tflite file's tensors and operators, read through LiteRT's schema."""

import struct
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from sweep.compiler.graph import Array, Port, Shape
from sweep.config import UserError

INT8_ADVICE = (
    "Convert the model with a representative_dataset and "
    "target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]."
)
#: What reading a file with wrong offsets, indices or shapes can raise.
DAMAGE = (struct.error, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
RESHAPES = ("RESHAPE", "EXPAND_DIMS", "SQUEEZE")

_NUMERIC = ("bool", "float16", "float32", "int8", "int16", "int32", "int64", "uint8")
_MAX_INPUT_BYTES = 1 << 24


@dataclass(frozen=True, eq=False)
class Node:
    """A tensor as the file describes it."""

    name: str
    #: To be trusted for inputs and constants only: under a dynamic batch, others may be stale.
    shape: Shape
    dtype: str
    scales: Array
    zero_points: Array
    data: Array | None
    raw: Any

    @property
    def scale(self) -> float:
        return float(self.scales[0])

    @property
    def zero_point(self) -> int:
        return int(self.zero_points[0])


@dataclass(frozen=True, eq=False)
class Operator:
    """One operator of a .tflite, with its tensors and options."""

    number: int
    name: str
    #: Without the optional inputs that are absent; `slots` has them all, by position.
    inputs: tuple[Node, ...]
    slots: tuple[Node | None, ...]
    outputs: tuple[Node, ...]
    intermediates: tuple[Node, ...]
    options: Any
    raw: Any
    raw_code: Any

    def optional(self, position: int) -> Node | None:
        return self.slots[position] if position < len(self.slots) else None


@dataclass(frozen=True)
class Model:
    """The first subgraph of a .tflite."""

    operators: tuple[Operator, ...]
    inputs: tuple[Node, ...]
    outputs: tuple[Node, ...]

    def quantized_input(self, node: Node) -> Node:
        """The int8 tensor that an input is, or becomes."""
        found, aliases = [], {node}
        for operator in self.operators:
            if aliases.intersection(operator.inputs[:1]):
                if operator.name == "QUANTIZE":
                    found.append(operator.outputs[0])
                elif operator.name in (*RESHAPES, "TRANSPOSE"):
                    aliases.add(operator.outputs[0])
        return _int8_tensor_of(node, found, "input")

    def quantized_output(self, node: Node) -> Node:
        """The int8 tensor that an output is, or comes from."""
        inner = node
        for operator in reversed(self.operators):
            converts = operator.name in ("QUANTIZE", "DEQUANTIZE", *RESHAPES)
            if converts and inner.dtype != "int8" and inner in operator.outputs:
                inner = operator.inputs[0]
        return _int8_tensor_of(node, [inner], "output")


def _int8_tensor_of(node: Node, found: list[Node], role: str) -> Node:
    if node.dtype == "int8":
        found = [node]
    steps = {
        (n.scale, n.zero_point) if n.dtype == "int8" and n.scales.size else None for n in found
    }
    if node.dtype == "uint8" and node.scales.size:
        steps.add((node.scale, node.zero_point - 128))
    if not found or len(steps) != 1 or None in steps:
        raise UserError(
            f"The {role} {node.name!r} is {node.dtype}, with no one int8 quantization behind it. "
            + INT8_ADVICE
        )
    return found[0]


def port(outer: Node, inner: Node, shape: Shape) -> Port:
    """The model's input or output `outer`, with the scale of the int8 tensor behind it."""
    return Port(outer.name, shape, inner.scale, inner.zero_point)


def from_int8(values: Array, outer: Node, inner: Node) -> Array:
    """Int8 values of `inner`, converted to the type of the model's input or output `outer`."""
    if outer.dtype == "float32":
        return ((values.astype(np.int32) - inner.zero_point) * inner.scale).astype(np.float32)
    return (values.astype(np.int32) + 128).astype(np.uint8) if outer.dtype == "uint8" else values


def read_model(tflite: bytes) -> Model:
    """Parse a .tflite. A file that is none, or is damaged, raises a UserError."""
    from ai_edge_litert import schema_py_generated as schema

    if tflite[4:8] != b"TFL3":
        cause = "lacks the TFL3 mark of a .tflite model" if tflite else "is empty"
        raise UserError(f"The file {cause}. Give what tf.lite.TFLiteConverter wrote.")
    try:
        raw = schema.ModelT.InitFromPackedBuf(tflite, 0)
        graph = raw.subgraphs[0]
        nodes = [_node(tensor, raw.buffers[tensor.buffer], tflite) for tensor in graph.tensors]
        model = Model(
            tuple(
                _operator(number, operator, raw.operatorCodes[operator.opcodeIndex], nodes)
                for number, operator in enumerate(graph.operators or ())
            ),
            tuple(nodes[index] for index in graph.inputs),
            tuple(nodes[index] for index in graph.outputs),
        )
    except DAMAGE as error:
        raise UserError("The file is truncated or damaged. Copy or convert it again.") from error
    _check(model)
    return model


def _check(model: Model) -> None:
    if not model.inputs or not model.outputs:
        raise UserError("The model has no inputs or no outputs. Convert it again.")
    made = {node.dtype for operator in model.operators for node in operator.outputs}
    if made and "int8" not in made:
        kind = next((k for k in ("int16", "uint8") if k in made), "float")
        raise UserError(f"This is a {kind} model, and only int8 is compiled. {INT8_ADVICE}")
    for node in model.inputs:
        if -1 in _integers(node.raw.shapeSignature)[1:]:
            raise UserError(
                f"The input {node.name!r} has a dynamic axis besides the batch. "
                "Give the model a fixed input length, and convert it again."
            )
        if min(node.shape, default=1) < 1 or np.prod(node.shape, dtype=float) > _MAX_INPUT_BYTES:
            raise UserError(
                f"The input {node.name!r} has the shape {list(node.shape)}, which no "
                "microcontroller can take. Check the model, and convert it again."
            )


def _node(tensor: Any, buffer: Any, tflite: bytes) -> Node:
    shape, dtype = _integers(tensor.shape), _names("TensorType")[tensor.type].lower()
    # Some converters put the data after the flatbuffer.
    content = tflite[buffer.offset :][: buffer.size] if buffer.offset > 1 else buffer.data
    data = None
    if content is not None and len(content) and dtype in _NUMERIC and tensor.sparsity is None:
        data = np.frombuffer(bytes(content), dtype).reshape(shape)
    elif buffer.offset > 1 and buffer.size and not len(content):
        raise ValueError("data past the end of the file")
    quantization = tensor.quantization
    quantized = quantization is not None and quantization.scale is not None
    scales = np.array(quantization.scale if quantized else (), np.float64)
    zero_points = np.array(_integers(quantization.zeroPoint) if quantized else (), np.int64)
    if dtype == "int8" and not (
        np.all(np.isfinite(scales) & (scales > 0))
        and np.all(zero_points == zero_points.astype(np.int8))
        and bool(scales.size) == bool(zero_points.size)
    ):
        raise ValueError("impossible quantization")
    name = (tensor.name or b"").decode(errors="replace")
    return Node(name, shape, dtype, scales, zero_points, data, tensor)


def _operator(number: int, raw: Any, code: Any, nodes: list[Node]) -> Operator:
    # Files from before 2020 have only the one-byte code.
    builtin = max(code.builtinCode, code.deprecatedBuiltinCode)
    name = _names("BuiltinOperator").get(builtin, f"operator code {builtin}")
    if name == "CUSTOM":
        name = f"the custom operator {code.customCode.decode(errors='replace')!r}"
    slots = tuple(None if index < 0 else nodes[index] for index in _integers(raw.inputs))
    return Operator(
        number,
        name,
        tuple(node for node in slots if node is not None),
        slots,
        tuple(nodes[index] for index in _integers(raw.outputs)),
        tuple(nodes[index] for index in _integers(raw.intermediates)),
        raw.builtinOptions,
        raw,
        code,
    )


def _integers(vector: Any) -> tuple[int, ...]:
    return () if vector is None else tuple(map(int, vector))


@cache
def _names(enumeration: str) -> dict[int, str]:
    from ai_edge_litert import schema_py_generated as schema

    members = vars(getattr(schema, enumeration)).items()
    return {value: name for name, value in members if not name.startswith("_")}
