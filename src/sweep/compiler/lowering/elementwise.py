"""Functions of one element or of two, and softmax."""

import math
from dataclasses import replace

import numpy as np

from sweep.compiler.flatbuffer import Node, Operator
from sweep.compiler.graph import Call, Fields, Kernel, Shape, Window
from sweep.compiler.lowering.builder import Builder, Table, UnsupportedError, require_int8
from sweep.compiler.lowering.factors import narrow_factor, scale_down_factor, split_factor
from sweep.compiler.reference import evaluate, would_abort

UNARY = (
    *("QUANTIZE", "DEQUANTIZE", "LOGISTIC", "TANH", "HARD_SWISH", "ELU", "GELU"),
    *("RELU", "RELU6", "RELU_N1_TO_1", "RELU_0_TO_1", "LEAKY_RELU"),
    *("ABS", "NEG", "SQUARE", "EXP", "LOG", "SQRT"),
)
BINARY = ("ADD", "SUB", "MUL", "MINIMUM", "MAXIMUM", "PRELU")


def tabulate(builder: Builder, operator: Operator) -> None:
    """Have LiteRT work out all 256 results. A chain of such operators ends as one table."""
    values = [builder.value(node) for node in operator.inputs]
    inputs = [
        value.entries if node in builder.values else builder.constant(node).reshape(1)
        for node, value in zip(operator.inputs, values, strict=True)
    ]
    table = Table(evaluate(operator, inputs)[0], operator.number)
    source = next(builder.values[node] for node in operator.inputs if node in builder.values)
    shape = np.broadcast_shapes(*(value.shape for value in values))
    builder.values[operator.outputs[0]] = replace(source, shape=shape, table=table)
    builder.macc[operator] = source.size * (2 if "QUANTIZE" in operator.name else 1)


