"""Mixtures of the channels, each with a filter of its own along time, rectified and averaged.

It is the first half of EEGNet with its two filters in the other order. Mixing first filters each
mixture once, and not each electrode, so a step of training costs several times less.
"""

from dataclasses import dataclass
from typing import Literal

from sweep.models.architecture import Task
from sweep.models.layers import require_length
from sweep.models.network import Network
from sweep.training import Count, Positive, Rate, Tensor, keras


@dataclass(frozen=True, kw_only=True)
class FilterBank(Network):
    """Has few weights, so it suits weak signals on several channels, and few examples."""

    filters: Count = 16
    kernel_seconds: Positive = 0.5
    #: The length of each mean. None takes the whole frame, which with `relu` gives the amplitude
    #: in each filter's band. A response to an event needs short ones, which keep its timing.
    pool_seconds: Positive | None = None
    activation: Literal["relu", "elu"] = "relu"
    dropout: Rate = 0.0

    def features(self, task: Task, x: Tensor) -> Tensor:
        layers, rate_hz = keras().layers, task.sample_rate_hz
        kernel = max(1, round(self.kernel_seconds * rate_hz))
        x = layers.Conv2D(self.filters, 1, use_bias=False)(x)
        x = layers.DepthwiseConv2D((1, kernel), padding="same", use_bias=False)(x)
        x = layers.Activation(self.activation)(layers.BatchNormalization()(x))
        if self.pool_seconds is None:
            x = layers.GlobalAveragePooling2D()(x)
        else:
            pool = max(1, round(self.pool_seconds * rate_hz))
            require_length(task, "filter_bank", [(pool, pool)])
            x = layers.AveragePooling2D((1, pool))(x)
        return layers.Dropout(self.dropout)(x)
