"""Convolutions and dense layers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sweep.compiler.flatbuffer import Operator
from sweep.compiler.graph import Array, Call, Fields, Kernel, Kernels, PairedKernel, Tensor, Window
from sweep.compiler.lowering import packing
from sweep.compiler.lowering.builder import Builder, UnsupportedError, require_int8
from sweep.compiler.lowering.copies import Loop, copy_kernel
from sweep.compiler.lowering.factors import can_scale_down, round_once, round_twice, split_factor
from sweep.compiler.lowering.sliding import Slide, find_slide

#: The share of a convolution's time that pairing must save, to be worth its RAM and code.
_MIN_PAIRING_GAIN = 0.05


@dataclass(frozen=True)
class Filters:
    """A row of weights for each output channel, with the input's zero point in the bias."""

    weights: Array
    bias: Array
    #: From sums to output steps: one for each row, or one for all.
    factors: Array
    zero_point: int

    @property
    def rows(self) -> int:
        return len(self.weights)

    @property
    def inputs(self) -> int:
        return int(self.weights.shape[1])

    @property
    def rounded_twice(self) -> Fields:
        return round_twice(map(split_factor, self.factors), self.zero_point)

    def in_groups(self, pack: Callable[[Array, Array, Array], Array], **shape: int) -> Fields:
        """An `sw_groups_params`."""
        groups = pack(self.weights, self.bias, np.broadcast_to(self.factors, self.rows))
        output = {"offset": 2 * self.zero_point + 1}
        return {**shape, "channels": self.rows, "output": output, "groups": groups}


def convolution(builder: Builder, operator: Operator) -> None:
    """Lower CONV_2D or DEPTHWISE_CONV_2D."""
    raw = _weights(builder, operator)
    slide = find_slide(builder, operator, raw.shape[1:3])
    raw, channels = raw.swapaxes(1, 2) if slide.transposed else raw, slide.channels
    if operator.name == "CONV_2D":
        rows = _ungroup(raw, channels).reshape(len(raw), -1)
        filters, depthwise = _filters(builder, operator, rows), False
    else:
        filters = _filters(builder, operator, raw.reshape(-1, raw.shape[3]).T)
        # With one input channel, a depthwise convolution is an ordinary one.
        depthwise = channels > 1
    lower = _depthwise if depthwise else _conv
    call = lower(builder, operator, slide, filters)
    output = builder.add(slide.columns, slide.lanes * filters.rows, call)
    macc = slide.columns * slide.lanes * raw.size + filters.rows
    shape = (*slide.shape, filters.rows)
    builder.define(
        operator, output, shape, macc=macc, phases=slide.phases, transposed=slide.transposed
    )


