"""A table whose channels differ in rate, so that the slower ones end early."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sweep.data.readers.table import Column, Table
from sweep.data.units import SECONDS_IN, split_heading


def streams_of(table: Table) -> list[Table]:
    """A table for each run of columns that share their times or their stated rate.

    There are none unless the runs differ in length or in rate.
    """
    groups: list[list[Column]] = []
    for column in _times_first([column for column in table.columns if len(column.values)]):
        rates_hz = {each.rate_hz for each in groups[-1] if each.rate_hz} if groups else set()
        is_at_another_rate = column.rate_hz and rates_hz - {column.rate_hz}
        if not groups or _is_time(column) or is_at_another_rate:
            groups.append([])
        groups[-1].append(column)
    groups = [group for group in groups if not all(map(_is_time, group))]
    lengths = [_length(group) for group in groups]
    if len(groups) < 2 or not all(lengths):
        return []
    if len({c.rate_hz for c in table.columns} - {None}) < 2 and min(lengths) > 0.9 * max(lengths):
        return []
    return [
        replace(
            table,
            columns=[replace(column, values=column.values[:length]) for column in group],
            rates_hz=frozenset(column.rate_hz for column in group if column.rate_hz),
            missing={},
        )
        for group, length in zip(groups, lengths, strict=True)
    ]


def _times_first(columns: list[Column]) -> list[Column]:
    """Where each column of times follows its channels, it is moved before them."""
    if not columns or _is_time(columns[0]) or not _is_time(columns[-1]):
        return columns
    ends = [index for index, column in enumerate(columns) if _is_time(column)]
    runs = (columns[start + 1 : end + 1] for start, end in pairwise([-1, *ends]))
    return [column for run in runs for column in (run[-1], *run[:-1])]


def _is_time(column: Column) -> bool:
    name, unit = split_heading(column.heading)
    return unit in SECONDS_IN and (name.lower() in ("x", "t", "") or "time" in name.lower())


def _length(group: Sequence[Column]) -> int:
    """The rows that it fills from the top. It is 0 if nothing says at which rate."""
    first = group[0]
    if not (_is_time(first) or first.rate_hz):
        return 0
    # Below their end, times are empty or 0.
    is_filled = np.isfinite(first.values) & ((first.values != 0) | (not _is_time(first)))
    rows = np.flatnonzero(is_filled)
    return int(rows[-1]) + 1 if len(rows) > 2 and len(rows) > 0.9 * rows[-1] else 0
