"""Splitting a line into cells, and reading numbers and times from them."""

import csv
import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime

from sweep.config import UserError

BLANKS = " "

_MISSING = re.compile(
    r"|-|--|\?|n/?a|-?nan|null|none|[-+]?inf(inity)?|#[a-z/0]+[!?]?|!+|ovf|leads?.?off!?", re.I
)
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+\u2212]?\d+)?", re.I)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\u00a0\u202f])\d{3}(\1\d{3})*([.,]\d+)?")
_DATE = r"\d{1,4}[-/.] ?(?:\d\d?|[a-z]{3})[-/.] ?\d{2,4}"
_CLOCK = r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?::(\d{3}))? ?([ap]m)?"
_STAMP = re.compile(
    rf"\[?(?:(?:{_DATE}|\d\d? [a-z]+ \d{{4}}|\d+ days?)[t ,]+)?{_CLOCK}[-+: \dzutc]*\]?", re.I
)
_WORD = re.compile(
    rf'"([^"]*)"|((?:{_DATE} (?=\d+:))?\S+(?: [ap]m\b)?(?: ?[\[(][^\])]*[\])])?)', re.I
)


def split(text: str, delimiter: str) -> list[str]:
    """With blanks for a delimiter, a date stays with its time, and a name with its [unit]."""
    if delimiter == BLANKS:
        return [(quoted or bare).strip(" '") for quoted, bare in _WORD.findall(text)]
    if '"' not in text:
        cells = text.split(delimiter)
    else:
        try:
            cells = next(
                csv.reader([text.strip("\n ")], delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error:
            cells = [text]
    return [cell.strip() for cell in cells]


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_stamp(cell: str) -> bool:
    """Whether the cell is a time of day, with or without a date."""
    return _STAMP.fullmatch(cell.strip("'")) is not None


def number(cell: str, decimal: str) -> float:
    """NaN for a missing value, and ValueError for anything else that is not a number."""
    if is_missing(cell):
        return math.nan
    if _GROUPED.fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal}]", "", cell)
    if not _NUMBER.fullmatch(cell) or (decimal == "," and "." in cell):
        raise ValueError(cell)
    return float(cell.replace(decimal, ".").replace("\u2212", "-"))


def decimal_mark(cells: Sequence[str]) -> str:
    """A column's decimal mark. A point or a comma may also stand between thousands."""
    doubtful = []
    for cell in cells:
        last = max(cell.rfind(","), cell.rfind("."))
        if last < 0 or not is_number(cell):
            continue
        if not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell):
            return cell[last]
        if cell.count(cell[last]) > 1:
            return "," if cell[last] == "." else "."
        doubtful.append(cell)
    if doubtful and sum(bool(re.fullmatch(r"-?\d{3}", cell)) for cell in cells) >= 3:
        raise UserError(
            f"It has {doubtful[0]} among whole numbers, which may be thousands or a fraction. "
            "Save it without thousands separators."
        )
    return "," if doubtful and "," in doubtful[0] else "."


def seconds(cell: str) -> float:
    """Since 1970 for an ISO timestamp, or else since midnight: 01/02/2024 could be either day."""
    if is_missing(cell):
        return math.nan
    if not (stamp := _STAMP.fullmatch(cell.strip("'"))):
        raise ValueError(cell)
    if cell[4:5] == "-":
        try:
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            pass
    hours, minutes, whole, milliseconds, half = stamp.groups()
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + 12 * (half.lower() == "pm")
    fraction = int(milliseconds or 0) / 1000
    return 3600 * hour + 60 * int(minutes) + float(whole.replace(",", ".")) + fraction
