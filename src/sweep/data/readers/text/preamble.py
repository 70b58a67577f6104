"""What the lines above a table say: the names of its columns, their rate and their unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from sweep.data.readers.text.cells import BLANKS, is_number, number, split
from sweep.data.readers.text.decoding import Line
from sweep.data.readers.text.layout import Layout
from sweep.data.units import (
    SECONDS_IN,
    is_convertible,
    is_voltage,
    known_unit,
    split_heading,
    stated_unit,
)

_IS = r"""[\s"':=,;|]+"""
_VALUE = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[\s_-]?(?:rate|freq(?:uency)?)|\bfs|\bs_?(?:rate|freq)|^\W*(?:rate|frequency))"
    rf"(?:[\s_(\[]*(k?)hz[)\]]?)?{_IS}{_VALUE}(?:[\s\"',;]*(k)hz)?",
    re.I,
)
_PERIOD = re.compile(rf"sampl(?:e|ing)[\s_-]?(?:interval|period){_IS}{_VALUE}\W*([mu]?s)\b", re.I)
_UNIT = re.compile(rf"(?:^\W*(?:\w+ )?|[\s,;])units?{_IS}([^\s\"',;]+)", re.I)
_PACE = re.compile(rf"{_VALUE}\s?([Hh][Zz]|s)")
_LONGEST_FACT, _HEADER_LINES = 20_000, 4
_LABELS = re.compile(r"\W*(?:labels|columns)\s*:=?\s*(.+)", re.I)


@dataclass(frozen=True)
class Preamble:
    """What a file says about its table."""

    #: Empty for a column with none. Columns that few rows fill may have one too.
    headings: tuple[str, ...]
    #: Every rate that it states. More than one settles nothing.
    rates_hz: frozenset[float] = frozenset()
    unit: str = ""
    #: The unit that its device is known to write, and the columns that are not its signal.
    device_unit: str = ""
    auxiliary: frozenset[int] = frozenset()
    #: The rates that a row of the header gives to single columns.
    column_rates_hz: Mapping[int, float] = field(default_factory=dict)


def read_preamble(lines: Sequence[Line], layout: Layout) -> Preamble:
    """What the lines above a table of this layout say."""
    rates_hz: dict[int, float] = {}
    # Below the names, a row may give each column's rate, and another its period.
    while lines and layout.delimiter != BLANKS:
        cells = {i: c for i, c in enumerate(split(lines[-1].text, layout.delimiter)) if c}
        found = {i: match for i, cell in cells.items() if (match := _PACE.fullmatch(cell))}
        if len(found) <= len(cells) / 2 or any(map(is_number, cells.values())):
            break
        rates_hz |= {i: float(m[1].replace(",", ".")) for i, m in found.items() if m[2] != "s"}
        lines = lines[:-1]
    texts = [line.text.strip() for line in lines]
    preamble = stated_facts(texts, _header(lines, layout) or _listed(texts, layout))
    if len(rates := frozenset(rates_hz.values())) == 1:
        return replace(preamble, rates_hz=preamble.rates_hz or rates)
    return replace(preamble, column_rates_hz=rates_hz)


def stated_facts(texts: Sequence[str], headings: Sequence[str]) -> Preamble:
    """The rate and the unit that lines such as `Sample rate: 250 Hz` state."""
    rates = frozenset(rate for text in texts for rate in _rates(text))
    units = [unit for text in texts if (unit := _unit(text))]
    return Preamble(tuple(headings), rates, units[0] if len(set(units)) == 1 else "")


def rate_of_period(value: str, unit: str) -> frozenset[float]:
    """The rate of a rounded period: 2.77778 ms is 360 Hz. Empty if it is not a period."""
    if not is_number(value) or (name := known_unit(unit) or unit) not in SECONDS_IN:
        return frozenset()
    period_s = number(value, "," if "," in value else ".") * SECONDS_IN[name]
    if not 1e-9 < period_s < 1e9:
        return frozenset()
    is_whole = abs(round(1 / period_s) * period_s - 1) < 1e-4
    return frozenset([float(round(1 / period_s, 0 if is_whole else 6))])


