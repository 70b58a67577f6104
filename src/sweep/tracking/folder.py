"""The store's folder: its format, its SQLite files, and what a move does to them."""

import json
import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from sweep.config import UserError, cached, digest

FORMAT_VERSION = 2
# MLflow keeps absolute addresses. These columns hold those of our artifacts.
_ADDRESSES = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("model_versions", "storage_location"),
    ("model_versions", "source"),
)


def beside_file_store(folder: Path) -> Path:
    """Another folder, if this one is the user's own MLflow file store. MLflow would take each of
    our folders in it for a damaged experiment."""
    if (folder / "store.json").exists():
        return folder
    beside = folder.parent / f"{folder.name}-biosweep"
    is_file_store = (folder / ".trash").is_dir() or any(folder.glob("*/meta.yaml"))
    return beside if is_file_store or (beside / "store.json").exists() else folder


def check_format(folder: Path) -> None:
    """Refuse a store whose marker is damaged, or of a newer format."""
    marker = folder / "store.json"
    try:
        found = int(json.loads(marker.read_text())["format_version"])
    except (FileNotFoundError, NotADirectoryError):
        return
    except (ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"{marker} is damaged. Restore it from a copy, or use another store."
        ) from error
    refuse_newer(found, f"The store {folder}")


def refuse_newer(found: int, what: str) -> None:
    """Refuse a format that this version cannot read. `what` names its owner."""
    if found > FORMAT_VERSION:
        raise UserError(
            f"{what} has format {found}, and this version reads up to {FORMAT_VERSION}. "
            "Upgrade biosweep, or use another store."
        )


def create_folder(folder: Path) -> None:
    """Make the store's folder, with the marker of its format."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError) as error:
        raise UserError(f"store={folder} is not a folder. Name a folder.") from error
    marker = json.dumps({"format_version": FORMAT_VERSION}) + "\n"
    _create_whole(folder / "store.json", lambda draft: draft.write_text(marker))


def sqlite_uri(path: Path) -> str:
    """The address by which SQLAlchemy opens this file."""
    return "sqlite:///" + path.as_posix().replace("%", "%25").replace("?", "%3F")


def create_database(path: Path, library: str, initialise: Callable[[str], object]) -> None:
    """Copy an empty database from the cache. Making one takes seconds, and if that were
    interrupted, the library would refuse the half that it left."""

    def copy(draft: Path) -> None:
        key = digest(library, version(library))
        entry = cached("databases", key, lambda folder: initialise(sqlite_uri(folder / "empty.db")))
        shutil.copyfile(entry / "empty.db", draft)

    _create_whole(path, copy)


def artifacts_uri(folder: Path, uid: str) -> str:
    """The address of the folder for one sweep's files."""
    return (folder / "artifacts" / uid).as_uri()


def follow_move(folder: Path) -> None:
    """Point MLflow at the artifacts where they are now."""
    with closing(sqlite3.connect(folder / "mlflow.db", timeout=20)) as database, database:
        for (old,) in database.execute("SELECT artifact_location FROM experiments").fetchall():
            ours = re.fullmatch(r"file:.*/artifacts/([0-9a-f]{32})", old or "")
            if ours and (new := artifacts_uri(folder, ours[1])) != old:
                for table, column in _ADDRESSES:
                    database.execute(
                        f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                        f"WHERE substr({column}, 1, length(:old)) = :old",
                        {"old": old, "new": new},
                    )


def _create_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Create the file atomically, unless it exists or another process makes it meanwhile."""
    if path.exists():
        return
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".draft-") as scratch:
        draft = Path(scratch, path.name)
        write(draft)
        try:
            os.link(draft, path)
        except OSError:  # It is there by now, or the file system has no links.
            if not path.exists():
                draft.rename(path)
