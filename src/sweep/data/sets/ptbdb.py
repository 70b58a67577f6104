"""PTB Diagnostic ECG (Bousseljot et al., 1995): infarct patients against healthy controls."""

import re
from dataclasses import dataclass
from functools import partial

from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.download import obtain
from sweep.data.readers import Reading, read_signal

_LABELS = {"healthy control": "control", "myocardial infarction": "infarct"}
_REASON = re.compile(r"reason for admission:(.*)")


@dataclass(frozen=True, kw_only=True)
class Ptbdb(DataSet):
    """Its infarct patients and its controls. A patient's records stay together."""

    path: str | None = None
    url: str = "https://physionet.org/files/ptbdb/1.0.0/"
    #: Any of the twelve standard leads.
    channels: tuple[str, ...] = ("V5",)

    def catalog(self) -> Catalog:
        pattern = r"patient\d+/\w+\.(hea|dat)"
        files = obtain("ptbdb", self.path, self.url, pattern, "patient001/s0010_re.hea")
        headers = [file for file in files if file.suffix == ".hea"]
        entries = []
        for header in headers:
            reason = _REASON.search(header.read_text("latin-1").lower())
            if reason and (label := _LABELS.get(reason[1].strip())):
                patient = header.parent.name
                read = partial(read_signal, header, Reading(channels=self.channels))
                parts = [header, header.with_suffix(".dat")]
                name = f"{patient}/{header.stem}"
                entries.append(Entry(name, patient, read, label=label, files=parts))
        others = len(headers) - len(entries)
        return Catalog(
            "ptbdb",
            entries,
            kind="ecg",
            classes=(*_LABELS.values(),),
            channels=self.channels,
            notes=[f"Left out: {others} records with another diagnosis or none."] if others else [],
        )
