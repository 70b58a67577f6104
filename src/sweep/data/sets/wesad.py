"""WESAD (Schmidt et al., 2018): chest ECG of 15 people at baseline and under stress."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.files import data_folder, find_files
from sweep.data.readers.foreign import parsing
from sweep.data.readers.pickles import read_pickle
from sweep.data.signal import Signal, intervals_of

_RATE_HZ = 700
_LABELS = {1: "baseline", 2: "stress", 3: "amusement", 4: "meditation"}


@dataclass(frozen=True, kw_only=True)
class Wesad(DataSet):
    """Its chest ECG, from the folder that the user has downloaded."""

    path: str | None = None
    classes: tuple[Literal["baseline", "stress", "amusement", "meditation"], ...] = (
        "baseline",
        "stress",
    )

    def catalog(self) -> Catalog:
        files = find_files(data_folder(self.path, "WESAD"), r"S\d+\.pkl", "S2/S2.pkl")
        return Catalog(
            "wesad",
            [Entry(file.stem, file.stem, partial(_read, file), files=[file]) for file in files],
            kind="ecg",
            classes=self.classes,
            channels=["ECG"],
            rest_label="baseline" if "baseline" in self.classes else None,
        )


def _read(file: Path) -> Signal:
    with parsing("a WESAD file"):
        content = read_pickle(file)
        ecg, codes = content["signal"]["chest"]["ECG"].array().ravel(), content["label"].array()
        if len(ecg) != codes.size:
            raise ValueError(f"{len(ecg)} samples have {codes.size} labels")
        intervals = intervals_of(codes.ravel(), _LABELS, _RATE_HZ)
        return Signal.of(ecg, _RATE_HZ, ["ECG"], "mV", intervals=intervals)
