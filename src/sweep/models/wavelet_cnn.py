"""Ghosh and others' network for wavelet-denoised beats. Its YAML file turns the denoising on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sweep.models.architecture import Task
from sweep.models.inputs import require_beats
from sweep.models.layers import convolve, require_length
from sweep.models.network import Network
from sweep.training import Count, Tensor, keras

if TYPE_CHECKING:
    from sweep.frontend import Input
    from sweep.frontend.offer import Offer


@dataclass(frozen=True, kw_only=True)
class WaveletCnn(Network):
    """The choice `model=wavelet_cnn`."""

    filters: Count = 64
    #: Of the later blocks. The first block's is twice as long.
    kernel: Count = 3
    blocks: Count = 3
    #: Of the first dense layer. The second has half as many.
    units: Count = 64

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        require_beats(offered, "wavelet_cnn")
        return super().inputs(offered)

    def features(self, task: Task, x: Tensor) -> Tensor:
        layers = keras().layers
        kernels = [2 * self.kernel] + [self.kernel] * (self.blocks - 1)
        require_length(task, "wavelet_cnn", [w for k in kernels for w in ((k, 1), (1, 2))])
        for kernel in kernels:
            x = layers.ReLU()(convolve(x, self.filters, kernel))
            x = layers.MaxPooling2D((1, 2), padding="same")(x)
        x = layers.Dense(self.units, activation="relu")(layers.Flatten()(x))
        return layers.Dense(max(1, self.units // 2), activation="relu")(x)
