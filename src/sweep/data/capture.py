"""Saving what a board prints as a serial log, in the folder layout label/subject/file."""

import os
import re
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import TextIO

from sweep.config import UserError
from sweep.data.files import is_stray
from sweep.data.readers import Reading, signal_of_lines
from sweep.data.readers.text.serial import RECORD_MARK, holds_values, is_lead_off
from sweep.data.signal import Signal
from sweep.data.units import known_unit

_POLL_S, _SYNC_S = 0.005, 0.5
#: The live view reads this much of the log.
RECENT_S = 8
#: A board that resets when its port is opened may take some seconds to print its first sample.
FIRST_SAMPLE_S = 10
# Output that comes this soon was under way when the port opened, so its first line may be cut.
_UNDER_WAY_S = 0.1
_LONGEST_LINE = 4096
_CONTROL = re.compile(r"[^\t\x1b -~\xa0-\U0010ffff]|[\u2028\u2029]")
_NO_FOLDER_NAME = re.compile(r'|.*[<>:"/\\|?*].*|.*[. ]| .*|(con|prn|aux|nul|com\d|lpt\d)', re.I)


def folder_for(out: Path, *, label: str, subject: str) -> Path:
    """The folder for a recording. Its label and subject must be able to name folders."""
    for key, name in (("label", label), ("subject", subject)):
        is_valid = name.isprintable() and len(name.encode()) < 200
        if not is_valid or _NO_FOLDER_NAME.fullmatch(name) or is_stray(name):
            raise UserError(
                f"{key}={name!r} cannot be the name of a folder. Use letters, digits, - and _."
            )
    return out / label / subject


class Capture(threading.Thread):
    """Copies a board's lines to a new file, each with the time at which it arrived.

    It is a thread of its own, so that a slow terminal can neither delay nor lose a line.
    """

    def __init__(
        self, read: Callable[[], bytes], folder: Path, reading: Reading, seconds: float | None
    ) -> None:
        super().__init__(daemon=True)
        self._read, self._reading, self._limit_s = read, reading, seconds
        self._started_at, self._start_s = datetime.now(), time.monotonic()
        self.path, self._file = _create(folder, f"{self._started_at:%Y-%m-%d_%H%M%S}")
        self._header = _header(self._started_at, reading)
        #: Whatever ended it before its time, such as a pulled cable.
        self.error: Exception | None = None
        #: How many lines held values, and the start of all that came.
        self.sample_lines, self.first_output = 0, b""
        self._first_sample_s: float | None = None
        self._last_line_s = self._start_s
        self._recent: deque[tuple[float, str]] = deque()
        self._stopping = threading.Event()

    @property
    def seconds(self) -> float:
        """The time from the first sample to the latest line."""
        return 0.0 if self._first_sample_s is None else self._last_line_s - self._first_sample_s

    @property
    def silent_seconds(self) -> float:
        return time.monotonic() - self._last_line_s

    def recent_signal(self) -> Signal:
        """The last few seconds, read as the file will be."""
        texts = [text for _, text in self._recent.copy()]
        return signal_of_lines([*self._header, *texts], self._reading)

    def stop(self) -> None:
        self._stopping.set()
        self.join()

    def run(self) -> None:
        try:
            with self._file:
                self._file.writelines(self._header)
                self._copy()
        except Exception as error:
            self.error = error

    def _copy(self) -> None:
        unfinished, synced_s, may_be_cut = b"", self._start_s, False
        while not self._stopping.wait(_POLL_S):
            output, now_s = self._read(), time.monotonic()
            if self._is_over(now_s):
                return
            if output and not self.first_output:
                may_be_cut = now_s - self._start_s < _UNDER_WAY_S
            self.first_output += output[: 80 - len(self.first_output)]
            *lines, unfinished = re.split(rb"[\r\n]", unfinished + output)
            unfinished = unfinished[-_LONGEST_LINE:]
            for line in lines:
                self._add(_CONTROL.sub("?", line.decode("utf-8", "replace")), now_s, may_be_cut)
                may_be_cut = False
            self._file.flush()
            if now_s - synced_s > _SYNC_S:
                synced_s = now_s
                os.fsync(self._file.fileno())

    def _is_over(self, now_s: float) -> bool:
        if self._first_sample_s is None:
            return now_s - self._start_s > FIRST_SAMPLE_S
        return self._limit_s is not None and now_s - self._first_sample_s >= self._limit_s

    def _add(self, text: str, now_s: float, may_be_cut: bool) -> None:
        is_sample = holds_values(text)
        if not text.strip() or (may_be_cut and is_sample):
            return
        self.sample_lines += is_sample
        if self._first_sample_s is None and (is_sample or is_lead_off(text)):
            self._first_sample_s = now_s
        # Counted on from the start, so that a change of the computer's clock is no gap.
        arrived = self._started_at + timedelta(seconds=now_s - self._start_s)
        line = f"{arrived.time().isoformat('milliseconds')} -> {text}\n"
        self._file.write(line)
        self._last_line_s = now_s
        if self._first_sample_s is None:
            self._header = [*self._header[:20], line]  # It may name the columns.
            return
        self._recent.append((now_s, line))
        while self._recent[0][0] < now_s - RECENT_S:
            self._recent.popleft()


def _create(folder: Path, stem: str) -> tuple[Path, TextIO]:
    """A file that did not exist, even if another recording starts in the same second."""
    path, number = folder / f"{stem}.txt", 1
    try:
        folder.mkdir(parents=True, exist_ok=True)
        while True:
            with suppress(FileExistsError):
                return path, path.open("x", encoding="utf-8", newline="\n")
            number += 1
            path = folder / f"{stem}_{number}.txt"
    except OSError as error:
        raise UserError(f"{folder} cannot be written ({error.strerror}). Check --out.") from error


def _header(started_at: datetime, reading: Reading) -> list[str]:
    """What the user said about the board goes into the file, so that it need not be said again."""
    lines = [f"{RECORD_MARK}, {started_at:%Y-%m-%d}\n"]
    if reading.rate:
        lines.append(f"# Sample rate: {reading.rate:g} Hz\n")
    if unit := known_unit(reading.unit or ""):
        lines.append(f"# Unit: {unit}\n")
    return lines
