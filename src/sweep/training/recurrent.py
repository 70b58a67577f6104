"""Keras's recurrent layers. Only a plain LSTM has an operator of its own in a .tflite.

Any other becomes a WHILE loop, which the compiler does not take, and on which TensorFlow's int8
quantizer crashes. They are therefore refused before the converter sees them.
"""

from sweep.config import UserError
from sweep.training.backend import Layer, Model

_PLAIN_LSTM = {
    "activation": "tanh",
    "recurrent_activation": "sigmoid",
    "recurrent_dropout": 0,
    "use_bias": True,
    "stateful": False,
    "return_state": False,
}


def fused_lstms(model: Model) -> list[Layer]:
    """The model's plain LSTMs, in Keras 2 or 3. `UserError` for any other layer that loops."""
    looping = [layer for layer in all_layers(model) if hasattr(layer, "cell") and not layer.unroll]
    for layer in looping:
        kind, config = type(layer).__name__, layer.get_config()
        if kind != "LSTM":
            raise UserError(
                f"The {kind} layer {layer.name!r} cannot become an int8 graph without unrolling. "
                "Use an LSTM, or give it unroll=True, which takes flash for every time step."
            )
        for option, plain in _PLAIN_LSTM.items():
            if config[option] != plain:
                raise UserError(
                    f"The LSTM layer {layer.name!r} has {option}={config[option]}, which the "
                    f"fused int8 LSTM lacks. Use {option}={plain}."
                )
    return looping


def all_layers(model: Model) -> list[Layer]:
    """Every layer, also inside nested models, wrappers and layers of the user's own."""
    return list(model._flatten_layers())
