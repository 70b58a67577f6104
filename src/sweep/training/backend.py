"""TensorFlow, imported late and set up in one place."""

import logging
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias

# TensorFlow ships no usable annotations; these names say what is meant.
Tensor: TypeAlias = Any
Layer: TypeAlias = Any
Model: TypeAlias = Any


def start_afresh(seed: int) -> None:
    """Let go of earlier networks, and make the next one depend on the seed alone."""
    keras().backend.clear_session()
    keras().utils.set_random_seed(seed % 2**32)


@cache
def tensorflow() -> Any:
    """The module: silent, and on one CPU thread, since a sweep runs a worker on each core."""
    os.environ["TF_USE_LEGACY_KERAS"] = "1"  # tensorflow-model-optimization needs Keras 2
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")  # slower on networks this small
    with silenced():
        import tensorflow as tf

        try:
            tf.config.set_visible_devices([], "GPU")
            tf.config.threading.set_intra_op_parallelism_threads(1)
            tf.config.threading.set_inter_op_parallelism_threads(1)
        except RuntimeError:
            pass  # A notebook has already started TensorFlow, and keeps its own settings.
    for name in ("tensorflow", "absl"):
        logging.getLogger(name).setLevel(logging.ERROR)
    return tf


@cache
def keras() -> Any:
    """The Keras that every architecture is built with."""
    tensorflow()
    with silenced():
        import tf_keras

    return tf_keras


@cache
def tfmot() -> Any:
    """The module `tensorflow_model_optimization`."""
    keras()
    with silenced():
        import tensorflow_model_optimization

    return tensorflow_model_optimization


@contextmanager
def silenced() -> Iterator[None]:
    """Drop warnings, and what TensorFlow's C++ writes past every log level."""
    sys.stderr.flush()
    saved = os.dup(2)
    with tempfile.TemporaryFile() as sink, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        os.dup2(sink.fileno(), 2)
        try:
            yield
        finally:
            sys.stderr.flush()
            os.dup2(saved, 2)
            os.close(saved)
