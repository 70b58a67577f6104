"""Units, as files spell them, and the factors between them."""

import math
import re

from sweep.config import UserError
from sweep.data.channels import is_preferred, kind_of

COUNTS = "counts"
#: In seconds.
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
#: With those that count only where a file names them.
SECONDS_IN = {**TIME_UNITS, "min": 60.0, "h": 3600.0}

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
#: Each holds units of one quantity, with their sizes.
_QUANTITIES = (
    _VOLTS,
    {"g": 1.0, "mg": 1e-3, "m/s^2": 1 / 9.80665},
    {"deg/s": 1.0, "rad/s": 180 / math.pi},
    {"uS": 1.0, "nS": 1e-3},
    # WFDB's "normalized units" have no scale, as counts have none.
    {COUNTS: 1.0, "NU": 1.0},
)
# These count only where a unit is expected: `ppg_g` is green light. Letter case tells uS from us.
_OTHER_SPELLINGS = {
    "g": r"(?i:g)",
    "mg": r"(?i:mg|milli-?g)",
    "m/s^2": r"(?i:m/s(\^?2|\u00b2|/s)|m s-2)",
    "deg/s": r"(?i:(deg(rees?)?|\u00b0)/s(ec)?|dps)",
    "rad/s": r"(?i:rad(ians?)?/s(ec)?)",
    "uS": r"[u\u00b5\u03bc]S|(?i:micro ?siemens|[u\u00b5\u03bc]mho)",
    "nS": r"nS",
    "NU": r"(?i:n\.?u\.?)",
}
_SPELLINGS = {
    "V": r"v|volts?",
    "mV": r"mv|m(illi)? ?volts?|\u043c\u0432|毫伏",
    # Both Unicode mus, and what becomes of them when UTF-8 is taken for Latin-1.
    "uV": r"(u|mc|\u00e2?\u00b5|\u03bc|\u00ee\u00bc)v|(u|mi[ck]ro) ?volts?"
    r"|\u043c\u043a\u0432|微伏",
    "nV": r"nv|nano ?volts?",
    COUNTS: r"(adc ?)?counts?|adc|adu|lsb|raw",
    "s": r"s|se[ck]s?\.?|seconds?|sekunden?",
    "ms": r"ms|msecs?|milli(second)?s?",
    "us": r"[u\u00b5\u03bc]s|usecs?|micro(second)?s?",
    "ns": r"ns|nsecs?|nano(second)?s?",
}
# `V` is a lead, and `ECG raw` may be in any unit.
_NO_UNIT = re.compile(r"^(e[ck]g |lead )?v$|raw$", re.I)
_LONGEST_HEADING = 200
_UNSTATED = re.compile(r"n/?a|no.?units?|none|unknown|a\.?u\.?|[-*?]", re.I)


def known_unit(text: str) -> str | None:
    """A voltage, a time or counts, however it is spelt."""
    spelt = text.strip().lower()
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, spelt)), None)


def stated_unit(text: str) -> str:
    """The unit in its usual spelling, or else as the file has it. Empty for `N/A`."""
    text = text.strip()
    other = (unit for unit, form in _OTHER_SPELLINGS.items() if re.fullmatch(form, text))
    return next(other, None) or known_unit(text) or ("" if _UNSTATED.fullmatch(text) else text)


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in such as `ecg [uV]`, `ECG (mV)`, `time_ms` and `timeMs`."""
    name, unit = _split_heading(heading)
    # A body signal is not measured in microseconds.
    return name, "uS" if unit == "us" and kind_of(name) and "time" not in name.lower() else unit


def _split_heading(heading: str) -> tuple[str, str]:
    heading = heading.replace("\uff08", "(").replace("\uff09", ")").strip()
    # Or `m V` would read as volts.
    heading = re.sub(r"(?i)\b([mu\u00b5\u03bc]) v\b", r"\1V", heading)
    if len(heading) > _LONGEST_HEADING:
        return heading, ""
    if match := re.fullmatch(r"(.*?)\s*(?:\[([^\[]*)\]|\(([^\[(]*)\))", heading):
        name, unit = match[1], stated_unit(match[2] or match[3] or "")
        # Brackets also hold names, as in `[C3-A1]` and `ECG (filtered)`.
        is_unit = known_unit(unit) or unit in _OTHER_SPELLINGS
        if unit and not is_unit and (not name or is_preferred(name) or is_preferred(unit)):
            name, inner_unit = split_heading(name)
            return f"{name} {unit}".strip(), inner_unit
        return name, unit
    for form in (r"(.+?)[\s_/,-]+(?:in[ _])?([^\W_]+)", r"(.+[a-z])([A-Z][a-zA-Z]+)"):
        match = re.fullmatch(form, heading)
        if match and (known := known_unit(match[2])) and not _NO_UNIT.search(heading):
            return match[1], known
    return heading, "" if _NO_UNIT.search(heading) else known_unit(heading) or ""


def is_voltage(unit: str) -> bool:
    """Whether it is a unit of voltage, in its usual spelling."""
    return unit in _VOLTS


def is_convertible(unit: str, target: str) -> bool:
    """Whether both are known units of one quantity."""
    return any(unit in sizes and target in sizes for sizes in _QUANTITIES)


def is_unscaled(unit: str) -> bool:
    """Whether values in this unit have no physical scale, as counts have none."""
    return is_convertible(unit, COUNTS)


def factor(unit: str, target: str) -> float:
    """What turns values in one unit into the other, of the same quantity."""
    sizes = next(sizes for sizes in _QUANTITIES if unit in sizes)
    return sizes[unit] / sizes[target]


def parse_unit(text: str) -> tuple[float, str]:
    """A unit as the user gives it: `mV`, `counts`, or the size of one count, as in `3.2uV`."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e-?\d+)?|\.\d+)?(.*)", text.strip(), re.DOTALL)
    assert match
    size, unit = float(match[1] or 1), stated_unit(match[2])
    if not is_convertible(unit, unit) or size == 0:
        raise UserError(
            f"data.unit={text} is not a unit. Give V, mV, uV, g, m/s^2, deg/s, uS or counts, "
            "or the size of one count, such as 3.2uV."
        )
    return size, unit
