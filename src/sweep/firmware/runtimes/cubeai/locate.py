"""Where ST's tool is, looked for in the order that ST's own scripts use."""

import os
import platform
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from sweep.config import UserError

_VARIABLES = ("STM32_AI_EXE", "STM_AI_EXE")
_PROGRAMS = ("stedgeai", "stm32ai")
_PACKS = "STM32Cube/Repository/Packs/STMicroelectronics/X-CUBE-AI"
_STANDALONE = {
    "Windows": "C:/ST/STEdgeAI",
    "Darwin": "/Applications/ST/STEdgeAI",
    "Linux": "/opt/ST/STEdgeAI",
}


def find_tool(configured: str | None) -> Path | None:
    """A configured path, of the program or of its folder, is the only place looked at."""
    if configured is None:
        return next(filter(None, _candidates()), None)
    if found := _program_at(Path(configured).expanduser()) or _on_path(configured):
        return found
    raise UserError(
        f"runtime.path={configured} is not a program, or a folder that holds stedgeai or stm32ai. "
        "Give the path of ST's tool, or leave runtime.path out."
    )


def places_searched() -> list[str]:
    """Where the tool was looked for, for a message."""
    variables = [f"{name} ({os.environ.get(name) or 'not set'})" for name in _VARIABLES]
    folders = [
        str(root / "<version>" / "Utilities" / system) for root in _roots() for system in _systems()
    ]
    return [*variables, "PATH", *folders]


def _candidates() -> Iterator[Path | None]:
    for name in _VARIABLES:
        # On Windows, `set NAME="path"` keeps the quotes.
        if value := os.environ.get(name, "").strip('"'):
            yield _program_at(Path(value).expanduser())
    yield from map(_on_path, _PROGRAMS)
    for root in _roots():
        installs = sorted(root.glob("*"), key=_release, reverse=True)
        yield from map(_program_at, installs)


def _program_at(path: Path) -> Path | None:
    suffix = ".exe" if platform.system() == "Windows" else ""
    folders = [path, *(path / "Utilities" / system for system in _systems())]
    files = [path, *(folder / f"{name}{suffix}" for folder in folders for name in _PROGRAMS)]
    return next((file.absolute() for file in files if file.is_file()), None)


def _on_path(name: str) -> Path | None:
    found = shutil.which(name)
    return Path(found).absolute() if found else None


def _roots() -> list[Path]:
    return [Path.home() / _PACKS, Path(_STANDALONE.get(platform.system(), _STANDALONE["Linux"]))]


def _systems() -> list[str]:
    if platform.system() == "Darwin":
        # Apple's own chips run the Intel build too.
        return ["macarm", "mac"] if platform.machine() == "arm64" else ["mac"]
    return ["windows" if platform.system() == "Windows" else "linux"]


def _release(folder: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", folder.name)]
