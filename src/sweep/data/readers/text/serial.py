"""What a board prints on a serial port, as terminals and scripts save it.

12:00:00.000 -> 4,339      the Arduino IDE's stamp, then values
Raw:512,Filtered:498       names, as its plotter takes them
R[88106] IR[104185]        names, with the values in brackets
b'512\\r\\n'                 a Python script that did not decode
!                          a lead is off
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from sweep.data.channels import kind_of
from sweep.data.readers.text.builder import Body, Omissions, Row
from sweep.data.readers.text.cells import is_missing
from sweep.data.readers.text.decoding import Line
from sweep.data.readers.text.layout import Holds
from sweep.data.readers.text.preamble import stated_facts

#: The first line of a file that `record` wrote.
RECORD_MARK = "# Serial log of biosweep record"

_TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?"
_MONITOR_STAMP = re.compile(
    rf"\s*(?:\[(?:\w{{3}} \w{{3}} +\d+ )?({_TIME})(?: \d{{4}})?\]:?|({_TIME}) ?(-?>))\s*"
)
_SCRIPT_STAMP = re.compile(rf"\s*({_TIME})(?:\s*[,;]\s*|:?\s+)")
_STAMP_AS_CELL = re.compile(rf"\s*\[?{_TIME}\]?\s*[,;\t]")
_STAMP_WITH_WEEKDAY = re.compile(r"\s*\[[A-Za-z]{3} ")
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_BYTES = re.compile(r""""?(?:bytearray\()?\bb(['"])(.*?)(?:\\[rn])*\1\)?"?""")
_ESCAPED_END = re.compile(r"""['"]?(.*?)(?:\\[rn])+['"]?""")
_TELEPLOT = re.compile(r"^>(\w+):(\d+):")
_ESP_LOG = re.compile(r"^[IDVW] \((\d+)\) [\w.-]+: ")
_BRACKETED = re.compile(r"\b([^\W\d]\w*)[\[(]([-+]?\d+\.?\d*)[\])](?!\s*[:=])")
_TITLE = re.compile(r"[^\W\d][\w ]{1,30}(?=:$)")
_AXIS = re.compile(r"[XYZ]\d? ?[:=]", re.I)
_TITLED_AXIS = re.compile(r"^(\w+): +(?=X ?[:=])", re.I)
_REMARK = re.compile(r"[^\W\d]{2}[^\d:=]*")
_MORE_UNITS = (
    r"m/s(?:\^?2|\u00b2)|(?:rad(?:ians)?|deg|\u00b0)/s|dps|m?g|[u\u00b5]t"
    r"|(?:deg ?|[\u00b0*]|(?<= ))[cf]|h?pa"
)
_FIELD = re.compile(
    r'(?:"?(?P<name>[^\W\d][\w .()\[\]/+-]{0,40}?)"?(?P<mark> ?[:=]\s*| +))?'
    r"(?P<value>[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|-?nan|-?inf|ovf|!)"
    r"(?: {0,2}(?P<unit>[mu\u00b5\u03bc]?[vs]|bpm|hz|%|"
    rf"(?:{_MORE_UNITS})(?! +[-+\d]))(?!\s*[:=]))?"
    r"(?:[\s,;|]+|$)",
    re.I,
)
_LEAD_OFF = re.compile(
    r"!+|\W{0,20}(?:(?:warning|error)\W+)?"
    r"(?:(?:leads?|electrodes?)[\W_]*(?:are |is )?(?:off|disconnected|not connected)|no signal)"
    r"[^\d,;\t]*|ovf|err(or)?\W*",
    re.I,
)
_RESTART = re.compile(
    r"\W{0,20}(rst:|ets |boot|reboot|reset|restart|brownout|setup|initiali[sz]|ready\W*$"
    r"|start(ing|ed)?\W*$|configsip|clk_drv|mode:[dq]|load:0x|entry 0x|ho \d|esp-rom)",
    re.I,
)
_LONGEST_LINE = 2000


class _Printed(NamedTuple):
    """One line. A value with no name goes by its place."""

    stamp: str
    values: dict[str | int, str]
    units: dict[str | int, str]
    #: Whether it has a name before a colon or an equals sign.
    is_labelled: bool


