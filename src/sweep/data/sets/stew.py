"""STEW (Lim et al., 2018): 48 people at rest and multitasking, with an Emotiv EPOC."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sweep.config import UserError
from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.files import data_folder, find_files
from sweep.data.readers import Reading, read_signal
from sweep.data.signal import Signal

_COLUMNS = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
_LABELS = {"lo": "rest", "hi": "load"}


@dataclass(frozen=True, kw_only=True)
class Stew(DataSet):
    """Its EEG, from the folder that the user has downloaded."""

    path: str | None = None
    channels: tuple[str, ...] = ("F7", "F8", "T7", "T8")

    def catalog(self) -> Catalog:
        files = find_files(data_folder(self.path, "STEW"), r"sub\d+_(lo|hi)\.txt", "sub01_lo.txt")
        entries = []
        for file in files:
            subject, level = file.stem.lower().split("_")
            read = partial(_read, file)
            entries.append(Entry(file.stem, subject, read, label=_LABELS[level], files=[file]))
        return Catalog(
            "stew",
            entries,
            kind="eeg",
            classes=(*_LABELS.values(),),
            channels=self.channels,
            rest_label="rest",
        )


def _read(file: Path) -> Signal:
    signal, names = read_signal(file, Reading(rate=128, unit="uV")), _COLUMNS.split()
    if len(signal.channels) != len(names):
        raise UserError(
            f"It has {len(signal.channels)} columns, and STEW has {len(names)}. Download it again."
        )
    named = (replace(each, name=name) for each, name in zip(signal.channels, names, strict=True))
    return replace(signal, channels=tuple(named))
