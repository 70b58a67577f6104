"""A schedule as the C statements of a graph's functions, in which `a` is the arena."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from sweep.compiler.definitions import Definitions
from sweep.compiler.graph import Call, Layer, Tensor, Window
from sweep.compiler.scheduling import Arena, LoopNest, Timing


@dataclass(frozen=True)
class _Columns:
    """The columns that a layer makes in one turn, as C expressions. None stands for zero."""

    count: str
    #: The first one's place in the tensor, and in the batch.
    column: str | None = None
    skip: str | None = None


@dataclass(frozen=True)
class FedLoop:
    """The first loop nest of an incremental graph, in the pieces that its C functions need."""

    begin: list[str]
    #: The body of one tick, if the nest has a loop.
    tick: list[str]
    end: list[str]
    #: Arena offsets: of the count of bytes fed so far, and of where they go.
    count_offset: int
    offset: int
    #: Whether they go to a line buffer, where each tick's bytes start at `offset` again.
    in_line: bool
    input_bytes: int
    tick_bytes: int
    #: The ticks that `feed` runs. `begin` runs those before, and `finish` the rest of `ticks`.
    fed_ticks: range
    ticks: int


@dataclass(frozen=True)
class Statements:
    """Writes the C of a schedule's loop nests."""

    arena: Arena
    definitions: Definitions

    def pad(self, tensor: Tensor) -> Iterator[str]:
        """Fill the room on both sides of a whole tensor."""
        if margins := self.arena.margins.get(tensor):
            start = self.arena.offsets[tensor]
            before, after = margins.before_bytes, margins.after_bytes
            for offset, size in ((start - before, before), (start + tensor.size, after)):
                if size:
                    yield _fill(offset, margins.fill, size)

    def run(self, nest: LoopNest) -> Iterator[str]:
        yield from self._begin(nest)
        if nest.timings:
            yield f"for (int32_t tick = 0; tick < {len(nest.ticks)}; tick++) {{"
            yield from _indent(self._loop_body(nest))
            yield "}"
        else:
            yield from self._calls(nest.layers[0], nest, _Columns(str(nest.layers[0].columns)))
        yield from self._end(nest)

    def fed_loop(self, nest: LoopNest) -> FedLoop:
        source = nest.layers[0]
        tensor, begin, tick = source.output, list(self._begin(nest)), list(self._loop_body(nest))
        batch = nest.timings[tensor].batch if nest.timings else tensor.length
        first = nest.timings[tensor].tick_of(0) - nest.ticks.start if nest.timings else 0
        fed_ticks = range(first, first + tensor.length // batch)
        start, new, old = self.arena.offsets[tensor], batch * tensor.channels, 0
        if line := nest.lines.get(tensor):
            # The line is made ready for the next tick at the end of each, before feeding goes on.
            old = line.columns * tensor.channels - new
            tick += _shift_line(start, old, new)
            if margins := self.arena.margins.get(tensor):
                begin.append(_fill(start, margins.fill, old + new))
                padding = _fill(start + old, margins.fill, new)
                tick += [f"if (tick >= {fed_ticks.stop - 1}) {{", f"    {padding}", "}"]
        return FedLoop(
            begin=begin,
            tick=tick,
            end=list(self._end(nest)),
            count_offset=self.arena.offsets[source],
            offset=start + old,
            in_line=line is not None,
            input_bytes=tensor.size,
            tick_bytes=new,
            fed_ticks=fed_ticks,
            ticks=len(nest.ticks),
        )

    def _begin(self, nest: LoopNest) -> Iterator[str]:
        for layer in nest.layers:
            if layer.output not in nest.lines:
                yield from self.pad(layer.output)
            if layer.state_bytes and not layer.is_fed:
                yield self._invoke(layer.calls[0], "_begin", self._state(layer))

    def _loop_body(self, nest: LoopNest) -> Iterator[str]:
        layers = [layer for layer in nest.layers if not layer.is_fed]
        if any(nest.timings[layer.output].batch > 1 for layer in layers):
            yield "sw_span s;"
        for layer in layers:
            yield from self._tick(layer, nest)

    def _end(self, nest: LoopNest) -> Iterator[str]:
        for layer in nest.layers:
            if layer.reduces:
                out = _pointer("a", self.arena.offsets[layer.output])
                yield self._invoke(layer.calls[0], "_end", self._state(layer), out)
                yield from (self._invoke(call, "", out, out, "1") for call in layer.calls[1:])

    def _tick(self, layer: Layer, nest: LoopNest) -> Iterator[str]:
        timing = nest.timings[layer.output]
        body = self._turn(layer, nest, timing)
        if timing.every == 1:
            yield from body
        else:
            phase = (timing.tick_of(0) - nest.ticks.start) % timing.every
            yield f"if ((uint32_t)tick % {timing.every} == {phase}) {{"
            yield from _indent(body)
            yield "}"

    def _turn(self, layer: Layer, nest: LoopNest, timing: Timing) -> Iterator[str]:
        tensor, zero = layer.output, nest.ticks.start
        begin, end = timing.tick_of(0) - zero, timing.tick_of(layer.columns - 1) - zero
        fill = None
        if line := nest.lines.get(tensor):
            start, new = self.arena.offsets[tensor], timing.batch * tensor.channels
            old = line.columns * tensor.channels - new
            yield from _shift_line(start, old, new)
            if margins := self.arena.margins.get(tensor):
                fill = _fill(start + old, margins.fill, new)

        if timing.batch > 1:
            first = _sum(f"{timing.batch} * tick", timing.columns_made(zero - 1))
            clip = f"sw_clip(&s, {first}, {timing.batch}, {layer.columns})"
            if fill:
                yield from (f"if ({clip} < {timing.batch}) {{", f"    {fill}", "}")
            yield f"if ({'s.count' if fill else clip}) {{"
            yield from _indent(self._calls(layer, nest, _Columns("s.count", "s.column", "s.skip")))
        else:
            turns = "tick" if timing.every == 1 else f"tick / {timing.every}"
            column = (
                f"({_sum(turns, -(begin // timing.every))})" if begin >= timing.every else turns
            )
            yield f"if ({f'tick >= {begin} && ' if begin else ''}tick <= {end}) {{"
            yield from _indent(self._calls(layer, nest, _Columns("1", column)))
            if fill:
                yield from ("} else {", f"    {fill}")
        yield "}"

    def _calls(self, layer: Layer, nest: LoopNest, turn: _Columns) -> Iterator[str]:
        for call in layer.calls[:1] if layer.reduces else layer.calls:
            arguments = [self._input(window, call, layer, nest, turn) for window in call.windows]
            if not layer.reduces:
                out = self._output(layer.output, call.out_offset, nest, turn)
                arguments = [*(arguments or [out]), out]
            pairs = call.windows and nest.pairs(layer)
            state = [self._state(layer)] if pairs or (layer.state_bytes and call.windows) else []
            count = turn.count if call.lanes == 1 else f"{turn.count} * {call.lanes}"
            chosen = replace(call, kernel=pairs.kernel) if pairs else call
            yield self._invoke(chosen, "", *arguments, count, *state)

    def _input(
        self, window: Window, call: Call, layer: Layer, nest: LoopNest, turn: _Columns
    ) -> str:
        tensor, step = window.tensor, window.stride * window.width
        if line := nest.lines.get(tensor):
            column = line.columns - nest.timings[layer.output].look_back(
                nest.timings[tensor], window
            )
            offset = self.arena.offsets[tensor] + column * window.width + window.offset
            return _pointer("a", offset, turn.skip, step)
        offset = window.start * window.width + window.offset
        if tensor.data is not None:
            return _pointer(
                self.definitions.constant(tensor, call.origin), offset, turn.column, step
            )
        return _pointer("a", self.arena.offsets[tensor] + offset, turn.column, step)

    def _output(self, tensor: Tensor, offset: int, nest: LoopNest, turn: _Columns) -> str:
        offset += self.arena.offsets[tensor]
        if line := nest.lines.get(tensor):
            offset += (line.columns - nest.timings[tensor].batch) * tensor.channels
        return _pointer("a", offset, turn.skip if line else turn.column, tensor.channels)

    def _state(self, layer: Layer) -> str:
        return f"(void *)({_pointer('a', self.arena.offsets[layer])})"

    def _invoke(self, call: Call, suffix: str, *arguments: str) -> str:
        parameters = self.definitions.parameters(call)
        return f"sw_{call.kernel.function}{suffix}(&{parameters}, {', '.join(arguments)});"


def _fill(offset: int, value: int, size: int) -> str:
    return f"sw_fill({_pointer('a', offset)}, {value}, {size});"


def _shift_line(start: int, kept: int, dropped: int) -> Iterator[str]:
    """Drop the oldest bytes of a line buffer, to make room for as many at its end."""
    if kept:
        yield f"sw_move({_pointer('a', start)}, {_pointer('a', start + dropped)}, {kept});"


def _pointer(base: str, offset: int, index: str | None = None, step: int = 0) -> str:
    start = _sum(base, offset)
    if index is None or step == 0:
        return start
    return f"{start} {'+' if step > 0 else '-'} {index} * {abs(step)}"


def _sum(expression: str, number: int) -> str:
    return f"{expression} {'+' if number > 0 else '-'} {abs(number)}" if number else expression


def _indent(lines: Iterable[str]) -> Iterator[str]:
    return (f"    {line}" for line in lines)
