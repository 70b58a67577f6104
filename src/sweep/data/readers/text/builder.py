"""From rows of cells to columns of numbers, a block at a time, so that no long file is held."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError, printable
from sweep.data.limits import check_values
from sweep.data.readers.examples import SHORTEST_EXAMPLE
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import MARKERS, Column, Table, is_label_heading
from sweep.data.readers.text import cells
from sweep.data.readers.text.decoding import Line
from sweep.data.readers.text.layout import Holds
from sweep.data.readers.text.preamble import Preamble

#: A line's number, and its cells.
Row = tuple[int, list[str]]

_BLOCK_CELLS = 60_000


class Omissions:
    """The lines among the rows that hold no sample."""

    def __init__(self) -> None:
        #: How many rows there have been so far.
        self.rows = 0
        #: How many samples are missing, by the row that follows them.
        self.missing: Counter[int] = Counter()
        #: The rows before which the recording started again.
        self.restarts: list[int] = []
        self._counts: Counter[str] = Counter()
        self._firsts: dict[str, Line] = {}

    def lead_off(self, line: Line) -> None:
        self.missing[self.rows] += 1
        self.note("Lines that say that a lead is off are gaps", line)

    def garbled(self, line: Line) -> None:
        self.missing[self.rows] += 1
        self.note("Garbled lines are gaps", line)

    def restart(self, line: Line) -> None:
        self.restarts.append(self.rows)
        if self.rows and not self.missing[self.rows]:
            self.missing[self.rows] = 1
            self.note("Where the recording starts again, there is a gap", line)

    def message(self, line: Line) -> None:
        self.note("Messages and events are not samples", line)

    def note(self, what: str, line: Line) -> None:
        self._counts[what] += 1
        self._firsts.setdefault(what, line)

    def notes(self) -> Iterator[str]:
        for what, line in self._firsts.items():
            others = f", and {self._counts[what] - 1:,} more" * (self._counts[what] > 1)
            yield f"{what}: line {line.number} ({printable(line.text).strip()[:40]}){others}."


@dataclass(frozen=True)
class Body:
    """The rows of a text file, not yet read, and what is known of their columns."""

    preamble: Preamble
    holds: Sequence[Holds]
    rows: Iterator[Row]
    #: Filled while the rows are taken.
    omissions: Omissions
    #: Whether the first column tells when a computer received each line.
    has_arrival_stamps: bool = False


def build_table(body: Body, reading: Reading) -> Table:
    """Read all the rows into columns."""
    preamble, width = body.preamble, len(body.holds)
    headings = [*preamble.headings, *[""] * width][:width]
    may_label_rows = (0, width - 1) if width >= SHORTEST_EXAMPLE or reading.rows else ()
    builders = [
        _ColumnBuilder(name, holds, is_label_heading(name, i, reading), i in may_label_rows)
        for i, (name, holds) in enumerate(zip(headings, body.holds, strict=True))
    ]
    line_numbers = []
    while block := list(islice(body.rows, 30 + _BLOCK_CELLS // width)):
        numbers, rows = zip(*block, strict=True)
        line_numbers.append(np.array(numbers, np.uint32))
        check_values(body.omissions.rows, width)
        columns = zip_longest(*rows, fillvalue="")
        for builder in builders:
            builder.add(next(columns, ("",) * len(rows)), numbers)
    if not line_numbers:
        raise UserError("It holds no whole row of samples. Export it again.")
    filled = [
        replace(
            builder.finish(),
            is_arrival=body.has_arrival_stamps and index == 0,
            is_auxiliary=index in preamble.auxiliary,
            rate_hz=preamble.column_rates_hz.get(index),
        )
        for index, builder in enumerate(builders)
    ]
    # Headings beyond the usual row still show which device wrote the file.
    unfilled = [Column(heading, np.empty(0)) for heading in preamble.headings[width:] if heading]
    return Table(
        columns=filled + unfilled,
        rates_hz=preamble.rates_hz,
        unit=preamble.unit,
        device_unit=preamble.device_unit,
        lines=np.concatenate(line_numbers),
        notes=tuple(body.omissions.notes()),
        missing={row: count for row, count in body.omissions.missing.items() if count},
        restarts=body.omissions.restarts,
    )


class _ColumnBuilder:
    def __init__(self, heading: str, holds: Holds, is_labels: bool, keeps_text: bool) -> None:
        self._heading, self._holds = heading, holds
        self._is_labels, self._keeps_text = is_labels, keeps_text
        self._blocks: list[NDArray[np.float64]] = []
        self._texts: list[str] = []
        self._decimal: str | None = None
        #: Told only if the column turns out to be needed.
        self._fault: str | None = None
        self._codes: dict[str, int] = {}
        self._has_marks = not is_labels and MARKERS.fullmatch(heading.casefold())
        self._marks: dict[int, str] = {}
        self._rows = 0

    def add(self, texts: Sequence[str], lines: Sequence[int]) -> None:
        # Rare words look like a column of numbers with a few faults.
        if self._has_marks and (self._marks or any(re.search(r"[^\d.,+-]", t) for t in {*texts})):
            self._marks |= {row: text for row, text in enumerate(texts, self._rows) if text}
        if self._is_labels:
            codes = [self._codes.setdefault(text, len(self._codes)) for text in texts]
            self._blocks.append(np.array(codes, np.float64))
        elif self._holds != "text":
            self._blocks.append(self._numbers(texts, lines))
        elif self._keeps_text:
            self._texts += texts
        self._rows += len(texts)

    def finish(self) -> Column:
        values = np.concatenate(self._blocks) if self._blocks else np.empty(0)
        values[np.isinf(values)] = np.nan
        self._blocks.clear()
        is_stamps, labels = self._holds == "stamps", [*self._codes]
        return Column(
            self._heading,
            values,
            is_stamps,
            labels,
            self._fault,
            marks=self._marks,
            texts=self._texts,
        )

    def _numbers(self, texts: Sequence[str], lines: Sequence[int]) -> NDArray[np.float64]:
        if self._holds == "numbers":
            joined = "\n".join(texts)
            if self._decimal is None and ("," in joined or "." in joined):
                self._decimal = cells.decimal_mark(texts)
            try:
                if self._decimal != "," and "_" not in joined:
                    return np.array(texts, np.float64)
                if self._decimal == "," and "." not in joined:
                    return np.array(joined.replace(",", ".").split("\n"), np.float64)
            except ValueError:
                pass
        values = np.full(len(texts), np.nan)
        for index, text in enumerate(texts):
            try:
                if index and text == texts[index - 1]:
                    values[index] = values[index - 1]
                elif self._holds == "stamps":
                    values[index] = cells.seconds(text)
                elif text:
                    values[index] = cells.number(text, self._decimal or ".")
            except (ValueError, OverflowError):
                what = "a time" if self._holds == "stamps" else "a number"
                self._fault = self._fault or (
                    f"Line {lines[index]} has {text[:40]!r} where {what} should be. "
                    "Correct it, or leave the cell empty to mark a gap."
                )
        return values
