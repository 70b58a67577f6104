"""MIT-BIH Arrhythmia (Moody and Mark, 2001) in de Chazal's split, labelled by beat or rhythm."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from sweep.config import UserError
from sweep.data.catalog import Catalog
from sweep.data.corpus import Role
from sweep.data.dataset import DataSet
from sweep.data.download import obtain
from sweep.data.readers import Reading, read_signal
from sweep.data.sets.aami import CLASS_OF_SYMBOL, in_aami_classes, record_entries
from sweep.data.signal import Signal

# DS1 trains and validates, and DS2 tests. The four paced records are in neither.
# The validation records were chosen by DS1's label counts alone: they hold over a quarter of
# its S beats and of its V beats, from several people each. 209, with 40% of the S beats, would
# decide that class's score by itself, so it trains. So does 201, who is also 202 of DS2.
_RECORDS: dict[Role, str] = {
    "train": "101 108 109 114 115 119 122 124 201 203 205 207 208 209 215 230",
    "validation": "106 112 116 118 220 223",
    "test": "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 "
    "234",
}
_ROLES = {record: role for role, records in _RECORDS.items() for record in records.split()}
_PATIENT_SPECIFIC_ROLES: dict[str, Role] = {n: "train" if n < "200" else "test" for n in _ROLES}
# The rhythms are named as in CinC 2017, which counts atrial flutter among the others.
_CLASS_OF_RHYTHM = {"N": "normal", "AFIB": "af"}
_CLASSES = {"beats": ("N", "S", "V", "F", "Q"), "rhythm": ("normal", "af", "other")}


@dataclass(frozen=True, kw_only=True)
class Mitdb(DataSet):
    """Its records, with their classes and their place in the split."""

    path: str | None = None
    url: str = "https://physionet.org/files/mitdb/1.0.0/"
    labels: Literal["beats", "rhythm"] = "beats"
    #: None is N, S and V for beats, and all three for rhythms.
    classes: tuple[str, ...] | None = None
    #: The 100s train and the 200s test, as in the studies that learn each patient.
    patient_specific: bool = False

    def __post_init__(self) -> None:
        known = _CLASSES[self.labels]
        if unknown := [name for name in self.classes or () if name not in known]:
            raise UserError(
                f"With data.labels={self.labels} there is no class {unknown[0]}. "
                f"Choose data.classes from: {', '.join(known)}."
            )

    def catalog(self) -> Catalog:
        pattern = rf"({'|'.join(_ROLES)})\.(hea|dat|atr)"
        files = obtain("mitdb", self.path, self.url, pattern, "100.hea")
        roles = _PATIENT_SPECIFIC_ROLES if self.patient_specific else _ROLES
        entries = [
            replace(entry, role=roles[entry.name]) for entry in record_entries(files, self._read)
        ]
        absent = sorted(_ROLES.keys() - {entry.name for entry in entries})
        return Catalog(
            "mitdb",
            entries,
            kind="ecg",
            classes=self.classes or _CLASSES[self.labels][:3],
            channels=["MLII"],
            notes=[f"Not the standard split: {', '.join(absent)} missing."] if absent else [],
            revision=repr(CLASS_OF_SYMBOL),
        )

    def _read(self, header: Path) -> Signal:
        signal = read_signal(header, Reading(channels="MLII", labels="atr"))
        if self.labels == "beats":
            return in_aami_classes(signal)
        rhythms = (
            interval._replace(label=_CLASS_OF_RHYTHM.get(interval.label, "other"))
            for interval in signal.intervals
        )
        return replace(signal, intervals=tuple(rhythms), beats=())
