"""The export of an Edge Impulse project: training/ and testing/, labelled in info.labels."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sweep.config import UserError
from sweep.data.files import some_of
from sweep.data.readers.foreign import parsing
from sweep.data.readers.formats import DOCUMENTS, recordings_among
from sweep.data.sets.folder.manifest import SUBJECT
from sweep.data.sets.folder.source import Listing, Source, Spellings, role_named, throughout
from sweep.data.signal import Interval

_INDEX = "info.labels"


def edge_impulse_listing(folder: Path, files: Sequence[Path]) -> Listing | None:
    """None for any other folder."""
    indexes = [file for file in files if file.name == _INDEX]
    # The index at the top repeats those of the folders.
    if indexes := [index for index in indexes if index.parent == folder] or indexes:
        sources = [source for index in indexes for source in _indexed(folder, index)]
    elif not (sources := _labelled_by_name(folder, recordings_among(files))):
        return None

    listing = Listing(sorted((each for each in sources if each.intervals), key=lambda s: s.name))
    listing.layout = "an Edge Impulse export"
    subjects, roles = Spellings(), defaultdict(set)
    for source in listing.sources:
        source.subject = source.subject and subjects(source.subject)
        roles[source.subject].add(source.role)
    if None in roles and len(roles) > 1:
        names = some_of([source.name for source in listing.sources if not source.subject])
        listing.problems.append(f"{names}: Its metadata names no subject, and others do. Add one.")
    shared = sorted(subject for subject, found in roles.items() if subject and len(found) > 1)
    if shared:
        listing.notes.append(
            f"The project trains and tests on the same people ({some_of(shared)}), "
            "so its split is set aside, and the split is by subject."
        )
    if shared or not {"train", "test"} <= {source.role for source in listing.sources}:
        for source in listing.sources:
            source.role = None
    return listing


def _indexed(folder: Path, index: Path) -> list[Source]:
    try:
        with parsing("Edge Impulse's list of labels"):
            items = json.loads(index.read_bytes())["files"]
            return [_source(folder, index, item) for item in items if item.get("enabled", True)]
    except UserError as error:
        raise UserError(f"{index}: {error}") from error


def _source(folder: Path, index: Path, item: dict[str, Any]) -> Source:
    path = index.parent / item["path"].replace("\\", "/")
    metadata = {re.sub(r"[\W_]", "", k.lower()): v for k, v in (item.get("metadata") or {}).items()}
    subjects = (str(value) for key, value in metadata.items() if re.fullmatch(SUBJECT, key))
    return Source(
        path.relative_to(folder).as_posix(),
        path,
        next(subjects, None) or None,
        list(_intervals(item.get("label") or {})),
        role=role_named(item.get("category", "")),
        times="samples",
    )


def _intervals(label: dict[str, Any]) -> Iterator[Interval]:
    if label.get("type") == "label":
        yield from throughout(str(label["label"]))
    for part in label.get("labels", ()):
        # The last index belongs to the label.
        yield Interval(float(part["startIndex"]), part["endIndex"] + 1.0, str(part["label"]))


def _labelled_by_name(folder: Path, files: Sequence[Path]) -> list[Source]:
    """Without an index, the files are called as in training/rest.3f2k1.json."""
    sources = []
    for file in files:
        place = file.relative_to(folder)
        label, _, rest = file.stem.partition(".")
        role = role_named(place.parent.as_posix())
        is_flat = len(place.parts) == 1 and file.suffix.lower() in DOCUMENTS
        if not rest or not (role or is_flat):
            return []
        sources.append(Source(place.as_posix(), file, None, throughout(label), role=role))
    return sources
