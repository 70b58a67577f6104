"""An int8 copy of a float model, and how far its outputs are from the model's."""

import multiprocessing
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from sweep.compiler import load_graph, reference_outputs
from sweep.compiler.flatbuffer import DAMAGE
from sweep.config import UserError
from sweep.models.foreign.examples import COMPARE_EVERY, read_examples, shaped
from sweep.models.foreign.files import ModelFile, read_model_file
from sweep.models.foreign.float_graphs import FloatGraph, with_float_weights
from sweep.models.foreign.keras_files import input_shapes, keras_to_tflite, load_keras
from sweep.training import Floats
from sweep.training.backend import tensorflow
from sweep.training.tflite import quantize

_NOISE_EXAMPLES = 16


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """How close one output is to the float model's, on examples that did not set its ranges."""

    examples: int
    largest_error: float
    mean_error: float
    #: From the float model's lowest value to its highest.
    output_range: float
    #: The share of examples whose largest value is in the same place, if the output is a vector.
    same_class: float | None


@dataclass(frozen=True)
class Int8Copy:
    """A float model after quantization, and how well the two agree."""

    tflite: bytes
    #: For each output. None if there were no examples: the copy then has the right size, no more.
    agreement: tuple[Agreement, ...] | None


def prepare_model(
    content: bytes, *, array: str | None, examples: Path | None, keep_float: bool
) -> tuple[bytes, Int8Copy | None]:
    """The .tflite for a runtime to size, and its details if that is an int8 copy.

    With `keep_float`, a float .tflite that has no examples is left as it is.
    """
    file = read_model_file(content, array)
    if file.form == "tflite" and examples is not None:
        raise UserError("It is quantized already, so examples= has no use. Leave that out.")
    if file.form == "tflite" or (file.form == "float_tflite" and keep_float and examples is None):
        return file.content, None
    copy = _make_copy(file, examples)
    return copy.tflite, copy


def _make_copy(file: ModelFile, examples: Path | None) -> Int8Copy:
    """It is made in another process, since some models crash TensorFlow's converter."""
    arrays = None if examples is None else read_examples(examples)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(copy_in_this_process, file, arrays).result()
        except BrokenProcessPool:
            raise UserError(
                "TensorFlow crashed while it made an int8 copy. Check that the file is whole, or "
                "quantize the model where it was made, and give that."
            ) from None


def copy_in_this_process(file: ModelFile, arrays: Sequence[Floats] | None) -> Int8Copy:
    """Quantize the model on these examples, or without any, on noise. It imports TensorFlow."""
    tensorflow()
    from tensorflow.lite.python.convert_phase import ConverterError

    try:
        tflite = _float_tflite(file, arrays)
        graph = FloatGraph(tflite)
        if arrays is None:
            random = np.random.default_rng(0)
            noise = [
                random.standard_normal((_NOISE_EXAMPLES, *s), np.float32) for s in graph.shapes
            ]
            return Int8Copy(_quantize(tflite, noise), None)
        inputs = shaped(arrays, graph.shapes)
        compared = np.arange(len(inputs[0])) % COMPARE_EVERY == COMPARE_EVERY - 1
        int8 = _quantize(tflite, [values[~compared] for values in inputs])
        return Int8Copy(int8, _compare(graph, int8, [values[compared] for values in inputs]))
    except (ConverterError, RuntimeError, *DAMAGE) as error:
        reason = " ".join(str(error).split())[:300]
        raise UserError(
            f"No int8 copy can be made: {reason} Check the file, or quantize the model where it "
            "was made, and give that."
        ) from None


def _float_tflite(file: ModelFile, arrays: Sequence[Floats] | None) -> bytes:
    if file.form == "float_tflite":
        return file.content
    model = load_keras(file)
    shapes = input_shapes(model)
    if arrays is not None:
        return keras_to_tflite(model, [values.shape[1:] for values in shaped(arrays, shapes)])
    if any(None in shape for shape in shapes):
        raise UserError("Its input has no fixed length. Give examples=FILE, which sets one.")
    return keras_to_tflite(model, cast("list[tuple[int, ...]]", shapes))


def _quantize(tflite: bytes, inputs: Sequence[Floats]) -> bytes:
    return quantize(with_float_weights(tflite), lambda: map(list, zip(*inputs, strict=True)))


def _compare(original: FloatGraph, int8: bytes, inputs: Sequence[Floats]) -> tuple[Agreement, ...]:
    graph, expected, found = load_graph(int8), [], []
    for example in zip(*inputs, strict=True):
        steps = [
            np.clip(np.rint(values / port.scale) + port.zero_point, -128, 127).astype(np.int8)
            for values, port in zip(example, graph.inputs, strict=True)
        ]
        outputs = zip(reference_outputs(int8, steps), graph.outputs, strict=True)
        found.append([(y.astype(np.float32) - port.zero_point) * port.scale for y, port in outputs])
        expected.append(original(example))
    by_output = zip(zip(*expected, strict=True), zip(*found, strict=True), strict=True)
    return tuple(_agreement(np.stack(floats), np.stack(ints)) for floats, ints in by_output)


def _agreement(expected: Floats, found: Floats) -> Agreement:
    errors, same_class = np.abs(found - expected), None
    if expected[0].size == expected.shape[-1] > 1:
        same_class = float(np.mean(found.argmax(axis=-1) == expected.argmax(axis=-1)))
    return Agreement(
        examples=len(expected),
        largest_error=float(errors.max()),
        mean_error=float(errors.mean()),
        output_range=float(np.ptp(expected)),
        same_class=same_class,
    )
