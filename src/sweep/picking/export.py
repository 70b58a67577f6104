"""Copying a bundle to the user's folder, without ever overwriting their work."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from sweep.config import UserError
from sweep.firmware import Bundle

# What an export wrote, with checksums: all that the next one may replace.
_RECORD = ".exported.json"
# What `make` writes, and what file managers leave about.
_BUILD = "build"
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def check_destination(folder: Path) -> None:
    """It may be new, empty, or an earlier export that nobody has changed."""
    if not folder.exists():
        if not next(parent for parent in folder.parents if parent.exists()).is_dir():
            raise UserError(f"{folder} lies under a file. Give --out a new or empty folder.")
        return
    if not folder.is_dir():
        raise UserError(f"{folder} is a file. Give --out a new or empty folder.")
    written = _written(folder)
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        is_built = bool(written) and name.startswith(f"{_BUILD}/")
        if is_built or name == _RECORD or path.name in _LITTER:
            continue
        if path.is_symlink() or (path.is_file() and _checksum(path) not in written.get(name, ())):
            origin = "was changed after the export" if name in written else "is not from an export"
            raise UserError(f"{path} {origin}. Give --out a new or empty folder.")


def export(bundle: Bundle, extras: Mapping[str, str], folder: Path) -> None:
    """Write the bundle's files, and the texts in `extras`, into the folder."""
    check_destination(folder)
    files = {name: (bundle.folder / name).read_bytes() for name in bundle.files}
    files |= {name: text.encode() for name, text in extras.items()}
    old = _written(folder)
    new = {name: [hashlib.sha256(content).hexdigest()] for name, content in files.items()}
    folder.mkdir(parents=True, exist_ok=True)
    # Until the end the record allows both, so that an interrupted export can be run again.
    both = {name: old.get(name, []) + new.get(name, []) for name in old | new}
    (folder / _RECORD).write_text(json.dumps(both))
    if old:
        shutil.rmtree(folder / _BUILD, ignore_errors=True)
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.relative_to(folder).as_posix() in old:
            path.unlink()
        elif old and path.is_dir() and not any(path.iterdir()):
            path.rmdir()
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    (folder / _RECORD).write_text(json.dumps(new))


def _written(folder: Path) -> dict[str, list[str]]:
    try:
        return dict(json.loads((folder / _RECORD).read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
