"""CLAS (Markova et al., 2019): a baseline against maths, Stroop and IQ tests."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from sweep.config import UserError
from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.files import data_folder, find_files, some_of
from sweep.data.readers import Reading, read_signal
from sweep.data.readers.text.decoding import detect_encoding
from sweep.data.readers.text.sheet import Sheet
from sweep.data.signal import Signal

_LABELS = {"baseline": "baseline", "mathtest": "load", "strooptest": "load", "iqtest": "load"}
_DETAILS = Sheet({"block": "block", "type": "blocktype", "file": "ecgfile"}, key="type")
_SIGNAL = r"Part(\d+)/(?:[^/]+/)*by_block/(\d+)_ecg(?:_[^/]*)?\.csv"
_DETAIL = r"Part(\d+)_Block_Details\.csv"


@dataclass(frozen=True, kw_only=True)
class Clas(DataSet):
    """Its ECG, from the folder that the user has downloaded."""

    path: str | None = None

    def catalog(self) -> Catalog:
        folder = data_folder(self.path, "CLAS")
        signals = {
            _numbers(_SIGNAL, file): file
            for file in find_files(folder, _SIGNAL, "Part1/by_block/1_ecg_.csv")
        }
        details = {
            _numbers(_DETAIL, file)[0]: file
            for file in find_files(folder, _DETAIL, "Part1_Block_Details.csv")
        }
        entries, problems, absent = [], [], []
        for person, file in sorted(details.items()):
            try:
                blocks = _blocks(file)
            except UserError as error:
                problems.append(f"{file.name}: {error}")
                continue
            for block, label in blocks.items():
                name = f"Part{person}/{block}"
                if signal := signals.get((person, block)):
                    read = partial(_read, signal)
                    entries.append(Entry(name, f"Part{person}", read, label=label, files=[signal]))
                else:
                    absent.append(name)
        unlabelled = sorted({f"Part{person}" for person, _ in signals if person not in details})
        notes = [
            f"Left out, for want of {what}: {some_of(names)}."
            for what, names in (("a details file", unlabelled), ("an ECG file", absent))
            if names
        ]
        return Catalog(
            "clas",
            entries,
            kind="ecg",
            classes=("baseline", "load"),
            channels=["ECG"],
            rest_label="baseline",
            notes=notes,
            problems=problems,
        )


def _numbers(pattern: str, file: Path) -> tuple[int, ...]:
    match = re.search(f"{pattern}$", file.as_posix(), re.I)
    assert match
    return tuple(map(int, match.groups()))


def _blocks(details: Path) -> dict[int, str]:
    """The label of each block, by the number that its file's name starts with."""
    blocks = {}
    for row in _DETAILS.read(details, detect_encoding(details, None))[0]:
        label = _LABELS.get("".join(row["type"].lower().split()))
        number = re.match(r"\d+", row["file"]) or re.match(r"\d+", row["block"])
        if label and number:
            blocks[int(number[0])] = label
    return blocks


def _read(file: Path) -> Signal:
    """One of the two ECG columns is often constant. Of those that vary, the last is taken."""
    signal = read_signal(file, Reading(rate=256, unit="mV"))
    leads = [each for each in signal.channels if each.name.lower().startswith("ecg")]
    if not leads:
        raise UserError(f"It has no ECG column, only {', '.join(signal.names)}. Download it again.")
    live = [each for each in leads if np.nanmax(each.values) > np.nanmin(each.values)] or leads
    return replace(signal, channels=(replace(live[-1], name="ECG"),))
