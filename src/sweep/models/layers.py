"""Pieces that several architectures share. Signals are (1, length, channels): 2-D, of height 1."""

from collections.abc import Iterable, Sequence

from sweep.config import UnbuildableError
from sweep.models.architecture import Task
from sweep.training import Tensor, keras


def placeholder(shape: Sequence[int]) -> Tensor:
    """A graph's input, for a front-end input of this shape."""
    return keras().Input((1, *shape) if len(shape) == 2 else shape)


def logits(task: Task, x: Tensor) -> Tensor:
    """One unit a class, or one sigmoid unit for two."""
    return keras().layers.Dense(1 if len(task.classes) == 2 else len(task.classes))(x)


def head(task: Task, x: Tensor, beside: Iterable[tuple[Tensor, Sequence[int]]] = ()) -> Tensor:
    """The logits of `x`. Each input `beside` adds its own, through layers of those sizes."""
    layers = keras().layers
    total = logits(task, layers.Flatten()(x) if len(x.shape) > 2 else x)
    for hidden, sizes in beside:
        for units in sizes:
            hidden = layers.Dense(units, activation="relu")(hidden)
        total = layers.Add()([total, logits(task, hidden)])
    return total


def convolve(
    x: Tensor, filters: int, kernel: int, stride: int = 1, padding: str = "valid"
) -> Tensor:
    """A convolution with batch norm, which the converter folds into it."""
    layers = keras().layers
    convolution = layers.Conv2D(filters, (1, kernel), (1, stride), padding, use_bias=False)
    return layers.BatchNormalization()(convolution(x))


def separable(x: Tensor, filters: int, kernel: int, stride: int, padding: str = "valid") -> Tensor:
    """A convolution of each channel alone, and then one across the channels."""
    # TensorFlow's depthwise convolution wants equal strides. On a height of 1 they are harmless.
    depthwise = keras().layers.DepthwiseConv2D((1, kernel), stride, padding, use_bias=False)
    return convolve(depthwise(x), filters, 1)


def scaled(size: int, factor: float) -> int:
    """The size times the factor, rounded, and at least 1."""
    return max(1, round(size * factor))


def require_length(task: Task, name: str, windows: Sequence[tuple[int, int]]) -> None:
    """Refuse an input too short for these unpadded layers, each given as (size, stride)."""
    needed = 1
    for size, stride in reversed(windows):
        needed = (needed - 1) * stride + size
    length = task.shapes["samples"][0]
    if length < needed:
        raise UnbuildableError(
            f"{length / task.sample_rate_hz:.3g} s at {task.sample_rate_hz:g} Hz gives {length} "
            f"samples, and {name} needs at least {needed}. "
            "Use a longer window or beat, a higher sample_rate or smaller kernels.",
            miss=1 - length / needed,
        )
