"""The time axis of a 2-D convolution or pool."""

from dataclasses import dataclass

from sweep.compiler.flatbuffer import Operator
from sweep.compiler.graph import Shape, Window
from sweep.compiler.lowering.builder import Builder, UnsupportedError, Value, is_planar

_SAME = 0
_HEIGHT, _WIDTH = 0, 1


@dataclass(frozen=True)
class Slide:
    """How a kernel moves along time. `window` has no padding yet.

    The other axis, such as electrodes, lies within a column. The kernel either takes each of its
    positions apart, as `lanes`, or covers them all, with its `breadth`. One of the two is 1.
    """

    window: Window
    taps: int
    dilation: int
    columns: int
    lanes: int
    breadth: int
    channels: int
    #: The output's, without the channels.
    shape: Shape
    phases: int
    #: Time is the width, so the input, the output and the weights are taken width first.
    transposed: bool

    @property
    def interleaves_lanes(self) -> bool:
        """Whether other lanes lie between the taps of one, or its outputs are unevenly spaced."""
        return self.lanes > 1 and (self.taps > 1 or self.window.stride > 1)


def find_slide(builder: Builder, operator: Operator, kernel: Shape) -> Slide:
    """How a kernel of this height and width moves over the operator's input."""
    source, options = operator.inputs[0], operator.options
    value = builder.value(source)
    batch, height, width, channels = value.shape
    same, strides = options.padding == _SAME, (options.strideH, options.strideW)
    dilations = (getattr(options, "dilationHFactor", 1), getattr(options, "dilationWFactor", 1))
    if batch != value.phases:
        raise UnsupportedError(f"has a batch of {batch}. Convert the model with a batch size of 1.")
    if min(*kernel, *strides, *dilations) < 1:
        raise ValueError(f"operator {operator.number} has a size or stride under 1")

    axis = _time_axis(value, kernel, strides, dilations, same=same)
    length, across = (width, height) if axis == _WIDTH else (height, width)
    taps, stride, breadth = kernel[axis], strides[axis], kernel[1 - axis]
    if value.phases > 1 and (same or stride > 1):
        raise UnsupportedError("pads or strides after SPACE_TO_BATCH_ND. Use a batch size of 1.")
    length, dilation = length * value.phases, dilations[axis] * value.phases
    span = (taps - 1) * dilation + 1
    columns = (length - (1 if same else span)) // stride + 1
    before = max(0, (columns - 1) * stride + span - length) // 2 if same else 0
    made, lanes = columns // value.phases, across // breadth
    tensor = builder.tensor(source, phased="CONV" in operator.name, transposed=axis == _WIDTH)
    return Slide(
        window=Window(tensor, across * channels, -before, stride, span),
        taps=taps,
        dilation=dilation if taps > 1 else 1,
        columns=columns,
        lanes=lanes,
        breadth=breadth,
        channels=channels,
        shape=(batch, lanes, made) if axis == _WIDTH else (batch, made, lanes),
        phases=value.phases,
        transposed=axis == _WIDTH,
    )


def _time_axis(value: Value, kernel: Shape, strides: Shape, dilations: Shape, *, same: bool) -> int:
    """An axis can be time if the kernel visits each position of the other once, or covers it."""
    sizes = value.shape[1:3]

    def can_be_time(axis: int) -> bool:
        other = 1 - axis
        if kernel[other] == 1:
            return sizes[other] == 1 or strides[other] == 1
        is_padded = same and strides[other] < sizes[other]
        return kernel[other] == sizes[other] and not is_padded and dilations[other] == 1

    # Under SPACE_TO_BATCH_ND the bytes cannot be transposed.
    is_fixed = value.phases > 1 and sizes[_HEIGHT] > 1
    axes = [axis for axis in ((_HEIGHT,) if is_fixed else (_WIDTH, _HEIGHT)) if can_be_time(axis)]
    if not axes:
        raise UnsupportedError(
            f"moves a {kernel[0]}x{kernel[1]} kernel by {strides[0]}x{strides[1]} over "
            f"{sizes[0]}x{sizes[1]} values, as for a picture. Only signals are compiled: along "
            "the axis that is not time, a kernel must be 1 with a stride of 1, or cover the whole "
            "axis with no padding. For pictures, use runtime=cubeai."
        )
    # If both axes can be time, keep the earlier layers' choice, or else take the longer axis.
    if is_planar(value.shape) and len(axes) == 2:
        if value.transposed:
            return _WIDTH
        if value.tensor.length == sizes[_HEIGHT]:
            return _HEIGHT
    return max(axes, key=lambda axis: sizes[axis])
