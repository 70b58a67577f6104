"""Creighton University Ventricular Tachyarrhythmia (Nolle et al., 1986): fibrillation or not."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from sweep.data.catalog import Catalog
from sweep.data.dataset import DataSet
from sweep.data.download import obtain
from sweep.data.readers import Reading, read_signal
from sweep.data.readers.annotations import FIBRILLATION
from sweep.data.readers.reading import Seconds
from sweep.data.sets.aami import record_entries
from sweep.data.signal import Interval, Signal


@dataclass(frozen=True, kw_only=True)
class Cudb(DataSet):
    """Each record counts as a person. Ventricular tachycardia is among the other rhythms."""

    path: str | None = None
    url: str = "https://physionet.org/files/cudb/1.0.0/"
    bridge_gaps: Seconds = 0.25

    def catalog(self) -> Catalog:
        files = obtain("cudb", self.path, self.url, r"cu\d\d\.(hea|dat|atr)", "cu01.hea")
        entries = record_entries(files, _read)
        return Catalog(
            "cudb", entries, kind="ecg", classes=("other", "vf"), bridge_gaps=self.bridge_gaps
        )


def _read(header: Path) -> Signal:
    signal = read_signal(header, Reading(labels="atr"))
    first_s = min((each.start_s for each in signal.intervals), default=math.inf)
    rhythms = (
        each._replace(label="vf" if each.label.startswith(FIBRILLATION) else "other")
        for each in signal.intervals
    )
    return replace(signal, intervals=(Interval(0, first_s, "other"), *rhythms), beats=())
