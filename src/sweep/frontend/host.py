"""A front end's C, compiled for this machine."""

import ctypes
import math
from collections.abc import Mapping
from ctypes import c_uint32, c_void_p

import numpy as np
from numpy.typing import NDArray

from sweep.frontend.framing import Frames
from sweep.frontend.inputs import input_names
from sweep.frontend.options import Input
from sweep.toolchain import Sources, library_sources, load_host

_FRAMES_PER_CALL = 256


class _Output(ctypes.Structure):
    """An sw_host_output."""

    _fields_ = (("input", c_uint32), ("size", c_uint32), ("values", c_void_p))


class HostStream:
    """A front end that runs on this machine, with a state of its own."""

    def __init__(
        self, sources: Sources, width: int, shapes: Mapping[Input, tuple[int, ...]]
    ) -> None:
        self._library = load_host({**sources, **library_sources("frontend/sw_frontend_host.c")})
        self._settings = ctypes.byref(ctypes.c_char.in_dll(self._library, "sw_frontend_settings"))
        words = -(-self._library.sw_host_memory_bytes(self._settings) // 8)
        self._memory = (ctypes.c_uint64 * words)()
        self._width = width
        #: Each frame's position and quality.
        self._headers = np.empty((_FRAMES_PER_CALL, 2), np.uint32)
        self._values = {
            name: np.empty((_FRAMES_PER_CALL, *shape), np.float32) for name, shape in shapes.items()
        }
        outputs = (_Output * len(shapes))(
            *(
                _Output(input_names().index(name), math.prod(shapes[name]), values.ctypes.data)
                for name, values in self._values.items()
            )
        )
        self._destination = (outputs, len(outputs), c_void_p(self._headers.ctypes.data))
        self.init()

    def init(self) -> None:
        self._library.sw_frontend_init(self._memory, self._settings)
        #: The samples of the strips that have ended since the restart.
        self._origin = 0

    def restart(self) -> None:
        self._library.sw_frontend_restart(self._memory)
        self._origin = 0

    def calibrate(self) -> None:
        self._library.sw_frontend_calibrate(self._memory)
        self._origin = 0

    def push(self, samples: NDArray[np.float32]) -> Frames:
        remaining = np.ascontiguousarray(samples, np.float32)
        if remaining.shape[1:] != (self._width,):
            raise ValueError(
                f"Expected samples of shape [n, {self._width}], not {remaining.shape}."
            )
        parts = [self._written(0)]
        while len(remaining):
            frames = c_uint32(_FRAMES_PER_CALL)
            taken = self._library.sw_host_push(
                self._memory,
                c_void_p(remaining.ctypes.data),
                min(len(remaining), 1 << 30),
                self._width,
                *self._destination,
                ctypes.byref(frames),
            )
            remaining = remaining[taken:]
            parts.append(self._written(frames.value))
        return Frames.joined(parts)

    def finish(self) -> Frames:
        if not self._library.sw_host_finish(self._memory, *self._destination):
            return self._written(0)
        frames = self._written(1)
        self._origin = int(frames.positions[0])
        return frames

    def _written(self, count: int) -> Frames:
        """A copy of the first frames that the last call wrote."""
        positions, quality = self._headers[:count].T
        values = {name: buffer[:count].copy() for name, buffer in self._values.items()}
        return Frames(self._origin + positions.astype(np.int64), values, quality.copy())
