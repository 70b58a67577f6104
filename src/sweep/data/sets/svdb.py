"""MIT-BIH Supraventricular Arrhythmia (Greenwald, 1990), in AAMI's classes."""

from dataclasses import dataclass
from pathlib import Path

from sweep.data.catalog import Catalog
from sweep.data.dataset import DataSet
from sweep.data.download import obtain
from sweep.data.readers import Reading, read_signal
from sweep.data.sets.aami import CLASS_OF_SYMBOL, BeatClass, in_aami_classes, record_entries
from sweep.data.signal import Signal


@dataclass(frozen=True, kw_only=True)
class Svdb(DataSet):
    """Its records, each of which counts as a person."""

    path: str | None = None
    url: str = "https://physionet.org/files/svdb/1.0.0/"
    classes: tuple[BeatClass, ...] = ("N", "S", "V")
    channels: tuple[str, ...] = ("ECG1",)

    def catalog(self) -> Catalog:
        files = obtain("svdb", self.path, self.url, r"8\d\d\.(hea|dat|atr)", "800.hea")
        entries = record_entries(files, self._read)
        return Catalog(
            "svdb",
            entries,
            kind="ecg",
            classes=self.classes,
            channels=self.channels,
            revision=repr(CLASS_OF_SYMBOL),
        )

    def _read(self, header: Path) -> Signal:
        return in_aami_classes(read_signal(header, Reading(channels=self.channels, labels="atr")))
