"""Refusing a packed file by what it says that it holds, before any of that is in memory."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from sweep.config import UserError
from sweep.data.limits import check_bytes, check_values

_HARMLESS_BYTES = 256 * 1024**2
# No recording shrinks this much, so such a file would only fill the disk or the memory.
_MOST_SHRINKAGE = 200
# A value is held as it is stored, and twice as a float on its way into a channel.
_BYTES_PER_VALUE = 16
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def check_growth(path: Path, unpacked_bytes: int) -> None:
    """Refuse a file that unpacks to too much, or to far more than a recording would."""
    check_bytes(unpacked_bytes)
    if unpacked_bytes > max(_HARMLESS_BYTES, _MOST_SHRINKAGE * path.stat().st_size):
        raise UserError(
            f"It unpacks to over {_MOST_SHRINKAGE} times its size. "
            "If it is a recording, unpack it yourself, or save it without compression."
        )


def check_arrays(shapes: Iterable[Sequence[int]], stored_bytes: int = 0) -> None:
    """Refuse arrays of these shapes if one is too long, or if together they would not fit."""
    values = 0
    for shape in shapes:
        samples = max((*shape, 1))
        check_values(samples, math.prod(shape) // samples)
        values += math.prod(shape)
    check_memory(stored_bytes + values * _BYTES_PER_VALUE)


def check_memory(needed_bytes: int) -> None:
    """Refuse what needs more memory than the machine, its container or `ulimit -v` allows."""
    if needed_bytes > _HARMLESS_BYTES and needed_bytes > (allowed_bytes := _allowed_bytes()):
        raise UserError(
            f"Reading it takes more than the {allowed_bytes / 1024**3:.1f} GB of memory that can "
            "be used. Split it into shorter recordings."
        )


def _allowed_bytes() -> int:
    import psutil

    limits = [psutil.virtual_memory().total]
    with suppress(OSError, ValueError):
        limits.append(int(_CONTAINER_LIMIT.read_text()))
    process = psutil.Process()
    if hasattr(process, "rlimit") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(cap - process.memory_info().vms)
    return int(min(limits))
