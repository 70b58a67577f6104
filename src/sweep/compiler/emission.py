"""A graph as C files."""

import re
from collections import Counter
from dataclasses import dataclass, field

from sweep.compiler.definitions import Definitions
from sweep.compiler.graph import Graph, Shape
from sweep.compiler.scheduling import LoopPlan, schedule
from sweep.compiler.statements import Statements
from sweep.config import UserError
from sweep.toolchain import Sources, library_sources, render


@dataclass(frozen=True)
class LayerReport:
    """One operator of the .tflite. Those that only reshape are left out."""

    name: str
    operator: str
    shape: Shape
    macc: int
    weights_bytes: int
    #: The buffers that it writes. Buffers share memory, so these add up to more than the arena.
    ram_bytes: int


@dataclass(frozen=True)
class CompiledGraph:
    """A graph's C, with the memory that it needs."""

    name: str
    graph: Graph = field(repr=False)
    #: sw_NAME.h, sw_NAME.c, and the kernels that it calls.
    sources: Sources = field(repr=False)
    arena_bytes: int
    #: Weights, biases, scale factors and tables.
    weights_bytes: int
    layers: tuple[LayerReport, ...]

    @property
    def functions(self) -> list[str]:
        """The C names that its header declares."""
        running = ("begin", "feed", "finish") if self.graph.is_incremental else ("run",)
        return [f"sw_{self.name}_{function}" for function in (*running, "input", "output")]


def compile_graph(graph: Graph, name: str, *, incremental: bool = False) -> CompiledGraph:
    """An `incremental` graph has `begin`, `feed` and `finish` in place of `run`."""
    if not re.fullmatch(r"(?!kernel_)[A-Za-z0-9_]+", name):
        raise UserError(f"{name!r} cannot name a graph in C. Use letters, digits and underscores.")
    graph = graph.incremental() if incremental else graph
    plan = schedule(graph)
    definitions = Definitions()
    statements = Statements(plan.arena, definitions)
    fed = statements.fed_loop(plan.nests[0]) if incremental else None
    body = [line for tensor in graph.written_inputs for line in statements.pad(tensor)]
    for nest in plan.nests[1:] if incremental else plan.nests:
        # Blank lines set each loop apart.
        body += ["", *statements.run(nest), ""] if nest.timings else statements.run(nest)

    files = {call.kernel.file for layer in graph.layers for call in layer.calls}
    if plan.arena.margins or any(nest.timings for nest in plan.nests):
        files.add("stream")
    headers = [f"sw_kernel_{file}.h" for file in sorted(files)]
    sources = library_sources(*(f"kernels/{header}" for header in headers))
    sources[f"sw_{name}.h"] = render(
        "kernels/sw_graph.h.j2", name=name, graph=graph, arena_bytes=plan.arena.size_bytes
    )
    sources[f"sw_{name}.c"] = render(
        "kernels/sw_graph.c.j2",
        name=name,
        headers=headers,
        fed=fed,
        definitions=definitions.texts,
        input_offsets=[plan.arena.offsets[tensor] for tensor in graph.input_tensors],
        output_offsets=[plan.arena.offsets[tensor] for tensor in graph.output_tensors],
        body=re.sub("\n{3,}", "\n\n", "\n".join(body)).rstrip().splitlines(),
    )
    layers = _report(graph, plan, definitions.weights_bytes)
    weights_bytes = definitions.weights_bytes.total()
    return CompiledGraph(name, graph, sources, plan.arena.size_bytes, weights_bytes, layers)


def _report(graph: Graph, plan: LoopPlan, weights_bytes: Counter[int]) -> tuple[LayerReport, ...]:
    sizes = plan.arena.sizes
    ram_bytes: Counter[int] = Counter()
    for nest in plan.nests:
        for layer in nest.layers:
            ram_bytes[layer.calls[0].origin] += sizes[layer.output] + sizes.get(layer, 0)
    return tuple(
        LayerReport(
            name=f"{operation.operator.lower()}_{operation.number}",
            operator=operation.operator,
            shape=operation.shape,
            macc=operation.macc,
            weights_bytes=weights_bytes[operation.number],
            ram_bytes=ram_bytes[operation.number],
        )
        for operation in graph.operations
    )
