"""Where to cut a graph into loop nests, and how long to make their ticks."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from sweep.compiler.graph import Graph, Layer, Tensor
from sweep.compiler.scheduling.loops import LoopNest, single_call, streamed_nests
from sweep.compiler.scheduling.waves import Wave

#: An allowance for the rest of the firmware's RAM, so that saving a few bytes is not worth much.
_OTHER_RAM_BYTES = 4096
#: A wave may be cut at this many places: those where the fewest bytes are in use.
_CUTS = 5
#: In an incremental graph, an instruction that runs before the last sample adds nothing to the
#: latency, and counts this much.
_EARLY_WEIGHT = 0.25


@dataclass(frozen=True)
class Partition:
    """Layers cut into loop nests, with their peak RAM and their estimated instructions."""

    nests: tuple[LoopNest, ...]
    ram_bytes: int
    instructions: float

    @property
    def cost(self) -> float:
        return _cost(self.ram_bytes, self.instructions)

    def could_gain(self, saved_bytes: int, added_instructions: float) -> bool:
        return (
            _cost(self.ram_bytes - saved_bytes, self.instructions + added_instructions) < self.cost
        )


def _cost(ram_bytes: int, instructions: float) -> float:
    """One per cent less RAM is worth one per cent more time."""
    return (ram_bytes + _OTHER_RAM_BYTES) * instructions


def best_partition(waves: list[Wave], graph: Graph) -> Partition:
    """Dynamic programming over the layers, keeping the Pareto front of RAM and time at each cut."""
    layers = [layer for wave in waves for layer in wave]
    lifetimes = find_lifetimes(layers, graph)
    partitions: dict[int, list[Partition]] = {0: [Partition((), 0, 0)]}
    for start, stop in sorted(_spans(waves, lifetimes)):
        partitions[start] = _pareto_front(partitions[start])
        alive = [
            t
            for t, (made_at, last_read) in lifetimes.items()
            if made_at < stop and last_read >= start
        ]
        kept = {t for t in alive if lifetimes[t][0] < start or lifetimes[t][1] >= stop}
        kept_bytes = sum(tensor.size for tensor in kept)
        nests = (
            [single_call(layers[start])]
            if stop == start + 1
            else streamed_nests(layers[start:stop], kept)
        )
        partitions.setdefault(stop, []).extend(
            Partition(
                (*partition.nests, nest),
                max(partition.ram_bytes, kept_bytes + nest.ram_bytes),
                partition.instructions
                + nest.instructions
                - (1 - _EARLY_WEIGHT) * nest.early_instructions,
            )
            for partition in partitions[start]
            for nest in nests
        )
    return min(partitions[len(layers)], key=lambda partition: partition.cost)


def find_lifetimes(layers: list[Layer], graph: Graph) -> dict[Tensor, tuple[int, int]]:
    """The positions of the layers that make each tensor and last read it. Inputs start at -1."""
    lifetimes = dict.fromkeys(graph.input_tensors, (-1, -1))
    for position, layer in enumerate(layers):
        for window in layer.windows:
            if window.tensor.data is None:
                lifetimes[window.tensor] = (lifetimes[window.tensor][0], position)
        lifetimes[layer.output] = (position, position)
    return lifetimes | {
        tensor: (lifetimes[tensor][0], len(layers)) for tensor in graph.output_tensors
    }


def _spans(
    waves: list[Wave], lifetimes: dict[Tensor, tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    def alive_bytes(cut: int) -> int:
        return sum(
            tensor.size
            for tensor, (made_at, last_read) in lifetimes.items()
            if made_at < cut <= last_read
        )

    start = 0
    for wave in waves:
        stop = start + len(wave)
        cuts = sorted([start, *sorted(range(start + 1, stop), key=alive_bytes)[:_CUTS], stop])
        yield from {*itertools.combinations(cuts, 2), *itertools.pairwise(range(start, stop + 1))}
        start = stop


def _pareto_front(partitions: list[Partition]) -> list[Partition]:
    front: list[Partition] = []
    for partition in sorted(
        partitions, key=lambda partition: (partition.ram_bytes, partition.instructions)
    ):
        if not front or partition.instructions < front[-1].instructions:
            front.append(partition)
    return front
