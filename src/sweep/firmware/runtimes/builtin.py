"""Our own compiler's code, which every bundle holds. Its sizes are those of the linked image."""

from dataclasses import dataclass
from typing import Self

from sweep.compiler import Kernels, analyze_model
from sweep.firmware.board import Board
from sweep.firmware.runtimes.interface import Analysis, Export, Graphs, GraphSizes, LayerSizes


@dataclass(frozen=True)
class Builtin:
    """The choice `runtime=builtin`."""

    name = "builtin"
    note = "sizes are those of the linked image"
    caveats = ()
    takes_float = False

    kernels: Kernels = "fast"

    @property
    def sizing_options(self) -> tuple[str, ...]:
        # The default is left out, so that sweeps which were stored without this key resume.
        return () if self.kernels == "fast" else ("kernels",)

    def choose(self, board: Board) -> Self:
        return self

    def size(self, graphs: Graphs, board: Board, own: GraphSizes) -> GraphSizes:
        return own

    def export(self, graphs: Graphs, board: Board, own: GraphSizes, prefix: str) -> Export:
        return Export(own)

    def analyze(self, model: bytes, board: Board, *, with_sources: bool) -> Analysis:
        found = analyze_model(model, board.core, kernels=self.kernels)
        sizes = GraphSizes(
            weights_bytes=found.weights_bytes,
            activations_bytes=found.activations_bytes,
            code_bytes=found.code_bytes,
            library_ram_bytes=found.ram_bytes - found.activations_bytes - found.stack_bytes,
            macc=found.macc,
        )
        layers = (
            LayerSizes(
                name=layer.operator,
                shape=layer.shape,
                macc=layer.macc,
                weights_bytes=layer.weights_bytes,
                ram_bytes=layer.ram_bytes,
            )
            for layer in found.layers
        )
        return Analysis(
            sizes=sizes,
            stack_bytes=found.stack_bytes,
            layers=tuple(layers),
            files=found.sources,
            notes=("Sizes are those of the linked image, which was run in an emulator.",),
            instructions=found.instructions,
            mismatches=found.mismatches,
        )
