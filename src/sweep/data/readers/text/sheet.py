"""Small tables that people type, such as manifests: rows of text under known column names."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sweep.config import UserError
from sweep.data.limits import MAX_SHEET_BYTES
from sweep.data.readers.text import cells
from sweep.data.readers.text.decoding import Line, read_lines
from sweep.data.units import SECONDS_IN, split_heading

_DELIMITERS = (",", ";", "\t", "|", cells.BLANKS)
_PREAMBLE_LINES = 50
_LONGEST_ROW = 10_000
_OPEN_CELL = re.compile(r'(^|[,;\t])"([^"]|"")*$')
_SECONDS = {"": 1.0, **SECONDS_IN}


@dataclass(frozen=True)
class Row:
    """One row's cells, by column."""

    line: int
    texts: Mapping[str, str]
    #: From the headings, as in `start [ms]`.
    units: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.texts.get(column, "")

    def number(self, column: str) -> float | None:
        """None for an empty cell."""
        if not (text := self[column]):
            return None
        digits = re.sub(r"(?i)\s*hz$", "", text)
        if not re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", digits, re.I):
            raise UserError(f"Its {column} is {text!r}. Give a plain number, not below zero.")
        return float(digits.replace(",", "."))

    def interval_s(self) -> tuple[float, float]:
        """From `start` and `end` or `duration`. Without them, all of the recording."""
        start_s, end_s, duration_s = map(self._seconds, ("start", "end", "duration"))
        start_s = start_s or 0.0
        if end_s is None:
            end_s = math.inf if duration_s is None else start_s + duration_s
        if end_s < start_s:
            raise UserError("It ends before it starts. Give both in seconds into the recording.")
        return start_s, end_s

    def _seconds(self, column: str) -> float | None:
        if re.fullmatch(r"[\d:.,]+", self[column]) and cells.is_stamp(self[column]):
            return cells.seconds(self[column])
        unit = self.units.get(column, "")
        if (value := self.number(column)) is not None and unit not in _SECONDS:
            raise UserError(f"Its {column} is in {unit}. Give it in seconds.")
        return None if value is None else value * _SECONDS[unit]


@dataclass(frozen=True)
class Sheet:
    """A kind of table."""

    #: Each column with the names that it goes by, in their order in a table with no header.
    columns: Mapping[str, str]
    #: A header has this column and at least one other.
    key: str

    def columns_in(self, lines: Sequence[Line]) -> set[str]:
        """The known columns that a header among these lines names."""
        header = self._header(lines)
        return {self._column(heading)[0] for heading in header[2]} if header else set()

    def read(self, path: Path, encoding: str) -> tuple[list[Row], list[str]]:
        """The rows, and the headings that mean nothing here."""
        return self.parse(sheet_lines(path, encoding))

    def parse(self, lines: Sequence[Line]) -> tuple[list[Row], list[str]]:
        start, delimiter, headings = self._header(lines) or self._without_header(lines)
        named = [self._column(heading) for heading in headings]
        # The first of two names for one column counts, as with `file` before `path`.
        places = {name: i for i, (name, _) in reversed(list(enumerate(named))) if name}
        units = {name: named[index][1] for name, index in places.items()}
        rows = []
        for line in lines[start:]:
            texts = cells.split(line.text, delimiter)
            if line.is_comment and not (line.text[1:2].strip() and len(texts) >= len(places)):
                continue
            if any(texts[len(headings) :]):
                raise UserError(
                    f"Line {line.number} has more cells than there are columns. "
                    "Put quotes around a cell that holds the separator."
                )
            row = {name: texts[index] for name, index in places.items() if index < len(texts)}
            rows.append(Row(line.number, row, units))
        return rows, [h for i, h in enumerate(headings) if h and i not in places.values()]

    def _column(self, heading: str) -> tuple[str, str]:
        name, unit = split_heading(heading.lstrip("#% "))
        word = re.sub(r"[\W_]", "", name.casefold())
        known = (column for column, names in self.columns.items() if re.fullmatch(names, word))
        return next(known, ""), unit

    def _header(self, lines: Sequence[Line]) -> tuple[int, str, list[str]] | None:
        """The header is the line with the most known columns."""
        best, most = None, 1
        for index, line in enumerate(lines[:_PREAMBLE_LINES]):
            for delimiter in _DELIMITERS:
                headings = cells.split(line.text[:2000].lstrip("#% "), delimiter)
                found = {self._column(heading)[0] for heading in headings} - {""}
                is_prose = delimiter == cells.BLANKS and (
                    len(found) <= len(headings) / 2 or ":" in line.text
                )
                if self.key in found and len(found) > most and not is_prose:
                    best, most = (index + 1, delimiter, headings), len(found)
        return best

    def _without_header(self, lines: Sequence[Line]) -> tuple[int, str, list[str]]:
        last = next((line.text for line in reversed(lines) if not line.is_comment), "")
        for delimiter in (*_DELIMITERS[1:-1], ",", cells.BLANKS):
            if len(cells.split(last, delimiter)) >= 3:
                widths = (len(cells.split(line.text, delimiter)) for line in lines)
                start = next(index for index, width in enumerate(widths) if width >= 3)
                return start, delimiter, [*self.columns]
        raise UserError(f"It is not a table with the columns {', '.join([*self.columns][:3])}.")


def sheet_lines(path: Path, encoding: str) -> list[Line]:
    """A line for each row. A spreadsheet's cell may hold line breaks, between quotes."""
    if path.stat().st_size > MAX_SHEET_BYTES:
        raise UserError(f"It is over {MAX_SHEET_BYTES >> 20} MB, too large for such a table.")
    joined, rest = [], read_lines(path, encoding)
    for number, text in rest:
        while text.count('"') % 2 and _OPEN_CELL.search(text):
            if len(text) > _LONGEST_ROW or not (following := next(rest, None)):
                raise UserError(f"Line {number} opens a quote that never ends. Close it.")
            text = f"{text.rstrip()} {following.text}"
        joined.append(Line(number, text))
    return joined
