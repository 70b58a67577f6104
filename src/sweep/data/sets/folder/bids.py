"""A BIDS folder: one sub-*/ folder for each person, with events beside each recording."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path

from sweep.config import UserError
from sweep.data.channels import kind_of
from sweep.data.files import some_of
from sweep.data.readers import Reading
from sweep.data.readers.foreign import parsing
from sweep.data.readers.physio import description_of, entities_of, sidecar_of
from sweep.data.sets.folder.source import Listing, Source, throughout
from sweep.data.signal import Interval

_ELECTRODES = re.compile(r"sub-.+_(eeg|ecg|emg)\.(edf|bdf|vhdr|set|fif)", re.I)
_PHYSIO = re.compile(r"sub-.+_physio\.tsv\.gz")
_LABEL_COLUMNS = ("trial_type", "value")

Rows = list[dict[str, str]]


def is_bids(folder: Path) -> bool:
    """Whether it has sub-* folders, and a description of the set or of a recording."""
    has_subjects = any(each.is_dir() for each in folder.glob("sub-*"))
    is_described = (folder / "dataset_description.json").is_file()
    return has_subjects and (is_described or any(folder.glob("sub-*/**/sub-*_eeg.json")))


def bids_listing(
    folder: Path, files: Sequence[Path], reading: Reading, kind: str | None, *, events: bool
) -> Listing:
    """Its labelled recordings. With `events`, the labels are markers."""
    raw = [file for file in files if file.relative_to(folder).parts[0].startswith("sub-")]
    electrodes = [file for file in raw if _ELECTRODES.fullmatch(file.name)]
    physio = [file for file in raw if _PHYSIO.fullmatch(file.name)]
    kind = kind or next(filter(None, map(kind_of, reading.channel_names)), None)
    if electrodes and not (physio and kind not in (None, _kind_of_file(electrodes[0]), "eeg")):
        paths, kind = electrodes, kind or _kind_of_file(electrodes[0])
    elif not (paths := physio):
        raise UserError(
            f"{folder} is a BIDS folder with no file such as sub-01_task-rest_eeg.edf or "
            "sub-01_task-rest_physio.tsv.gz. Download its recordings."
        )
    listing = Listing([], layout="BIDS", kind=None if reading.takes_all_channels else kind)
    channels = () if reading.channels else _typed_channels(paths, kind, listing.notes)
    labels, origin = _labels(folder, paths, reading, events)
    listing.notes.append(f"The labels are {origin}. data.labels chooses others.")
    for path in paths:
        if labels[path]:
            name, subject = path.relative_to(folder).as_posix(), _subject(path)
            session = entities_of(path).get("ses")
            listing.sources.append(
                Source(
                    name, path, subject, labels[path], channels, session=session, times="seconds"
                )
            )
    if unlabelled := [path.name for path in paths if not labels[path]]:
        listing.notes.append(f"Left out, as they have no label: {some_of(unlabelled)}.")
    return listing


def _kind_of_file(path: Path) -> str:
    return path.stem.rpartition("_")[2].lower()


def _subject(path: Path) -> str:
    return path.name.partition("_")[0]


def _rows(table: Path | None) -> Rows:
    """The table's rows, without the cells that are empty or n/a."""
    if table is None or not table.is_file():
        return []
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        try:
            rows = list(csv.DictReader(file, delimiter="\t", restval=""))
        except csv.Error as error:
            raise UserError(f"{table} is not a table ({error}). Correct it.") from error
    cells = ([(key.strip(), text.strip()) for key, text in row.items() if key] for row in rows)
    return [{key: text for key, text in row if text not in ("", "n/a")} for row in cells]


