"""Lubojacký's Light CNN: one convolution, then separable ones, with no padding."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from sweep.models.architecture import Task
from sweep.models.layers import convolve, require_length, scaled, separable
from sweep.models.network import Network
from sweep.training import Positive, Rate, Tensor, keras

# Filters, kernel, stride, and the size of the pool, whose stride is 1.
_BLOCKS = ((8, 32, 3, 3), (16, 24, 2, 3), (32, 16, 1, 2), (64, 4, 1, 2))


@dataclass(frozen=True, kw_only=True)
class LightCnn(Network):
    """The choice `model=light_cnn`."""

    width: Positive = 1.0
    kernel_scale: Positive = 1.0
    blocks: Annotated[int, Field(ge=1, le=len(_BLOCKS))] = 4
    dropout: Rate = 0.3

    def features(self, task: Task, x: Tensor) -> Tensor:
        layers = keras().layers
        blocks = [
            (scaled(filters, self.width), scaled(kernel, self.kernel_scale), stride, pool)
            for filters, kernel, stride, pool in _BLOCKS[: self.blocks]
        ]
        windows = [w for _, kernel, stride, pool in blocks for w in ((kernel, stride), (pool, 1))]
        require_length(task, "light_cnn", windows)
        for index, (filters, kernel, stride, pool) in enumerate(blocks):
            x = layers.ReLU()((separable if index else convolve)(x, filters, kernel, stride))
            x = (layers.AveragePooling2D if index else layers.MaxPooling2D)((1, pool), 1)(x)
        return layers.Dropout(self.dropout)(x)
