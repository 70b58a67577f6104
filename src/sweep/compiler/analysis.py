"""What a model takes of a core, measured on its linked image and checked against LiteRT."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sweep.compiler.emission import LayerReport, compile_graph
from sweep.compiler.execution import EmulatedGraph, HostGraph
from sweep.compiler.graph import Array, Graph, Kernels
from sweep.compiler.lowering import load_graph
from sweep.compiler.reference import reference_outputs
from sweep.toolchain import Core, Sources


@dataclass(frozen=True)
class Analysis:
    """What a model takes on one core, as measured on its linked image."""

    #: The linked image: weights and code.
    flash_bytes: int
    #: Activations, which hold the inputs and outputs as int8, and stack.
    ram_bytes: int
    weights_bytes: int
    activations_bytes: int
    code_bytes: int
    stack_bytes: int
    macc: int
    #: Of one run on uniformly random input.
    instructions: int
    #: Output values that differ from the reference kernels', on the host or in the emulator.
    mismatches: int
    layers: tuple[LayerReport, ...]
    sources: Sources = field(repr=False)


def analyze_model(
    tflite: bytes, core: Core, name: str = "model", kernels: Kernels = "fast"
) -> Analysis:
    """Compile, link and emulate the model, and compare its outputs with the reference kernels'."""
    graph = load_graph(tflite, kernels)
    compiled = compile_graph(graph, name)
    host, device = HostGraph(compiled), EmulatedGraph(compiled, core)
    mismatches, counts = 0, []
    for inputs in probe_inputs(graph):
        results = zip(reference_outputs(tflite, inputs), host(inputs), device(inputs), strict=True)
        for expected, on_host, on_device in results:
            mismatches += int(np.sum((on_host != expected) | (on_device != expected)))
        counts.append(device.emulator.instructions)
    flash_bytes, stack_bytes = device.image.flash_bytes, device.emulator.stack_bytes
    return Analysis(
        flash_bytes=flash_bytes,
        ram_bytes=compiled.arena_bytes + stack_bytes + device.image.static_ram_bytes,
        weights_bytes=compiled.weights_bytes,
        activations_bytes=compiled.arena_bytes,
        code_bytes=flash_bytes - compiled.weights_bytes,
        stack_bytes=stack_bytes,
        macc=graph.macc,
        instructions=counts[0],
        mismatches=mismatches,
        layers=compiled.layers,
        sources=compiled.sources,
    )


def probe_inputs(graph: Graph) -> Iterator[list[Array]]:
    """Uniform noise first. Then extremes, and gentler signals, on which fewer outputs saturate."""
    rng = np.random.default_rng(0)
    ports = graph.inputs
    yield [rng.integers(-128, 128, port.shape, dtype=np.int8) for port in ports]
    yield [rng.choice(np.array([-128, 127], np.int8), port.shape) for port in ports]
    for spread in (2, 10, 40):
        for centre in ([port.zero_point for port in ports], rng.integers(-100, 100, len(ports))):
            yield [
                np.clip(np.rint(rng.normal(middle, spread, port.shape)), -128, 127).astype(np.int8)
                for port, middle in zip(ports, centre, strict=True)
            ]
