"""Operators that move bytes, or only rename their axes."""

import math
from dataclasses import replace

import numpy as np

from sweep.compiler.flatbuffer import RESHAPES, Operator
from sweep.compiler.graph import Array, Call, Shape, Tensor, Window
from sweep.compiler.lowering.builder import (
    Builder,
    Table,
    UnsupportedError,
    Value,
    require_time_order,
)
from sweep.compiler.lowering.copies import ONCE, copy_kernel, find_loops
from sweep.compiler.reference import evaluate


def reshape(builder: Builder, operator: Operator) -> None:
    """Give the same bytes another shape."""
    value = builder.laid_out(operator.inputs[0])
    blank = np.broadcast_to(np.int8(0), value.shape)
    argument = builder.constant(operator.inputs[1]) if len(operator.inputs) > 1 else None
    if operator.name == "SQUEEZE":
        axes = operator.options.squeezeDims
        shape = blank.squeeze(None if axes is None or not len(axes) else tuple(axes)).shape
    elif operator.name == "EXPAND_DIMS":
        shape = np.expand_dims(blank, builder.constant(operator.inputs[1]).item()).shape
    elif argument is not None and argument.ndim == 1:
        shape = blank.reshape(argument).shape
    else:
        shape = blank.reshape(operator.options.newShape).shape
    builder.values[operator.outputs[0]] = replace(value, shape=shape)


def rearrange(builder: Builder, operator: Operator) -> None:
    """LiteRT applies the operator to the indices of its input, and we find the loops in that."""
    source = operator.inputs[operator.name == "SPLIT"]
    value = builder.laid_out(source)
    require_time_order(value)
    numbered = np.arange(value.size, dtype=np.float32).reshape(value.shape)
    inputs = [numbered if node is source else builder.constant(node) for node in operator.inputs]
    for node, result in zip(operator.outputs, evaluate(operator, inputs, "float32"), strict=True):
        indices = result.ravel().astype(np.int64)
        if np.array_equal(indices, numbered.ravel()):
            builder.values[node] = replace(value, shape=result.shape)
            continue
        # A table that gives floats cannot be applied before its QUANTIZE. Others are applied first.
        is_deferred = value.entries.dtype != np.int8
        tensor = _gather(
            builder, value.tensor if is_deferred else builder.tensor(source), indices, operator
        )
        table = Table(value.entries, operator.number) if is_deferred else None
        builder.values[node] = Value(tensor, result.shape, table)
        builder.macc[operator] = 0


def _gather(builder: Builder, source: Tensor, indices: Array, operator: Operator) -> Tensor:
    if not indices.size:
        raise UnsupportedError("has an empty output. Give the model a longer input.")
    # First try for the same channels of evenly spaced columns, since such a copy can stream.
    columns, offsets = np.divmod(indices, source.channels)
    width = int(np.argmax(columns != columns[0])) or indices.size
    if indices.size % width == 0:
        rows = indices.reshape(-1, width)
        stride = int(columns[width % indices.size] - columns[0]) or 1
        steps = np.arange(len(rows))[:, None] * stride * source.channels
        loops = find_loops(offsets[:width], 2)
        if loops and stride > 0 and np.array_equal(rows, rows[0] + steps):
            window = Window(
                source, source.channels, int(columns[0]), stride, offset=int(offsets[0])
            )
            kernel = copy_kernel(loops[0].count, loops[1], stride * source.channels, width)
            return builder.add(len(rows), width, Call(kernel, operator.number, (window,)))
    if (loops := find_loops(indices, 3)) is None:
        raise UnsupportedError("picks elements in no regular order. Use slices and concatenate.")
    run, runs, outer = loops
    width = run.count * runs.count
    window = Window(source, 1, int(indices[0]), outer.step, random_access=True)
    kernel = copy_kernel(run.count, runs, outer.step, width)
    return builder.add(outer.count, width, Call(kernel, operator.number, (window,)))


