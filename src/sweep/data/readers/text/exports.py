"""Programs whose text exports have a header of their own. Each has a recogniser here."""

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, takewhile, zip_longest

from sweep.config import UserError
from sweep.data.readers.text.cells import decimal_mark, is_number, is_stamp, number, split
from sweep.data.readers.text.decoding import Line
from sweep.data.readers.text.layout import Layout
from sweep.data.readers.text.preamble import Preamble, rate_of_period, stated_facts
from sweep.data.units import COUNTS, is_voltage, known_unit, stated_unit

# A recogniser looks for its header among this many lines.
_TOP = 12
_HERTZ = r"hz|her[ctz]\w*|\u0433\u0435\u0440\u0446\w*|\u0433\u0446|赫兹|赫茲|ヘルツ|헤르츠"
_FILTER = re.compile(r"filt|pass|notch|mains|cut|band|line", re.I)
#: By the width of its table, a board's EEG channels and the axes of motion that follow them:
#: Muse 2016, Muse 2 and S, Ganglion, Cyton, and Cyton with Daisy.
_BRAINFLOW_BOARDS = {7: (4, ""), 8: (4, ""), 15: (4, "XYZ"), 24: (8, "XYZ"), 32: (16, "XYZ")}


@dataclass(frozen=True)
class Export:
    """What a program's header says, and how to read the rows below it."""

    #: How many lines its header takes.
    length: int
    preamble: Preamble
    #: None to find it from the rows.
    layout: Layout | None = None
    #: Turns the lines below the header into those of a plain table.
    body: Callable[[Iterator[Line]], Iterator[Line]] = iter


def recognise_export(head: Sequence[Line], stem: str) -> Export | None:
    """`stem` is the file's name, by which some programs say what it holds."""
    texts = [line.text.strip(" \n") for line in head]
    recognisers = (
        *(_biopac, _labchart, _shimmer, _openbci, _brainflow, _emotiv, _opensignals),
        *(partial(_empatica, stem), _watch),
    )
    return next((export for each in recognisers if (export := each(texts))), None)


def _cells(text: str) -> list[str]:
    """The cells of a header line, whichever separator a spreadsheet has saved it with."""
    return split(text, next((each for each in "\t;," if each in text), "\t"))


def _bare(text: str) -> str:
    return text.strip(' \t,;"')


def _find(texts: Sequence[str], pattern: str) -> tuple[int, re.Match[str]] | None:
    found = ((i, re.match(pattern, _bare(text), re.I)) for i, text in enumerate(texts[:_TOP]))
    return next(((index, match) for index, match in found if match), None)


def _heading(name: str, unit: str) -> str:
    return f"{name} [{stated_unit(unit)}]"


def _is_data(text: str) -> bool:
    first = text.split()[:1]
    return any(is_number(cell) or is_stamp(cell) for cell in (*first, *_cells(text)[:1]))


def _biopac(texts: Sequence[str]) -> Export | None:
    """AcqKnowledge: the period, a name and a unit for each channel, headings, then counts."""
    period = _find(texts, r"([\d.,]+) (\w+)/sample")
    count = _find(texts, r"(\d{1,3}) channels?$")
    if not period or not count:
        return None
    first, channels = count[0] + 1, int(count[1][1])
    is_headings = re.compile(r'(\w+\W+)?"?CH\d+\b', re.I).match
    rows = range(first + channels, min(first + 2 * channels + 1, len(texts)))
    end = next((i for i in reversed(rows) if is_headings(texts[i])), first + 2 * channels - 1)
    described = [_bare(text) for text in texts[first : first + 2 * channels]]
    if end < first + 2 * channels and is_headings(texts[min(end, len(texts) - 1)]):
        raise UserError("A channel in its header has no unit. Give it one, or save the .acq file.")
    headings = [_heading(*pair) for pair in zip(described[::2], described[1::2], strict=False)]
    length = end + 1
    if length + 2 >= len(texts):
        return None
    counts = [cell.removesuffix(" samples") for cell in _cells(texts[length])]
    has_time = len(re.findall(r"[^\s,;\"]+", texts[end])) > channels
    if not is_headings(texts[end]):
        has_time = sum(map(bool, _cells(texts[length + 1]))) > channels
    elif all(cell.isdecimal() for cell in counts if cell) and (
        not counts[0] if has_time else "samples" in texts[length] or _are_counts(counts, texts)
    ):
        length += 1
        sizes = [int(cell) for cell in counts if cell]
        if min(sizes) < 0.9 * max(sizes):
            raise UserError("Its channels differ in rate. Read the .acq file, which keeps them so.")
    # Its times have six digits, which a long recording outgrows. The period is exact.
    preamble = Preamble(
        ("id",) * has_time + tuple(headings), rate_of_period(period[1][1], period[1][2])
    )
    return Export(length, preamble)


