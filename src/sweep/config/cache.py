"""The user's cache folder: entries appear whole, and a damaged one is built again."""

import hashlib
import json
import shutil
import zlib
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from sweep.config.eviction import SEAL, lease

# Checksums of files that this process has read, by path, size and time of change.
_checksums: dict[tuple[Path, int, int], int] = {}


def cache_folder() -> Path:
    """The user's cache folder for this program. It may not exist yet."""
    return user_cache_path("biosweep", appauthor=False)


def digest(*parts: object) -> str:
    """A short key for bytes, and for values whose `repr` says all about them."""
    state = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else repr(part).encode()
        state.update(len(data).to_bytes(8, "little") + data)
    return state.hexdigest()[:24]


def cached(kind: str, key: str, build: Callable[[Path], object]) -> Path:
    """The entry's folder. Unless it is there and intact, `build` first fills an empty one.
    It stays until this process ends, or calls `release_cache`."""
    entry = cache_folder() / kind / key
    lease(cache_folder()).hold(entry)
    if _is_intact(entry):
        return entry
    entry.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(entry.parent / f"{key}.lock"):
        if not _is_intact(entry):
            draft = entry.parent / f"{key}.draft"
            for leftover in (draft, entry):
                shutil.rmtree(leftover, ignore_errors=True)
            draft.mkdir()
            try:
                build(draft)
                files = (path for path in draft.rglob("*") if path.is_file())
                seal = {path.relative_to(draft).as_posix(): _checksum(path) for path in files}
                (draft / SEAL).write_text(json.dumps(seal))
                draft.rename(entry)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
            lease(cache_folder()).make_room(entry)
    return entry


def release_cache() -> None:
    """Let the entries that this process has used be evicted."""
    lease(cache_folder()).release()


def _is_intact(entry: Path) -> bool:
    try:
        seal = json.loads((entry / SEAL).read_text())
        return all(_checksum(entry / name) == checksum for name, checksum in seal.items())
    except (OSError, ValueError, AttributeError):
        return False


def _checksum(path: Path) -> int:
    status = path.stat()
    identity = (path, status.st_size, status.st_ctime_ns)
    if identity not in _checksums:
        checksum = 0
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                checksum = zlib.crc32(block, checksum)
        _checksums[identity] = checksum
    return _checksums[identity]
