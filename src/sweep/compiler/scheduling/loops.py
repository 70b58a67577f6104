"""Layers that run depth first, in one loop of ticks.

Time is counted so that a layer makes a column every `period` units, the product of the strides
before it, and a tick lasts `tile` units. A fast layer therefore makes a batch of columns in every
tick, and a slow one a single column every few ticks. All of it repeats, so each reader finds its
input at a fixed place in a line buffer.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sweep.compiler.graph import Layer, PairedKernel, Tensor, Window

# Rough instruction counts, for choosing between schedules.
_PER_CALL, _PER_TICK, _PER_MOVED_BYTE = 45, 4, 0.8


@dataclass(frozen=True)
class Timing:
    """A layer's column j is ready at the time `lag + (j + 1) * period`."""

    period: int
    lag: int
    tile: int

    @property
    def batch(self) -> int:
        return max(1, self.tile // self.period)

    @property
    def every(self) -> int:
        return max(1, self.period // self.tile)

    def columns_made(self, tick: int) -> int:
        """The columns made by the end of a tick, counting on through the padding on both sides."""
        return (tick * self.tile - self.lag) // self.period

    def tick_of(self, column: int) -> int:
        return -(-(self.lag + (column + 1) * self.period) // self.tile)

    def look_back(self, producer: "Timing", window: Window) -> int:
        """How many of the producer's newest columns a turn of this reader goes back over."""
        tick = self.tick_of(0)
        return producer.columns_made(tick) - (
            window.start + self.columns_made(tick - 1) * window.stride
        )


@dataclass(frozen=True)
class LineBuffer:
    """The newest columns of a tensor that never exists whole."""

    columns: int
    #: It has to last from one tick to the next. If not, it is free after `last_reader`.
    persists: bool
    last_reader: int


@dataclass(frozen=True)
class LoopNest:
    """Layers that share a loop. A layer alone has no timings or lines: it is called once."""

    layers: tuple[Layer, ...]
    timings: Mapping[Tensor, Timing]
    lines: Mapping[Tensor, LineBuffer]
    ticks: range
    #: For lines, state and scratch, at their peak.
    ram_bytes: int
    instructions: float

    @cached_property
    def early_instructions(self) -> float:
        """The part of `instructions` that runs before the last column of a fed input arrives."""
        source = self.layers[0]
        if not (source.is_fed and self.timings):
            return 0
        tick = self.timings[source.output].tick_of(source.columns - 1) - 1
        shares = [self.timings[x.output].columns_made(tick) / x.columns for x in self.layers]
        work = [layer.instructions for layer in self.layers]
        early = sum(min(max(share, 0), 1) * n for share, n in zip(shares, work, strict=True))
        return self.instructions * early / sum(work)

    def pairs(self, layer: Layer) -> PairedKernel | None:
        return layer.pairs(self.timings[layer.output].batch if self.timings else layer.columns)


def single_call(layer: Layer) -> LoopNest:
    """The layer alone, making all its columns at once."""
    ram_bytes, instructions = layer.state_bytes, layer.instructions + _PER_CALL
    if pairs := layer.pairs(layer.columns):
        ram_bytes += pairs.scratch_bytes
        instructions -= layer.saved_by(pairs)
    return LoopNest((layer,), {}, {}, range(0), ram_bytes, instructions)


def streamed_nests(layers: Sequence[Layer], kept: Collection[Tensor]) -> list[LoopNest]:
    """The layers as one nest, at each length of tick worth trying. `kept` tensors stay whole."""
    periods = _periods(layers)
    if periods is None:
        return []
    lags: dict[Tensor, int] = {}
    for layer in layers:
        ready_times = (
            lags[w.tensor] + (w.start + w.span - w.stride) * periods[w.tensor]
            for w in layer.windows
            if w.tensor in lags
        )
        lags[layer.output] = max(ready_times, default=0)
    distinct = set(periods.values())
    duration = max(layer.columns * periods[layer.output] for layer in layers)
    tiles = distinct | {1} | {max(distinct) * times for times in (2, 4, 8)}
    return [
        _nest(layers, {t: Timing(periods[t], lags[t], tile) for t in periods}, kept)
        for tile in sorted(tiles)
        if tile < duration and all(tile % period == 0 or period % tile == 0 for period in distinct)
    ]


def _periods(layers: Sequence[Layer]) -> dict[Tensor, int] | None:
    """None if two branches from one tensor meet again at different rates."""
    periods: dict[Tensor, int] = {}
    groups: dict[Tensor, set[Tensor]] = {}
    for layer in layers:
        made = layer.output
        periods[made], groups[made] = 1, {made}
        for window in (w for w in layer.windows if w.tensor in periods):
            wanted, ours, theirs = (
                periods[window.tensor] * window.stride,
                groups[made],
                groups[window.tensor],
            )
            if ours is theirs:
                if wanted != periods[made]:
                    return None
                continue
            common = math.lcm(wanted, periods[made])
            for group, times in ((theirs, common // wanted), (ours, common // periods[made])):
                for tensor in group if times > 1 else ():
                    periods[tensor] *= times
            theirs |= ours
            groups.update(dict.fromkeys(ours, theirs))
    return periods


def _nest(
    layers: Sequence[Layer], timings: dict[Tensor, Timing], kept: Collection[Tensor]
) -> LoopNest:
    lines: dict[Tensor, LineBuffer] = {}
    first = min(timing.tick_of(0) for timing in timings.values())
    last = max(timings[layer.output].tick_of(layer.columns - 1) for layer in layers)
    for position, layer in enumerate(layers):
        timing = timings[layer.output]
        for window in layer.windows:
            if (producer := timings.get(window.tensor)) is None or window.tensor in kept:
                continue
            line = lines.get(window.tensor) or LineBuffer(producer.batch, False, position)
            columns = max(line.columns, timing.look_back(producer, window))
            same_tick = (timing.tick_of(0) - producer.tick_of(0)) % producer.every == 0
            is_fed = layers[0].is_fed and window.tensor is layers[0].output
            persists = line.persists or columns > producer.batch or not same_tick or is_fed
            lines[window.tensor] = LineBuffer(columns, persists, position)
            first = min(first, producer.tick_of(window.start))
    ticks = range(first, last + 1)

    persistent_bytes, temporary_bytes, instructions = 0, [0] * len(layers), 0.0
    for position, layer in enumerate(layers):
        timing, channels = timings[layer.output], layer.output.channels
        turn = _PER_CALL * len(layer.calls) + (_PER_CALL / 2 if timing.batch > 1 else 0)
        persistent_bytes += layer.state_bytes
        if pairs := layer.pairs(timing.batch):
            temporary_bytes[position] += pairs.scratch_bytes
            instructions -= layer.saved_by(pairs)
        if held := lines.get(layer.output):
            if held.columns > timing.batch:
                turn += _PER_CALL / 2 + _PER_MOVED_BYTE * (held.columns - timing.batch) * channels
            if held.persists:
                persistent_bytes += held.columns * channels
            else:
                for busy in range(position, held.last_reader + 1):
                    temporary_bytes[busy] += held.columns * channels
        instructions += layer.instructions + len(ticks) * (_PER_TICK + turn / timing.every)
    return LoopNest(
        tuple(layers), timings, lines, ticks, persistent_bytes + max(temporary_bytes), instructions
    )