def _ungroup(weights: Array, channels: int) -> Array:
    """Filters over all the channels, with zeros outside each one's own group."""
    groups = channels // weights.shape[3]
    own = np.repeat(np.eye(groups, dtype=np.int8), len(weights) // groups, axis=0)
    spread = own[:, None, None, :, None] * weights[:, :, :, None, :]
    return np.asarray(spread.reshape(*weights.shape[:3], channels))


def _conv(builder: Builder, operator: Operator, slide: Slide, filters: Filters) -> Call:
    fill = operator.inputs[0].zero_point
    window = builder.slide(slide.window, slide.columns, fill, operator.number)
    if slide.dilation > 1 or slide.interleaves_lanes:
        window = _gather_taps(builder, window, slide, operator)
    kernel = _conv_kernel(filters, window.stride * window.width // slide.lanes, builder.kernels)
    return Call(kernel, operator.number, (window,), lanes=slide.lanes)


def _gather_taps(builder: Builder, window: Window, slide: Slide, operator: Operator) -> Window:
    """A copy in which the taps of each output lie side by side, one lane after another."""
    lane_bytes, width = window.width // slide.lanes, slide.taps * window.width
    taps, lanes = Loop(slide.taps, slide.dilation * window.width), Loop(slide.lanes, lane_bytes)
    kernel = copy_kernel(lane_bytes, taps, window.stride * window.width, width, lanes=lanes)
    call = Call(kernel, operator.number, (window,))
    return Window(builder.add(slide.columns, width, call), width)


def _conv_kernel(filters: Filters, in_step: int, kernels: Kernels) -> Kernel:
    # A single long filter is faster on its own than in a group of four.
    limit = packing.MAX_PACKED_INPUTS if filters.rows > 1 else 32
    if not (
        filters.inputs <= limit
        and packing.can_pack(filters.weights)
        and can_scale_down(filters.factors)
    ):
        return _dense_kernel("dense", filters, in_step, filters.rounded_twice)
    quads, groups = packing.quads(filters.inputs), packing.quads(filters.rows)
    fields = filters.in_groups(packing.pack_conv, length=quads, in_step=in_step)
    instructions = 12 + groups * (39 + 17.5 * quads)
    if filters.rows < 4:
        return Kernel("conv", "narrow_conv", "groups", fields, instructions + 40)
    paired_instructions = 8 + 4.5 * quads + (filters.rows + 1) // 2 * (15.5 + 6.5 * quads)
    pairs = None
    pays = paired_instructions < (1 - _MIN_PAIRING_GAIN) * instructions
    if kernels == "fast" and pays and packing.can_pair(filters.factors):
        paired = filters.in_groups(packing.pack_conv_pairs, length=quads, in_step=in_step)
        kernel = Kernel("conv", "conv_pairs", "groups", paired, paired_instructions)
        pairs = PairedKernel(kernel, scratch_bytes=16 * quads)
    return Kernel("conv", "conv", "groups", fields, instructions, pairs)


def _depthwise(builder: Builder, operator: Operator, slide: Slide, filters: Filters) -> Call:
    window = slide.window
    if (multiplier := filters.rows // slide.channels) > 1:
        repeated = _repeat_channels(builder, window, multiplier, operator)
        window = replace(window, tensor=repeated, width=repeated.channels)
    window = builder.slide(window, slide.columns, operator.inputs[0].zero_point, operator.number)
    tap_step = slide.dilation * filters.rows
    if slide.interleaves_lanes or (slide.dilation > 1 and slide.breadth > 1):
        window, tap_step = _gather_taps(builder, window, slide, operator), filters.rows
    kernel = _depthwise_kernel(filters, tap_step, window.stride * window.width // slide.lanes)
    return Call(kernel, operator.number, (window,), lanes=slide.lanes)


def _repeat_channels(builder: Builder, window: Window, times: int, operator: Operator) -> Tensor:
    channels, source = window.width, (Window(window.tensor, window.width),)
    kernel = copy_kernel(1, Loop(channels, 1), channels, channels * times, out_run_step=times)
    calls = (Call(kernel, operator.number, source, offset) for offset in range(times))
    return builder.add(window.tensor.size // channels, channels * times, *calls)


def _depthwise_kernel(filters: Filters, tap_step: int, in_step: int) -> Kernel:
    channels, taps = filters.rows, filters.inputs
    steps = {"tap_step": tap_step, "in_step": in_step}
    if channels >= 4 and can_scale_down(filters.factors):
        fields = filters.in_groups(packing.pack_depthwise, length=taps, **steps)
        instructions = 12 + packing.quads(channels) * (38 + 10.25 * taps)
        return Kernel("depthwise", "depthwise", "groups", fields, instructions)
    fields = {"weights": filters.weights, "bias": filters.bias, "taps": taps, "channels": channels}
    fields = {**fields, **steps, "scaling": filters.rounded_twice}
    return Kernel("depthwise", "any_depthwise", "any_depthwise", fields, channels * (50 + 6 * taps))


def fully_connected(builder: Builder, operator: Operator) -> None:
    """Lower FULLY_CONNECTED, on each column or on a flattened sequence."""
    source = operator.inputs[0]
    tensor, shape = builder.tensor(source), builder.value(source).shape
    filters = _filters(builder, operator, _weights(builder, operator))
    scaling = round_once(filters.factors, filters.zero_point)
    columns, rest = divmod(tensor.size, filters.inputs)
    if rest:
        raise ValueError(f"operator {operator.number} has weights for another input")
    state_bytes = 4 * (1 + filters.rows)
    is_made = any(layer.output is tensor for layer in builder.layers)
    if columns == 1 and tensor.length > 1 and is_made and state_bytes < tensor.size:
        # The flattened sequence is never stored: each column adds to the sums as it is made.
        kernel = _dense_kernel("flat_dense", filters, tensor.channels, scaling)
        call = Call(kernel, operator.number, (Window(tensor, tensor.channels),))
        output = builder.add(
            tensor.length, filters.rows, call, state_bytes=state_bytes, reduces=True
        )
    else:
        kernel = _dense_kernel("dense", filters, filters.inputs, scaling)
        call = Call(kernel, operator.number, (Window(tensor, filters.inputs),))
        output = builder.add(columns, filters.rows, call)
    leading = shape[:-1] if getattr(operator.options, "keepNumDims", False) else (columns,)
    macc = columns * filters.weights.size + filters.rows
    builder.define(operator, output, (*leading, filters.rows), macc=macc)


def _dense_kernel(function: str, filters: Filters, in_step: int, scaling: Fields) -> Kernel:
    taken = in_step if function == "flat_dense" else filters.inputs
    packs = packing.can_pack(filters.weights) and (function == "dense" or in_step % 4 == 0)
    packed = filters.rows // 4 * 4 if packs else 0
    fields: Fields = {
        "packed": packing.pack_rows(filters.weights[:packed]) if packed else None,
        "plain": filters.weights[packed:] if packed < filters.rows else None,
        "bias": filters.bias,
        "inputs": filters.inputs,
        "rows": filters.rows,
        "packed_rows": packed,
        "in_step": in_step,
        "scaling": scaling,
    }
    instructions = 30 * filters.rows + taken * (1.2 * packed + 3 * (filters.rows - packed))
    return Kernel("dense", function, "dense", fields, instructions)


def _weights(builder: Builder, operator: Operator) -> Array:
    node = operator.inputs[1]
    for operand in (operator.inputs[0], node, operator.outputs[0]):
        require_int8(operand)
    if node.zero_points.any():
        raise UnsupportedError("has weights with a zero point. Quantize them symmetrically.")
    return builder.constant(node)


def _filters(builder: Builder, operator: Operator, weights: Array) -> Filters:
    source, node, output = operator.inputs[0], operator.optional(2), operator.outputs[0]
    bias = np.zeros(len(weights), np.int32) if node is None else builder.constant(node).ravel()
    factors = source.scale * operator.inputs[1].scales / output.scale
    if len(bias) != len(weights) or len(factors) not in (1, len(weights)) or weights.ndim != 2:
        raise ValueError(f"operator {operator.number} has a bias or scales for other weights")
    bias = packing.fold_zero_point(weights, bias, source.zero_point)
    return Filters(weights, bias, factors, output.zero_point)


LOWERINGS = {
    "CONV_2D": convolution,
    "DEPTHWISE_CONV_2D": convolution,
    "FULLY_CONNECTED": fully_connected,
}
