"""Telling which layout a user's data set has, and listing its recordings."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from sweep.config import UserError, cached, digest
from sweep.data.files import data_folder, some_of, stamps, walk
from sweep.data.readers import ReadError, Reading, archives
from sweep.data.readers.formats import is_plain, recordings_among
from sweep.data.sets.folder.bids import bids_listing, is_bids
from sweep.data.sets.folder.edge_impulse import edge_impulse_listing
from sweep.data.sets.folder.manifest import is_label_sheet, is_manifest, manifest_listing
from sweep.data.sets.folder.source import Listing, Source
from sweep.data.sets.folder.tables import EXAMPLES, has_examples, tables_listing
from sweep.data.sets.folder.tree import tree_listing


def list_folder(
    given: str | None, reading: Reading, kind: str | None, layout: str | None, *, events: bool
) -> Listing:
    """`layout` says what the folders stand for. With `events`, the labels are markers."""
    path = Path(given or "").expanduser().absolute()
    if path.is_file() and path.suffix.lower() == ".zip":
        folder = _unpacked(path)
    elif path.is_file():
        return _file_listing(path, reading)
    else:
        folder = data_folder(given, "your recordings")
    files = walk(folder)
    hold_labels = events or reading.labels is not None
    listing = tree_listing(folder, files, layout, hold_labels=hold_labels)
    if not layout:
        if manifest := _find_manifest(folder, files, listing, hold_labels):
            return _listed_in(manifest, files, reading)
        if is_bids(folder):
            return bids_listing(folder, files, reading, kind, events=events)
        listing = edge_impulse_listing(folder, files) or tables_listing(listing, reading) or listing
    if not listing.sources and not listing.problems:
        raise UserError(
            f"{given} holds no recordings. Lay them out as label/subject/file.csv, "
            "or list them in a manifest.csv with the columns file, subject and label."
        )
    return _noting_unused(listing, folder, files)


def _file_listing(path: Path, reading: Reading) -> Listing:
    """A file is a table of examples, or else a manifest, which may have no header."""
    refusal = UserError(
        f"{path} is one recording, and a data set needs several. Give their folder or manifest "
        "as data.path. If each of its rows is an example, add data.rows=examples."
    )
    if is_manifest(path):
        return _listed_in(path, walk(path.parent), reading)
    try:
        if has_examples(path, reading):
            return Listing([Source(path.name, path)], layout=EXAMPLES, holds_examples=True)
    except ReadError as error:
        refusal = error
    with suppress(UserError):
        if (listing := _listed_in(path, walk(path.parent), reading)).sources:
            return listing
    raise refusal


def _listed_in(manifest: Path, files: Sequence[Path], reading: Reading) -> Listing:
    others = [file for file in files if file != manifest]
    listing = manifest_listing(manifest, others, reading.encoding)
    return _noting_unused(listing, manifest.parent, others)


def _unpacked(archive: Path) -> Path:
    """The archive's content, in the cache. Most archives put one folder around it."""
    try:
        key = digest(archive, stamps([archive]))
        folder = cached("archives", key, partial(archives.unpack, archive))
    except UserError as error:
        raise UserError(f"{archive}: {error}") from error
    while len(tops := {file.relative_to(folder).parts[0] for file in walk(folder)}) == 1:
        if not (inner := folder / tops.pop()).is_dir():
            break
        folder = inner
    return folder


def _find_manifest(
    folder: Path, files: Sequence[Path], tree: Listing, hold_labels: bool
) -> Path | None:
    tops = [file for file in files if file.parent == folder]
    found = [file for file in tops if is_manifest(file)]
    # A spreadsheet is the last choice, after text and after folders that name the classes.
    has_classes = len({each.label for source in tree.sources for each in source.intervals}) > 1
    found = [file for file in found if is_plain(file)] or ([] if has_classes else found)
    if not (found or has_classes or hold_labels or any(s.annotations for s in tree.sources)):
        found = [file for file in tops if is_label_sheet(file, files)]
    found = [file for file in found if file.stem.lower() == "manifest"] or found
    if len(found) > 1:
        raise UserError(
            f"{folder} has several manifests: {some_of([file.name for file in found])}. "
            "Give one of them as data.path."
        )
    return found[0] if found else None


def _noting_unused(listing: Listing, folder: Path, files: Sequence[Path]) -> Listing:
    used = {file for source in listing.sources for file in source.files()}
    if left := [file for file in recordings_among(files) if file not in used]:
        names = some_of([file.relative_to(folder).as_posix() for file in left])
        listing.notes.append(f"Left out: {names}. To use such a file, list it in a manifest.")
    return listing
