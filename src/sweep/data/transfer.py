"""Fetching files over HTTP from the first server that has them whole, resuming after a break."""

import hashlib
import logging
import re
import shutil
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

#: Says what is wrong with a file, as in "is damaged", or gives None.
Check = Callable[[Path], str | None]

_TIMEOUT_S = 30
#: The pause after each round in which no server sent anything new.
_BACK_OFF_S = (1, 2, 4, 8)
#: HTTP statuses that are worth another attempt, as are all from 500 on.
_TRY_LATER = (408, 429)
_SIZE_REQUESTS_AT_ONCE = 8
_CHUNK_BYTES = 1 << 14
#: Progress is told often at first, and less often as a slow download goes on.
_FIRST_REPORT_S, _LONGEST_SILENCE_S = 2, 30
# Sizes and ranges must count the file's own bytes.
_UNCOMPRESSED = {"Accept-Encoding": "identity"}
_log = logging.getLogger(__name__)


class DownloadError(Exception):
    """Its text is the cause, for a user."""


class _AttemptError(Exception):
    def __init__(self, cause: str, *, is_lasting: bool) -> None:
        super().__init__(cause)
        self.is_lasting = is_lasting


def has_sha256(expected: str) -> Check:
    """The check that a file has this SHA-256."""

    def check(path: Path) -> str | None:
        with path.open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
        return None if found == expected.lower() else "does not match its checksum"

    return check


class Transfer:
    """Fills a folder from servers that hold the same files. One that fails is asked last."""

    def __init__(self, name: str, servers: Sequence[str], folder: Path) -> None:
        self.name, self.servers, self.folder = name, list(servers), folder

    def fetch_all(self, checks: Mapping[str, Check]) -> None:
        """Tell the size, and then the progress. Files that are there and sound are kept."""
        missing = [file for file, check in checks.items() if not self._has(file, check)]
        if not missing:
            return
        held = {file: _length(self._part(file)) for file in missing}
        progress = _Progress(self.name, held, self._announce(missing, sum(held.values())))
        for file in missing:
            self.fetch(file, checks[file], partial(progress.update, file))
        progress.finish()

    def fetch(self, file: str, check: Check, tell: Callable[[int], None] = lambda _: None) -> None:
        """The file gets its name once it has passed the check. `tell` hears how much is there."""
        if self._has(file, check):
            return
        part, pauses_s = self._part(file), iter(_BACK_OFF_S)
        part.parent.mkdir(parents=True, exist_ok=True)
        most_bytes, causes = _length(part), {}
        untried, hopeful = [*self.servers], [*self.servers]
        while True:
            server = untried[0]
            try:
                self._attempt(server, file, check, tell)
                part.replace(self.folder / file)
                return
            except _AttemptError as error:
                causes[server] = cause = f"{file}: {error}"
                if error.is_lasting:
                    hopeful.remove(server)
                elif _length(part) > most_bytes:
                    most_bytes, pauses_s = _length(part), iter(_BACK_OFF_S)
                    _log.warning("%s. Resuming at %s.", cause, _size(most_bytes))
                    continue
            self._put_last(untried.pop(0))
            if untried:
                _log.warning("%s. Trying %s.", cause, without_password(untried[0]))
            elif hopeful and (pause_s := next(pauses_s, None)):
                _log.warning("%s. Trying again in %g s.", cause, pause_s)
                time.sleep(pause_s)
                untried = [*hopeful]
            else:
                raise DownloadError("; ".join(dict.fromkeys(causes.values())))

    def _attempt(self, server: str, file: str, check: Check, tell: Callable[[int], None]) -> None:
        import requests

        part = self._part(file)
        try:
            is_resumed = _receive(_address(server, file), part, tell)
            if (fault := check(part)) and is_resumed:
                # The bytes from before may be the wrong ones, so this server is not yet to blame.
                part.unlink()
                _receive(_address(server, file), part, tell)
                fault = check(part)
        except requests.RequestException as error:
            # The error's own text is not shown, since it may hold a password.
            if (reply := error.response) is None:
                is_malformed = isinstance(error, ValueError)
                cause = "the address is not valid" if is_malformed else _broken(error)
                raise _AttemptError(cause, is_lasting=is_malformed) from error
            is_lasting = reply.status_code < 500 and reply.status_code not in _TRY_LATER
            cause = f"HTTP {reply.status_code} {reply.reason}"
            raise _AttemptError(cause, is_lasting=is_lasting) from error
        if fault:
            part.unlink()
            raise _AttemptError(f"it {fault}", is_lasting=True)

    def _announce(self, files: Collection[str], held_bytes: int) -> int | None:
        """Tell the files' size, and stop if the disk cannot hold them."""
        total_bytes = self._total_bytes(files)
        _log.info(
            "Downloading %s of %s, %s, from %s to %s.",
            f"{len(files)} files" if len(files) > 1 else "1 file",
            self.name,
            "of unknown size" if total_bytes is None else _size(total_bytes),
            without_password(self.servers[0]),
            self.folder,
        )
        free_bytes = shutil.disk_usage(self.folder).free
        if (needed_bytes := (total_bytes or 0) - held_bytes) > free_bytes:
            raise DownloadError(
                f"it needs {_size(needed_bytes)}, and {self.folder} has {_size(free_bytes)} free"
            )
        return total_bytes

    def _total_bytes(self, files: Collection[str]) -> int | None:
        for server in self.servers:
            with (
                ThreadPoolExecutor(_SIZE_REQUESTS_AT_ONCE) as pool,
                suppress(OSError, KeyError, ValueError),
            ):
                return sum(pool.map(_stated_bytes, (_address(server, file) for file in files)))
        return None

    def _has(self, file: str, check: Check) -> bool:
        path = self.folder / file
        if path.exists() and check(path):
            path.unlink()
        return path.exists()

    def _part(self, file: str) -> Path:
        return self.folder / f"{file}.part"

    def _put_last(self, server: str) -> None:
        self.servers.sort(key=lambda each: each == server)


