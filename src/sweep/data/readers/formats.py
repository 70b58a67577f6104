"""Which files are recordings, and which belong to another file's recording."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sweep.data.readers import archives, wfdb_header
from sweep.data.readers.arrays import labels_beside
from sweep.data.readers.resting_ecg import is_resting_ecg

TEXT = (".csv", ".tsv", ".txt", ".dat", ".log")
EDF = (".edf", ".bdf", ".rec")
NUMPY = (".npy", ".npz")
SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DOCUMENTS = (".json", ".cbor")
MNE = (".vhdr", ".set", ".fif")
SOUND = (".wav", ".flac")
HDF5 = (".h5", ".hdf5")
SERIES = (".ts", ".arff")

_PLAIN = frozenset((".hea", *TEXT, *EDF, *NUMPY, *SERIES))
_OTHERS = frozenset(
    (
        *SPREADSHEETS,
        *DOCUMENTS,
        *MNE,
        *archives.SUFFIXES,
        *SOUND,
        *HDF5,
        ".xml",
        ".mat",
        ".parquet",
        ".acq",
        ".xdf",
        ".xdfz",
    )
)
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set", ".info": ".mat"}
_ABOUT = re.compile(r"(readme|licen[cs]e|notes?|changelog|sha256sums|records)\b.*", re.I)


def main_file(path: Path) -> Path:
    """The file to open for a recording that is named by any of its files."""
    if header := wfdb_header.header_of(path):
        return header
    suffix = _HEADER_OF.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).is_file() else path


def parts_of(path: Path) -> list[Path]:
    """The other files that are read along with it."""
    if path.suffix == ".hea":
        return wfdb_header.parts_of(path)
    beside = (path.with_suffix(part) for part, main in _HEADER_OF.items() if main == path.suffix)
    parts = [part for part in beside if part.is_file()]
    if path.suffix == ".vhdr":
        named = brainvision_parts(path, "Data|Marker")
        parts += [part for part in named if part.is_file() or not parts]
    if path.suffix == ".npy" and (labels := labels_beside(path)):
        parts.append(labels)
    return sorted(set(parts))


def brainvision_parts(header: Path, roles: str) -> list[Path]:
    """The files that a .vhdr file names as its DataFile or its MarkerFile."""
    with suppress(OSError), header.open(encoding="utf-8", errors="replace") as file:
        named = re.findall(rf"^(?:{roles})File=([^/\\\0\n]*\w)", file.read(1 << 16), re.M)
        return [header.parent / name for name in named]
    return []


def is_plain(path: Path) -> bool:
    """Text, EDF, NumPy and WFDB. A file in another format beside these is often a copy."""
    return path.suffix.lower() in _PLAIN


def recordings_among(files: Sequence[Path]) -> list[Path]:
    """A recording of several files counts once, by its header."""
    parts = {part for file in files for part in parts_of(file)}
    found = [file for file in files if file not in parts and _may_be_recording(file)]
    # The UCR archive has each table as text, as .ts and as ARFF.
    texts = {file.with_suffix("") for file in found if file.suffix.lower() in TEXT}
    with_ts = {file.parent for file in found if file.suffix.lower() == ".ts"}
    found = [
        file
        for file in found
        if not (file.suffix.lower() in SERIES and file.with_suffix("") in texts)
        and not (file.suffix.lower() == ".arff" and file.parent in with_ts)
    ]
    # Among recordings of other formats, a sound is a stimulus, and an HDF5 file a model.
    others = [file for file in found if file.suffix.lower() not in (*SOUND, *HDF5)]
    return others if 2 * len(others) >= len(found) else found


def _may_be_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    if _ABOUT.fullmatch(path.name) or not (suffix in _PLAIN or suffix in _OTHERS):
        return False
    if suffix == ".xml":
        with suppress(OSError):
            return is_resting_ecg(path)
        return False
    if suffix != ".json":
        return True
    # Most JSON files describe a recording. One that holds samples has a long list of numbers.
    with suppress(OSError), path.open("rb") as file:
        start = re.sub(rb"\s{4,}", b" ", file.read(1 << 16))[: 1 << 14]
        return b'"interval_ms"' in start or len(re.findall(rb"\d\s*[,\]}]", start)) > 200
    return False
