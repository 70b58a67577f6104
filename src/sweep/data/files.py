"""Finding a data set's files among whatever else its folder holds."""

import os
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from sweep.config import UserError, digest

_STRAY = re.compile(r"[.~].*|.*~|__MACOSX|__pycache__|thumbs\.db|desktop\.ini|Icon\r", re.I)


def data_folder(path: str | None, name: str) -> Path:
    """The folder that `data.path` names. `name` says what it should hold."""
    if path is None:
        raise UserError(
            f"data.path is missing. Give the folder that holds {name}, as data.path=DIR."
        )
    folder = Path(path).expanduser()
    if not folder.is_dir():
        raise UserError(f"data.path={path} is not a folder. Give the folder that holds {name}.")
    return folder.absolute()


def is_stray(name: str) -> bool:
    """Whether systems and editors leave behind a file or a folder of this name."""
    return _STRAY.fullmatch(name) is not None


def walk(folder: Path) -> list[Path]:
    """Every file below, in order, but for stray ones."""
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        above = {os.path.realpath(each) for each in Path(parent).parents}
        if os.path.realpath(parent) in above:
            folders.clear()  # A link that leads back up.
            continue
        folders[:] = [name for name in folders if not is_stray(name)]
        found += [Path(parent, name) for name in names if not is_stray(name)]
    return sorted(found)


def find_files(folder: Path, pattern: str, example: str) -> list[Path]:
    """The files at any depth whose paths end in the pattern, in any letter case."""
    ending = re.compile(f"/(?:{pattern})$", re.I)
    if found := [path for path in walk(folder) if ending.search(path.as_posix())]:
        return found
    raise UserError(f"{folder} holds no file such as {example}. Check data.path.")


def some_of(names: Sequence[str]) -> str:
    """The first few names, joined for a message."""
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")


@cache
def reading_code() -> str:
    """Changes with this package's code, so that no cache outlives the reader that filled it."""
    return digest(*(file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))))


def stamps(files: Iterable[Path]) -> list[tuple[int, ...]]:
    """Changes whenever one of the files does."""
    found = (path.stat() if path.exists() else None for path in files)
    return [(each.st_size, each.st_mtime_ns, each.st_ctime_ns) if each else () for each in found]
