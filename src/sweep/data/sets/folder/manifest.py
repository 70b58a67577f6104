"""A table that says which file holds whom, and what they were doing."""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from sweep.config import UserError
from sweep.data.corpus import Role
from sweep.data.files import some_of
from sweep.data.limits import check_rate
from sweep.data.readers.formats import SPREADSHEETS, main_file, recordings_among
from sweep.data.readers.sheets import sheets_of
from sweep.data.readers.text.cells import split
from sweep.data.readers.text.decoding import (
    CODE_PAGE,
    Line,
    detect_encoding,
    guessed_letters,
    read_lines,
)
from sweep.data.readers.text.sheet import Row, Sheet, sheet_lines
from sweep.data.readers.wfdb_header import header_of
from sweep.data.sets.folder.source import Listing, Source, Spellings, folded, role_named, stem_of
from sweep.data.signal import Interval
from sweep.data.units import parse_unit

SUBJECT = r"(subject|participant|patient|person)(id|name)?"
_LABEL = r"label|class|condition|state|stage|target"
_START, _END = r"start(time)?|onset|begin|from", r"(end|stop)(time)?|to"
_MANIFEST = Sheet(
    {
        "file": r"file(name|path)?|path|record(ing)?",
        "subject": SUBJECT,
        "label": _LABEL,
        "start": _START,
        "end": _END,
        "channel": r"channels?|leads?",
        "rate": r"(sampl(e|ing))?(rate|frequency)(hz)?|fs",
        "split": r"split|set|subset|partition",
        "unit": r"units?",
        "annotations": r"annotations?(file)?|hypnogram",
        "session": r"(session|visit)(id|name|number)?",
        "duration": "duration",
    },
    key="file",
)
INTERVALS = Sheet(
    {"start": _START, "end": _END, "label": f"{_LABEL}|description", "duration": "duration"},
    "start",
)

_LABEL_SHEET = re.compile(r"label|reference|truth|meta|annot|class|diagnos", re.I)
_OTHER_LABEL = re.compile(r"^(diagnosis|category|rhythm)$", re.I)
_TABLES = (".csv", ".tsv", ".txt")
# A larger one is opened only if it is called manifest.
_LARGEST_WORKBOOK_BYTES = 1 << 20
_MOST_PROBLEMS = 1000
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]


def is_manifest(path: Path) -> bool:
    """Whether it is called manifest, or has the header of one."""
    if path.suffix.lower() not in (*_TABLES, *SPREADSHEETS) or not path.is_file():
        return False
    with suppress(UserError, OSError):
        if _MANIFEST.columns_in(_first_lines(path)) & {"subject", "label", "annotations"}:
            return True
    return path.stem.lower() == "manifest"


def _first_lines(path: Path) -> list[Line]:
    if path.suffix.lower() in _TABLES:
        return [*islice(read_lines(path, detect_encoding(path, None, probe_bytes=4096)), 20)]
    return _first_sheet(path)[:20] if path.stat().st_size < _LARGEST_WORKBOOK_BYTES else []


def _first_sheet(path: Path) -> list[Line]:
    return next(iter(sheets_of(path).values()), [])


def is_label_sheet(path: Path, files: Sequence[Path]) -> bool:
    """Whether it is such as REFERENCE.csv: its first column names the files, under any heading."""
    if path.suffix.lower() not in _TABLES or not _LABEL_SHEET.search(path.stem):
        return False
    with suppress(UserError, OSError):
        return bool(_with_header(_first_lines(path), _by_short_name(path.parent, files)))
    return False


def _by_short_name(folder: Path, files: Sequence[Path]) -> dict[str, list[Path]]:
    """A sheet often leaves out a file's extension or its folders, and a spreadsheet first zeros."""
    exact, loose = defaultdict(list), defaultdict(list)
    for file in recordings_among(files):
        stem = stem_of(file)
        exact[folded(file.relative_to(folder).with_name(stem).as_posix())].append(file)
        for name in {file.name, stem, stem.lstrip("0") or "0"}:
            loose[folded(name)].append(file)
    return loose | exact


