"""One step of each recurrent cell, in layers that int8 runtimes have. The firmware loops."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from sweep.training import Tensor, keras


class Cell(NamedTuple):
    """A kind of recurrent cell."""

    #: How many vectors it carries from step to step. The first is its output.
    states: int
    step: Callable[..., list[Tensor]]


def _simple(x: Tensor, h: Tensor) -> list[Tensor]:
    return [_gate(_join(x, h), h, "tanh")]


def _gru(x: Tensor, h: Tensor) -> list[Tensor]:
    layers, both = keras().layers, _join(x, h)
    reset, update = _gate(both, h), _gate(both, h)
    candidate = _gate(_join(x, _times(reset, h)), h, "tanh")
    return [layers.Add()([h, _times(update, layers.Subtract()([candidate, h]))])]


def _lstm(x: Tensor, h: Tensor, c: Tensor) -> list[Tensor]:
    both = _join(x, h)
    c = _remember(c, _gate(both, h, bias=1), _gate(both, h), _gate(both, h, "tanh"))
    return [_emit(c, _gate(both, h)), c]


def _peephole(x: Tensor, h: Tensor, c: Tensor) -> list[Tensor]:
    """Each unit's gates also see its own cell state: the old one, or for the output the new."""
    layers, both = keras().layers, _join(x, h)

    def peeping(state: Tensor, bias: float = 0) -> Tensor:
        peep = layers.DepthwiseConv2D(1, use_bias=False, depthwise_initializer="random_normal")
        seen = layers.Flatten()(peep(layers.Reshape((1, 1, -1))(state)))
        return layers.Activation("sigmoid")(layers.Add()([_linear(both, h, bias), seen]))

    c = _remember(c, peeping(c, bias=1), peeping(c), _gate(both, h, "tanh"))
    return [_emit(c, peeping(c)), c]


def _remember(c: Tensor, forget: Tensor, admit: Tensor, candidate: Tensor) -> Tensor:
    return keras().layers.Add()([_times(forget, c), _times(admit, candidate)])


def _emit(c: Tensor, gate: Tensor) -> Tensor:
    return _times(gate, keras().layers.Activation("tanh")(c))


def _gate(x: Tensor, like: Tensor, activation: str = "sigmoid", bias: float = 0) -> Tensor:
    return keras().layers.Activation(activation)(_linear(x, like, bias))


def _linear(x: Tensor, like: Tensor, bias: float) -> Tensor:
    start = keras().initializers.Constant(bias)
    return keras().layers.Dense(like.shape[-1], bias_initializer=start)(x)


def _join(a: Tensor, b: Tensor) -> Tensor:
    return keras().layers.Concatenate()([a, b])


def _times(a: Tensor, b: Tensor) -> Tensor:
    return keras().layers.Multiply()([a, b])


CELLS: Mapping[str, Cell] = {
    "simple": Cell(1, _simple),
    "gru": Cell(1, _gru),
    "lstm": Cell(2, _lstm),
    "peephole": Cell(2, _peephole),
}
