"""The serial application around a firmware: its files, its size, and a board that emulates it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sweep.config import digest
from sweep.firmware.board import Board
from sweep.firmware.code import Code, FirmwareOutline, templates
from sweep.firmware.emulation import Emulation
from sweep.firmware.protocol import VALUE_BYTES, encode
from sweep.firmware.verify_tables import table_lists
from sweep.frontend import Framing
from sweep.toolchain import Core, Emulator, link_image, render

#: The core of every port.
PORT_CORE: Core = "cortex-m4f"
#: Flash and RAM in KB, by the name of the port's folder. A board of that name has a port.
_MEMORY_KB = {"nucleo_f303re": (512, 64), "netduinoplus2": (1024, 128)}
_BAUDS = (115_200, 230_400, 460_800, 921_600)
# A byte takes ten bits on the line, and one more is kept as a margin.
_BITS_PER_BYTE = 11
# The emulator raises no interrupt. One pushes 104 bytes with the FPU's registers; the remainder is
# for its handler and for the start-up code's frame.
_INTERRUPT_BYTES = 160
# What the linker keeps free beyond the measured stack, since another compiler may need more.
_SPARE_STACK_BYTES = 1024
_BLOCK_BYTES = 4096


@dataclass(frozen=True, kw_only=True)
class Serial:
    """The serial line's speed, and the size of its input buffer."""

    baud: int
    ring_bytes: int

    @classmethod
    def of(cls, outline: FirmwareOutline, board: Board, run: Emulation) -> Self:
        """The lowest baud rate that carries the samples, or else the highest: see `shortfall`.

        The ring buffer holds twice the input that arrives while an answer is computed and sent.
        """
        needed = needed_baud(outline.framing)
        baud = next((baud for baud in _BAUDS if baud >= needed), _BAUDS[-1])
        input_bytes_per_s = needed / _BITS_PER_BYTE
        answer_bytes = (
            80 * outline.measures_hrv + 30 * bool(outline.alarms) + 50 + 9 * len(outline.classes)
        )
        busy_s = board.seconds(run.burst_instructions) + 10 * answer_bytes / baud
        power = math.ceil(math.log2(2 * busy_s * input_bytes_per_s))
        return cls(baud=baud, ring_bytes=2 ** min(max(power, 8), 15))

    def shortfall(self, framing: Framing, speed: float = 1.0) -> str | None:
        """Why the line cannot carry the sensor's samples at this multiple of real time."""
        if (needed := needed_baud(framing) * speed) <= self.baud:
            return None
        return (
            f"{framing.pushed * framing.sensor.rate_hz * speed:g} values a second need "
            f"{needed:.0f} baud, and the serial line has {self.baud}."
        )

    def fastest_speed(self, framing: Framing) -> float:
        """The largest multiple of real time that the line carries, rounded down."""
        return math.floor(1000 * self.baud / needed_baud(framing)) / 1000


def needed_baud(framing: Framing) -> float:
    """The baud rate that just carries the samples."""
    return _BITS_PER_BYTE * VALUE_BYTES * framing.pushed * framing.sensor.rate_hz


class ApplicationSize(NamedTuple):
    """The size of the image that `make firmware` builds, as our own compiler links it."""

    flash_bytes: int
    ram_bytes: int


def port_of(board: Board) -> str | None:
    """The name of the board's port, or None if a bundle has none for it."""
    return board.name if board.name in _MEMORY_KB else None


def application_files(
    outline: FirmwareOutline, board: Board, run: Emulation, serial: Serial
) -> dict[str, str]:
    """The texts of the application and its ports, by their path in a bundle."""
    app = templates("app", "sw_app.h", "sw_app.c", "sw_decimal.h", "sw_decimal.c")
    files = outline.place("app", app | {"sw_serial.h": render("app/sw_serial.h.j2", serial=serial)})
    common = templates("boards", "sw_startup.h", "sw_startup.c", "sw_meter.c")
    files |= outline.place("boards", common)
    files |= outline.place("boards/emulator", templates("boards/emulator", "sw_port.c"))
    for port in {"netduinoplus2", port_of(board) or "netduinoplus2"}:
        flash_kb, ram_kb = _MEMORY_KB[port]
        script = render(
            "boards/image.ld.j2",
            port=port,
            flash_kb=flash_kb,
            ram_kb=ram_kb,
            stack_bytes=run.stack_bytes + _SPARE_STACK_BYTES,
        )
        sources = templates(f"boards/{port}", "sw_port.c") | {"image.ld": script}
        files |= outline.place(f"boards/{port}", sources)
    return files


def verify_files(code: Code, folder: str) -> dict[str, str]:
    """The board's end of `verify`, which knows the bundle by a checksum of its code."""
    outline = code.outline

    def lists(source_folder: str) -> list[str]:
        # `place` will put the prefix back.
        names = table_lists(code.files, source_folder)
        return ["sw" + name.removeprefix(outline.prefix) for name in names]

    identity = render(
        "app/sw_identity.h.j2",
        checksum=digest(sorted(code.files.items()))[:8],
        tables=lists("src"),
        graph_tables=lists("builtin"),
    )
    fixed = templates("app", "sw_verify.h", "sw_verify.c")
    return outline.place(folder, fixed | {"sw_identity.h": identity})


class EmulatedBoard:
    """The application in the emulator, behind the two calls of a serial port."""

    def __init__(self, code: Code, application: Mapping[str, str], core: Core) -> None:
        """`application` holds the files of app/ and of the emulator's port."""
        start, self._exchange = map(code.outline.named, ("sw_app_start", "sw_port_exchange"))
        self._emulator = Emulator(
            link_image(code.sources(application), core, (start, self._exchange))
        )
        # At worst, every two bytes of input are a sample that gives an answer.
        self._buffer_bytes = _BLOCK_BYTES * (100 + 5 * len(code.outline.classes))
        self._buffer = self._emulator.allocate(self._buffer_bytes)
        self._answers = bytearray()
        self._emulator.call(start)

    def write(self, data: bytes) -> None:
        for at in range(0, len(data), _BLOCK_BYTES):
            block = data[at : at + _BLOCK_BYTES]
            self._emulator.write(self._buffer, block)
            end = self._buffer + self._buffer_bytes
            length = self._emulator.call(self._exchange, self._buffer, len(block), end)
            self._answers += self._emulator.read(self._buffer + len(block), length)

    def read_all(self) -> bytes:
        answers, self._answers = bytes(self._answers), bytearray()
        return answers

    @property
    def stack_bytes(self) -> int:
        return self._emulator.stack_bytes


def application_size(
    code: Code, port: Mapping[str, str], board: EmulatedBoard, samples: NDArray[np.float32]
) -> ApplicationSize:
    """`port` holds the files of app/, the start-up code and one port."""
    sources = code.sources(port)
    image = link_image(sources, PORT_CORE, [code.outline.named("sw_reset")], sources["image.ld"])
    board.write(encode(samples, marked=code.outline.framing.segment.follows_markers))
    return ApplicationSize(
        flash_bytes=image.flash_bytes,
        ram_bytes=image.static_ram_bytes + board.stack_bytes + _INTERRUPT_BYTES,
    )
