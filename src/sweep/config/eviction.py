"""Keeping the cache within its limit, without taking what a running process holds.

An entry is a folder `KIND/KEY` with a seal, and its time of change is that of its last use. Each
process lists the entries that it holds in a file under `leases`, which counts for as long as the
process keeps the lock beside it.
"""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from sweep.config.units import parse_size

SEAL = ".seal"
_LIMIT_VARIABLE, _DEFAULT_LIMIT = "BIOSWEEP_CACHE_LIMIT", "2GB"
# Measuring the whole cache is slow, so that waits until it has grown by this share of its limit.
_GROWTH_SHARE = 0.05
_BLOCK_BYTES = 4096


class Lease:
    """This process's hold on the entries of one cache."""

    def __init__(self, root: Path) -> None:
        self._root, self._held = root, set[Path]()
        self._list = root / "leases" / f"{uuid.uuid4().hex}.txt"
        self._list.parent.mkdir(parents=True, exist_ok=True)
        self._alive = FileLock(self._list.with_suffix(".lock"), thread_local=False)
        self._alive.acquire()

    def hold(self, entry: Path) -> None:
        """From now until `release`, no process evicts the entry."""
        if entry not in self._held:
            with self._exclusive(), self._list.open("a", encoding="utf-8") as file:
                file.write(f"{_name(entry)}\n")
            self._held.add(entry)
            with contextlib.suppress(FileNotFoundError):
                os.utime(entry)

    def release(self) -> None:
        with self._exclusive():
            self._list.unlink(missing_ok=True)
        self._held.clear()

    def make_room(self, added: Path) -> None:
        """After an entry was built: evict the least recently used, if the cache is too large."""
        limit = parse_size(os.environ.get(_LIMIT_VARIABLE) or _DEFAULT_LIMIT, _LIMIT_VARIABLE)
        counter, growth = self._root / "growth.txt", _size(added)
        with self._exclusive():
            with contextlib.suppress(OSError, ValueError):
                growth += int(counter.read_text())
            is_due = growth > _GROWTH_SHARE * limit
            counter.write_text(str(0 if is_due else growth))
        if is_due:
            self._evict(round((1 - _GROWTH_SHARE) * limit))

    def _evict(self, limit: int) -> None:
        entries = sorted(self._entries())
        excess, trash = sum(size for _, size, _ in entries) - limit, self._root / "trash"
        trash.mkdir(exist_ok=True)
        with self._exclusive():
            held = set(self._held_by_anyone())
            for _, size, entry in entries:
                if excess > 0 and _name(entry) not in held:
                    # Windows refuses to move a library that is loaded.
                    with contextlib.suppress(OSError):
                        entry.rename(trash / uuid.uuid4().hex)
                        excess -= size
                        entry.with_name(f"{entry.name}.lock").unlink(missing_ok=True)
        for evicted in trash.iterdir():
            shutil.rmtree(evicted, ignore_errors=True)

    def _entries(self) -> Iterator[tuple[float, int, Path]]:
        """The time of last use, the size and the folder of each."""
        for seal in self._root.glob(f"*/*/{SEAL}"):
            if (entry := seal.parent).suffix != ".draft":
                with contextlib.suppress(FileNotFoundError):
                    yield entry.stat().st_mtime, _size(entry), entry

    def _held_by_anyone(self) -> Iterator[str]:
        """It also clears away the leases of processes that have ended."""
        for listing in self._list.parent.glob("*.txt"):
            if listing != self._list and _has_ended(lock := listing.with_suffix(".lock")):
                listing.unlink()
                lock.unlink(missing_ok=True)
            else:
                yield from listing.read_text(encoding="utf-8").splitlines()

    def _exclusive(self) -> FileLock:
        self._list.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(self._root / "leases.lock", poll_interval=0.002)


@cache
def lease(root: Path) -> Lease:
    """This process's hold on the entries of a cache folder."""
    return Lease(root)


def _has_ended(lock: Path) -> bool:
    try:
        with FileLock(lock, timeout=0):
            return True
    except Timeout:
        return False


def _name(entry: Path) -> str:
    return f"{entry.parent.name}/{entry.name}"


def _size(entry: Path) -> int:
    """The size on disk, where a small file takes a whole block."""
    sizes = (path.stat().st_size for path in (entry, *entry.rglob("*")))
    return sum(-(-size // _BLOCK_BYTES) * _BLOCK_BYTES for size in sizes)
