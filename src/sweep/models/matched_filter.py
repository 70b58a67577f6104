"""A bank of learned templates, each reporting its best match, after Farag.

It has too few weights to memorise the training subjects, so it does well on new ones.
"""

from dataclasses import dataclass
from typing import Literal

from sweep.models.architecture import Task
from sweep.models.layers import convolve, require_length
from sweep.models.network import Network
from sweep.training import Count, Positive, Rate, Tensor, keras


@dataclass(frozen=True, kw_only=True)
class MatchedFilter(Network):
    """The choice `model=matched_filter`."""

    difference: bool = True
    filters: Count = 8
    kernel_seconds: Positive = 0.25
    activation: Literal["relu", "tanh"] = "relu"
    dropout: Rate = 0.0

    def features(self, task: Task, x: Tensor) -> Tensor:
        layers = keras().layers
        kernel = max(1, round(self.kernel_seconds * task.sample_rate_hz))
        require_length(task, "matched_filter", [(kernel, 1)])
        x = convolve(x, self.filters, kernel)
        best_match = layers.MaxPooling2D(x.shape[1:3])
        # The activation gives the same result before or after the maximum. A ReLU goes before,
        # where it fuses with the convolution, and tanh goes after, where it has fewer values.
        if self.activation == "relu":
            x = best_match(layers.ReLU()(x))
        else:
            x = layers.Activation("tanh")(best_match(x))
        return layers.Dropout(self.dropout)(x)
