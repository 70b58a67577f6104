"""Offsets in one arena, shared by buffers that are never alive together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sweep.compiler.graph import Graph, Layer, Tensor
from sweep.compiler.scheduling.loops import LoopNest
from sweep.compiler.scheduling.partition import find_lifetimes

#: A kernel may read this far past its input.
_SLACK_BYTES = 3


@dataclass(frozen=True)
class Margins:
    """The padding that a tensor's readers need."""

    fill: int
    before_bytes: int
    after_bytes: int


@dataclass(frozen=True)
class Arena:
    """Where each buffer lies in a graph's one block of memory."""

    size_bytes: int
    #: Of a whole tensor's first column, of a line's oldest, and of a layer's state or scratch.
    offsets: Mapping[Tensor | Layer, int]
    sizes: Mapping[Tensor | Layer, int]
    margins: Mapping[Tensor, Margins]


@dataclass(frozen=True)
class _Buffer:
    owner: Tensor | Layer
    size: int
    #: The positions of the first and the last layer during which it is in use.
    first: int
    last: int
    #: The padding that comes before the owner's own bytes.
    lead: int = 0


def allocate(nests: Sequence[LoopNest], graph: Graph) -> Arena:
    """Place the buffers so that only those that are never alive together overlap."""
    layers = [layer for nest in nests for layer in nest.layers]
    margins = _margins(layers)
    buffers = list(_buffers(nests, find_lifetimes(layers, graph), margins))
    orders = (
        sorted(buffers, key=lambda b: -b.size),
        sorted(buffers, key=lambda b: (b.first - b.last, -b.size)),
        sorted(buffers, key=lambda b: (b.first, -b.last)),
        sorted(buffers, key=lambda b: (-b.last, b.first)),
    )
    starts = min(map(_first_fit, orders), key=_end)
    return Arena(
        size_bytes=_round_up(_end(starts) + _SLACK_BYTES, 8),
        offsets={buffer.owner: start + buffer.lead for buffer, start in starts.items()},
        sizes={buffer.owner: buffer.size for buffer in buffers},
        margins=margins,
    )


def _margins(layers: list[Layer]) -> dict[Tensor, Margins]:
    margins: dict[Tensor, Margins] = {}
    for layer in layers:
        for window in layer.windows:
            if window.fill is not None:
                before, after = window.padding_bytes(layer.columns)
                old = margins.get(window.tensor, Margins(window.fill, 0, 0))
                margins[window.tensor] = Margins(
                    window.fill, max(before, old.before_bytes), max(after, old.after_bytes)
                )
    return margins


def _buffers(
    nests: Sequence[LoopNest],
    lifetimes: dict[Tensor, tuple[int, int]],
    margins: dict[Tensor, Margins],
) -> Iterator[_Buffer]:
    # The first and last position of the nest that each position is in.
    bounds = {-1: (-1, -1)}
    for nest in nests:
        first = len(bounds) - 1
        last = first + len(nest.layers) - 1
        for position, layer in enumerate(nest.layers, first):
            bounds[position] = (first, last)
            if layer.state_bytes:
                yield _Buffer(layer, layer.state_bytes, first, last)
            elif pairs := nest.pairs(layer):
                yield _Buffer(layer, pairs.scratch_bytes, position, position)
            if line := nest.lines.get(layer.output):
                life = (first, last) if line.persists else (position, first + line.last_reader)
                yield _Buffer(layer.output, line.columns * layer.output.channels, *life)
    in_lines = {tensor for nest in nests for tensor in nest.lines}
    for tensor, (made_at, last_read) in lifetimes.items():
        if tensor not in in_lines:
            margin = margins.get(tensor, Margins(0, 0, 0))
            size = margin.before_bytes + tensor.size + margin.after_bytes
            last = bounds.get(last_read, (last_read, last_read))[1]
            yield _Buffer(tensor, size, bounds[made_at][0], last, margin.before_bytes)


def _first_fit(buffers: list[_Buffer]) -> dict[_Buffer, int]:
    starts: dict[_Buffer, int] = {}
    for buffer in buffers:
        taken = sorted(
            (start, start + other.size)
            for other, start in starts.items()
            if other.first <= buffer.last and buffer.first <= other.last
        )
        offset = 0
        for start, end in taken:
            if offset + buffer.size <= start:
                break
            offset = max(offset, _round_up(end, 4))
        starts[buffer] = offset
    return starts


def _end(starts: dict[_Buffer, int]) -> int:
    return max(start + buffer.size for buffer, start in starts.items())


def _round_up(size: int, unit: int) -> int:
    return -(-size // unit) * unit
