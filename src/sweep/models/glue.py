"""The C that feeds a net's graphs from the front end and from one another."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from sweep.compiler import load_graph
from sweep.firmware.program import Program, Vector
from sweep.models.architecture import Task
from sweep.toolchain import library_sources, render
from sweep.training import Converted, Floats

if TYPE_CHECKING:
    from sweep.frontend import Examples


class Control:
    """The way through the stages: all of them in turn. A subclass brings a rule, in C and here."""

    source: ClassVar[str] = "models/net.c.j2"
    routes: ClassVar[tuple[str, ...]] = ("full",)

    def decide(self, exits: Mapping[str, Floats], examples: Examples) -> Floats:
        return list(exits.values())[-1]


@dataclass(frozen=True)
class _Port:
    """A graph's input or output, and the value that it holds."""

    value: str
    size: int
    scale: float
    zero_point: int


@dataclass(frozen=True)
class _Call:
    name: str
    steps: int
    reads: tuple[str, ...]
    inputs: list[_Port]
    outputs: list[_Port]


def write_program(task: Task, converted: Converted, control: Control) -> Program:
    """A net's graphs, with the C that runs them."""
    net, calls = converted.net, []
    sizes: dict[str, int] = {name: math.prod(shape) for name, shape in task.shapes.items()}
    for stage in net.stages:
        graph = load_graph(converted.graphs[stage.name])
        writes = [name for name in stage.writes if name not in net.auxiliary]
        reads = ["piece", *writes] if stage.steps else stage.reads
        inputs, outputs = (
            [
                _Port(name, math.prod(tensor.shape), tensor.scale, tensor.zero_point)
                for name, tensor in zip(names, tensors, strict=True)
            ]
            for names, tensors in ((reads, graph.inputs), (writes, graph.outputs))
        )
        sizes |= {port.value: port.size for port in outputs}
        calls.append(_Call(stage.name, stage.steps, stage.reads, inputs, outputs))
    incremental = _incremental(calls, control)
    kept = {name: len(each.indices) for name, each in converted.scalings.items() if each.indices}
    vector_sizes = {name: kept.get(name, sizes[name]) for name in net.vector}
    source = render(
        control.source,
        calls=calls,
        sizes=sizes,
        exits=net.exits,
        vector=net.vector,
        vector_sizes=vector_sizes,
        scalings=converted.scalings,
        classes=len(task.classes),
        control=control,
        incremental=incremental,
        channels=task.shapes["samples"][1] if incremental else 0,
    )
    return Program(
        sources=library_sources("models/sw_int8.h") | {"sw_model.c": source},
        graphs=converted.graphs,
        routes=control.routes,
        incremental=incremental,
        vector=Vector(sum(vector_sizes.values()), converted.vectors) if net.vector else None,
    )


def _incremental(calls: list[_Call], control: Control) -> str | None:
    """The first graph, if the samples are its first input and nothing else reads them."""
    first, reads = calls[0], [name for call in calls for name in call.reads]
    # A control with C of its own may read the samples there.
    alone = reads.count("samples") == 1 and control.source == Control.source
    return first.name if alone and reads[0] == "samples" and not first.steps else None