def _rates(text: str) -> list[float]:
    rates = [
        float(value.replace(",", ".")) * (1000 if kilo or kilo_after else 1)
        for kilo, value, kilo_after in _RATE.findall(text[:_LONGEST_FACT])
        # Nobody can tell whether 1,000 Hz is a thousand or one.
        if kilo or kilo_after or not re.fullmatch(r"\d[.,]\d{3}", value)
    ]
    for value, unit in _PERIOD.findall(text[:_LONGEST_FACT]):
        if period_s := float(value.replace(",", ".")) * SECONDS_IN[unit.lower()]:
            rates.append(round(1 / period_s, 6))
    return rates


def _unit(text: str) -> str | None:
    match = _UNIT.search(text[:_LONGEST_FACT])
    unit = stated_unit(match[1]) if match else ""
    return unit if is_convertible(unit, unit) else known_unit(unit)


def _header(lines: Sequence[Line], layout: Layout) -> list[str]:
    """The line above the table, or a line of names together with a line of units beside it."""
    # An event may stand between the names and the first row.
    rows = [_headings(line, layout) for line in lines[-_HEADER_LINES:] if '{"' not in line.text]
    if not rows:
        return []
    units = [[cell.strip("[]()-") for cell in row] for row in rows]
    if len(rows) > 1 and rows[-2] and _are_units(units[-1]):
        return _with_units(rows[-2], units[-1])
    for index in reversed(range(len(rows) - 1)):
        names = (index and rows[index - 1]) or rows[index + 1]
        if (
            names
            and all(map(known_unit, filter(None, units[index])))
            and _has_voltage(units[index])
        ):
            return _with_units(names, units[index])
    return rows[-1]


def _with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    pairs = zip_longest(names, units, fillvalue="")
    return [f"{n} [{unit}]" if unit and not split_heading(n)[1] else n for n, unit in pairs]


def _has_voltage(cells: Sequence[str]) -> bool:
    """`V` alone may be a lead."""
    return any(is_voltage(unit := known_unit(cell) or "") and unit != "V" for cell in cells)


def _are_units(cells: Sequence[str]) -> bool:
    known = sum(known_unit(cell) is not None for cell in cells)
    return _has_voltage(cells) or 2 * known >= sum(map(bool, cells))


def _headings(line: Line, layout: Layout) -> list[str]:
    """The line's cells, if they can be the names of the columns."""
    text = line.text.strip(" \n")
    is_fact = _rates(text) or _unit(text) or (layout.width == 1 and re.search(r"[:=,;]\s*\S", text))
    if is_fact:
        return []
    bare = text.lstrip("#%/ ") if line.is_comment else text
    candidates = [split(bare, layout.delimiter), split(text, layout.delimiter)]
    if layout.delimiter == BLANKS:
        candidates.append([cell.strip('"') for cell in re.split(r"\s{2,}|\t", bare)])
    for cells in candidates:
        cells = [cell.strip("'") for cell in cells]
        named = max((i + 1 for i, cell in enumerate(cells) if cell), default=0)
        fits = (named > layout.dense[-1] or (named and _are_units(cells))) and (
            named <= len(layout.holds) or (layout.delimiter != BLANKS and not line.is_comment)
        )
        is_title = line.is_comment and layout.width == 1 and len(split(bare, BLANKS)) > 1
        if fits and not is_title and not any(map(is_number, cells)):
            return cells
    return []


def _listed(texts: Sequence[str], layout: Layout) -> list[str]:
    """Names in a comment, as BioSPPy writes them."""
    for text in texts:
        match = _LABELS.fullmatch(text)
        if match and len(names := re.split(r"[\s,;]+", match[1])) == layout.width:
            return names
    return []
