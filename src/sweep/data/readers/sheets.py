"""Spreadsheets, through calamine, and Parquet, through PyArrow."""

import datetime
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from sweep.config import UserError
from sweep.data.readers.arrays import column_of
from sweep.data.readers.columns import signals_of
from sweep.data.readers.foreign import parsing
from sweep.data.readers.memory import check_arrays, check_growth, check_memory
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import Table, is_label_heading
from sweep.data.readers.text import read_text_lines
from sweep.data.readers.text.decoding import Line
from sweep.data.signal import Signal

# calamine lists a sheet's cells, and then lays out the whole rectangle around them.
_BYTES_PER_CELL = 100
_CELL_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})\d""")
_ROW_NUMBER = re.compile(rb"""row r=["'](\d+)""")


def read_spreadsheet(path: Path, reading: Reading) -> list[Signal]:
    """Each sheet is read as text would be. One far shorter than the longest holds notes."""
    sheets = sheets_of(path)
    longest = max(map(len, sheets.values()), default=0)
    if not longest:
        raise UserError("It is empty. Export it again.")
    recorded = {name: lines for name, lines in sheets.items() if len(lines) > longest / 10}
    signals = []
    for name, lines in recorded.items():
        try:
            signals += read_text_lines(iter(lines), reading)
        except UserError as error:
            raise UserError(f"Sheet {name}: {error}" if len(sheets) > 1 else error) from error
    return signals


def sheets_of(path: Path) -> dict[str, list[Line]]:
    """The rows of each sheet, with tabs between their cells."""
    from python_calamine import CalamineWorkbook

    with parsing("a spreadsheet"):
        _check_size(path)
        with CalamineWorkbook.from_path(path) as book:
            return {
                name: list(_lines(book.get_sheet_by_name(name).to_python()))
                for name in book.sheet_names
            }


def _check_size(path: Path) -> None:
    """calamine ends the whole process if it runs out of memory."""
    if not zipfile.is_zipfile(path):
        return  # An .xls sheet has 65,536 rows of 256 cells at most.
    with zipfile.ZipFile(path) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        check_growth(path, unpacked_bytes)
        check_memory(2 * unpacked_bytes)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                height = width = cells = 0
                with archive.open(name) as sheet:
                    while block := sheet.read(1 << 22):
                        for letters in set(_CELL_PLACE.findall(block)):
                            digits = (26**i * (code - 64) for i, code in enumerate(letters[::-1]))
                            width = max(width, sum(digits))
                        height = max([height, *map(int, _ROW_NUMBER.findall(block))])
                        cells += block.count(b"c>")
                        check_memory(_BYTES_PER_CELL * max(cells, height * width))


def _lines(rows: Iterable[Sequence[object]]) -> Iterator[Line]:
    for number, row in enumerate(rows, 1):
        if (text := "\t".join(map(_cell, row))).strip():
            yield Line(number, f"{text}\n")


def _cell(value: object) -> str:
    if isinstance(value, float):
        # No reader of text takes 1.0230 for thousands, as it might 1.023.
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    return " ".join(str(value).split())


def read_parquet(path: Path, reading: Reading) -> list[Signal]:
    """The table's columns, by their names."""
    from pyarrow import parquet, types

    with parsing("a Parquet file"), parquet.ParquetFile(path) as file:
        check_arrays([(file.metadata.num_rows, file.metadata.num_columns)])
        table = file.read()
        columns = []
        for index, (name, cells) in enumerate(zip(table.column_names, table.columns, strict=True)):
            # pandas stores an index, and columns with no names, under names of its own.
            heading = "" if name.isdecimal() or name.startswith("__index") else name
            values = cells.cast("float64") if types.is_decimal(cells.type) else cells
            array = np.asarray(values.to_pandas().to_numpy())
            if types.is_timestamp(cells.type):
                array = cells.to_numpy()
            columns.append(column_of(heading, array, is_label_heading(heading, index, reading)))
    return signals_of(Table(columns), reading)