def _with_header(lines: Sequence[Line], known: Container[str]) -> list[Line]:
    """The rows under a manifest's header, if they start with known files. Else there are none."""
    for delimiter in ",;\t":
        rows = [split(line.text.rstrip(f"{delimiter} \n"), delimiter) for line in lines[:20]]
        names_file = [len(row) > 1 and folded(row[0]) in known for row in rows]
        if sum(names_file) < max(2, len(rows) / 2):
            continue
        start = names_file.index(True)
        if len(rows[start]) == 2:
            others = ["label"]
        elif start and len(rows[start - 1]) > 2:
            others = [_OTHER_LABEL.sub("label", heading) for heading in rows[start - 1][1:]]
            others += ["label"] * ("label" not in others)  # If it stays empty, that is told.
        else:
            return [*lines[start:]]
        return [Line(0, delimiter.join(["file", *others])), *lines[start:]]
    return []


def manifest_listing(path: Path, files: Sequence[Path], encoding: str | None) -> Listing:
    """The sources that a manifest lists, and its wrong rows."""
    manifest = _Manifest(path, files, encoding)
    roles = {source.role for source in manifest.sources}
    if any(roles) and "test" not in roles:
        manifest.problems.append(
            "The split column marks no row as test. Mark some, or remove the column."
        )
    return Listing(manifest.sources, manifest.notes, manifest.problems, f"listed in {path.name}")


