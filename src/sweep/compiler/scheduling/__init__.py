"""When each layer runs, and where its bytes lie."""

from dataclasses import dataclass

from sweep.compiler.graph import Graph
from sweep.compiler.scheduling.loops import LineBuffer, LoopNest, Timing
from sweep.compiler.scheduling.memory import Arena, Margins, allocate
from sweep.compiler.scheduling.partition import Partition, best_partition
from sweep.compiler.scheduling.waves import Wave, into_waves, recomputations

__all__ = ["Arena", "LineBuffer", "LoopNest", "LoopPlan", "Margins", "Timing", "schedule"]


@dataclass(frozen=True)
class LoopPlan:
    """A graph's loops, in order, and the memory that they share."""

    nests: tuple[LoopNest, ...]
    arena: Arena


def schedule(graph: Graph) -> LoopPlan:
    """Choose the loops that best trade time against RAM, and place their buffers."""
    nests = _keep_or_recompute(into_waves(graph), graph).nests
    return LoopPlan(nests, allocate(nests, graph))


def _keep_or_recompute(waves: list[Wave], graph: Graph) -> Partition:
    """Make tensors a second time in place of keeping them, one by one for as long as that pays."""
    partition = best_partition(waves, graph)
    while True:
        options = [
            (best_partition(option.waves, graph), option.waves)
            for option in recomputations(waves, graph)
            if partition.could_gain(option.saved_bytes, option.added_instructions)
        ]
        better = [option for option in options if option[0].cost < partition.cost]
        if not better:
            return partition
        partition, waves = min(better, key=lambda option: option[0].cost)
