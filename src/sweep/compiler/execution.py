"""A compiled graph as a Python function, from int8 inputs to int8 outputs."""

import ctypes
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from sweep.compiler.emission import CompiledGraph
from sweep.compiler.graph import Array
from sweep.toolchain import Core, Emulator, Image, link_image, load_host


class _Runner(ABC):
    """Drives a graph's C functions. A subclass gives the memory, and the way to call them."""

    #: Addresses: of the arena, and of room for the values that an incremental graph is fed.
    _arena: int
    _values: int

    def __init__(self, compiled: CompiledGraph) -> None:
        self._compiled = compiled

    def __call__(self, inputs: Sequence[Array], *, piece_bytes: int = 1 << 30) -> list[Array]:
        """An incremental graph is fed its first input `piece_bytes` at a time."""
        graph = self._compiled.graph
        starts = [self._call("output", index) for index in range(len(graph.outputs))]
        data = [
            np.asarray(values, np.int8).reshape(port.size).tobytes()
            for port, values in zip(graph.inputs, inputs, strict=True)
        ]
        # Fill the arena with noise, so that a graph which relies on its contents fails.
        self._write(self._arena, np.random.default_rng(0).bytes(self._compiled.arena_bytes))
        if graph.is_incremental:
            self._write(self._values, data[0])
            self._call("begin")
            for at in range(0, len(data[0]), piece_bytes):
                self._call("feed", self._values + at, min(piece_bytes, len(data[0]) - at))
        for index in range(int(graph.is_incremental), len(data)):
            self._write(self._call("input", index), data[index])
        self._call("finish" if graph.is_incremental else "run")
        return [
            np.frombuffer(self._read(start, port.size), np.int8).reshape(port.shape)
            for start, port in zip(starts, graph.outputs, strict=True)
        ]

    @abstractmethod
    def _call(self, function: str, *arguments: int) -> int:
        """Call `sw_NAME_<function>` with the arena, then the arguments."""

    @abstractmethod
    def _read(self, address: int, size: int) -> bytes: ...

    @abstractmethod
    def _write(self, address: int, data: bytes) -> None: ...


class HostGraph(_Runner):
    """A compiled graph, run on this computer."""

    def __init__(self, compiled: CompiledGraph) -> None:
        super().__init__(compiled)
        self._library = load_host(compiled.sources)
        self._memory = np.empty(compiled.arena_bytes + compiled.graph.inputs[0].size, np.int8)
        self._arena = self._memory.ctypes.data
        self._values = self._arena + compiled.arena_bytes

    def _call(self, function: str, *arguments: int) -> int:
        entry = self._library[f"sw_{self._compiled.name}_{function}"]
        entry.restype = ctypes.c_size_t
        return int(entry(*map(ctypes.c_size_t, (self._arena, *arguments))))

    def _read(self, address: int, size: int) -> bytes:
        return ctypes.string_at(address, size)

    def _write(self, address: int, data: bytes) -> None:
        ctypes.memmove(address, data, len(data))


class EmulatedGraph(_Runner):
    """After a call, `emulator.instructions` is that of the graph's `run` or `finish`."""

    def __init__(self, compiled: CompiledGraph, core: Core, image: Image | None = None) -> None:
        """`image` is the graph as linked by another compiler than ours."""
        super().__init__(compiled)
        self.image = image or link_image(compiled.sources, core, compiled.functions)
        self.emulator = Emulator(self.image)
        self._arena = self.emulator.allocate(compiled.arena_bytes)
        self._values = self.emulator.allocate(compiled.graph.inputs[0].size)

    def _call(self, function: str, *arguments: int) -> int:
        return self.emulator.call(f"sw_{self._compiled.name}_{function}", self._arena, *arguments)

    def _read(self, address: int, size: int) -> bytes:
        return self.emulator.read(address, size)

    def _write(self, address: int, data: bytes) -> None:
        self.emulator.write(address, data)