def without_stamp(text: str) -> str:
    """The line without the time that a terminal put before it."""
    return text[stamp.end() :] if (stamp := _MONITOR_STAMP.match(text)) else text


def is_bare_stamp(text: str) -> bool:
    """A terminal stamps empty lines too."""
    return text.rstrip()[-1:] in ">]" and _MONITOR_STAMP.fullmatch(text) is not None


def is_lead_off(text: str) -> bool:
    """Whether the line stands for a sample that the board could not take."""
    return len(text) < 200 and _LEAD_OFF.fullmatch(_unwrap(text)[1].strip('", ;\t')) is not None


def is_restart(text: str) -> bool:
    """Whether a board prints such a line when it starts."""
    return _RESTART.match(_unwrap(text)[1]) is not None


def holds_values(text: str) -> bool:
    """Whether the line is a sample, or a part of one."""
    return not is_lead_off(text) and _parse(text) is not None


def serial_body(head: Sequence[Line], rest: Iterator[Line]) -> Body | None:
    """None for lines of bare numbers, which are a table like any other."""
    titles = {_title(a.text) for a, b in pairwise(head) if _AXIS.match(_unwrap(b.text)[1])}
    if len(titles - {""}) > 1:
        head, rest = [*_with_titles(head)], _with_titles(rest, head)
    telling = [line for line in head if not line.is_comment and not is_lead_off(line.text)]
    sample = [line.text for line in telling[len(telling) // 2 :] if re.search(r"\d", line.text)]
    parsed = [(text, printed) for text in sample if (printed := _parse(text))]
    is_recorded = head[0].text.startswith(RECORD_MARK)
    if not parsed or not (is_recorded or _needs_unwrapping(parsed, len(sample))):
        return None
    earliest = (_parse(line.text) for line in telling)
    log = _Log([printed for _, printed in parsed], filter(None, earliest))
    start = next(line for line in telling if log.is_sample(_parse(line.text)))
    above = [_unwrap(line.text)[1] for line in head if line.number < start.number]
    headings = log.headings(above)
    if (
        len(headings) == 1
        and not log.is_stamped
        and re.fullmatch(r"\S+ +\S+", parsed[0][0].strip())
    ):
        headings = [""]  # Stored data sets know the channel of `ECG: 512` by its number.
    holds: list[Holds] = ["stamps"] * log.is_stamped
    holds += ["numbers"] * len(headings)
    preamble = stated_facts(above, [""] * log.is_stamped + headings)
    rows = log.rows(chain(head, rest), start.number)
    return Body(preamble, holds, rows, log.omissions, has_arrival_stamps=log.is_stamped)


def _title(text: str) -> str:
    return title[0] if (title := _TITLE.match(_unwrap(text)[1])) else ""


def _with_titles(lines: Iterable[Line], before: Sequence[Line] = ()) -> Iterator[Line]:
    """`X = 1` below the line `Gyroscope:` becomes `Gyroscope X = 1`."""
    title = next(filter(None, (_title(line.text) for line in reversed(before))), "")
    for line in lines:
        if own := _title(line.text):
            title = own
        else:
            yield line._replace(text=_AXIS.sub(rf"{title} \g<0>", line.text, count=1))


def _unwrap(text: str) -> tuple[str, str]:
    """The computer's stamp, and what the board printed."""
    text = text[:_LONGEST_LINE].strip()
    if text[:1] == text[-1:] == '"' and text.count('"') == 2:
        text = text[1:-1]
    stamp = _MONITOR_STAMP.match(text) or _SCRIPT_STAMP.match(text)
    text = text[stamp.end() :] if stamp else text
    if "b'" in text or 'b"' in text:
        text = _BYTES.sub(r"\2", text).replace("\\t", "\t")
    if "\\" in text and (escaped := _ESCAPED_END.fullmatch(text)):
        text = escaped[1]
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if "[" in text or "(" in text:
        text = _BRACKETED.sub(r"\1:\2 ", text)
    text = _TITLED_AXIS.sub(r"\1 ", text)
    if text[:1] == ">":
        text = _TELEPLOT.sub(r"time_ms:\2,\1:", text)
    return (stamp[1] or stamp[2]) if stamp else "", _ESP_LOG.sub(r"time_ms:\1,", text).strip()


def _parse(text: str) -> _Printed | None:
    """None unless the line is values, with or without names. A remark may follow named ones."""
    stamp, rest = _unwrap(text)
    rest = rest.lstrip("<>{[($ ").rstrip(">}]) ")
    values: dict[str | int, str] = {}
    units: dict[str | int, str] = {}
    at, is_labelled = 0, False
    while at < len(rest) < _LONGEST_LINE - 50:
        if not (field := _FIELD.match(rest, at)):
            if is_labelled and len(values) > 1 and _REMARK.fullmatch(rest, at):
                break
            return None
        key = field["name"] or len(values)
        if key in values:
            return None
        values[key], at = field["value"], field.end()
        is_labelled = is_labelled or bool(field["mark"] and field["mark"].strip())
        if field["unit"]:
            units[key] = field["unit"]
    return _with_axes(_Printed(stamp, values, units, is_labelled)) if values else None


def _with_axes(printed: _Printed) -> _Printed:
    """In `Gyro X: 1, Y: 2, Z: 3 rad/s` and `Gyro: 1 2 3`, one name and one unit serve all three."""
    first, *others = keys = [*printed.values]
    if isinstance(first, int) or len(others) != 2:
        return printed
    if [str(key).upper() for key in others] == ["Y", "Z"] and first.upper().endswith("X"):
        names = [first, *(f"{first[:-1]}{axis}" for axis in others)]
    elif others == [1, 2] and printed.is_labelled and kind_of(first) == "motion":
        names = [f"{first} {axis}" for axis in "XYZ"]
    else:
        return printed
    unit = printed.units.get(keys[-1])
    return printed._replace(
        values=dict(zip(names, printed.values.values(), strict=True)),
        units=dict.fromkeys(names, unit) if unit else {},
    )


def _needs_unwrapping(parsed: Sequence[tuple[str, _Printed]], lines: int) -> bool:
    """Whether the general table reader would refuse or misread most of the lines."""
    if sum(_is_wrapped(text, printed) for text, printed in parsed) > lines / 2:
        return True
    # After a stamp, `4,339` may be two values, or one with a decimal comma.
    pairs = [
        (text, [*printed.values.values()])
        for text, printed in parsed
        if printed.stamp and re.search(r"\s[-+\d.]+, ?[-+\d]", text)
    ]
    if len(pairs) <= lines / 2 or re.match(rf"\s*\[?{_TIME}\]?\s*,", pairs[0][0]):
        return False
    stamp, rows = _MONITOR_STAMP.match(pairs[0][0]), [values for _, values in pairs]
    if stamp and stamp[3]:
        return True
    if any(row[0] == "-0" or re.match(r"0\d", row[-1]) for row in rows):
        return False
    has_clock = all(_number(a[0]) < _number(b[0]) for a, b in pairwise(rows[:20]))
    # Among so many different fractions, some would start with a 0.
    both_vary = min(len({row[0] for row in rows}), len({row[-1] for row in rows}) / 4) > 10
    is_in_one_cell = all(len(row) == 2 for row in rows) or not _STAMP_AS_CELL.match(pairs[0][0])
    return is_in_one_cell and (has_clock or both_vary or bool(stamp and "\t" not in pairs[0][0]))


def _number(value: str) -> float:
    return math.nan if is_missing(value) else float(value)


def _is_wrapped(text: str, printed: _Printed) -> bool:
    """Whether the line has more to it than a table's cells."""
    bare = without_stamp(text)
    if bare != text and not _STAMP_AS_CELL.match(text) and re.search(r"\d[;\t ]+[-+\d]", bare):
        return True
    return bool(
        printed.is_labelled
        or printed.units
        or bare.lstrip()[0] in "<>{[($"
        or "\x1b" in text
        or "\\" in text
        or _BYTES.search(text)
        or _STAMP_WITH_WEEKDAY.match(text)
    )


class _Log:
    """Its columns are the values that most lines have. One row may take several lines."""

    def __init__(self, sample: Sequence[_Printed], from_start: Iterable[_Printed]) -> None:
        counts = Counter(key for printed in sample for key in printed.values)
        self._keys = [key for key, count in counts.items() if count > 0.6 * max(counts.values())]
        self._places = {key for key in self._keys if isinstance(key, int)}
        # The sample may begin within a row, and the log within a line.
        forms = Counter(tuple(printed.values) for printed in sample)
        usual = (p for p in from_start if forms[tuple(p.values)] > max(forms.values()) / 2)
        order = dict.fromkeys([*(key for printed in usual for key in printed.values), *self._keys])
        self._keys = [key for key in order if key in self._keys]
        self._units = {key: unit for printed in sample for key, unit in printed.units.items()}
        self._longest = max(len(printed.values.get(self._keys[-1], "")) for printed in sample)
        self.is_stamped = sum(bool(printed.stamp) for printed in sample) > len(sample) / 2
        self.omissions = Omissions()

    def is_sample(self, printed: _Printed | None) -> bool:
        if printed is None or printed.values.keys().isdisjoint(self._keys):
            return False
        if not self._places:
            return True
        # Where two lines ran together, so did two of their values.
        is_joined = len(printed.values) > len(self._keys) and (
            len(printed.values.get(self._keys[-1], "")) > self._longest + 1
        )
        return all(key in printed.values for key in self._keys) and not is_joined

    def headings(self, above: Sequence[str]) -> list[str]:
        """Values with no names of their own may have a line of names above them."""
        names = [key if isinstance(key, str) else "" for key in self._keys]
        titles = [text for text in above if text and not _LEAD_OFF.fullmatch(text)]
        if titles and not any(names) and not _RESTART.match(titles[-1]):
            words = re.split(
                r"\s*[,;\t|]\s*" if re.search("[,;\t|]", titles[-1]) else " +", titles[-1]
            )
            is_header = all(re.fullmatch(r"([^\W\d][\w ()\[\]/+-]*)?", word) for word in words)
            if is_header and 0 <= len(words) - len(names) <= self.is_stamped * (len(words) > 2):
                names = words[-len(names) :]
        units = (self._units.get(key) for key in self._keys)
        return [f"{n} [{unit}]" if unit else n for n, unit in zip(names, units, strict=True)]

    def rows(self, lines: Iterator[Line], first_line: int) -> Iterator[Row]:
        row: dict[str | int, str] = {}
        for line, following in pairwise(chain(lines, [None])):
            assert line
            printed = None if line.is_comment else _parse(line.text)
            if printed is None or not self.is_sample(printed) or printed.values == {0: "!"}:
                self._omit(line, printed, has_begun=line.number > first_line)
                continue
            if following is None and not line.text.endswith("\n") and self._is_cut(line, printed):
                self.omissions.note("A last line that is not whole is dropped", line)
                break
            if any(key in row for key in printed.values if key in self._keys):
                # A row that lacks a value is a gap, unless the log merely began within it.
                if self.omissions.rows:
                    self.omissions.garbled(line)
                row = {}
            row |= printed.values
            if all(key in row for key in self._keys):
                self.omissions.rows += 1
                yield line.number, [printed.stamp] * self.is_stamped + [row[k] for k in self._keys]
                row = {}

    def _is_cut(self, line: Line, printed: _Printed) -> bool:
        last = printed.values.get(self._keys[-1], "")
        return len(last) < self._longest - 1 and line.text[-1].isdigit()

    def _omit(self, line: Line, printed: _Printed | None, *, has_begun: bool) -> None:
        text = _unwrap(line.text)[1]
        if is_lead_off(line.text):
            self.omissions.lead_off(line)
        elif not has_begun or not text or line.is_comment:
            pass
        elif _RESTART.match(text):
            self.omissions.restart(line)
        elif self._is_garbled(text, printed):
            self.omissions.garbled(line)
        else:
            self.omissions.message(line)

    def _is_garbled(self, text: str, printed: _Printed | None) -> bool:
        """Whether it is what is left of a sample, and not a message."""
        names = [key for key in self._keys if isinstance(key, str)]
        if printed and all(isinstance(key, str) for key in printed.values):
            return any(name.endswith(str(key)) for name in names for key in printed.values)
        return not re.match(r"\W*[^\W\d]{2}", text) or any(f"{name}:" in text for name in names)
