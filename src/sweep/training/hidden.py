"""What a net hands over for learning a wearer: its features, and its last hidden layer."""

import math
from dataclasses import replace

from sweep.training.backend import Tensor, keras
from sweep.training.net import Net

# A wider layer is averaged over time, since each value takes RAM twice: in the arena and after it.
_MOST_VALUES = 256


def with_vector(net: Net) -> Net:
    """The same net, with the names of those values. A net of one graph gets a further output."""
    features = tuple(name for name in net.inputs if name != "samples")
    *earlier, last = net.stages
    if earlier:
        return replace(net, vector=(*features, *(n for n in last.reads if n not in net.inputs)))
    outputs = [*last.model.outputs, _last_hidden(last.model.outputs[0])]
    model = keras().Model(last.model.inputs, outputs)
    stage = replace(last, model=model, writes=(*last.writes, "hidden"))
    return replace(net, stages=(stage,), vector=(*features, "hidden"))


def _last_hidden(logits: Tensor) -> Tensor:
    """What the dense layer of the logits reads. Of a sum of logits, the first is the samples'."""
    layers = keras().layers
    while isinstance(logits.node.layer, layers.Add):
        logits = logits.node.keras_inputs[0]
    hidden = logits.node.keras_inputs[0]
    if hidden.shape[-1] <= _MOST_VALUES:
        return hidden
    source = hidden
    while isinstance(source.node.layer, layers.Flatten | layers.Dropout):
        source = source.node.keras_inputs[0]
    if len(source.shape) == 2:
        return hidden
    length, channels = math.prod(source.shape[1:-1]), source.shape[-1]
    if source.shape[1:] != (1, length, channels):
        source = layers.Reshape((1, length, channels), name="hidden_in_a_row")(source)
    pool = math.ceil(length / max(1, _MOST_VALUES // channels))
    return layers.AveragePooling2D((1, pool), name="hidden_pooled")(source)
