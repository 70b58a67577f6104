"""What sizing and bundles ask of a runtime."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from sweep.compiler import Kernels
from sweep.firmware.board import Board

#: The .tflite files of a program, by name.
Graphs = Mapping[str, bytes]


@dataclass(frozen=True, kw_only=True)
class GraphSizes:
    """The share of the firmware that a program's graphs take, all together."""

    weights_bytes: int
    #: The arena that they share, with their inputs and outputs.
    activations_bytes: int
    #: The kernels or the library, and the code that calls them.
    code_bytes: int
    macc: int
    library_ram_bytes: int = 0
    #: For code that the emulator does not run: the stack is counted as no less than this.
    min_stack_bytes: int = 0
    #: Whether an allowance stands in for a figure.
    estimated: bool = False
    #: Texts to log, by file name.
    reports: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Export:
    """What a runtime adds to a bundle, and the sizes of that."""

    sizes: GraphSizes
    #: By path in the bundle. They take the bundle's prefix as every other source does.
    files: Mapping[str, str] = field(default_factory=dict)
    #: A section for the bundle's README.
    readme: str = ""


@dataclass(frozen=True, kw_only=True)
class LayerSizes:
    """What one layer costs."""

    name: str
    #: Of its output.
    shape: tuple[int, ...]
    macc: int
    weights_bytes: int
    ram_bytes: int | None


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """One graph on a board, with no front end."""

    sizes: GraphSizes
    stack_bytes: int
    layers: tuple[LayerSizes, ...]
    #: Its C, by file name.
    files: Mapping[str, str]
    #: How the figures were got.
    notes: tuple[str, ...]
    #: These two are known only for code that was run.
    instructions: int | None = None
    mismatches: int | None = None

    @property
    def flash_bytes(self) -> int:
        return self.sizes.weights_bytes + self.sizes.code_bytes

    @property
    def ram_bytes(self) -> int:
        return self.sizes.activations_bytes + self.sizes.library_ram_bytes + self.stack_bytes


class Runtime(Protocol):
    """Runs a program's graphs on the board. `own` is what our code for them takes in the image.

    A file in conf/runtime names options whose `choose(board)` gives one.
    """

    @property
    def name(self) -> str: ...

    @property
    def note(self) -> str:
        """Where its figures come from, to show beside them."""

    @property
    def caveats(self) -> tuple[str, ...]:
        """What must be said beside every score, latency, image and check of its firmware."""

    @property
    def sizing_options(self) -> tuple[str, ...]:
        """The keys under `runtime.` that its sizes depend on."""

    @property
    def takes_float(self) -> bool:
        """Whether `analyze` can size a float .tflite as it is."""

    @property
    def kernels(self) -> Kernels:
        """Which kernels our own code for the graphs uses. Every bundle holds that code."""

    def size(self, graphs: Graphs, board: Board, own: GraphSizes) -> GraphSizes:
        """The sizes that count in place of `own`."""

    def export(self, graphs: Graphs, board: Board, own: GraphSizes, prefix: str) -> Export: ...

    def analyze(self, model: bytes, board: Board, *, with_sources: bool) -> Analysis: ...
