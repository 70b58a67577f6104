"""Layers in the order that streams best, and the tensors that could be made twice."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sweep.compiler.graph import Graph, Layer, Tensor

#: Layers of which none has to wait for the whole output of another.
Wave = tuple[Layer, ...]


def into_waves(graph: Graph) -> list[Wave]:
    """Each layer as early as it can run. Layers on plain vectors go before those on sequences."""
    layers = graph.layers
    # An incremental graph gets its other inputs only after the first wave, which is fed.
    places = dict.fromkeys(graph.written_inputs if graph.is_incremental else (), (1, False))
    reduced = {layer.output for layer in layers if layer.reduces}
    waves: dict[tuple[int, bool], list[Layer]] = defaultdict(list)
    for layer in layers:
        after = [(0, False)]
        for window in layer.windows:
            if place := places.get(window.tensor):
                follows = window.streams and window.tensor not in reduced
                after.append(place if follows else (place[0] + 1, False))
        depth, is_sequence = max(after)
        places[layer.output] = (depth, is_sequence or layer.columns > 1)
        waves[places[layer.output]].append(layer)
    ordered: list[Wave] = []
    for place, wave in sorted(waves.items()):
        ordered += [tuple(wave)] if place[1] else [(layer,) for layer in wave]
    return ordered


@dataclass(frozen=True)
class Recomputation:
    """The waves with one tensor made twice, and what that saves and costs."""

    waves: list[Wave]
    saved_bytes: int
    added_instructions: float


def recomputations(waves: list[Wave], graph: Graph) -> Iterator[Recomputation]:
    """Each way to make a tensor again, from smaller ones, for one later wave that reads it."""
    readers: dict[Tensor, set[int]] = defaultdict(set)
    for index, wave in enumerate(waves):
        for layer in wave:
            for window in layer.windows:
                readers[window.tensor].add(index)
    for index, wave in enumerate(waves):
        for position, layer in enumerate(wave):
            kept, later = layer.output, readers[layer.output] - {index}
            if len(later) != 1 or index not in readers[kept] or kept in graph.output_tensors:
                continue
            target = later.pop()
            chain: list[Layer] = []
            sources, least = {kept}, kept.size
            for earlier in wave[position::-1]:
                if earlier.output not in sources or earlier.is_fed:
                    continue
                chain.insert(0, earlier)
                sources.remove(earlier.output)
                sources.update(w.tensor for w in earlier.windows if w.tensor.data is None)
                if (size := sum(tensor.size for tensor in sources)) < least:
                    least = size
                    again = _recomputed(chain, waves[target])
                    changed = [*waves[:target], again, *waves[target + 1 :]]
                    added = sum(link.instructions for link in chain)
                    if again:
                        yield Recomputation(changed, kept.size - size, added)


def _recomputed(chain: list[Layer], wave: Wave) -> Wave:
    """A copy of the chain, then the wave, changed to read the copy's output.

    Empty if the wave cannot read that output column by column.
    """
    kept = chain[-1].output
    if not all(w.streams for layer in wave for w in layer.windows if w.tensor is kept):
        return ()
    copies = {layer.output: replace(layer.output) for layer in chain}
    return (
        *(layer.rewired(copies) for layer in chain),
        *(layer.rewired({kept: copies[kept]}) for layer in wave),
    )
