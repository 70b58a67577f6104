"""Text, as boards, loggers, spreadsheets and people write it.

A layout with a recogniser of its own is tried first, and the general table comes last.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

from sweep.config import UserError
from sweep.data.readers.columns import signals_of
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import Table
from sweep.data.readers.text import cells
from sweep.data.readers.text.builder import Body, build_table
from sweep.data.readers.text.decoding import Line, detect_encoding, guessed_letters, read_lines
from sweep.data.readers.text.exports import recognise_export
from sweep.data.readers.text.layout import Layout, find_layout, one_line_of_samples
from sweep.data.readers.text.listed import listed_signals
from sweep.data.readers.text.preamble import read_preamble
from sweep.data.readers.text.rows import TableRows
from sweep.data.readers.text.serial import is_bare_stamp, is_lead_off, serial_body
from sweep.data.readers.text.size import check_row_count, with_progress
from sweep.data.readers.text.typed_units import typed_units
from sweep.data.signal import Signal

# The first lines show how a file is written. Long lines show it sooner.
_HEAD_LINES, _HEAD_CHARACTERS, _LEAST_HEAD_LINES = 600, 200_000, 30
_MOST_LEAD_OFF_LINES = 5_000_000


def read_text(path: Path, reading: Reading) -> list[Signal]:
    """The recordings in a text file."""
    encoding = detect_encoding(path, reading.encoding)
    with closing(read_lines(path, encoding)) as lines:
        head = _head(lines)
        check_row_count(path, head)
        if signals := listed_signals(head, lines, reading):
            return signals
        table = _table(head, with_progress(lines, path), reading, path.stem)
    names = "".join(chain.from_iterable((c.heading, *c.labels) for c in table.columns))
    notes = (*table.notes, *guessed_letters(encoding, reading.encoding, names))
    return signals_of(replace(table, notes=notes), reading)


def read_text_lines(lines: Iterator[Line], reading: Reading) -> list[Signal]:
    """Read text that is not a file, such as a sheet or a board's latest output."""
    head = _head(lines)
    return listed_signals(head, lines, reading) or signals_of(_table(head, lines, reading), reading)


def _head(lines: Iterator[Line]) -> list[Line]:
    """The first lines. Those that only say that a lead is off show nothing, and do not count."""
    head: list[Line] = []
    count = characters = 0
    for line in lines:
        head.append(line)
        if not is_lead_off(line.text):
            count, characters = count + 1, characters + len(line.text)
        is_enough = characters > _HEAD_CHARACTERS and count >= _LEAST_HEAD_LINES
        if is_enough or count == _HEAD_LINES or len(head) == _MOST_LEAD_OFF_LINES:
            break
    if not head:
        raise UserError("It is empty. Export it again.")
    if not count:
        raise UserError("It only says that a lead is off. Check the electrodes, and record again.")
    return head


def _table(head: list[Line], rest: Iterator[Line], reading: Reading, stem: str = "") -> Table:
    head = [line for line in head if not is_bare_stamp(line.text)] or head
    rest = (line for line in rest if not is_bare_stamp(line.text))
    typed = typed_units(head)
    if not (typed and typed.is_table) and (body := serial_body(head, rest)):
        return build_table(body, reading)
    if not typed:
        return build_table(_table_body(head, rest, stem), reading)
    body = _table_body([*map(typed.bare, head)], map(typed.bare, rest), stem)
    preamble = replace(body.preamble, headings=typed.headings(body.preamble.headings))
    return build_table(replace(body, preamble=preamble), reading)


def _table_body(head: list[Line], rest: Iterator[Line], stem: str) -> Body:
    telling = [line for line in head if not is_lead_off(line.text)]
    if samples := one_line_of_samples(telling):
        layout = Layout(cells.BLANKS, ("numbers",), (0,), 1)
        preamble = read_preamble(telling[:-1], layout)
        lines = (Line(telling[-1].number, sample) for sample in samples)
        return TableRows(layout, preamble).body(lines)

    if export := recognise_export(telling, stem):
        preamble, start = export.preamble, export.length
        layout = export.layout or find_layout(telling[start:])
    else:
        layout = find_layout(telling)
        preamble, start = read_preamble(telling[: layout.start], layout), layout.start
    above = set(telling[:start])
    body = chain((line for line in head if line not in above), rest)
    rows = TableRows(layout, preamble)
    rows.note_tags(telling[start:])
    rows.note_worded_numbers(telling[start:])
    return rows.body(export.body(body) if export else body)
