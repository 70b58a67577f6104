"""Pools and reductions."""

import math

import numpy as np

from sweep.compiler.flatbuffer import Operator
from sweep.compiler.graph import Call, Fields, Kernel, Tensor, Window
from sweep.compiler.lowering.builder import Builder, UnsupportedError, require_int8
from sweep.compiler.lowering.factors import round_quotient, round_twice, split_factor
from sweep.compiler.lowering.sliding import find_slide

_MAX_FAST_TAPS = 128


def pool(builder: Builder, operator: Operator) -> None:
    """Lower MAX_POOL_2D or AVERAGE_POOL_2D."""
    kernel = (operator.options.filterHeight, operator.options.filterWidth)
    slide = find_slide(builder, operator, kernel)
    window, columns = slide.window, slide.columns
    # A pool treats lanes as further channels, and a kernel's breadth as further taps.
    channels, taps = slide.lanes * slide.channels, slide.taps * slide.breadth
    is_max, is_padded = operator.name == "MAX_POOL_2D", any(window.padding_bytes(columns))
    length = window.tensor.size // channels
    if columns == 1 and (window.start + window.span) * slide.breadth >= length:
        summing: Fields = {"bias": 0, "scaling": round_quotient(length)}
        output = _reduce(builder, operator, window.tensor, channels, None if is_max else summing)
    else:
        shape = {"taps": taps, "channels": channels, "in_step": window.stride * window.width}
        state_bytes = 0
        if is_max:
            chosen = Kernel(
                "pool",
                "max_pool",
                "pool",
                shape,
                channels * (taps + 1) * (1.25 if channels % 4 == 0 else 2),
            )
        elif channels >= 4 and 2 <= taps <= _MAX_FAST_TAPS and not is_padded:
            function, each = (
                ("average_of_two", 2.5) if taps == 2 else ("average_pool", 4 + 1.25 * taps)
            )
            chosen = Kernel("pool", function, "pool", shape, channels * each)
        else:
            fields: Fields = {
                "pool": shape,
                "stride": window.stride * slide.breadth,
                "start": window.start * slide.breadth,
                "length": length,
            }
            instructions, state_bytes = channels * (12 + 5 * taps), 4
            chosen = Kernel("pool", "any_average_pool", "any_average_pool", fields, instructions)
        window = builder.slide(window, columns, -128 if is_max else 0, operator.number)
        call = Call(chosen, operator.number, (window,))
        output = builder.add(columns, channels, call, state_bytes=state_bytes)
    out_shape, macc = (*slide.shape, slide.channels), output.size * taps
    builder.define(operator, output, out_shape, macc=macc, transposed=slide.transposed)


def reduction(builder: Builder, operator: Operator) -> None:
    """Lower MEAN, SUM or REDUCE_MAX."""
    source = operator.inputs[0]
    value = builder.value(source)
    shape = value.shape
    axes = {int(axis) % len(shape) for axis in builder.constant(operator.inputs[1]).ravel()}
    keeps = getattr(operator.options, "keepDims", False)
    reduced = tuple(
        1 if axis in axes else n for axis, n in enumerate(shape) if keeps or axis not in axes
    )
    # A reduction over the height or the width alone, or both, can read transposed bytes.
    transposed = value.transposed and len(shape) == 4 and bool(axes) and axes <= {1, 2}
    tensor = builder.tensor(source, transposed=transposed)
    if transposed:
        shape, axes = (shape[0], shape[2], shape[1], shape[3]), {3 - axis for axis in axes}
    real = [axis for axis in sorted(axes) if shape[axis] > 1] or [0]
    outer, inner = math.prod(shape[: real[0]]), math.prod(shape[real[-1] + 1 :])
    count = math.prod(shape[axis] for axis in axes)
    if count == 1:
        outer, inner = 1, tensor.size
    if outer * count * inner != tensor.size:
        raise UnsupportedError("reduces axes that lie apart. Reduce them one after the other.")
    summing = None if operator.name == "REDUCE_MAX" else _summing(operator, count)
    if outer == 1:
        output = _reduce(builder, operator, tensor, inner, summing)
    else:
        # Each column is reduced on its own, as by a pool that moves on by its whole width.
        fields: Fields = {"taps": count, "channels": inner, "in_step": count * inner}
        if summing is None:
            kernel = Kernel("pool", "max_pool", "pool", fields, 6 * count * inner)
        else:
            ones, bias = np.ones((inner, count), np.int8), np.full(inner, summing["bias"], np.int32)
            fields = {**fields, **summing, "weights": ones, "bias": bias, "tap_step": inner}
            instructions = inner * (50 + 6 * count)
            kernel = Kernel("depthwise", "any_depthwise", "any_depthwise", fields, instructions)
        call = Call(kernel, operator.number, (Window(tensor, count * inner),))
        output = builder.add(outer, inner, call)
    builder.define(operator, output, reduced, macc=tensor.size)


def _summing(operator: Operator, count: int) -> Fields:
    source, output = operator.inputs[0], operator.outputs[0]
    require_int8(output)
    multiplier, shift = split_factor(source.scale / output.scale)
    if operator.name == "MEAN":
        # LiteRT divides the integer multiplier, not the real factor.
        bits = min(count.bit_length() - 1, 31 + shift)
        multiplier, shift = (multiplier << bits) // count, shift - bits
    scaling = round_twice([(multiplier, shift)], output.zero_point)
    return {"bias": -count * source.zero_point, "scaling": scaling}


def _reduce(
    builder: Builder, operator: Operator, tensor: Tensor, channels: int, summing: Fields | None
) -> Tensor:
    """Over all the columns: their sum, or without `summing` their largest."""
    function = "reduce_max" if summing is None else "sum"
    fields = {"channels": channels, **(summing or {})}
    kernel = Kernel("reduce", function, function, fields, 4 + 7 * channels)
    # Reading the columns as they were made lets the tensor stream.
    width = channels if tensor.channels % channels else tensor.channels
    call = Call(kernel, operator.number, (Window(tensor, width),), lanes=width // channels)
    return builder.add(tensor.size // width, channels, call, state_bytes=4 * channels, reduces=True)


LOWERINGS = {
    **dict.fromkeys(("MAX_POOL_2D", "AVERAGE_POOL_2D"), pool),
    **dict.fromkeys(("MEAN", "SUM", "REDUCE_MAX"), reduction),
}
