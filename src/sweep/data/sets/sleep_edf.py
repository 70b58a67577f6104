"""Sleep-EDF Expanded (Kemp et al., 2000), the cassette study: wake, deep sleep and REM."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from annotated_types import Ge, Le

from sweep.config import UserError
from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.download import obtain
from sweep.data.readers import Reading, read_signal
from sweep.data.readers.edf import read_edf_annotations
from sweep.data.signal import Signal

_CLASS_OF = {
    "Sleep stage W": "wake",
    "Sleep stage 3": "deep",
    "Sleep stage 4": "deep",
    "Sleep stage R": "rem",
}
_ASLEEP = {f"Sleep stage {stage}" for stage in "1234R"}
# The recorders ran all day, and those hours of wake would swamp the night.
_WAKE_KEPT_S = 30 * 60


@dataclass(frozen=True, kw_only=True)
class SleepEdf(DataSet):
    """Its nights, labelled by their hypnograms."""

    path: str | None = None
    url: str = "https://physionet.org/files/sleep-edfx/1.0.0/"
    channels: tuple[str, ...] = ("Fpz-Cz",)
    #: Only those numbered below this, since a night is a large download.
    subjects: Annotated[int, Ge(1), Le(100)] = 100

    def catalog(self) -> Catalog:
        numbers = "|".join(f"{number:02}" for number in range(self.subjects))
        pattern = rf"(sleep-cassette/)?SC4({numbers})\d\w\w-(PSG|Hypnogram)\.edf"
        files = obtain("sleep_edf", self.path, self.url, pattern, "SC4001E0-PSG.edf")
        nights = {file.name[:6].upper(): file for file in files if "psg" in file.name.lower()}
        scores = {file.name[:6].upper(): file for file in files if "hyp" in file.name.lower()}
        entries = [
            Entry(night, night[:5], partial(self._read, *pair), files=pair)
            for night in sorted(nights.keys() & scores.keys())
            for pair in [(nights[night], scores[night])]
        ]
        problems = [
            f"{file.name}: Its {missing} file is missing. Put it in the same folder."
            for found, others, missing in ((nights, scores, "Hypnogram"), (scores, nights, "PSG"))
            for night, file in found.items()
            if night not in others
        ]
        return Catalog(
            "sleep_edf",
            entries,
            kind="eeg",
            classes=("wake", "deep", "rem"),
            channels=self.channels,
            rest_label="wake",
            problems=problems,
        )

    def _read(self, recording: Path, hypnogram: Path) -> Signal:
        try:
            stages = read_edf_annotations(hypnogram)
        except UserError as error:
            raise UserError(f"{hypnogram.name}: {error}") from error
        intervals = tuple(each._replace(label=_CLASS_OF.get(each.label, "")) for each in stages)
        signal = read_signal(recording, Reading(channels=self.channels))
        signal = replace(signal, intervals=intervals)
        asleep = [s for s in stages if s.label in _ASLEEP and s.start_s < signal.seconds]
        if not asleep:
            return signal
        return signal.cut(asleep[0].start_s - _WAKE_KEPT_S, asleep[-1].stop_s + _WAKE_KEPT_S)
