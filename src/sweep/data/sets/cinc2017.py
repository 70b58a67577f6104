"""The PhysioNet/CinC Challenge 2017 (Clifford et al., 2017): one-lead strips, labelled for AF."""

import logging
import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from sweep.config import UserError
from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.download import PHYSIONET, downloading, listed_sums
from sweep.data.files import data_folder, some_of, walk
from sweep.data.readers import read_signal
from sweep.data.signal import Signal
from sweep.data.transfer import Check, DownloadError, Transfer, has_sha256

_NAME = "cinc2017"
_CLASSES = {"N": "normal", "A": "af", "O": "other", "~": "noisy"}
_ARCHIVE, _FINAL_LABELS = "training2017.zip", "REFERENCE-v3.csv"
#: The challenge lists no checksums. These are the ones that several users of its files published.
_SHA256 = {
    _FINAL_LABELS: "ae517e474b0bc89a7517ad876b5b4dadc6c94f680d0665c04746db9432df855b",
    _ARCHIVE: "25fdbab36bb6724b66a4d2c26ff89f6b9d6ff87e6aed714d24cf5bf071cd1255",
}
_LABEL_FILE = re.compile(r"REFERENCE(?:-v(\d))?\.csv", re.I)
_STRIP_FILE = re.compile(r"A\d{5}\.(hea|mat)")
_ROW = re.compile(r"(?:\w+/)?(A\d{5})\s*,\s*([NAO~])")
_LAYOUT = re.compile(r"(\w+) 1 300 ([1-9]\d*) .*\n\1\.mat 16\+24 1000/mV 16 0 \S+ 0 0 ECG\s*")
_MATLAB_HEADER_BYTES, _MISSING = 24, -32768
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Cinc2017(DataSet):
    """The challenge's training strips, with its final labels."""

    path: str | None = None
    url: str = "https://physionet.org/files/challenge-2017/1.0.0/"

    def catalog(self) -> Catalog:
        folder = self._download() if self.path is None else data_folder(self.path, _NAME)
        files = walk(folder)
        label_file = _label_file(folder, files)
        labels, problems = _read_labels(label_file)
        # The challenge's validation folder repeats some strips. Any copy will do.
        headers = {file.stem: file for file in files if file.suffix == ".hea"}
        entries = [
            _entry(headers[name], label) for name, label in labels.items() if name in headers
        ]
        if missing := [name for name in labels if name not in headers]:
            problems.append(
                f"{some_of(missing)}: {label_file.name} lists it, but it is not in {folder}. "
                f"Unpack {_ARCHIVE} there, or delete its row."
            )
        notes = ["No subjects are named, so each strip counts as one, and scores may leak."]
        if label_file.name.lower() != _FINAL_LABELS.lower():
            notes.append(f"Its labels are those of {label_file.name}. {_FINAL_LABELS} is newer.")
        return Catalog(
            _NAME,
            entries,
            kind="ecg",
            classes=(*_CLASSES.values(),),
            strips=True,
            leak="may leak: split by strip, with no subject names",
            notes=notes,
            problems=problems,
        )

    def _download(self) -> Path:
        with downloading(_NAME, self.url) as transfer:
            if not (strips := transfer.folder / "strips").exists():
                if self.url.startswith(PHYSIONET):
                    transfer.fetch_all({file: has_sha256(sha) for file, sha in _SHA256.items()})
                else:
                    _fetch_own_copy(transfer)
                _unpack(transfer.folder, strips)
            return strips


def _fetch_own_copy(transfer: Transfer) -> None:
    """A user's server may hold a part of the set, so its own list of checksums counts."""
    checks: dict[str, Check] = {_FINAL_LABELS: _check_labels, _ARCHIVE: _check_archive}
    sums = {}
    with suppress(DownloadError):
        sums = listed_sums(transfer, "|".join(map(re.escape, checks)))
    transfer.fetch_all({f: has_sha256(sums[f]) if f in sums else checks[f] for f in checks})
    for file, check in checks.items():
        if fault := check(transfer.folder / file):
            raise DownloadError(f"{file}: it {fault}")
        if file not in sums and has_sha256(_SHA256[file])(transfer.folder / file):
            _log.warning("%s is not the published file, and its server lists no checksum.", file)


def _check_labels(path: Path) -> str | None:
    labels, problems = _read_labels(path)
    return "is no list of labels" if problems or not labels else None


def _check_archive(path: Path) -> str | None:
    with suppress(zipfile.BadZipFile, zlib.error, EOFError), zipfile.ZipFile(path) as archive:
        if archive.testzip() is None:
            return None
    return "is damaged"


def _entry(header: Path, label: str) -> Entry:
    files = [header, header.with_suffix(".mat")]
    return Entry(header.stem, header.stem, partial(_read, header), label=label, files=files)


def _read(header: Path) -> Signal:
    """As `read_signal`, but without wfdb for a file in the published layout: it is much faster."""
    with suppress(OSError):
        if layout := _LAYOUT.fullmatch(header.read_text("latin-1")):
            counts = np.fromfile(header.with_suffix(".mat"), "<i2")[_MATLAB_HEADER_BYTES // 2 :]
            if layout[1] == header.stem and len(counts) == int(layout[2]):
                millivolts = np.where(counts == _MISSING, np.nan, counts / 1000)
                return Signal.of(millivolts, 300, ["ECG"], "mV")
    return read_signal(header)


def _label_file(folder: Path, files: list[Path]) -> Path:
    """The latest version. The challenge corrected its labels three times."""
    versions = {
        file: found[1] or "" for file in files if (found := _LABEL_FILE.fullmatch(file.name))
    }
    if not versions:
        raise UserError(f"{folder} holds no label file such as {_FINAL_LABELS}. Check data.path.")
    return max(versions, key=lambda file: (versions[file], file.stat().st_size))


def _read_labels(file: Path) -> tuple[dict[str, str], list[str]]:
    """Each strip's class, in the order of their names, and what is wrong with the file."""
    labels: dict[str, str] = {}
    bad_lines = []
    content = file.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    for number, line in enumerate(content.decode(encoding, "replace").splitlines(), 1):
        if not (text := line.replace('"', "").strip()):
            continue
        row = _ROW.fullmatch(text)
        if not row or labels.setdefault(row[1], _CLASSES[row[2]]) != _CLASSES[row[2]]:
            bad_lines.append(str(number))
    problem = (
        f"{file.name}, line {some_of(bad_lines)}: A row must read like A00001,N, with one label "
        f"for each strip, of {' '.join(_CLASSES)}. Correct it."
    )
    return dict(sorted(labels.items())), [problem] if bad_lines else []


def _unpack(folder: Path, strips: Path) -> None:
    """`strips` appears whole or not at all."""
    draft = folder / "draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    with zipfile.ZipFile(folder / _ARCHIVE) as archive:
        for member in archive.infolist():
            if _STRIP_FILE.fullmatch(name := member.filename.rpartition("/")[2]):
                (draft / name).write_bytes(archive.read(member))
    shutil.copy(folder / _FINAL_LABELS, draft)
    draft.rename(strips)
    for file in _SHA256:
        (folder / file).unlink()
