"""The settings of `runtime=cubeai`, and of `runtime=auto`, which may become it."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sweep.config import UserError, parse_seconds, parse_size
from sweep.firmware.board import Board
from sweep.firmware.runtimes.builtin import Builtin
from sweep.firmware.runtimes.cubeai.locate import find_tool, places_searched
from sweep.firmware.runtimes.cubeai.runtime import CubeAi, st_target
from sweep.firmware.runtimes.cubeai.tool import Tool
from sweep.firmware.runtimes.interface import Runtime

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class CubeAiOptions:
    """The keys under `runtime`, for ST's tool."""

    path: str | None
    optimization: Literal["balanced", "time", "ram"]
    c_api: Literal["legacy", "st-ai"] | None
    timeout: str | float
    library_flash: str | int | None
    library_ram: str | int | None
    stack: str | int

    def __post_init__(self) -> None:
        parse_seconds(self.timeout, "runtime.timeout")
        parse_size(self.stack, "runtime.stack")
        for key in ("library_flash", "library_ram"):
            self._allowance_bytes(key)

    def choose(self, board: Board) -> Runtime:
        st_target(board)
        if path := find_tool(self.path):
            return self._runtime(path)
        places = "".join(f"\n  {place}" for place in places_searched())
        raise UserError(
            f"runtime=cubeai needs ST's stedgeai or stm32ai, which is in none of:{places}\n"
            "Install ST Edge AI Core or X-CUBE-AI, set runtime.path, or use runtime=builtin."
        )

    def _runtime(self, path: Path) -> CubeAi:
        tool = Tool.at(path, parse_seconds(self.timeout, "runtime.timeout"))
        if self.c_api == "st-ai" and not tool.version.is_core:
            raise UserError(
                f"{tool.version} has only the legacy C API. "
                "Leave runtime.c_api out, or install ST Edge AI Core."
            )
        return CubeAi(
            tool=tool,
            optimization=self.optimization,
            c_api=self.c_api if tool.version.is_core else None,
            library_flash_bytes=self._allowance_bytes("library_flash"),
            library_ram_bytes=self._allowance_bytes("library_ram"),
            stack_bytes=parse_size(self.stack, "runtime.stack"),
        )

    def _allowance_bytes(self, key: str) -> int | None:
        size = getattr(self, key)
        return None if size is None else parse_size(size, f"runtime.{key}")


@dataclass(frozen=True, kw_only=True)
class Auto(CubeAiOptions):
    """ST's tool where it is found and serves the board, and otherwise the builtin runtime."""

    def choose(self, board: Board) -> Runtime:
        if board.st_target is None:
            _log.info("Runtime: builtin, since %s is not an STM32.", board.name)
        elif path := find_tool(self.path):
            runtime = self._runtime(path)
            _log.info("Runtime: cubeai, with %s at %s.", runtime.tool.version, path)
            return runtime
        else:
            _log.info("Runtime: builtin, since ST's tool was not found.")
        return Builtin()
