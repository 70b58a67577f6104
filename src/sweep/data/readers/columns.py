"""From the columns of a table to a signal: which are channels, and which tell the time."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.channels import is_housekeeping, kind_of, unnamed
from sweep.data.files import some_of
from sweep.data.limits import check_gaps, check_shape
from sweep.data.readers.clock import read_counter
from sweep.data.readers.events import without_count, without_events
from sweep.data.readers.examples import examples_of, transposed
from sweep.data.readers.markers import marks_of
from sweep.data.readers.period import is_rounding
from sweep.data.readers.reading import Reading
from sweep.data.readers.streams import streams_of
from sweep.data.readers.table import LABELS, Column, Table
from sweep.data.readers.timing import Times, settle_timing
from sweep.data.readers.wearables import wearable_of
from sweep.data.signal import Channel, Interval, Signal, intervals_of
from sweep.data.units import SECONDS_IN, split_heading

_TIME = re.compile(r"time|^ts?$|^date|elapsed|^clock$|^epoch$|^zeit|^temps$|^tiempo$|^[c\u010d]as$")
_UPTIME = re.compile(r"millis|micros|tick")
_COUNTER = re.compile(r"index|counter|^n?seq|^idx$|^packet|^frame|^unnamed|^#$|^sample.?(n|#|id)")
_OTHER = re.compile(r"(marker|event|trigger|annotation|subject|participant|patient)s?(.?id)?|id")


def signals_of(table: Table, reading: Reading) -> list[Signal]:
    """One, unless each row of the table is an example."""
    if reading.rows == "channels":
        return [signal_of(transposed(table), reading)]
    if streams := streams_of(table):
        return [_joined(streams, reading)]
    return examples_of(table, reading) or [signal_of(table, reading)]


def _joined(streams: Sequence[Table], reading: Reading) -> Signal:
    """One signal, in which each channel has its own rate. The longest stream gives the labels."""
    longest = max(streams, key=lambda stream: len(stream.columns[0].values))
    whole = replace(reading, channels="all")
    main = signal_of(longest, whole)
    channels: list[Channel] = []
    notes: list[str] = []
    for stream in streams:
        try:
            own = main if stream is longest else signal_of(stream, replace(whole, labels=None))
        except UserError as error:
            notes.append(f"{some_of([c.heading for c in stream.columns])}: Left out. {error}")
        else:
            channels += own.channels
            notes += own.notes
    names = _distinct([channel.name for channel in channels], reading)
    chosen = tuple(replace(channels[i], name=names[i]) for i in reading.pick(names))
    return replace(main, channels=chosen, notes=tuple(notes))


def _distinct(names: Sequence[str], reading: Reading) -> list[str]:
    """A name that is repeated gets a number, unless the channels are chosen by theirs."""
    if any(name.isdecimal() for name in reading.channel_names):
        return [*names]
    repeats = (names[:index].count(name) for index, name in enumerate(names))
    return [f"{name} #{n + 1}" if n else name for name, n in zip(names, repeats, strict=True)]


def signal_of(table: Table, reading: Reading) -> Signal:
    """The signal of a table in which time runs down the columns."""
    check_shape(0, len(table.columns) - 1)
    table = without_count(_as_its_device_writes(table))
    clocks, counted, candidates = _sort_columns(table, reading)
    if not candidates:
        raise UserError("It has times or counts but no channel. Export the samples with them.")
    signals = [c for c in candidates if not (c.is_auxiliary or is_housekeeping(c.heading))]
    if (
        clocks
        and (samples := without_events(table, clocks[0].column, signals or candidates)) is not table
    ):
        return signal_of(samples, reading)
    notes = list(table.notes)
    names = [split_heading(c.heading)[0] or unnamed(i) for i, c in enumerate(candidates)]
    names = _distinct(names, reading)
    chosen = _choose(candidates, names, reading, notes)
    for index in chosen:
        if fault := candidates[index].fault:
            raise UserError(fault)

    rate_hz, lost, restarts = settle_timing(clocks, table, reading, notes)
    # A counter knows the length of a gap that only a line such as `!` marks.
    lost = counted | lost | {row: n for row, n in counted.items() if row in table.missing}
    check_gaps(sum(lost.values()), len(chosen))
    check_shape(len(candidates[0].values) + sum(lost.values()), len(chosen))
    places = np.repeat(np.array([*lost], np.int64), [*lost.values()])
    unit = table.unit or ("" if reading.unit else table.device_unit)
    channels = tuple(
        Channel(
            names[index],
            split_heading(column.heading)[1] or ("" if column.is_auxiliary else unit),
            rate_hz,
            np.insert(column.values, places, np.nan),
        )
        for index in chosen
        for column in [candidates[index]]
    )

    def time_s(row: int) -> float:
        return (row + int(np.searchsorted(ordered, row, "right"))) / rate_hz

    ordered = np.sort(places)
    return Signal(
        channels,
        _intervals(table, reading, places, rate_hz),
        notes=tuple(notes),
        markers=tuple(
            Interval(at := time_s(row), at, text) for row, text in marks_of(table, reading)
        ),
        breaks_s=tuple(map(time_s, [*restarts, *table.restarts])),
    )


def _as_its_device_writes(table: Table) -> Table:
    if not (device := wearable_of([column.heading for column in table.columns])):
        return table
    columns = [replace(c, is_auxiliary=not device.is_signal(c.heading)) for c in table.columns]
    return replace(table, columns=columns, device_unit=device.unit)


def _sort_columns(
    table: Table, reading: Reading
) -> tuple[list[Times], dict[int, int], list[Column]]:
    """The columns of times, the samples that a counter skipped, and what may be channels."""
    clocks: list[Times] = []
    candidates: list[Column] = []
    counted: dict[int, int] = {}
    usable = [c for c in table.columns if not c.labels and np.isfinite(c.values).any()]
    for column in usable:
        name, unit = split_heading(column.heading)
        name = name.casefold()
        has_time_unit = unit in SECONDS_IN or _UPTIME.search(name)
        is_named_time = _TIME.search(name) or (has_time_unit and _rises(column.values))
        # Shape alone marks a time or a count only where its name allows, and a channel is left.
        is_free = not kind_of(name) and not (name and column.is_auxiliary)
        may_be_axis = is_free and bool(candidates or column is not usable[-1])
        skipped = read_counter(column.values) if may_be_axis or _COUNTER.search(name) else None
        if column.is_stamps or is_named_time:
            clocks.append(Times(column, "s" if column.is_stamps else unit))
        elif _COUNTER.search(name) or _counts_rows(column, skipped, reading):
            counted |= skipped or {}
        elif may_be_axis and not (name and candidates) and _rises(column.values):
            clocks.append(Times(column, ""))
        elif not (_OTHER.fullmatch(name) or LABELS.fullmatch(name)):
            candidates.append(column)
    return clocks, counted, candidates


def _counts_rows(column: Column, skipped: dict[int, int] | None, reading: Reading) -> bool:
    """Milliseconds at a little under 1 kHz also rise by one, but skip at even distances."""
    if skipped is None or reading.time_unit:
        return False
    return not (_rises(column.values) and is_rounding(np.diff(column.values) == 2))


def _rises(values: NDArray[np.float64]) -> bool:
    """Whether it climbs as a clock does: not in a step or two, and back only at a restart."""
    known = values[np.isfinite(values)]
    lag = 1 + len(known) // 100
    steps = known[lag:] - known[:-lag]
    if len(known) > 2 and np.mean(steps >= 0) > 0.97 and np.mean(steps > 0) > 0.04:
        return True
    up, down = int(np.sum(known[1:] > known[:-1])), int(np.sum(known[1:] < known[:-1]))
    return up > max(30 * down, len(known) / 25, 30)


def _choose(
    columns: list[Column], names: list[str], reading: Reading, notes: list[str]
) -> list[int]:
    """The channels that were asked for, or else all that carry a signal."""
    filled = [int(np.isfinite(column.values).sum()) for column in columns]
    # Such as a heart rate that is written once a beat.
    sparse = [i for i, count in enumerate(filled) if count < max(filled) / 4]
    others = [i for i, c in enumerate(columns) if c.is_auxiliary or is_housekeeping(names[i])]
    if reading.takes_all_channels:
        others = [i for i in others if not kind_of(names[i])]
    signals = [i for i in range(len(columns)) if i not in sparse and i not in others]
    if reading.channel_names:
        chosen = reading.pick(names)
        is_by_number = any(name.isdecimal() for name in reading.channel_names)
        if is_by_number and min(sparse + others, default=len(names)) < max(chosen):
            taken = ", ".join(names[i] for i in chosen)
            notes.append(f"The numbers in data.channels count {some_of(names)}, and give {taken}.")
        return chosen
    if sparse:
        left_out = some_of([columns[i].heading or "an unnamed one" for i in sparse])
        notes.append(f"Columns that are mostly empty are not channels: {left_out}.")
    if signals and (unused := [names[i] for i in others if i not in sparse]):
        notes.append(f"Columns that are not the signal are not channels: {some_of(unused)}.")
    return signals or [i for i in range(len(columns)) if i not in sparse]


def _intervals(
    table: Table, reading: Reading, places: NDArray[np.int64], rate_hz: float
) -> tuple[Interval, ...]:
    column = next((column for column in table.columns if column.labels), None)
    if column is None:
        if reading.labels:
            headings = ", ".join(each.heading for each in table.columns if each.heading)
            raise UserError(
                f"It has no column {reading.labels}. "
                f"Give data.labels as a column's number or name{headings and f': {headings}'}."
            )
        return ()
    codes = np.insert(column.values, places, column.values[np.maximum(places - 1, 0)])
    return intervals_of(codes, dict(enumerate(column.labels)), rate_hz)
