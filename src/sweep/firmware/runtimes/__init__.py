"""What runs a program's graphs on the board: our compiler's code, or ST's."""

from sweep.firmware.runtimes.builtin import Builtin
from sweep.firmware.runtimes.cubeai import Auto, CubeAiOptions, ToolError
from sweep.firmware.runtimes.interface import Analysis, Export, GraphSizes, Runtime

__all__ = [
    "Analysis",
    "Auto",
    "Builtin",
    "CubeAiOptions",
    "Export",
    "GraphSizes",
    "Runtime",
    "ToolError",
]
