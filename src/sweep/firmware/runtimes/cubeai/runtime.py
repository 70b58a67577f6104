"""The runtime whose graphs are sized, and written for the board, by ST's tool."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from sweep.compiler import Kernels
from sweep.config import UserError, format_size
from sweep.config.caveats import Caveat
from sweep.firmware.board import Board
from sweep.firmware.runtimes.cubeai.allowance import flash_allowance, layer_kinds, ram_allowance
from sweep.firmware.runtimes.cubeai.glue import glue
from sweep.firmware.runtimes.cubeai.layers import read_layers
from sweep.firmware.runtimes.cubeai.report import Report
from sweep.firmware.runtimes.cubeai.tool import Command, Result, Tool
from sweep.firmware.runtimes.interface import Analysis, Export, Graphs, GraphSizes
from sweep.toolchain import render


@dataclass(frozen=True, kw_only=True)
class CubeAi:
    """The choice `runtime=cubeai`, once its tool is found."""

    name = "cubeai"
    # ST's library runs on ARM hardware alone, so all that is run here is the builtin code.
    caveats = (Caveat("with biosweep's code, not ST's", "runtime"),)
    sizing_options = ("optimization", "c_api", "library_flash", "library_ram", "stack")
    takes_float = True
    kernels: ClassVar[Kernels] = "fast"

    tool: Tool
    optimization: str
    c_api: str | None
    #: Allowances, for a report that lacks the library's size. None scales them with the graphs.
    library_flash_bytes: int | None
    library_ram_bytes: int | None
    stack_bytes: int

    @property
    def note(self) -> str:
        return (
            f"the graphs' sizes are from {self.tool.version}; scores and latency are from the "
            "builtin code, since ST's library runs on ARM alone"
        )

    def size(self, graphs: Graphs, board: Board, own: GraphSizes) -> GraphSizes:
        if not graphs:
            return own
        reports = {
            name: self._call("analyze", model, "network", board).report
            for name, model in graphs.items()
        }
        return self._together(graphs, reports, "analyze")

    def export(self, graphs: Graphs, board: Board, own: GraphSizes, prefix: str) -> Export:
        if not graphs:
            return Export(own)
        files: dict[str, str] = {}
        reports = {}
        for name, model in graphs.items():
            # ST's names carry the prefix too, so that two bundles link into one program.
            network = f"st_{prefix}_{name}".lower()
            generated = self._call("generate", model, network, board)
            files |= {
                **generated.sources,
                **glue(name, model, network, generated, self.tool.version),
            }
            reports[name] = generated.report
        sizes = self._together(graphs, reports, "generate")
        readme = render(
            "cubeai/README.md.j2",
            version=self.tool.version,
            board=board,
            prefix=prefix,
            stack=format_size(self.stack_bytes),
            estimate=_why_estimated(reports, sizes),
            library_folder=_library_folder(board),
        )
        files |= sizes.reports
        return Export(sizes, {f"cubeai/{name}": text for name, text in files.items()}, readme)

    def analyze(self, model: bytes, board: Board, *, with_sources: bool) -> Analysis:
        command: Command = "generate" if with_sources else "analyze"
        result = self._call(command, model, "network", board)
        reports = {"network": result.report}
        sizes = self._together({"network": model}, reports, command)
        notes = [f"Sizes are from {self.tool.version}. Its code was not run."]
        if estimate := _why_estimated(reports, sizes):
            notes.append(estimate)
        return Analysis(
            sizes=sizes,
            stack_bytes=self.stack_bytes,
            layers=read_layers(result.report.text),
            files={**result.sources, **sizes.reports},
            notes=tuple(notes),
        )

    def _call(self, command: Command, model: bytes, network: str, board: Board) -> Result:
        flags = self.tool.version.flags(st_target(board), self.optimization)
        flags += ["--c-api", self.c_api] if self.c_api else []
        return self.tool.call(command, model, network, flags)

    def _together(
        self, graphs: Graphs, reports: Mapping[str, Report], command: Command
    ) -> GraphSizes:
        """Graphs run one after another in one arena, and link one library."""
        each = reports.values()
        flash = max(one.library_flash_bytes or 0 for one in each)
        # Under the legacy API, the library's RAM lies in each graph's generated files.
        ram = sum(one.library_ram_bytes or 0 for one in each)
        unmeasured = [
            layer_kinds(report.text, graphs[name])
            for name, report in reports.items()
            if report.library_flash_bytes is None
        ]
        if unmeasured:
            every_layer = [kind for kinds in unmeasured for kind in kinds]
            flash = max(flash, self.library_flash_bytes or flash_allowance(every_layer))
            ram += sum(self.library_ram_bytes or ram_allowance(kinds) for kinds in unmeasured)
        return GraphSizes(
            weights_bytes=sum(one.weights_bytes for one in each),
            activations_bytes=max(one.activations_bytes + one.io_bytes for one in each),
            code_bytes=flash,
            library_ram_bytes=ram,
            macc=sum(one.macc for one in each),
            min_stack_bytes=self.stack_bytes,
            estimated=bool(unmeasured) or len(reports) > 1,
            reports={f"{name}_{command}_report.txt": one.text for name, one in reports.items()},
        )


def _why_estimated(reports: Mapping[str, Report], sizes: GraphSizes) -> str | None:
    if any(report.library_flash_bytes is None for report in reports.values()):
        return (
            "Flash and RAM are estimates: ST's report lacks the size of its library, so "
            f"{format_size(sizes.code_bytes)} of flash (runtime.library_flash) and "
            f"{format_size(sizes.library_ram_bytes)} of RAM (runtime.library_ram) are allowed. "
            "From X-CUBE-AI 8.0, the tool measures it where arm-none-eabi-gcc is on PATH."
        )
    if sizes.estimated:
        return (
            "Flash is an estimate, and a lower bound: ST's library counts as the largest that any "
            "one graph reports, but the other graphs add their own tables and kernels."
        )
    return None


def _library_folder(board: Board) -> str | None:
    """Under ST's Lib/GCC/, where it is known. ARMCortexM7 is for the F7 and not the H7."""
    if st_target(board).startswith("stm32h7"):
        return "STM32H7"
    return {"cortex-m4f": "ARMCortexM4", "cortex-m7": "ARMCortexM7"}.get(board.core)


def st_target(board: Board) -> str:
    """What ST's tool calls the board's part. A board with none is refused."""
    if board.st_target is None:
        raise UserError(
            f"ST's tool serves only STM32 parts, and board {board.name} has no st_target. "
            "Use runtime=builtin, or an STM32 board."
        )
    return board.st_target
