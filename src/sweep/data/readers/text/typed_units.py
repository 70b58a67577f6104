"""Tables whose cells carry their unit, as in `0,004 s`. The unit moves into the heading."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from sweep.data.readers.text.cells import split
from sweep.data.readers.text.decoding import Line
from sweep.data.units import SECONDS_IN, is_convertible, split_heading, stated_unit

_HEADER_LINES = 12
_WITH_UNIT = re.compile(r"[-+\u2212]?[\d.,]*\d(?:e[-+]?\d+)?\s?([^\d\s.,:][^\s:]{0,11})", re.I)


@dataclass(frozen=True)
class TypedUnits:
    """The columns whose cells end in a unit."""

    delimiter: str
    #: As the cells spell them, by column.
    units: dict[int, str]
    #: Whether decimal commas or a row of names show that it is no board's log.
    is_table: bool

    def bare(self, line: Line) -> Line:
        """A cell in another unit keeps it, and so is refused as no number."""
        cells = line.text.rstrip("\n").split(self.delimiter)
        if '"' in line.text:
            cells = [f'"{cell}"' for cell in split(line.text, self.delimiter)]
        for column, unit in self.units.items():
            if column < len(cells):
                cells[column] = re.sub(rf'(?<=\d)\s?{re.escape(unit)}(?=\s*"?$)', "", cells[column])
        return Line(line.number, self.delimiter.join(cells) + "\n" * line.text.endswith("\n"))

    def headings(self, headings: Sequence[str]) -> tuple[str, ...]:
        named = zip_longest(headings, range(max(self.units) + 1))
        return tuple(
            f"{split_heading(heading or '')[0]} [{self.units[column]}]"
            if column in self.units
            else heading or ""
            for heading, column in named
        )


def typed_units(head: Sequence[Line]) -> TypedUnits | None:
    """None unless most cells of some column end in the same unit."""
    texts = [line.text[:2000] for line in head[len(head) // 2 :]][:50]
    delimiter = next((d for d in ";\t," if sum(d in t for t in texts) > len(texts) / 2), ";")
    rows = [split(text, delimiter) for text in texts]
    found = Counter(
        (column, match[1])
        for row in rows
        for column, cell in enumerate(row)
        if (match := _WITH_UNIT.fullmatch(cell)) and _is_unit(stated_unit(match[1]))
    )
    units = {column: unit for (column, unit), count in found.items() if count > len(rows) / 2}
    has_commas = any("," in row[column] for row in rows for column in units if column < len(row))
    if not units:
        return None
    tops = (split(line.text[:2000], delimiter) for line in head[:_HEADER_LINES])
    has_names = any(
        len(top) == len(rows[0]) > 1 and all(re.match(r"[^\W\d][^:=]*$", cell) for cell in top)
        for top in tops
    )
    return TypedUnits(delimiter, units, has_commas or has_names)


def _is_unit(unit: str) -> bool:
    return unit in SECONDS_IN or is_convertible(unit, unit)
