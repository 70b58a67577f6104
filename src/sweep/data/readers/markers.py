"""Markers in a column or a trigger channel, where a new code marks an event and 0 marks none."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.data.readers.reading import Reading
from sweep.data.readers.table import MARKERS, Column, Table
from sweep.data.signal import Interval

_NO_EVENT = ("", "0", "0.0", "nan", "n/a", "none")


def marks_of(table: Table, reading: Reading) -> list[tuple[int, str]]:
    """The row and the label of each marker: in the column of labels, or else in one of markers."""
    named = [column for column in table.columns if MARKERS.fullmatch(column.heading.casefold())]
    labelled = [column for column in table.columns if column.labels]
    for column in labelled if reading.labels else [*named, *labelled]:
        if marks := _marks_in(column):
            return marks
    return []


def markers_in(codes: NDArray[np.float64], rate_hz: float) -> tuple[Interval, ...]:
    """The markers of a trigger channel."""
    marks = _marks_in(Column("", codes))
    return tuple(Interval(row / rate_hz, row / rate_hz, text) for row, text in marks)


def _marks_in(column: Column) -> list[tuple[int, str]]:
    """A code that is held for several samples is one event."""
    codes = np.nan_to_num(column.values)
    rows = np.flatnonzero(np.diff(codes, prepend=np.nan) != 0)
    coded = {row: _text(codes[row], column.labels) for row in rows.tolist()}
    words = {row: text for row, text in column.marks.items() if column.marks.get(row - 1) != text}
    marks = sorted((coded | words).items())
    return [(row, text) for row, text in marks if text.lower() not in _NO_EVENT]


def _text(code: float, labels: Sequence[str]) -> str:
    return labels[int(code)] if labels else f"{code:.10g}"
