"""Lubojacký's one-dimensional MobileNetV3, cut down to four bottlenecks."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field

from sweep.models.architecture import Task
from sweep.models.layers import convolve, scaled, separable
from sweep.models.network import Network
from sweep.training import Positive, Rate, Tensor, keras


class _Bottleneck(NamedTuple):
    filters: int
    kernel: int
    expansion: int
    stride: int
    excite: bool = False
    swish: bool = True
    residual: bool = False


_BOTTLENECKS = (
    _Bottleneck(8, 3, 8, 2, excite=True, swish=False),
    _Bottleneck(10, 3, 16, 2),
    _Bottleneck(10, 3, 32, 1, residual=True),
    _Bottleneck(12, 5, 64, 1, excite=True),
)


@dataclass(frozen=True, kw_only=True)
class MobileNetV3Tiny(Network):
    """The choice `model=mobilenet_v3_tiny`."""

    width: Positive = 1.0
    kernel_scale: Positive = 1.0
    blocks: Annotated[int, Field(ge=1, le=len(_BOTTLENECKS))] = 4
    dropout: Rate = 0.1

    def features(self, task: Task, x: Tensor) -> Tensor:
        layers = keras().layers
        x = _activate(convolve(x, scaled(8, self.width), scaled(3, self.kernel_scale), 2, "same"))
        for block in _BOTTLENECKS[: self.blocks]:
            x = self._bottleneck(x, block)
        x = _activate(convolve(x, scaled(5, self.width), 1))
        x = layers.Conv2D(scaled(10, self.width), 1)(x)
        return layers.Dropout(self.dropout)(layers.GlobalAveragePooling2D()(x))

    def _bottleneck(self, start: Tensor, block: _Bottleneck) -> Tensor:
        filters, kernel = scaled(block.filters, self.width), scaled(block.kernel, self.kernel_scale)
        x = _activate(convolve(start, scaled(block.expansion, self.width), 1), block.swish)
        x = _activate(separable(x, filters, kernel, block.stride, "same"), block.swish)
        x = convolve(_excite(x) if block.excite else x, filters, 1)
        return keras().layers.Add()([start, x]) if block.residual else x


def _excite(x: Tensor) -> Tensor:
    layers, channels = keras().layers, x.shape[-1]
    gate = layers.GlobalAveragePooling2D(keepdims=True)(x)
    gate = layers.Conv2D(channels, 1, activation="relu")(gate)
    # A hard sigmoid, relu6(z + 3) / 6, at no cost: the 3 is the bias, and batch norm absorbs the 6.
    gate = layers.Conv2D(channels, 1, bias_initializer=keras().initializers.Constant(3))(gate)
    return layers.Multiply()([x, layers.ReLU(6)(gate)])


def _activate(x: Tensor, swish: bool = True) -> Tensor:
    layers = keras().layers
    return (layers.Activation(_hard_swish) if swish else layers.ReLU(6))(x)


def _hard_swish(x: Tensor) -> Tensor:
    """In the form that the converter knows as one operator."""
    return x * keras().backend.relu(x + 3, max_value=6) * (1 / 6)