def binary(builder: Builder, operator: Operator) -> None:
    """Lower an operator of two operands, as a table if only one tensor varies."""
    nodes = operator.inputs
    if operator.name in ("ADD", "SUB") and _scale(nodes[0]) < _scale(nodes[1]):
        nodes = nodes[::-1]
    a, b = values = [builder.value(node) for node in nodes]
    shape = np.broadcast_shapes(a.shape, b.shape)
    varying = [value for value in values if value.tensor.data is None or value.size > 1]
    size = math.prod(shape)
    is_unary = all(value.tensor is varying[0].tensor and value.size == size for value in varying)
    if is_unary and not would_abort(operator):
        tabulate(builder, operator)
        return

    require_int8(operator.outputs[0])
    by_channel = any(v.tensor.data is not None and math.prod(v.shape[:-1]) == 1 for v in values)
    # Bytes can stay transposed if the other operand's are too, or if it varies only by channel.
    transposed = all(
        (v.transposed and v.size == size) or v.size == math.prod(v.shape[-1:]) for v in values
    )
    transposed &= a.transposed or b.transposed
    tensors = [builder.tensor(node, phased=by_channel, transposed=transposed) for node in nodes]
    made = next((t.channels for t in tensors if t.size == size and t.data is None), shape[-1])
    columns, channels, layouts = _broadcast(shape, a.shape, b.shape, made)
    # Where an operand has one value for each channel, a tensor's column may be several lanes.
    lanes = 1 if made % channels else made // channels
    windows, operands = [], []
    for node, tensor, (by_column, width) in zip(nodes, tensors, layouts, strict=True):
        windows.append(Window(tensor, width * lanes if by_column else width, stride=int(by_column)))
        zero_point = 0 if operator.name in ("MINIMUM", "MAXIMUM") else node.zero_point
        steps = {"channel_step": int(width > 1), "column_step": width * by_column}
        operands.append({**steps, "zero_point": zero_point})
    common: Fields = {"a": operands[0], "b": operands[1], "channels": channels}
    kernel = _binary_kernel(operator, nodes, common, channels)
    call = Call(kernel, operator.number, tuple(windows), lanes=lanes)
    output = builder.add(columns // lanes, channels * lanes, call)
    phases = max(a.phases, b.phases)
    builder.define(operator, output, shape, macc=size, phases=phases, transposed=transposed)


def _broadcast(
    shape: Shape, a: Shape, b: Shape, made: int
) -> tuple[int, int, list[tuple[bool, int]]]:
    """Columns and channels, and for each operand whether it varies by column, and its width.

    Columns of `made` channels are preferred, since they stream.
    """
    size = math.prod(shape)
    if math.prod(a) == math.prod(b) == size:
        return size // made, made, [(True, made)] * 2
    operands = [(1,) * (len(shape) - len(operand)) + operand for operand in (a, b)]
    for axis in sorted(range(len(shape) + 1), key=lambda axis: math.prod(shape[axis:]) != made):
        columns, channels = math.prod(shape[:axis]), math.prod(shape[axis:])
        parts = [(math.prod(operand[:axis]), math.prod(operand[axis:])) for operand in operands]
        if all(outer in (1, columns) and inner in (1, channels) for outer, inner in parts):
            return columns, channels, [(outer == columns, inner) for outer, inner in parts]
    raise UnsupportedError(
        f"broadcasts {list(a)} with {list(b)}, along axes that lie apart. Tile one of them first."
    )


def _scale(node: Node) -> float:
    return float(node.scales.max(initial=0))


def _binary_kernel(
    operator: Operator, nodes: tuple[Node, ...], common: Fields, channels: int
) -> Kernel:
    (a, b), output = nodes, operator.outputs[0]

    def scaled(factor: float) -> Fields:
        return {**common, "factor": narrow_factor(factor), "zero_point": output.zero_point}

    fields: Fields
    if operator.name in ("ADD", "SUB"):
        signs = (1, 1 if operator.name == "ADD" else -1)
        a_sign, b_sign = signs if a is operator.inputs[0] else signs[::-1]
        multiplier, shift = scale_down_factor(b.scale / (2 * a.scale))
        # LiteRT refuses a factor of 1 or more. Only the tiny range of a dead layer gives one.
        fields = {
            "binary": scaled(min(2 * a.scale / (2**20 * output.scale), 1.0)),
            "a_weight": a_sign * 2**19,
            "b_multiplier": multiplier,
            "b_shift": shift,
            "b_sign": b_sign,
        }
        return Kernel("binary", "add", "add", fields, 35 * channels)
    # From a factor of 512 on, every product but zero saturates.
    product = scaled(min(a.scale * b.scale / output.scale, 512))
    if operator.name == "MUL":
        return Kernel("binary", "multiply", "binary", product, 25 * channels)
    if operator.name == "PRELU":
        fields = {"binary": product, "positive": narrow_factor(min(a.scale / output.scale, 512))}
        return Kernel("binary", "prelu", "prelu", fields, 28 * channels)
    return Kernel("binary", operator.name.lower(), "binary", common, 12 * channels)


def softmax(builder: Builder, operator: Operator) -> None:
    """Lower SOFTMAX over the last axis."""
    source = operator.inputs[0]
    tensor, shape = builder.tensor(source), builder.value(source).shape
    multiplier, shift = split_factor(min(operator.options.beta * source.scale * 2**26, 2**31 - 1))
    max_difference = min(255, math.floor(31 * 2.0 ** (26 - shift)))
    fields = {
        "channels": shape[-1],
        "multiplier": multiplier,
        "shift": shift,
        "max_difference": max_difference,
    }
    kernel = Kernel("softmax", "softmax", "softmax", fields, 150 + 250 * shape[-1])
    call = Call(kernel, operator.number, (Window(tensor, shape[-1]),))
    output = builder.add(tensor.size // shape[-1], shape[-1], call)
    builder.define(operator, output, shape, macc=15 * tensor.size)


LOWERINGS = {
    **dict.fromkeys(UNARY, tabulate),
    **dict.fromkeys(BINARY, binary),
    "SOFTMAX": softmax,
}
