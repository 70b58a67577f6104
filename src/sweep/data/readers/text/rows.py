"""Telling the rows of a general table from the other lines that stand among them."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise

from sweep.config import UserError
from sweep.data.readers.examples import SHORTEST_EXAMPLE
from sweep.data.readers.text import cells
from sweep.data.readers.text.builder import Body, Omissions, Row
from sweep.data.readers.text.decoding import Line
from sweep.data.readers.text.layout import Layout
from sweep.data.readers.text.preamble import Preamble
from sweep.data.readers.text.serial import is_lead_off, is_restart, without_stamp

_STARTS_WITH_WORD = re.compile(r"[\W_]{0,20}[^\W\d_]{2}")
_FIRST_ROWS, _MOST_TAGS, _JUDGED_ROWS = 6, 6, 40


class TableRows:
    """Picks a table's rows from its lines, and notes the others."""

    def __init__(self, layout: Layout, preamble: Preamble) -> None:
        self._layout, self._preamble = layout, preamble
        self._omissions = Omissions()
        self._numbers = [i for i in layout.dense if layout.holds[i] == "numbers"]
        self._headings = [heading.casefold() for heading in preamble.headings]

    def note_tags(self, head: Sequence[Line]) -> None:
        """A board may print several streams in turn, each line under the tag of its own."""
        if self._layout.holds[0] != "text" or len(self._layout.holds) >= SHORTEST_EXAMPLE:
            return
        rows = [(line, cells.split(line.text, self._layout.delimiter)) for line in head]
        tagged = [(line, row[0]) for line, row in rows if self._layout.is_row(row)]
        triples = zip(tagged, tagged[1:], tagged[2:], strict=False)
        lone = [line for (_, a), (line, b), (_, c) in triples if a != b != c and b]
        if len(lone) > 1 and len({tag for _, tag in tagged}) <= _MOST_TAGS:
            what = (
                "Lines with different first words are read as one stream. If they are not, keep one"
            )
            self._omissions.note(what, lone[0])

    def note_worded_numbers(self, head: Sequence[Line]) -> None:
        """A column of such as `Acc [ 0.12` is text, and with no heading nothing else tells."""
        rows = [cells.split(line.text, self._layout.delimiter) for line in head[-_JUDGED_ROWS:]]
        for column in () if any(self._headings) else self._layout.dense_text:
            texts = {row[column] for row in rows if column < len(row)}
            if sum(bool(re.search(r"\d\.\d", text)) for text in texts) > _JUDGED_ROWS / 4:
                what = "Numbers that share a cell with words are left out. Print each as name:value"
                return self._omissions.note(what, head[-1])
        return None

    def body(self, lines: Iterator[Line]) -> Body:
        return Body(self._preamble, self._layout.holds, self._rows(lines), self._omissions)

    def _rows(self, lines: Iterator[Line]) -> Iterator[Row]:
        layout, omissions = self._layout, self._omissions
        is_plain = layout.delimiter == cells.BLANKS and set(layout.holds) == {"numbers"}
        first, last, widest = layout.dense[0], layout.dense[-1], len(layout.holds)
        lines = (line for line in lines if line.text[0].isdigit() or not line.is_comment)
        for line, following in pairwise(chain(self._without_false_start(lines), [None])):
            assert line
            text = line.text
            is_simple = is_plain and '"' not in text
            row = text.split() if is_simple else cells.split(text, layout.delimiter)
            is_usual = (
                last < len(row) <= widest and row[first][-1:].isdigit() and row[last][-1:].isdigit()
            )
            if not is_usual and self._is_other_line(line, row):
                continue
            if following is None and not self._is_whole(line, row):
                what = f"Its last line, {line.number}, is not a whole row and was dropped"
                return omissions.note(what, line)
            if not is_usual:
                self._check_width(line, row)
            omissions.rows += 1
            yield line.number, row
        return None

    def _without_false_start(self, lines: Iterator[Line]) -> Iterator[Line]:
        first = list(islice(lines, _FIRST_ROWS))
        rows = [cells.split(line.text, self._layout.delimiter) for line in first]
        if len(rows) == _FIRST_ROWS and _is_false_start(rows):
            self._omissions.note(
                "A first row that does not fit the rest is no sample", first.pop(0)
            )
        return chain(first, lines)

    def _is_other_line(self, line: Line, row: Sequence[str]) -> bool:
        """Notes it as what it is."""
        if is_lead_off(line.text):
            self._omissions.lead_off(line)
        elif any(self._headings) and [cell.casefold() for cell in row] == self._headings:
            self._omissions.restart(line)
        elif self._is_message(line, row):
            (self._omissions.restart if is_restart(line.text) else self._omissions.message)(line)
        elif self._is_event(row):
            self._omissions.message(line)
        else:
            return False
        return True

    def _is_message(self, line: Line, row: Sequence[str]) -> bool:
        layout, text = self._layout, without_stamp(line.text)
        if not _STARTS_WITH_WORD.match(text) or not row or cells.is_missing(row[0]):
            return is_restart(text)
        if layout.holds[0] == "text":
            return len(row) <= self._numbers[0]
        parsed = sum(layout.parses(row, column) for column in self._numbers)
        is_sentence = layout.delimiter == cells.BLANKS and len(row) != layout.width
        return 2 * parsed < len(self._numbers) or is_sentence or row[0].endswith(":")

    def _is_event(self, row: Sequence[str]) -> bool:
        """Whether it has a time at most, and then words, or a cell that is usually empty."""
        layout = self._layout
        words = [cell for cell in row[1:] if cell]
        if layout.parses(row, 0) and words and all(map(_is_words, words)) and layout.dense[1:]:
            return not set(layout.dense_text) & set(range(len(row)))
        filled = {column for column, cell in enumerate(row) if cell}
        channels = {i for i in self._numbers if i or len(layout.dense) == 1}
        return not filled & channels and bool(filled - {*layout.dense, *layout.dense_text})

    def _is_whole(self, line: Line, row: Sequence[str]) -> bool:
        """A logger that is switched off leaves half a line."""
        is_filled = all(self._layout.parses(row, column) for column in self._layout.dense)
        return self._layout.is_row(row) and (is_filled or line.text.endswith("\n"))

    def _check_width(self, line: Line, row: list[str]) -> None:
        layout = self._layout
        widest = max(len(layout.holds), len(self._headings))
        if any(map(cells.is_number, row[widest:])):
            last, longest = row[layout.dense[-1]], layout.longest_last_cell
            # Two rows that ran together make a long cell, and a comma within a number a short one.
            is_split = len(last) < min(3, longest) and len(row[widest]) >= 3
            if len(last) > longest + 1 or (is_split and layout.delimiter == ","):
                raise UserError(
                    f"Line {line.number} has {len(row)} values, and the others have "
                    f"{layout.width}. Correct or delete that line."
                )
            self._omissions.note("Values that only some rows have are left out", line)
        # Between blanks, nothing says which of the values is the missing one.
        if len(row) <= layout.dense[-1] and layout.delimiter == cells.BLANKS:
            row[:] = [cell if not cells.is_number(cell) else "" for cell in row]


def _is_words(cell: str) -> bool:
    return re.fullmatch(r"[^\W\d]{3}[^\d]*", cell) is not None and not cells.is_missing(cell)


def _is_false_start(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first row is a logger's row of zeros, or has lost the start of its time."""
    first, second, *_ = rows
    if len(second) < 2 or not all(rows):
        return False
    numbers = [cell for cell in first if cell and not cells.is_stamp(cell)]
    if all(re.fullmatch(r"-?0([.,]0*)?", cell) for cell in numbers) and any(
        (cells.is_stamp(later) or re.match(r"\d{10}", later)) and not cells.is_stamp(cell)
        for cell, later in zip(first, second, strict=False)
    ):
        return True
    if not all(row[0].isdecimal() and len(row[0]) < 20 for row in rows):
        return False
    jump, *steps = (int(b[0]) - int(a[0]) for a, b in pairwise(rows))
    return min(steps) > 0 and jump > 100 * max(steps) and len(first[0]) < len(second[0])
