"""What a model's file holds, told by its content and not by its name."""

import codecs
import re
from dataclasses import dataclass
from typing import Literal

from sweep.compiler.flatbuffer import DAMAGE
from sweep.config import UserError, suggest
from sweep.training.tflite import unpack

_FORMS = "Give a .tflite file, a C array of one, or a Keras .h5 or .keras file."
_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
# The name, its brackets, any attribute such as PROGMEM, and the values.
_ARRAY = re.compile(r"\b(\w+)\s*\[[^\[\]]*\][^=;{}\[\]]*=\s*\{([^{}]*)(?:\}|\Z)")


@dataclass(frozen=True)
class ModelFile:
    """A model's bytes, and their format."""

    #: `tflite` is any .tflite that is not float, and is left to the runtime to judge.
    form: Literal["tflite", "float_tflite", "h5", "keras"]
    content: bytes


def read_model_file(content: bytes, array: str | None = None) -> ModelFile:
    """`array` names the model in a C file that has several."""
    if content.startswith(b"version https://git-lfs"):
        size = re.search(rb"^size (\d+)", content, re.MULTILINE)
        model = f"the model of {int(size[1]):,} bytes" if size else "the model"
        raise UserError(
            f"This is a Git LFS pointer, which stands in for {model}. "
            "Run `git lfs pull` in its repository, or download the file itself."
        )
    if content[4:8] == b"TFL3":
        found = _tflite(content)
    elif content.startswith(b"\x89HDF"):
        found = ModelFile("h5", content)
    elif content.startswith(b"PK"):
        found = ModelFile("keras", content)
    else:
        return _tflite(_from_c(content, array))
    if array is not None:
        raise UserError(
            f"array={array} names an array in a C file, and this is none. Leave it out."
        )
    return found


def _from_c(content: bytes, wanted: str | None) -> bytes:
    # PowerShell writes the output of xxd as UTF-16.
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = _COMMENT.sub(" ", content.decode("utf-16" if wide else "utf-8", errors="replace"))
    arrays = {name: _bytes(values) for name, values in _ARRAY.findall(text)}
    models = {name: data for name, data in arrays.items() if data[4:8] == b"TFL3"}
    if not models:
        cause = "has neither the TFL3 mark of a .tflite, nor a C array with it"
        raise UserError(f"The file {cause if content else 'is empty'}. {_FORMS}")
    if wanted is None and len(models) > 1:
        raise UserError(f"It holds several models. Choose one with array={'|'.join(models)}.")
    if wanted is not None and wanted not in models:
        raise UserError(f"array={wanted} is no model in this file. {suggest(wanted, models)}")
    return models[wanted or next(iter(models))]


def _bytes(values: str) -> bytes:
    """Nothing, unless they are all numbers that fit a signed or an unsigned byte."""
    try:
        numbers = [int(word.rstrip("uU"), 0) for word in values.replace(",", " ").split()]
        return bytes(number + 256 if -128 <= number < 0 else number for number in numbers)
    except ValueError:
        return b""


def _tflite(content: bytes) -> ModelFile:
    """A model is float when it computes in floats, however its weights are stored."""
    from ai_edge_litert.schema_py_generated import TensorType

    try:
        graph = unpack(content).subgraphs[0]
        made = {graph.tensors[i].type for each in graph.operators or () for i in each.outputs}
    except DAMAGE:
        raise UserError("The file is truncated or damaged. Copy or convert it again.") from None
    quantized = made & {TensorType.INT8, TensorType.UINT8, TensorType.INT16}
    is_float = TensorType.FLOAT32 in made and not quantized
    return ModelFile("float_tflite" if is_float else "tflite", content)
