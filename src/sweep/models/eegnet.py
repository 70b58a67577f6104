"""EEGNet, after Lawhern and others: filters along time, then filters across the electrodes."""

from dataclasses import dataclass

from sweep.models.architecture import Task
from sweep.models.layers import require_length, separable
from sweep.models.network import Network
from sweep.training import Count, Positive, Rate, Tensor, keras

_FIRST_POOL, _SECOND_POOL = 4, 8
_SEPARABLE_KERNEL = 16


@dataclass(frozen=True, kw_only=True)
class EegNet(Network):
    """The choice `model=eegnet`."""

    #: The paper's F1, the number of filters along time.
    filters: Count = 8
    #: The paper's D, the number of filters across the electrodes for each of those.
    depth: Count = 2
    kernel_seconds: Positive = 0.5
    dropout: Rate = 0.25
    #: Classify the mean over the window. This suits a lasting state, which has no onset.
    average: bool = False

    def features(self, task: Task, x: Tensor) -> Tensor:
        layers = keras().layers
        require_length(task, "eegnet", [(_FIRST_POOL, _FIRST_POOL), (_SECOND_POOL, _SECOND_POOL)])
        length, electrodes = task.shapes["samples"]
        kernel = max(1, round(self.kernel_seconds * task.sample_rate_hz))
        channels = self.filters * self.depth

        # Time is the height here, so that the samples stay in the order in which they arrive.
        x = layers.Reshape((length, electrodes, 1))(x)
        x = layers.Conv2D(self.filters, (kernel, 1), padding="same", use_bias=False)(x)
        x = layers.BatchNormalization()(x)
        x = layers.DepthwiseConv2D((1, electrodes), depth_multiplier=self.depth, use_bias=False)(x)
        x = layers.Reshape((1, length, channels))(layers.BatchNormalization()(x))
        x = self._pooled(x, _FIRST_POOL)
        x = self._pooled(separable(x, channels, _SEPARABLE_KERNEL, 1, "same"), _SECOND_POOL)
        return layers.GlobalAveragePooling2D()(x) if self.average else x

    def _pooled(self, x: Tensor, size: int) -> Tensor:
        layers = keras().layers
        x = layers.AveragePooling2D((1, size))(layers.Activation("elu")(x))
        return layers.Dropout(self.dropout)(x)
