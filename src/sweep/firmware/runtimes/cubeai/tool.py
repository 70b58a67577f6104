"""Calling ST's tool: no shell, a time limit, folders of its own, and a cache."""

import logging
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from sweep.config import cached, digest
from sweep.firmware.runtimes.cubeai.errors import ToolError
from sweep.firmware.runtimes.cubeai.report import (
    Report,
    is_report,
    raise_reported_failure,
    read_report,
    read_text,
)
from sweep.firmware.runtimes.cubeai.version import Version, later_version, parse_version

_log = logging.getLogger(__name__)

Command = Literal["analyze", "generate"]
_LINES_SHOWN = 20
# What is kept of the generated files. ST's licence must stay with its code.
_GENERATED = ("*.[ch]", "LICENSE*")


@dataclass(frozen=True)
class Result:
    """What one call of the tool gave."""

    report: Report
    #: The C that `generate` wrote and its licence, by file name.
    sources: Mapping[str, str]


@dataclass(frozen=True)
class Tool:
    """One installed copy of ST's tool."""

    path: Path
    version: Version
    timeout_seconds: float

    @classmethod
    def at(cls, path: Path, timeout_seconds: float) -> Self:
        """Asks the program for its version."""
        arguments = [str(path), "--version"]
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            console = Path(folder, "console.txt")
            try:
                _check_status(_run(arguments, console, timeout_seconds))
                if version := parse_version(read_text(console)):
                    return cls(path, version, timeout_seconds)
                if version := later_version(read_text(console)):
                    _log.warning(
                        "%s is a version of ST's tool that biosweep does not know. It is called "
                        "as the newest known one is, so check its sizes against its report.",
                        version,
                    )
                    return cls(path, version, timeout_seconds)
                raise ToolError("The program did not print a version of ST's tool.")
            except ToolError as error:
                raise _with_evidence(error, arguments, console) from None

    def call(self, command: Command, model: bytes, name: str, flags: Sequence[str]) -> Result:
        """Only a run that succeeded is kept."""
        # The tool can measure its library only with this compiler, which may be installed later.
        compiler = shutil.which("arm-none-eabi-gcc")
        call = (str(self.path), self.version, command, name, list(flags))
        key = digest(model, call, compiler, _GENERATED)
        entry = cached("cubeai", key, lambda kept: self._call(command, model, name, flags, kept))
        sources = {path.name: read_text(path) for path in _generated(entry)}
        return Result(read_report(entry), sources)

    def _call(
        self, command: Command, model: bytes, name: str, flags: Sequence[str], kept: Path
    ) -> None:
        with tempfile.TemporaryDirectory(prefix="cubeai", ignore_cleanup_errors=True) as folder:
            file, workspace, output, console = (
                Path(folder, part)
                for part in ("model.tflite", "workspace", "output", f"{command}_stdout.txt")
            )
            file.write_bytes(model)
            workspace.mkdir()
            output.mkdir()
            arguments = [str(self.path), command, "-m", str(file), "--name", name]
            arguments += ["--workspace", str(workspace), "--output", str(output), *flags]
            try:
                status = _run(arguments, console, self.timeout_seconds)
                # Some versions leave their JSON in the workspace.
                found = [console, *workspace.rglob("*"), *output.rglob("*")]
                reports = {path.name: path for path in found if is_report(path)}
                raise_reported_failure({name: read_text(path) for name, path in reports.items()})
                _check_status(status)
                for path in [*reports.values(), *_generated(output)]:
                    shutil.copy(path, kept)
                read_report(kept)
                if command == "generate" and not (kept / f"{name}.h").is_file():
                    raise ToolError(f"ST's tool did not write {name}.h.")
            except ToolError as error:
                raise _with_evidence(error, arguments, console) from None


def _generated(folder: Path) -> list[Path]:
    return sorted(path for glob in _GENERATED for path in folder.rglob(glob) if path.is_file())


def _run(arguments: list[str], console: Path, timeout_seconds: float) -> int:
    """The exit status. Output goes to a file, since a pipe stays open while any child lives."""
    with console.open("wb") as file:
        try:
            process = subprocess.Popen(
                arguments, cwd=console.parent, stdin=subprocess.DEVNULL, stdout=file, stderr=file
            )
        except OSError as error:
            raise ToolError(f"ST's tool could not be started: {error.strerror}.") from None
    try:
        return process.wait(timeout_seconds)
    except subprocess.TimeoutExpired:
        raise ToolError(
            f"ST's tool did not finish in {timeout_seconds:g} s, which is runtime.timeout."
        ) from None
    finally:
        if process.poll() is None:
            _kill_with_children(process)


def _kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    """The program is a launcher, and a child does the work."""
    import psutil

    with suppress(psutil.Error):
        for child in psutil.Process(process.pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
    process.kill()
    process.wait()


def _check_status(status: int) -> None:
    if status:
        how = f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"
        raise ToolError(f"ST's tool {how}.")


def _with_evidence(error: ToolError, arguments: list[str], console: Path) -> ToolError:
    lines = [line.rstrip() for line in read_text(console).splitlines() if line.strip()]
    said = [line for line in lines if "%|" not in line][-_LINES_SHOWN:]  # no progress bars
    output = "".join(f"\n    {line}" for line in said) or " none"
    return ToolError(
        f"{error}\n  command: {shlex.join(arguments)}\n  output:{output}\n"
        "Repair the tool, name another with runtime.path, or use runtime=builtin."
    )