def _typed_channels(paths: Sequence[Path], kind: str | None, notes: list[str]) -> tuple[str, ...]:
    """The channels of this kind that every channels.tsv lists, and none marks as bad."""
    tables = [
        [row for row in _rows(sidecar_of(path, "channels.tsv")) if _is_of_kind(row, kind)]
        for path in paths
        if not _PHYSIO.fullmatch(path.name)
    ]
    if not tables or not all(tables):
        return ()
    names = dict.fromkeys(row["name"] for table in tables for row in table)
    good = [{row["name"] for row in table if row.get("status") != "bad"} for table in tables]
    common = tuple(name for name in names if all(name in each for each in good))
    if not common:
        raise UserError("No channel is good in every recording. Choose some with data.channels.")
    if left := [name for name in names if name not in common]:
        notes.append(f"Left out, as some recording lacks them or marks them bad: {some_of(left)}.")
    return common


def _is_of_kind(row: dict[str, str], kind: str | None) -> bool:
    return "name" in row and row.get("type", "").lower() == kind


def _labels(
    folder: Path, paths: Sequence[Path], reading: Reading, as_markers: bool
) -> tuple[dict[Path, list[Interval]], str]:
    """The labels of each recording, and words for where they come from."""
    events = {path: _rows(sidecar_of(path, "events.tsv")) for path in paths}
    people = {row.get("participant_id"): row for row in _rows(folder / "participants.tsv")}
    event_columns = dict.fromkeys(key for rows in events.values() for row in rows for key in row)
    choice = reading.labels and str(reading.labels)
    if not choice:
        column = next((name for name in _LABEL_COLUMNS if name in event_columns), "task")
        lasting = {row.get(column) for rows in events.values() for row in rows if _lasts(row)}
        has_tasks = len({entities_of(path).get("task") for path in paths}) > 1
        choice = "task" if has_tasks and len(lasting - {None}) < 2 and not as_markers else column

    if choice in event_columns:
        labels = {path: _events(path, events[path], choice) for path in paths}
        if as_markers:
            return labels, f"the events' {choice}"
        lasting_labels = {e.label for own in labels.values() for e in own if e.stop_s > e.start_s}
        labels = {path: _as_stretches(own, lasting_labels) for path, own in labels.items()}
        if not lasting_labels:
            return labels, f"the events' {choice}, each until the next (or see segment=event)"
        return labels, f"the events' {choice}"
    facts = {path: people.get(_subject(path), {}) | entities_of(path) for path in paths}
    known = dict.fromkeys([*event_columns, *(key for each in facts.values() for key in each)])
    if choice not in known:
        raise UserError(
            f"{folder} has no labels called {choice}. Give data.labels as a column of events.tsv "
            f"or participants.tsv, or a part of the files' names: {some_of([*known])}."
        )
    labels = {p: throughout(facts[p][choice]) if choice in facts[p] else [] for p in paths}
    return labels, f"each recording's {choice}"


def _lasts(row: dict[str, str]) -> bool:
    """Converters give a mere marker the length of one sample."""
    try:
        return float(row.get("duration", 0)) > 0.02
    except ValueError:
        return False


def _events(path: Path, rows: Rows, column: str) -> list[Interval]:
    """Events in seconds into the recording. One with no duration stops where it starts."""
    try:
        start_s = description_of(path)["start_s"] if _PHYSIO.fullmatch(path.name) else 0.0
        with parsing("described by an events.tsv with times in seconds"):
            timed = [(float(row["onset"]) - start_s, row) for row in rows if "onset" in row]
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
    named = sorted(((at, row) for at, row in timed if column in row), key=lambda each: each[0])
    return [
        Interval(at, at + float(row["duration"]) if _lasts(row) else at, row[column])
        for at, row in named
    ]


def _as_stretches(events: Sequence[Interval], lasting_labels: set[str]) -> list[Interval]:
    """Where none of a recording's events has a duration, each lasts until the next.

    An event of a kind that never has a duration, while others do, is a mere remark.
    """
    if lasting := [each for each in events if each.stop_s > each.start_s]:
        return lasting
    events = [each for each in events if each.label in lasting_labels or not lasting_labels]
    stops_s = [each.start_s for each in events[1:]] + [math.inf]
    return [each._replace(stop_s=stop_s) for each, stop_s in zip(events, stops_s, strict=False)]
