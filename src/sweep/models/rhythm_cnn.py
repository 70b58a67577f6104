"""Strided convolutions whose last layer sees several beats, then a mean over the window."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from sweep.models.architecture import Task
from sweep.models.layers import convolve, require_length, scaled
from sweep.models.network import Network
from sweep.training import Count, Positive, Rate, Tensor, keras

_FIRST_FILTERS = 8
_FILTERS = (12, 16, 16, 24, 24, 32)


@dataclass(frozen=True, kw_only=True)
class RhythmCnn(Network):
    """Its defaults suit several seconds of ECG. With a finer first layer it suits any frame."""

    width: Positive = 1.0
    kernel: Count = 5
    #: Each one halves the rate, and so doubles the receptive field: five give 509 samples.
    blocks: Annotated[int, Field(ge=1, le=len(_FILTERS))] = 5
    dropout: Rate = 0.1
    #: The first layer and the maximum after it. A short frame wants a stride and a pool of 1.
    first_kernel: Count = 11
    first_stride: Count = 2
    first_pool: Count = 2

    def weight_count(self, channels: int, classes: int) -> int:
        """The weights of its kernels, on samples alone. Counting them needs no TensorFlow."""
        sizes = [scaled(each, self.width) for each in (_FIRST_FILTERS, *_FILTERS[: self.blocks])]
        blocks = sum(self.kernel * reads * writes for reads, writes in pairwise(sizes))
        return self.first_kernel * channels * sizes[0] + blocks + sizes[-1] * classes

    def features(self, task: Task, x: Tensor) -> Tensor:
        layers = keras().layers
        first, pool = (self.first_kernel, self.first_stride), self.first_pool
        require_length(task, "rhythm_cnn", [first, (pool, pool)])
        x = layers.ReLU()(convolve(x, scaled(_FIRST_FILTERS, self.width), *first))
        if pool > 1:
            x = layers.MaxPooling2D((1, pool))(x)
        for filters in _FILTERS[: self.blocks]:
            x = layers.ReLU()(convolve(x, scaled(filters, self.width), self.kernel, 2, "same"))
        return layers.Dropout(self.dropout)(layers.GlobalAveragePooling2D()(x))
