"""A table with a recording in each row, and all its samples in one cell, as watches export."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

import numpy as np

from sweep.config import UserError
from sweep.data.channels import unnamed
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import LABELS, RATE
from sweep.data.readers.text.decoding import Line
from sweep.data.signal import Signal

# The csv module refuses a cell of over 128 KB.
_CELL = r'(?:^|{0}) *(?:"([^"]*)"|([^{0}]*))'
_SAMPLES = re.compile(r"signal|(waveform.?)?samples|values|data|ecg")
_LIST = re.compile(r"\[?\s*(?:-?[\d.]+[,\s]+){39}")


def listed_signals(head: Sequence[Line], rest: Iterator[Line], reading: Reading) -> list[Signal]:
    """The recording of each row. There are none for any other file."""
    for index, (top, first) in enumerate(pairwise(head[:6])):
        for delimiter in ",;\t":
            headings = [cell.lower() for cell in _split(top.text[:500], delimiter)]
            keys = [key for key in headings if _SAMPLES.fullmatch(key) and len(headings) > 1]
            cells = dict(zip(headings, _split(first.text, delimiter) if keys else (), strict=False))
            if key := next((key for key in keys if _LIST.match(cells.get(key, ""))), None):
                return [
                    _signal(dict(zip(headings, row, strict=False)), key, number, reading)
                    for number, text in chain(head[index + 1 :], rest)
                    for row in [_split(text, delimiter)]
                ]
    return []


def _split(text: str, delimiter: str) -> list[str]:
    found = re.findall(_CELL.format(delimiter), text.rstrip("\n"))
    return [(quoted or bare).strip() for quoted, bare in found]


def _signal(row: Mapping[str, str], key: str, line: int, reading: Reading) -> Signal:
    try:
        rates_hz = [float(row[name].replace(",", ".")) for name in row if RATE.fullmatch(name)]
        values = np.array(re.split(r"\s*,\s*|\s+", row[key].strip("[], ")), np.float64)
    except (KeyError, ValueError):
        raise UserError(f"Line {line} has no rate and list of samples. Export it again.") from None
    # Only Withings has this column, and its samples are in uV.
    name, unit = ("ECG", "uV") if "wearposition" in row else (unnamed(0), "")
    signal = Signal.of(values, rates_hz[0] if rates_hz else reading.stated_rate(), [name], unit)
    label = next((row[name] for name in row if LABELS.fullmatch(name)), "")
    return signal.labelled(label) if label else signal
