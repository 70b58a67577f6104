"""Rows that look like samples, and that only the whole table shows to be none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sweep.data.readers.table import Column, Table

_FEWEST_ROWS = 50


def without_count(table: Table) -> Table:
    """Drop a first row that only says how many rows follow."""
    columns = [column.values for column in table.columns if len(column.values) > _FEWEST_ROWS]
    filled = [values for values in columns if np.isfinite(values[0])]
    if not filled or any(values[0] != len(values) - 1 for values in filled):
        return table
    if not any((values[1:] < values[0] / 2).all() for values in filled):
        return table  # It may be a sample that equals the count by chance.
    is_count = np.arange(len(filled[0])) == 0
    return _without(table, is_count, "Its first row counts the others, and is no sample.")


def without_events(table: Table, times: Column, channels: Sequence[Column]) -> Table:
    """Drop rows that have no sample, where the times around them leave no room for one."""
    is_empty = np.isnan(channels[0].values)
    for channel in channels[1:]:
        is_empty &= np.isnan(channel.values)
    if not is_empty.any() or len(rows := np.flatnonzero(~is_empty)) < _FEWEST_ROWS:
        return table
    steps, is_interrupted = np.diff(times.values[rows]), np.diff(rows) > 1
    period = np.median(steps[~is_interrupted]) if not is_interrupted.all() else 0
    has_no_room = is_interrupted & (steps < 1.5 * period) & (steps >= 0)
    # With an unsteady clock, a few real gaps look so too.
    if has_no_room.sum() <= 0.8 * is_interrupted.sum():
        return table
    is_event = np.zeros(len(is_empty), bool)
    for step in np.flatnonzero(has_no_room):
        is_event[rows[step] + 1 : rows[step + 1]] = True
    note = f"{is_event.sum():,} empty rows between two samples are taken for events, not for gaps."
    return _without(table, is_event, note)


def _without(table: Table, is_dropped: NDArray[np.bool_], note: str) -> Table:
    kept = np.flatnonzero(~is_dropped)
    missing: Counter[int] = Counter()
    for row, count in table.missing.items():
        missing[int(np.searchsorted(kept, row))] += count
    columns = [
        replace(
            column,
            values=column.values[kept] if len(column.values) else column.values,
            marks={int(np.searchsorted(kept, row)): text for row, text in column.marks.items()},
        )
        for column in table.columns
    ]
    return replace(
        table,
        columns=columns,
        lines=None if table.lines is None else table.lines[kept],
        notes=(*table.notes, note),
        missing=missing,
        restarts=np.searchsorted(kept, table.restarts).tolist(),
    )