def _are_counts(cells: Sequence[str], texts: Sequence[str]) -> bool:
    """With no time column, the row of counts differs from a sample only by its size."""
    sizes = {int(cell) for cell in cells if cell}
    return min(sizes, default=0) > len(texts) / 2


def _labchart(texts: Sequence[str]) -> Export | None:
    """Lines such as `Interval=`, above each block of samples. A comment follows its row."""
    if not (found := _find(texts, "Interval=")) or not _find(texts, "(ChannelTitle|Range)="):
        return None
    lines = list(takewhile(lambda text: re.match(r'"?\w+=', text), texts[found[0] :]))
    facts = dict(map(_labchart_fact, lines))
    length = found[0] + len(lines)
    period = re.fullmatch(r"([\d.,e-]+) ?(\w+)", " ".join(facts.get("interval", [])), re.I)
    if not period or length == len(texts):
        return None
    described = zip_longest(
        *(facts.get(key, []) for key in ("channeltitle", "range", "unitname")), fillvalue=""
    )
    headings = [
        _heading(name, stated_unit(unit) or span.lstrip("0123456789.,+-\u00b1 "))
        for name, span, unit in described
    ]
    row = texts[length].partition("#")[0].strip(' \t,;"')
    before = max(len(_cells(row) if re.search("[\t;]|,.*,", row) else row.split()), len(headings))
    if "," in lines[0].partition("=")[2][:2]:
        before = len(split(row, ","))

    def body(rows: Iterator[Line]) -> Iterator[Line]:
        for line in rows:
            if re.match(r'"?\w+=', line.text):
                key, values = _labchart_fact(line.text)
                if key in ("interval", "channeltitle", "unitname", "range") and (
                    _labchart_meaning(key, values) != _labchart_meaning(key, facts.get(key, []))
                ):
                    raise UserError(
                        f"At line {line.number} a block has other settings than the first. "
                        "Export each block to a file of its own."
                    )
                if key == "interval":
                    yield Line(line.number, "Restart of LabChart's recording\n")
            elif "#" in line.text[1:]:
                yield Line(line.number, line.text.partition("#")[0].rstrip() + "\n")
            else:
                yield line

    names = ("id",) * (before - len(headings)) + tuple(headings)
    return Export(length, Preamble(names, rate_of_period(*period.groups())), body=body)


def _labchart_fact(text: str) -> tuple[str, list[str]]:
    key, _, rest = text.strip("\n").partition("=")
    rest = rest.removeprefix('"')
    values = split(rest[1:], rest[0]) if rest[:1] in ("\t", ";", ",") else [rest.strip()]
    while values and not values[-1]:
        values.pop()
    return key.strip('"').lower(), values


def _labchart_meaning(key: str, values: list[str]) -> list[str]:
    """Another range matters only if it brings another unit."""
    return [value.rpartition(" ")[2] for value in values] if key == "range" else values


def _shimmer(texts: Sequence[str]) -> Export | None:
    """Names and then units. Older programs add a row for the device, and one for CAL or RAW."""
    for index, text in enumerate(texts[1:_TOP], 1):
        units = _cells(text)
        if _is_data(text):
            return None
        is_its_own = re.search(r"no.units|msecs|mvolts", text, re.I)
        names = _cells(texts[index - 1])
        is_calibrated = any(re.search("_(un)?cal$", name, re.I) for name in names)
        if len(units) < 2 or not (is_its_own or is_calibrated):
            continue
        if index > 1 and {name.upper() for name in names} <= {"CAL", "UNCAL", "RAW", ""}:
            pairs = zip(_cells(texts[index - 2]), names, strict=False)
            names = [f"{name} {form}".strip() for name, form in pairs]
        pairs = zip(names, units, strict=False)
        headings = tuple(_heading(name, unit.rstrip("*")) if name else "" for name, unit in pairs)
        return Export(index + 1, Preamble(headings))
    return None


