"""A Keras .h5 or .keras file as a float .tflite, running no code from the file.

Keras's safe mode does not cover the .h5 files of Keras 2. So before Keras opens any file, every
class that the file names is checked against a list of Keras's own.
"""

import io
import json
import os
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sweep.config import UserError
from sweep.models.foreign.files import ModelFile
from sweep.training.backend import Layer, Model, Tensor, keras, silenced, tensorflow
from sweep.training.conversion import to_tflite
from sweep.training.recurrent import all_layers, fused_lstms

_SIZED = """AveragePooling Conv Cropping DepthwiseConv GlobalAveragePooling GlobalMaxPooling
    MaxPooling SeparableConv SpatialDropout UpSampling ZeroPadding"""
_OTHERS = """Activation ActivityRegularization Add AlphaDropout Average BatchNormalization
    Bidirectional Concatenate Conv1DTranspose Conv2DTranspose Dense Dot Dropout ELU Flatten
    Functional GRU GaussianDropout GaussianNoise Identity InputLayer LSTM LayerNormalization
    LeakyReLU Maximum Minimum Model Multiply Normalization PReLU Permute ReLU RepeatVector Rescaling
    Reshape Sequential SimpleRNN Softmax Subtract TimeDistributed"""
_SETTINGS = """Constant DTypePolicy FloatDTypePolicy GlorotNormal GlorotUniform HeNormal HeUniform
    L1 L1L2 L2 LecunNormal LecunUniform MaxNorm MinMaxNorm NonNeg Ones Orthogonal
    OrthogonalInitializer Policy RandomNormal RandomUniform TensorShape TruncatedNormal UnitNorm
    VarianceScaling Zeros __keras_tensor__ __tuple__"""
_CLASSES = frozenset(
    [f"{name}{rank}D" for name in _SIZED.split() for rank in (1, 2)]
    + _OTHERS.split()
    + _SETTINGS.split()
)
_PACKAGES = ("keras", "tf_keras")
_ARCHIVE = {"config.json", "metadata.json", "model.weights.h5"}
_CONVERT_IT = "Load it where it was made, convert it with tf.lite.TFLiteConverter, and give that."


def load_keras(file: ModelFile) -> Model:
    """The model, by the Keras that saved it. How it was compiled for training is left out."""
    config, version = _describe(file)
    _refuse_code(config)
    with tempfile.TemporaryDirectory(prefix="biosweep-") as folder, silenced():
        path = Path(folder) / f"model.{file.form}"
        try:
            path.write_bytes(_with_config(file, config) if file.form == "keras" else file.content)
            return _keras_of(version).models.load_model(path, compile=False, safe_mode=True)
        except Exception as error:  # Keras has no error of its own for a file that it cannot read.
            reason = (
                str(error).strip().splitlines()[-1][:300] if str(error).strip() else repr(error)
            )
            raise UserError(f"Keras cannot load it: {reason} {_CONVERT_IT}") from None


def input_shapes(model: Model) -> list[tuple[int | None, ...]]:
    """The shape of one example, for each input."""
    if not getattr(model, "inputs", None):
        raise UserError("The model has no input shape. Give it an Input layer, and save it again.")
    return [tuple(tensor.shape)[1:] for tensor in model.inputs]


def keras_to_tflite(model: Model, shapes: Sequence[tuple[int, ...]]) -> bytes:
    """The model as a float .tflite, for one example of these shapes."""
    for layer in all_layers(model):
        if hasattr(layer, "cell"):
            layer.cell.recurrent_dropout = 0.0  # It acts only in training.
    for layer in fused_lstms(model):
        _run_in_keras_2(layer)

    def graph(*inputs: Tensor) -> list[Tensor]:
        nest = tensorflow().nest
        given = nest.pack_sequence_as(model.input, inputs) if len(inputs) > 1 else inputs[0]
        return list(nest.flatten(model(given, training=False)))

    return to_tflite(graph, [(1, *shape) for shape in shapes])


def _describe(file: ModelFile) -> tuple[Any, str]:
    """The model's config, and the version of Keras that saved it."""
    import h5py

    try:
        if file.form == "h5":
            with h5py.File(io.BytesIO(file.content)) as saved:
                if "model_config" not in saved.attrs:
                    raise UserError(
                        "This HDF5 file has no layers: it may hold weights alone. "
                        "Give what Keras's model.save wrote."
                    )
                version = saved.attrs.get("keras_version", "2")
                version = version.decode() if isinstance(version, bytes) else str(version)
                return json.loads(saved.attrs["model_config"]), version
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            # Keras 2 would unpickle weights that are stored as .npz.
            if {name for name in archive.namelist() if "/" not in name} != _ARCHIVE:
                raise UserError(
                    f"This zip file is no .keras model, which holds {', '.join(sorted(_ARCHIVE))}. "
                    "Give what Keras's model.save wrote, or a .tflite file."
                )
            version = json.loads(archive.read("metadata.json"))["keras_version"]
            return json.loads(archive.read("config.json"), object_hook=_uncompiled), str(version)
    except UserError:
        raise
    except Exception as error:  # h5py, zipfile, zlib and json have a dozen errors between them.
        raise UserError("The file is truncated or damaged. Copy or save it again.") from error


def _uncompiled(node: dict[str, Any]) -> dict[str, Any]:
    """Optimizers, losses and metrics may be the author's own code, and no answer needs them."""
    return {key: value for key, value in node.items() if key != "compile_config"}


def _with_config(file: ModelFile, config: Any) -> bytes:
    """Keras gets the config that was checked: `compile=False` still compiles an inner model."""
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(file.content)) as old, zipfile.ZipFile(content, "w") as new:
        for name in _ARCHIVE:
            new.writestr(name, json.dumps(config) if name == "config.json" else old.read(name))
    return content.getvalue()


def _refuse_code(config: Any) -> None:
    for node in _objects(config):
        package = str(node.get("module") or "keras").partition(".")[0]
        # Keras looks a class up by either name.
        names = (node.get("registered_name") or node["class_name"], node["class_name"])
        for name in map(str, names):
            if name not in _CLASSES or package not in _PACKAGES:
                raise UserError(
                    f"It uses {name}, which is not among Keras's plain layers, and no code from a "
                    f"model's file is run. {_CONVERT_IT}"
                )


def _objects(node: Any) -> Iterator[dict[str, Any]]:
    """Every part of a config that Keras would make an object of."""
    if isinstance(node, dict):
        if "class_name" in node:
            yield node
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _objects(child)


def _keras_of(version: str) -> Any:
    """Each major version reads its own files best."""
    if version.startswith(("1.", "2")):
        return keras()
    tensorflow()
    os.environ["KERAS_BACKEND"] = "tensorflow"
    import keras as keras_3

    return keras_3


def _run_in_keras_2(lstm: Layer) -> None:
    """Have a plain twin do the layer's work. The converter fuses no other LSTM."""
    twin = keras().layers.LSTM(
        lstm.units, return_sequences=lstm.return_sequences, go_backwards=lstm.go_backwards
    )
    weights = lstm.get_weights()
    twin.build((1, None, len(weights[0])))
    twin.set_weights(weights)

    def call(sequences: Tensor, *, mask: Any = None, initial_state: Any = None, **_: Any) -> Tensor:
        return twin(sequences, mask=mask, initial_state=initial_state)

    object.__setattr__(lstm, "call", call)