def concatenate(builder: Builder, operator: Operator) -> None:
    """Lower CONCATENATION or PACK."""
    blanks = [np.empty(builder.value(node).shape, np.int8) for node in operator.inputs]
    join = np.stack if operator.name == "PACK" else np.concatenate
    shape = join(blanks, operator.options.axis).shape
    columns = math.prod(shape[: operator.options.axis])
    tensors = [builder.tensor(node) for node in operator.inputs]
    windows = [Window(tensor, tensor.size // columns) for tensor in tensors]
    builder.define(operator, _join(builder, windows, columns, operator), shape, macc=0)


def _join(builder: Builder, windows: list[Window], columns: int, operator: Operator) -> Tensor:
    channels = sum(window.width for window in windows)
    calls, offset = [], 0
    for window in windows:
        kernel = copy_kernel(window.width, ONCE, window.stride * window.width, channels)
        calls.append(Call(kernel, operator.number, (window,), offset))
        offset += window.width
    return builder.add(columns, channels, *calls)


def pad(builder: Builder, operator: Operator) -> None:
    """Lower PAD or PADV2, one axis at a time."""
    source, filler = operator.inputs[0], operator.optional(2)
    tensor, shape = builder.tensor(source), list(builder.value(source).shape)
    fill = operator.outputs[0].zero_point if filler is None else builder.constant(filler).item()
    for axis, (before, after) in enumerate(builder.constant(operator.inputs[1]).tolist()):
        if before or after:
            tensor = _pad_axis(builder, tensor, tuple(shape), axis, before, after, fill, operator)
            shape[axis] += before + after
    builder.define(operator, tensor, tuple(shape), macc=0)


def _pad_axis(
    builder: Builder,
    tensor: Tensor,
    shape: Shape,
    axis: int,
    before: int,
    after: int,
    fill: int,
    operator: Operator,
) -> Tensor:
    outer, inner = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
    if outer == 1:
        return _shift(
            builder,
            Window(tensor, inner, -before, fill=fill),
            before + shape[axis] + after,
            operator,
        )

    def margin(width: int) -> list[Window]:
        filler = Tensor(1, width, np.full(width, fill, np.int8))
        return [Window(filler, width, stride=0)] if width else []

    middle = Window(tensor, shape[axis] * inner)
    return _join(
        builder, [*margin(before * inner), middle, *margin(after * inner)], outer, operator
    )


def _shift(builder: Builder, window: Window, columns: int, operator: Operator) -> Tensor:
    """A tensor padded or cropped in time. A layer that slides over it reads the original."""
    if window.start == 0 and columns * window.width == window.tensor.size:
        return window.tensor
    slid = builder.slide(window, columns, window.fill or 0, operator.number)
    shifted = _join(builder, [slid], columns, operator)
    builder.padded[shifted] = slid
    return shifted


def space_to_batch(builder: Builder, operator: Operator) -> None:
    """With its inverse, this is how converters write a dilation under a dynamic batch."""
    source = operator.inputs[0]
    shape = builder.value(source).shape
    axis, phases, before, after = _blocks(builder, operator, shape)
    if shape[0] != 1:
        raise UnsupportedError("has a batch of more than 1. Convert with a batch size of 1.")
    length = before + shape[axis] + after
    fill = operator.outputs[0].zero_point
    tensor = _pad_axis(builder, builder.tensor(source), shape, axis, before, after, fill, operator)
    batched = (phases, *shape[1:axis], length // phases, *shape[axis + 1 :])
    builder.define(operator, tensor, batched, macc=0, phases=phases)


def batch_to_space(builder: Builder, operator: Operator) -> None:
    """End a dilation. The bytes never left their order in time, so they are only cropped."""
    source = operator.inputs[0]
    value = builder.value(source)
    axis, phases, before, after = _blocks(builder, operator, value.shape)
    if not phases == value.phases == value.shape[0]:
        raise UnsupportedError("undoes no SPACE_TO_BATCH_ND. Convert with a batch size of 1.")
    length = phases * value.shape[axis] - before - after
    shape = (1, *value.shape[1:axis], length, *value.shape[axis + 1 :])
    window = Window(builder.tensor(source, phased=True), math.prod(shape[axis + 1 :]), before)
    builder.define(operator, _shift(builder, window, length, operator), shape, macc=0)


def _blocks(builder: Builder, operator: Operator, shape: Shape) -> tuple[int, int, int, int]:
    """The time axis, its block size, and what is padded or cropped before and after."""
    blocks, margins = (builder.constant(node) for node in operator.inputs[1:])
    axis = int(np.argmax(blocks))
    alone = blocks.prod() == blocks[axis] and margins.sum() == margins[axis].sum()
    if not alone or math.prod(shape[1 : axis + 1]) != 1:
        raise UnsupportedError(
            "dilates a signal whose electrodes come before time. Convert with a batch size of 1."
        )
    return axis + 1, int(blocks[axis]), int(margins[axis, 0]), int(margins[axis, 1])


_REARRANGING = (
    *("STRIDED_SLICE", "SLICE", "SPLIT", "SPLIT_V", "UNPACK", "GATHER"),
    *("TRANSPOSE", "REVERSE_V2", "TILE", "RESIZE_NEAREST_NEIGHBOR"),
)
LOWERINGS = {
    **dict.fromkeys(RESHAPES, reshape),
    **dict.fromkeys(_REARRANGING, rearrange),
    **dict.fromkeys(("CONCATENATION", "PACK"), concatenate),
    **dict.fromkeys(("PAD", "PADV2"), pad),
    "SPACE_TO_BATCH_ND": space_to_batch,
    "BATCH_TO_SPACE_ND": batch_to_space,
}
