"""Working out from a file's first lines how its table is written, and where it starts."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from typing import Literal

from sweep.config import UserError
from sweep.data.limits import MAX_COLUMNS, check_shape
from sweep.data.readers.examples import SHORTEST_EXAMPLE
from sweep.data.readers.text.cells import BLANKS, is_missing, is_number, is_stamp, split
from sweep.data.readers.text.decoding import Line

Holds = Literal["numbers", "stamps", "text"]

# The table is judged by the last of the first lines, which are past any preamble.
_SAMPLE = 200
_LONGEST_KEY_LIST = 60


@dataclass(frozen=True)
class Layout:
    """How the rows of a table are written."""

    delimiter: str
    #: What each column holds.
    holds: tuple[Holds, ...]
    #: The columns of numbers or timestamps that nearly every row fills.
    dense: tuple[int, ...]
    #: How many cells a whole row has at least.
    width: int
    #: How many lines come before the first row.
    start: int = 0
    #: The columns of text that nearly every row fills.
    dense_text: tuple[int, ...] = ()
    #: The most characters that the last of the dense columns was seen to have.
    longest_last_cell: int = 0

    def parses(self, cells: Sequence[str], column: int) -> bool:
        test = is_stamp if self.holds[column] == "stamps" else is_number
        return column < len(cells) and test(cells[column])

    def is_row(self, cells: Sequence[str]) -> bool:
        """Whether it has all its cells, each with a value or marked as missing."""
        return len(cells) >= self.width and all(
            self.parses(cells, column) or is_missing(cells[column]) for column in self.dense
        )


def find_layout(head: Sequence[Line]) -> Layout:
    """The layout that most of these lines have."""
    texts = [line.text for line in head if not line.is_comment and re.search(r"\d", line.text)]
    sample = texts[len(texts) // 2 :][-_SAMPLE:]
    delimiter = _delimiter(sample, head)
    rows = [split(text, delimiter) for text in sample]
    lengths = Counter(map(len, rows))
    width = max(lengths, key=lambda length: (lengths[length], length), default=0)
    # Examples that differ in length have a row each.
    is_ragged = len(lengths) > 2 and min(lengths) >= SHORTEST_EXAMPLE
    if is_ragged:
        rows = [split(text, delimiter) for text in texts]
        rows = [row for row in rows if len(row) >= SHORTEST_EXAMPLE]
        width = max(map(len, rows))
    if width > MAX_COLUMNS:
        check_shape(0, width)

    columns = list(zip_longest(*rows, fillvalue=""))[:width]
    holds = tuple(map(_holds, columns))
    filled = [sum(map(bool, column)) / len(rows) for column in columns]
    dense = tuple(i for i, kind in enumerate(holds) if kind != "text" and filled[i] > 0.5)
    if len(texts) < 2 or not any(holds[column] == "numbers" for column in dense):
        raise UserError("It holds no table of numbers. Save the samples in it, one a line.")
    # A separator after the last cell makes no column.
    width -= not filled[-1]
    if is_ragged:
        width = SHORTEST_EXAMPLE
        dense = tuple(column for column in dense if column < width) or dense
    layout = Layout(delimiter, holds, dense, width)
    return replace(
        layout,
        start=_start(head, layout),
        dense_text=tuple(i for i, kind in enumerate(holds) if kind == "text" and filled[i] > 0.5),
        longest_last_cell=max(len(row[dense[-1]]) for row in rows if len(row) == len(holds)),
    )


def one_line_of_samples(head: Sequence[Line]) -> list[str] | None:
    """The cells of a file whose samples all stand on its last line."""
    last = head[-1].text
    if len(last) < 40 or any(len(line.text) > len(last) / 4 for line in head[:-1] if _digit(line)):
        return None
    delimiter = _delimiter([last[:2000].rpartition(" ")[0] or last[:2000]], head)
    cells = (
        last.split() if delimiter == BLANKS else split(last.rstrip(f"{delimiter} \n"), delimiter)
    )
    return cells if len(cells) > 16 and all(map(is_number, cells[:16])) else None


def _digit(line: Line) -> bool:
    return line.text.lstrip(' "-+')[:1].isdigit()


def _holds(cells: Sequence[str]) -> Holds:
    values = [cell for cell in cells if not is_missing(cell)]
    if sum(map(is_stamp, values)) > len(values) / 2:
        return "stamps"
    return "numbers" if sum(map(is_number, values)) >= len(values) / 2 else "text"


def _delimiter(sample: Sequence[str], head: Sequence[Line]) -> str:
    bare = [re.sub(r'"[^"]*"', "0", text).strip(" \n") for text in sample]

    def mostly(found: Sequence[object]) -> bool:
        return sum(map(bool, found)) > len(found) / 2

    for delimiter in ";\t|":
        if mostly([delimiter in text for text in bare]):
            cells = [cell for text in sample for cell in split(text, delimiter)]
            # Tabs that only line up columns stand among spaces.
            if delimiter != "\t" or not any(re.fullmatch(r"[-\d.]+ +[-\d.]+", c) for c in cells):
                return delimiter
    if not mostly(["," in text for text in bare]):
        return "," if _has_extra_values(bare) else BLANKS
    words = [split(text, BLANKS) for text in bare]
    if mostly([len(row) > 1 and _commas_are_decimal(row) for row in words]):
        return BLANKS
    return BLANKS if _is_one_column(bare, head) else ","


def _has_extra_values(texts: Sequence[str]) -> bool:
    """Whether whole numbers stand one a line, and now and then one has another after a comma."""
    whole = [text for text in texts if re.fullmatch(r"-?\d+", text)]
    extra = [t for t in texts if re.fullmatch(r"-?\d+(, ?\d+)+", t) and t[-4:-3] != ","]
    return bool(extra) and len(whole) > 0.75 * len(texts) and len(set(whole)) > 4


def _commas_are_decimal(words: Sequence[str]) -> bool:
    return all((is_number(w) or is_stamp(w)) and w[-1] != "," for w in words if "," in w) and any(
        map(is_number, words)
    )


def _is_one_column(texts: Sequence[str], head: Sequence[Line]) -> bool:
    """Whether lines such as `12,5` are one number with a decimal comma, and not two."""
    parts = [re.fullmatch(r"(-?\d+),(\d+)(e[-+]?\d+)?", t, re.I) for t in texts if "," in t]
    pairs = [part.groups() for part in parts if part]
    if len(pairs) < len(parts) - 1 or not pairs:
        return False
    if len(pairs) > 2 and all(int(a[0]) < int(b[0]) for a, b in pairwise(pairs[:-1])):
        return False
    if any(a == "-0" or exponent or (b != "0" and b[0] == "0") for a, b, exponent in pairs):
        return True
    titles = [line.text for line in head if not re.search(r"\d", line.text)]
    if titles and len(titles[-1].split()) <= 2:
        return "," not in titles[-1]
    return len(pairs) < len(texts) - 1 or {b for _, b, _ in pairs} >= set("123456789")


def _start(head: Sequence[Line], layout: Layout) -> int:
    rows = [[] if line.is_comment else split(line.text, layout.delimiter) for line in head]
    parsed = [[layout.parses(cells, column) for column in layout.dense] for cells in rows]

    def is_header(i: int) -> bool:
        return len(rows[i]) >= layout.width and not any(parsed[i]) and not layout.is_row(rows[i])

    start = next((i for i in range(len(rows)) if all(parsed[i])), None)
    if start is None:
        start = next(i for i in range(len(rows)) if any(parsed[i]))
    if layout.holds[0] == "text":
        # Above such a table, `key,value` lines look like its rows.
        near = range(start, min(len(rows) - 1, start + _LONGEST_KEY_LIST))
        start = next((i + 1 for i in near if is_header(i)), start)
    while start and _is_flawed_row(rows[start - 1], layout):
        start -= 1
    return start + _is_numbered_header(rows[start : start + 2])


def _is_flawed_row(cells: Sequence[str], layout: Layout) -> bool:
    """Whether it is a row with missing or spoilt values, and not a header or a line of units."""
    if len(cells) < layout.width:
        return False
    flawed = [cells[column] for column in layout.dense if not layout.parses(cells, column)]
    if len(flawed) == len(layout.dense):
        return all(is_missing(cell) and cell != "-" for cell in flawed)
    return layout.parses(cells, 0) or all(is_missing(c) or re.search(r"\d", c) for c in flawed)


def _is_numbered_header(rows: Sequence[Sequence[str]]) -> bool:
    """pandas calls unnamed columns 0, 1, 2, after an empty cell for its index."""
    numbers = [str(i) for i in range(len(rows[0]))]
    if len(rows) < 2 or len(numbers) < 2:
        return False
    if len(numbers) > 20 and rows[0][1:20] in (numbers[:19], numbers[1:20], numbers[2:21]):
        return rows[1][1:20] != rows[0][1:20]
    return rows[0] == ["", *numbers[:-1]] or (rows[0] == numbers and not rows[1][0].isdigit())