def _openbci(texts: Sequence[str]) -> Export | None:
    """Older versions name no columns: a count, the EEG in uV, the accelerometer, the time."""
    if not _find(texts, "%OpenBCI Raw"):
        return None
    length = next((i for i, text in enumerate(texts) if _is_data(text)), None)
    if length is None or not _bare(texts[length - 1]).startswith("%"):
        return None
    row = _cells(texts[(length + len(texts)) // 2])
    values = list(
        takewhile(lambda cell: is_number(cell) and not re.match(r"\d{10}", cell), row[1:])
    )
    stated = _find(texts, r"%Number of channels = (\d{1,3})")
    fitting = (count for count in (16, 8, 4) if count <= len(values))
    channels = int(stated[1][1]) if stated else next(fitting, len(values))
    preamble = stated_facts(texts[:length], ["Sample Index"])
    others = frozenset(range(1 + channels, 1 + len(values)))
    length += not re.search("[1-9]", texts[length])
    return Export(length, replace(preamble, device_unit="uV", auxiliary=others))


def _numbers(text: str) -> list[float]:
    """A line's cells, with NaN for those that are no numbers. A lone comma may be decimal."""
    text = text[:2000].rstrip(" \t,;")
    cells = [text] if is_number(text) else _cells(text)
    try:
        decimal = decimal_mark(cells)
        return [number(cell, decimal) if is_number(cell) else math.nan for cell in cells]
    except (UserError, ValueError):
        return [math.nan] * len(cells)


def _is_unix_time(value: float) -> bool:
    return 1e9 < value < 3e9


def _brainflow(texts: Sequence[str]) -> Export | None:
    """No header: a count of packets, the EEG in uV, other values, the Unix time, and a marker."""
    rows = [_numbers(text) for text in texts[len(texts) // 2 :][:5]]
    width = len(rows[0])
    if width < min(_BRAINFLOW_BOARDS) or not all(
        len(row) == width and _is_unix_time(row[-2]) and abs(row[-1]) < 1e6 for row in rows
    ):
        return None
    is_known = width in _BRAINFLOW_BOARDS and not any(row[0] % 1 for row in rows)
    if not is_known and sum(row[-1] != 0 for row in rows) > 1:
        return None
    length = next(i for i, text in enumerate(texts) if len(_numbers(text)) > width / 2)
    if sum(map(math.isfinite, _numbers(texts[length]))) < width / 2:
        return None  # Its columns have names.
    if not is_known:  # Its time and its marker stand where every board has them.
        return Export(length, Preamble(("",) * (width - 2) + ("timestamp [s]", "marker")))
    channels, axes = _BRAINFLOW_BOARDS[width]
    names = [*(f"EEG {n + 1} [uV]" for n in range(channels)), *(f"Accel {a} [g]" for a in axes)]
    names += [f"other {n + 1}" for n in range(width - 3 - len(names))]
    headings = ("packet", *names, "timestamp [s]", "marker")
    return Export(length, Preamble(headings, auxiliary=frozenset(range(1 + channels, width - 2))))


def _empatica(stem: str, texts: Sequence[str]) -> Export | None:
    """The E4 wristband: each column starts with the time of its first sample, and then its rate."""
    top = next((i for i, text in enumerate(texts[:_TOP]) if _is_data(text)), len(texts))
    if len(texts) < top + 4:
        return None
    if re.fullmatch(r"[-\d.: ]{10,}, ?IBI", texts[top]):
        raise UserError("It lists the intervals between beats, and is no signal. Read BVP.csv.")
    starts, rates, first = map(_numbers, texts[top : top + 3])
    is_dated = re.match(r'"?\d{4}-', texts[top]) and all(map(is_stamp, _cells(_bare(texts[top]))))
    if not (is_dated or all(map(_is_unix_time, starts))) or _is_unix_time(first[0]):
        return None
    if rates != [rates[0]] * len(starts) or not 1 <= rates[0] < 10_000 or rates[0] % 1:
        return None
    name = re.search(r"(?i)(?<![a-z])(bvp|eda|acc|temp|hr)(?![a-z])", stem)
    axes = [""] if len(starts) != 3 else [" X", " Y", " Z"]
    unit = " [uS]" if name and name[0].upper() == "EDA" else ""
    headings = tuple(f"{name[0].upper()}{axis}{unit}" for axis in axes) if name else ()
    return Export(top + 2, Preamble(headings, frozenset(rates)))


def _emotiv(texts: Sequence[str]) -> Export | None:
    """TestBench names its columns and its rate within its first line."""
    found = _find(texts, r"title:.*\bsampling: ?(\d{1,5})\b.*\blabels: ?([\w ]+)")
    if not found:
        return None
    index, match = found
    return Export(index + 1, Preamble(tuple(match[2].split()), frozenset([float(match[1])])))


def _opensignals(texts: Sequence[str]) -> Export | None:
    """OpenSignals describes each device in JSON. Its digital lines are no channels."""
    try:
        devices = json.loads(next(text[1:] for text in texts if text.startswith("# {"))).values()
        headings = []
        for device in devices:
            sensors = dict(zip(device["label"], device["sensor"], strict=True))
            unit = "" if device.get("convertedValues") else COUNTS
            for column in device["column"]:
                if column not in sensors:
                    headings.append("counter" if column == "nSeq" else "marker")
                elif device["sensor"].count(sensors[column]) > 1:
                    headings.append(f"{sensors[column]} {column} [{unit}]")
                else:
                    headings.append(f"{sensors[column]} [{unit}]")
        length = next(index for index, text in enumerate(texts) if _is_data(text))
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    return Export(length, stated_facts(texts[:length], headings))


def _watch(texts: Sequence[str]) -> Export | None:
    """`key,value` lines in any language above one sample a line. The values tell what they are."""
    sample = re.compile(r"[-\u2212]?\d+([.,]\d+)?(e[-+]?\d+)?", re.I).fullmatch
    length = next((i for i, text in enumerate(texts[:40]) if sample(_bare(text))), 0)
    rows = [_bare(text) for text in texts[length:-1]]
    if not length or not all(map(sample, rows)) or _are_pairs(rows):
        return None
    pairs = [re.split(r"\s*[,;:\t\uff0c]\s*", _bare(text), maxsplit=1) for text in texts[:length]]
    if len(pairs[-1]) < 2:
        return None  # The column has a name.
    facts = [(pair[0], _bare(pair[1])) for pair in pairs if len(pair) == 2]
    rates = {
        float(match[1].replace(",", "."))
        for key, value in facts
        if (match := re.fullmatch(rf"([1-9]\d\d+(?:[.,]\d+)?)\s*(?:{_HERTZ})", value, re.I))
        and not _FILTER.search(key)
    }
    units = {unit for _, value in facts if is_voltage(unit := known_unit(value) or "")} - {"V"}
    if len(rates) > 1 or len(units) != 1:
        return None
    rates = rates or {*stated_facts(texts[:length], ()).rates_hz}
    layout = Layout(";", ("numbers",), (0,), 1)
    return Export(length, Preamble((), frozenset(rates), units.pop()), layout, _one_a_line)


def _one_a_line(lines: Iterator[Line]) -> Iterator[Line]:
    return (Line(line.number, _bare(line.text.strip()) + "\n") for line in lines)


def _are_pairs(rows: Sequence[str]) -> bool:
    """Whether `4,512` is two values: a fraction would end in no 0, and would not follow a time."""
    pairs = [row.split(",") for row in rows if row.count(",") == 1]
    if not pairs or any(a == "-0" or (b[0] == "0" and len(b) > 1) for a, b in pairs):
        return False
    is_rising = all(len(a[0]) < len(b[0]) or a[0] < b[0] for a, b in pairwise(pairs))
    return is_rising or sum(b.endswith("0") for _, b in pairs) > len(pairs) / 50
