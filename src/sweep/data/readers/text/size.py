"""A long text file is refused before it is parsed, or else shows how far it has come."""

import logging
import time
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from sweep.data import limits
from sweep.data.readers.text.decoding import Line

_PROGRESS_S = 5
_log = logging.getLogger(__name__)


def check_row_count(path: Path, head: Sequence[Line]) -> None:
    """Counting line ends is a hundred times as fast as parsing the lines."""
    if _estimated_lines(path) < limits.MAX_SAMPLES / 2:
        return
    with path.open("rb") as file:
        ends = sum(map(_line_ends, iter(partial(file.read, 1 << 24), b"")))
    # Empty lines are as common further down as they are at the top, and a header is short.
    if (rows := ends * len(head) / head[-1].number) > limits.MAX_SAMPLES + len(head):
        limits.check_shape(rows, 1)


def with_progress(lines: Iterator[Line], path: Path) -> Iterator[Line]:
    """The same lines. If they take long, it tells how far it has come."""
    total, told = _estimated_lines(path), time.monotonic()
    while block := list(islice(lines, 1000)):
        yield from block
        if time.monotonic() - told > _PROGRESS_S:
            told, done = time.monotonic(), block[-1].number
            _log.info("%s: read %s of about %s lines.", path.name, f"{done:,}", f"{total:,}")


def _estimated_lines(path: Path) -> int:
    with path.open("rb") as file:
        file.seek(path.stat().st_size // 2)
        middle = file.read(1 << 16)
    return round(path.stat().st_size * _line_ends(middle) / len(middle))


def _line_ends(block: bytes) -> int:
    return block.count(b"\n") or block.count(b"\r")
