"""Fetching PhysioNet's data sets into the cache."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from sweep.config import UserError, cache_folder, digest
from sweep.data.files import data_folder, find_files, stamps
from sweep.data.transfer import DownloadError, Transfer, has_sha256, without_password

PHYSIONET = "https://physionet.org/files/"
#: PhysioNet's own copy of its open databases, under the same paths. It is far faster.
_MIRROR = "https://physionet-open.s3.amazonaws.com/"
#: Names the servers that stand for those two, with spaces between.
_VARIABLE = "SWEEP_PHYSIONET"
_SUMS = "SHA256SUMS.txt"


def obtain(name: str, path: str | None, url: str, pattern: str, example: str) -> list[Path]:
    """A PhysioNet database's files that match: those under `path`, or without one, downloaded.

    Each download is checked against the SHA-256 that the database lists for it.
    """
    if path is not None:
        return find_files(data_folder(path, name), pattern, example)
    with downloading(name, url) as transfer:
        sums = listed_sums(transfer, pattern)
        files = [transfer.folder / file for file in sorted(sums)]
        # Hashing gigabytes at every load would be slow, so it is done only after a change.
        checked = transfer.folder / f".checked-{digest(sums)}"
        if not checked.exists() or checked.read_text() != digest(stamps(files)):
            transfer.fetch_all({file: has_sha256(sha) for file, sha in sums.items()})
            checked.write_text(digest(stamps(files)))
        return files


@contextmanager
def downloading(name: str, url: str) -> Iterator[Transfer]:
    """A transfer into the set's folder in the cache, locked. Its failure becomes a UserError."""
    folder = cache_folder() / "downloads" / f"{name}-{digest(url)[:8]}"
    folder.mkdir(parents=True, exist_ok=True)
    servers = _servers(url)
    with FileLock(folder / ".lock"):
        try:
            yield Transfer(name, servers, folder)
        except (DownloadError, OSError) as error:
            (folder / _SUMS).unlink(missing_ok=True)  # The list may be what is wrong.
            raise UserError(
                f"{name} could not be downloaded from "
                f"{' or '.join(map(without_password, servers))} ({error}). Run the command again "
                "to resume, or download it yourself and give its folder as data.path=DIR."
            ) from error


def listed_sums(transfer: Transfer, pattern: str) -> dict[str, str]:
    """The SHA-256 of each file that matches, from the server's list."""

    def read(path: Path) -> dict[str, str]:
        listed = re.findall(r"^(\w{64}) +\*?(.+?)\s*$", path.read_text("latin-1"), re.M)
        return {file: sha for sha, file in listed if re.fullmatch(pattern, file, re.I)}

    transfer.fetch(_SUMS, lambda path: None if read(path) else "lists none of the recordings")
    return read(transfer.folder / _SUMS)


def _servers(url: str) -> list[str]:
    """An address that is not PhysioNet's is the user's choice, and no other is asked."""
    if not url.startswith(PHYSIONET):
        return [url]
    roots = os.environ.get(_VARIABLE, "").split() or [_MIRROR, PHYSIONET]
    return [f"{root.rstrip('/')}/{url.removeprefix(PHYSIONET)}" for root in roots]