class _Progress:
    def __init__(self, name: str, held: Mapping[str, int], total_bytes: int | None) -> None:
        self._name, self._held, self._total_bytes = name, dict(held), total_bytes
        self._received_bytes = 0
        self._start_s = time.monotonic()
        self._next_report_s: float = _FIRST_REPORT_S

    def update(self, file: str, size_bytes: int) -> None:
        self._received_bytes += max(size_bytes - self._held[file], 0)
        self._held[file] = size_bytes
        elapsed_s = time.monotonic() - self._start_s
        if elapsed_s < self._next_report_s or not self._received_bytes:
            return
        self._next_report_s = elapsed_s + min(elapsed_s, _LONGEST_SILENCE_S)
        done_bytes, speed = sum(self._held.values()), self._received_bytes / elapsed_s
        whole, left = "", ""
        if self._total_bytes:
            left_s = max(self._total_bytes - done_bytes, 0) / speed
            whole = f" of {_size(self._total_bytes)}"
            left = f", {left_s:.0f} s left" if left_s < 120 else f", {left_s / 60:.0f} min left"
        _log.info("%s: %s%s at %s/s%s.", self._name, _size(done_bytes), whole, _size(speed), left)

    def finish(self) -> None:
        _log.info("%s: downloaded %s.", self._name, _size(sum(self._held.values())))


def _receive(address: str, part: Path, tell: Callable[[int], None]) -> bool:
    """Complete the part. Returns whether bytes from before were kept."""
    import requests

    held_bytes = _length(part)
    headers = _UNCOMPRESSED | ({"Range": f"bytes={held_bytes}-"} if held_bytes else {})
    with requests.get(address, headers=headers, timeout=_TIMEOUT_S, stream=True) as reply:
        if held_bytes and reply.status_code == 416:  # The file has no more bytes.
            return True
        reply.raise_for_status()
        # A server may ignore the range, and send the whole file.
        is_resumed = bool(held_bytes) and reply.status_code == 206
        with part.open("ab" if is_resumed else "wb") as file:
            for chunk in reply.iter_content(_CHUNK_BYTES):
                file.write(chunk)
                tell(file.tell())
    return is_resumed


def _stated_bytes(address: str) -> int:
    import requests

    reply = requests.head(address, headers=_UNCOMPRESSED, timeout=_TIMEOUT_S, allow_redirects=True)
    reply.raise_for_status()
    return int(reply.headers["Content-Length"])


def _broken(error: Exception) -> str:
    from requests.exceptions import SSLError

    if isinstance(error, SSLError):
        return "no secure connection could be made"
    # A stall in the middle of a reply is no requests.Timeout, and only its text tells.
    return "the server stalled" if "timed out" in str(error) else "the connection failed"


def _length(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _address(server: str, file: str) -> str:
    return f"{server.rstrip('/')}/{file}"


def _size(size_bytes: float) -> str:
    if size_bytes >= 1024**3:
        return f"{size_bytes / 1024**3:.1f} GB"
    if size_bytes >= 1024**2:
        return f"{size_bytes / 1024**2:.1f} MB"
    return f"{size_bytes / 1024:.0f} KB"


def without_password(url: str) -> str:
    """The URL, safe to print: a mirror may have a user name and password in it."""
    return re.sub(r"//[^/]*@", "//", url)
