"""Runs a transform's C over many frames on this machine."""

import ctypes
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.toolchain import library_sources, load_host
from sweep.training import Floats


def run_transform(
    name: str, tables: Sequence[NDArray[Any] | int], frames: Floats, count: int
) -> Floats:
    """Call sw_NAME_run for each frame, with `tables` as the arguments before the frame."""
    frames = np.ascontiguousarray(frames, np.float32)
    values = np.empty((len(frames), count), np.float32)
    kept = [each if isinstance(each, int) else np.ascontiguousarray(each) for each in tables]
    first = [each if isinstance(each, int) else _address(each) for each in kept]
    run = _function(name)
    for frame, row in zip(frames, values, strict=True):
        run(*first, _address(frame), *frame.shape, _address(row))
    return values


@cache
def _function(name: str) -> Any:
    return getattr(load_host(library_sources(f"models/sw_{name}.h")), f"sw_{name}_run")


def _address(array: NDArray[Any]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)