class _Manifest:
    """Rows about the same file, subject, channels, split and session become one source."""

    def __init__(self, path: Path, files: Sequence[Path], encoding: str | None) -> None:
        self.problems: list[str] = []
        self.notes: list[str] = []
        self._path = path
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        for file in files:
            name = folded(file.relative_to(path.parent).as_posix())
            for spelling in {name, name.removesuffix(".hea")}:
                self._by_name[spelling].append(file)
        self._by_short_name = _by_short_name(path.parent, files)
        self._found: dict[str, Path] = {}
        self._subjects, self._sessions = Spellings(), Spellings()
        self._sources: dict[tuple[Path, str | None, tuple[str, ...]], list[Source]] = {}
        self._names: set[str] = set()
        try:
            rows = self._rows(encoding)
        except UserError as error:
            raise UserError(f"{path}: {error}") from error
        has_subjects = any(row["subject"] for row in rows)
        for row in rows:
            try:
                self._add(row, has_subjects=has_subjects)
            except UserError as error:
                self.problems.append(f"{path.name}, line {row.line}: {error}")
                if len(self.problems) == _MOST_PROBLEMS:
                    raise UserError(
                        f"{path} has {_MOST_PROBLEMS:,} wrong rows by line {row.line}, and the "
                        "rest were not read. The first are:\n  " + "\n  ".join(self.problems[:5])
                    ) from None
        self.sources = sorted(chain(*self._sources.values()), key=lambda source: source.name)

    def _rows(self, given: str | None) -> list[Row]:
        if self._path.suffix.lower() in SPREADSHEETS:
            encoding = "utf-8"
            rows, unknown = _MANIFEST.parse(_first_sheet(self._path))
        else:
            encoding = detect_encoding(self._path, given)
            lines = sheet_lines(self._path, encoding)
            if not _MANIFEST.columns_in(lines):
                lines = _with_header(lines, self._by_short_name) or lines
            rows, unknown = _MANIFEST.parse(lines)
        if not rows:
            raise UserError("It lists no file. Add a row for each recording.")
        if unknown:
            self.notes.append(f"{self._path.name}: Columns not used: {', '.join(unknown)}.")
        if encoding == CODE_PAGE and not given and not all(row["file"].isascii() for row in rows):
            # Only the right code page spells the files as the folder does.
            for page in _CODE_PAGES:
                with suppress(UserError):
                    spelt = _MANIFEST.read(self._path, page)[0]
                    if all(self._find(row["file"]) for row in spelt if not row["file"].isascii()):
                        return spelt
        text = "".join(cell for row in rows for cell in row.texts.values())
        self.notes += [f"{self._path.name}: {n}" for n in guessed_letters(encoding, given, text)]
        return rows

    def _add(self, row: Row, *, has_subjects: bool) -> None:
        if has_subjects and not row["subject"]:
            raise UserError("It names no subject, and other rows do. Fill it in.")
        if (path := self._found.get(row["file"])) is None:
            path = self._found[row["file"]] = main_file(self._find(row["file"]))
        subject = self._subjects(row["subject"]) if has_subjects else None
        channels = tuple(name for name in re.split(r"\s*[+,;]\s*", row["channel"]) if name)
        if (rate_hz := row.number("rate")) is not None:
            check_rate(rate_hz)
        if row["unit"]:
            parse_unit(row["unit"])
        facts = {
            "rate_hz": rate_hz,
            "unit": row["unit"] or None,
            "annotations": self._annotations(row["annotations"]),
        }
        # Without a start, a duration only describes the file.
        timed = row if row["start"] else replace(row, texts={**row.texts, "duration": ""})
        interval = Interval(*timed.interval_s(), row["label"])
        if not row["label"] and (row["start"] or row["end"]):
            raise UserError("It gives times but no label. Fill it in.")

        key = (path, subject, tuple(map(folded, channels)))
        role, sources = _role(row["split"]), self._sources.setdefault(key, [])
        session = self._sessions(row["session"]) if row["session"] else None
        alike = (
            each for each in sources if _agree(each.role, role) and _agree(each.session, session)
        )
        if (source := next(alike, None)) is None:
            sources.append(
                source := Source(self._name(path, row), path, subject, channels=channels)
            )
        source.role, source.session = source.role or role, source.session or session
        source.intervals += [interval] if interval.label else []
        for fact, value in facts.items():
            if value is not None and getattr(source, fact) not in (None, value):
                raise UserError(f"An earlier row differs about this file: {value}. Correct one.")
            setattr(source, fact, getattr(source, fact) or value)

    def _annotations(self, text: str) -> Path | None:
        """A cell that names a WFDB record stands for that record's reference annotations."""
        if not text:
            return None
        path = self._find(text)
        return path.with_suffix(".atr") if path.suffix == ".hea" else path

    def _name(self, path: Path, row: Row) -> str:
        is_inside = path.is_relative_to(self._path.parent)
        name = path.relative_to(self._path.parent).as_posix() if is_inside else path.name
        name = f"{name} (line {row.line})" if name in self._names else name
        self._names.add(name)
        return name

    def _find(self, text: str) -> Path:
        """The file, however the machine that wrote the manifest spelt its path.

        A WFDB record that is named without an extension is found by its header.
        """
        if not text:
            raise UserError("It names no file. Fill it in.")
        spelt = text.replace("\\", "/")
        with suppress(OSError, ValueError):
            path = self._path.parent / spelt
            if found := path if path.is_file() else header_of(path):
                return found
        parts = [part for part in folded(spelt).split("/") if part not in ("", ".")]
        is_absolute = re.match(r"/|[a-z]:/", spelt, re.I)
        for first in range(len(parts) if is_absolute else 1):
            if len(files := self._by_name.get("/".join(parts[first:]), [])) == 1:
                return files[0]
        if len(files := self._by_short_name.get("/".join(parts), [])) == 1:
            return files[0]
        if files:
            names = some_of([file.relative_to(self._path.parent).as_posix() for file in files])
            raise UserError(f"{text} may be any of {names}. Give its whole path.")
        raise UserError(f"There is no file {text}. Give its path from the manifest's folder.")


def _agree(one: str | None, other: str | None) -> bool:
    return None in (one, other) or one == other


def _role(text: str) -> Role | None:
    role = role_named(text)
    if text and role is None:
        raise UserError(f"Its split is {text!r}. Write train, validation or test.")
    return role
