"""A recording, or a folder of them, inside gzip, bzip2, xz or zip."""

import bz2
import gzip
import lzma
import signal
import sys
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sweep.config import UserError
from sweep.data.files import some_of, walk
from sweep.data.readers.foreign import parsing
from sweep.data.readers.memory import check_growth

_OPENERS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
SUFFIXES = (".zip", *_OPENERS)


@contextmanager
def unpacked(path: Path) -> Iterator[list[Path]]:
    """The archive's files, in a temporary folder."""
    scratch = partial(tempfile.TemporaryDirectory, prefix="biosweep-", ignore_cleanup_errors=True)
    with _exiting_on_sigterm(), scratch() as folder:
        unpack(path, Path(folder))
        yield walk(Path(folder))


def unpack(path: Path, folder: Path) -> None:
    """Put the archive's files into the folder."""
    suffix = path.suffix.lower()
    with parsing(f"a {suffix} archive"):
        if suffix == ".zip":
            with zipfile.ZipFile(path) as archive:
                check_growth(path, sum(member.file_size for member in archive.infolist()))
                if any(member.flag_bits & 1 for member in archive.infolist()):
                    raise UserError("It is locked with a password. Unpack it yourself.")
                # zipfile keeps every name inside the folder, and makes no links.
                archive.extractall(folder)
            return
        with _OPENERS[suffix](path) as packed, (folder / path.stem.lstrip(".~")).open("wb") as file:
            while block := packed.read(1 << 22):
                check_growth(path, file.tell() + len(block))
                file.write(block)


def only_recording(files: Sequence[Path]) -> Path:
    """The one file of an archive, or an error that says how to read several."""
    if not files:
        raise UserError("It is an empty archive. Pack it again.")
    if len(files) > 1:
        raise UserError(
            f"It holds several files: {some_of([file.name for file in files])}. Unpack the one "
            "that you mean, or read all as a data set, with data=folder data.path=ARCHIVE."
        )
    return files[0]


@contextmanager
def _exiting_on_sigterm() -> Iterator[None]:
    """By default SIGTERM ends Python at once, and nothing is cleaned up."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
