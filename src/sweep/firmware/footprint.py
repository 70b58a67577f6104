"""What a firmware takes of a board: memory as linked and emulated, time and energy as estimates."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import PurePosixPath
from typing import Any, Self

from sweep.firmware.board import Board
from sweep.firmware.code import Code, Firmware, Target
from sweep.firmware.emulation import Emulation, emulate
from sweep.firmware.runtimes import GraphSizes
from sweep.firmware.vectors import Stimulus
from sweep.toolchain import Size


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """Memory as measured, and time and energy as estimated."""

    runtime: str
    #: Where the runtime's figures come from.
    note: str
    flash_bytes: int
    ram_bytes: int
    flash_parts: dict[str, int]
    ram_parts: dict[str, int]
    #: Whether an allowance stands in for a part of flash or RAM.
    estimated: bool
    #: Multiply-accumulates of the graphs, each graph counted once.
    macc: int
    #: From a frame's last sample to its result, on the slowest route.
    instructions: int
    latency_ms: float
    route_latency_ms: dict[str, float]
    #: From an event until the first answer that covers it, at most, plus what smoothing and the
    #: episode rule add before an episode starts.
    delay_s: float = 0.0
    #: The share of time that the core is awake. Above 1 it cannot keep up with the sensor.
    duty_cycle: float
    #: The energy of one decision, with the front end's work since the one before.
    energy_mj: float
    #: What the core draws in an hour while it computes. The sleep current is no part of it.
    computing_mj_per_hour: float = 0.0
    battery_hours: float
    #: The runtime's reports, by file name.
    reports: dict[str, str] = field(default_factory=dict, repr=False)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, node: Mapping[str, Any]) -> Self:
        return cls(**node)


def measure(firmware: Firmware, target: Target) -> Footprint:
    """Link the firmware for the board, and run it in the emulator."""
    code = firmware.code().with_kernels(target.runtime.kernels)
    board, runtime, stimulus = target.board, target.runtime, Stimulus.of(code.outline.framing)
    run = emulate(code, board.core, stimulus.samples, stimulus.ends)
    graphs = runtime.size(code.tflites, board, own_graph_sizes(code, run))
    return footprint(code, run, board, graphs, runtime=runtime.name, note=runtime.note)


def own_graph_sizes(code: Code, run: Emulation) -> GraphSizes:
    """What our compiler's code for the graphs takes in the image."""
    graphs = code.outline.graphs
    weights = _source_sizes(run, (code.outline.named(f"sw_{name}.c") for name in graphs))
    weights_bytes = sum(size.constant_bytes for size in weights)
    everything = _source_sizes(run, _file_names(code, "builtin"))
    return GraphSizes(
        weights_bytes=weights_bytes,
        activations_bytes=max((graph.arena_bytes for graph in graphs.values()), default=0),
        code_bytes=sum(size.flash_bytes for size in everything) - weights_bytes,
        macc=sum(graph.macc for graph in graphs.values()),
    )


def footprint(
    code: Code, run: Emulation, board: Board, graphs: GraphSizes, *, runtime: str, note: str
) -> Footprint:
    """The run's figures, with `graphs` in place of what our own code for them takes."""
    outline, own = code.outline, own_graph_sizes(code, run)
    frontend = sum(size.flash_bytes for size in _source_sizes(run, outline.frontend_files))
    probe = sum(size.flash_bytes for size in _source_sizes(run, _file_names(code, "test")))
    model = _file_names(code, "src") - {*outline.frontend_files, outline.named("sw_api.c")}
    tables = sum(size.constant_bytes for size in _source_sizes(run, model))
    rest = run.image.flash_bytes - probe - frontend - tables - own.weights_bytes - own.code_bytes
    flash = {
        "frontend": frontend,
        "weights": tables + graphs.weights_bytes,
        "code": rest + graphs.code_bytes,
    }
    answer_bytes = run.answers.itemsize
    ram = {
        "frontend": run.state_bytes - own.activations_bytes - answer_bytes,
        "activations": graphs.activations_bytes,
        "stack": max(run.stack_bytes, graphs.min_stack_bytes),
        "other": answer_bytes + run.image.static_ram_bytes + graphs.library_ram_bytes,
    }
    instructions = run.route_instructions
    if outline.streamed and graphs != own:
        # Only our compiler's code works while the window fills. Other code runs at the window's
        # end, so all the work of a period counts, as an upper bound.
        instructions = (round(run.period_instructions),) * len(instructions)
    latencies_ms = [1000 * board.seconds(count) for count in instructions]
    rate_hz = outline.framing.sensor.rate_hz
    wait_s = outline.longest_wait_seconds + run.decision_delay_samples / rate_hz
    period_s = run.period_samples / rate_hz
    duty_cycle = board.seconds(run.period_instructions) / period_s
    return Footprint(
        runtime=runtime,
        note=note,
        flash_bytes=sum(flash.values()),
        ram_bytes=sum(ram.values()),
        flash_parts=flash,
        ram_parts=ram,
        estimated=graphs.estimated,
        macc=graphs.macc,
        instructions=max(instructions),
        latency_ms=max(latencies_ms),
        route_latency_ms=dict(zip(outline.routes, latencies_ms, strict=True)),
        delay_s=wait_s + max(latencies_ms) / 1000,
        duty_cycle=duty_cycle,
        energy_mj=board.energy_mj(run.period_instructions),
        computing_mj_per_hour=board.computing_mj_per_hour(duty_cycle),
        battery_hours=board.battery_hours(duty_cycle),
        reports=dict(graphs.reports),
    )


def _file_names(code: Code, folder: str) -> set[str]:
    return {path.name for path in map(PurePosixPath, code.files) if path.parent.name == folder}


def _source_sizes(run: Emulation, names: Iterable[str]) -> list[Size]:
    return [run.image.by_source.get(name, Size()) for name in names]
