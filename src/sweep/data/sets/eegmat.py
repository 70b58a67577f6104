"""EEG During Mental Arithmetic Tasks (Zyma et al., 2019): 36 people at rest and counting."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.download import obtain
from sweep.data.readers import Reading, read_signal
from sweep.data.signal import Signal, runs

_LABELS = {"1": "rest", "2": "arithmetic"}
_SHORTEST_PADDING = 10


@dataclass(frozen=True, kw_only=True)
class Eegmat(DataSet):
    """Its ECG or its EEG, at rest and during arithmetic."""

    path: str | None = None
    url: str = "https://physionet.org/files/eegmat/1.0.0/"
    kind: Literal["ecg", "eeg"] = "ecg"
    channels: tuple[str, ...] = ("ECG",)

    def catalog(self) -> Catalog:
        files = obtain("eegmat", self.path, self.url, r"Subject\d\d_[12]\.edf", "Subject00_1.edf")
        entries = [
            Entry(
                file.stem,
                file.stem[:-2].capitalize(),
                partial(self._read, file),
                label=_LABELS[file.stem[-1]],
                files=[file],
            )
            for file in files
        ]
        return Catalog(
            f"eegmat_{self.kind}",
            entries,
            kind=self.kind,
            classes=(*_LABELS.values(),),
            channels=self.channels,
            rest_label="rest",
        )

    def _read(self, file: Path) -> Signal:
        """Read a file without the padding at its end, which holds one value and then another."""
        signal = read_signal(file, Reading(channels=self.channels))
        is_held = np.all([np.diff(channel.values) == 0 for channel in signal.channels], axis=0)
        length = len(is_held) + 1
        for start, stop in runs(is_held)[::-1].tolist():
            if stop + 1 == length and stop - start >= _SHORTEST_PADDING:
                length = start
        return signal.cut(0, length / signal.rate_hz)
