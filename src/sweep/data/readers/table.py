"""Columns as a file has them, before it is known which of them are channels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sweep.data.readers.reading import Reading

LABELS = re.compile(r"labels?|class|stage|state|condition|target")
#: The name of a sample rate, in lower case.
RATE = re.compile(
    r"(fs|sr|s?rate|sfreq|freq(uency)?|sampl(e|ing)[_ ]?(rate|freq(uency)?))([_ ]?(in_?)?hz)?"
)
MARKERS = re.compile(
    r"(marker|event|trig(ger)?|stim(ulus)?|annotation)s?[\W_]?(\d|id|code|channel)?"
)


@dataclass(frozen=True, eq=False)
class Column:
    """One column, with what its file says about it."""

    heading: str
    #: Empty for a column of text that nobody asked for.
    values: NDArray[np.float64]
    #: Whether the values are seconds, read from timestamps.
    is_stamps: bool = False
    #: For a column of labels, the one that each value stands for.
    labels: Sequence[str] = ()
    #: Why it cannot be used.
    fault: str | None = None
    #: Whether the stamps tell when a computer received each line from a board.
    is_arrival: bool = False
    #: Whether its device is known to put something other than the signal there.
    is_auxiliary: bool = False
    #: Where the header gives it a rate of its own.
    rate_hz: float | None = None
    #: For a column of markers in words, the cells that are not empty, by their row.
    marks: Mapping[int, str] = field(default_factory=dict)
    #: The cells of a column of text, kept where they may label one example per row.
    texts: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """A file's columns, and what it states beside them."""

    columns: Sequence[Column]
    #: What the file states apart from its columns.
    rates_hz: frozenset[float] = frozenset()
    unit: str = ""
    #: The line that each row stands on.
    lines: NDArray[np.uint32] | None = None
    notes: tuple[str, ...] = ()
    #: How many samples the file marks as missing, by the row that follows them.
    missing: Mapping[int, int] = field(default_factory=dict)
    #: The rows before which the recording started again.
    restarts: Sequence[int] = ()
    #: What its device is known to write in. The user's word stands over it.
    device_unit: str = ""


def is_label_heading(heading: str, index: int, reading: Reading) -> bool:
    """Whether `data.labels` names this column, or without that key, its heading says so."""
    if reading.labels is None:
        return LABELS.fullmatch(heading.casefold()) is not None
    return str(reading.labels).casefold() in (heading.casefold(), str(index + 1))
