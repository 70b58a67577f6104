"""The PC's end of the protocol that firmware_templates/app/sw_verify.h describes."""

import re
import struct
import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import Protocol

import numpy as np

from sweep.config import UserError
from sweep.firmware.protocol import decode
from sweep.firmware.vectors import Stimulus

_START, _PUSH, _FINISH = 1, 2, 3
_IDENTITY, _ANSWER, _DONE, _GARBLED, _NOT_STARTED = 1, 2, 3, 4, 5
_IDENTITY_WORDS = 7
_MOST_FLOATS = 24
_OVERFLOW = 0xFFFF_FFFF
_REPLY = re.compile(rb"report((?:[0-9a-f]{8}){2,})\s*$")
_LONGEST_LINE = 1 << 16
_POLL_S = 0.001
# Opening the port resets some boards, which then miss the first requests.
_RETRY_S = 0.5


class Port(Protocol):
    """A serial port, real or emulated."""

    def write(self, data: bytes) -> None: ...

    def read_all(self) -> bytes: ...


class Clock(IntEnum):
    """What a board times its answers with."""

    DWT = 0
    SYSTICK = 1
    MICROSECONDS = 2
    INSTRUCTIONS = 3


class Build(IntFlag):
    """How a board's program was built."""

    GRAPHS_FROM_ST = 1
    IN_QEMU = 2
    UNOPTIMISED = 4


@dataclass(frozen=True)
class Identity:
    """What a board says about the program that it runs."""

    #: A checksum of the bundle's sources.
    bundle: int
    #: Checksums of the constants in the board's memory: those of src/, and those of builtin/.
    tables: int
    graph_tables: int
    #: Equal for programs that were compiled for the same instruction set and floats.
    core: int
    build: Build
    clock: Clock
    #: 0 where the board does not know it.
    core_hz: int


@dataclass(frozen=True)
class Replies:
    """What a board sent back for the test signal."""

    #: Each `sw_answer`, as it lay in the board's memory.
    answers: list[bytes]
    #: Of the call that gave each answer. None where the clock overflowed.
    ticks: list[int | None]
    stack_bytes: int


class VerifyLink:
    """Sends a board its commands, and reads the replies."""

    def __init__(self, port: Port, name: str, timeout_s: float) -> None:
        self._port, self._name, self._timeout_s = port, name, timeout_s
        self._unread = b""
        self._last_text = ""

    def start(self, watched_stack_bytes: int = 0) -> Identity:
        """Put the firmware as it is after a reset. The board watches this much of its stack."""
        deadline = time.monotonic() + self._timeout_s
        while time.monotonic() < deadline:
            # The first line end closes whatever came before.
            self._port.write(b"\n" + _request(_START, [watched_stack_bytes]))
            retry = time.monotonic() + _RETRY_S
            while reply := self._receive(retry):
                kind, *words = reply
                if kind == _IDENTITY and len(words) == _IDENTITY_WORDS:
                    bundle, tables, graph_tables, core, build, clock, core_hz = words
                    if clock <= max(Clock):
                        return Identity(
                            bundle, tables, graph_tables, core, Build(build), Clock(clock), core_hz
                        )
        heard = f'It only says "{self._last_text[:60]}".' if self._last_text else "It is silent."
        raise UserError(
            f"The board on {self._name} has not answered in {self._timeout_s:g} s. {heard} "
            "Check the port and --baud, and that the board runs this bundle's `make firmware`, "
            "its Arduino example `verify`, or a project of yours with the bundle's verify files."
        )

    def play(self, signal: Stimulus, model_s: float) -> Replies:
        """`model_s` is how long the board may compute, beyond the timeout, before it replies."""
        answers: list[bytes] = []
        ticks: list[int | None] = []
        stack_bytes = 0
        for request in _requests(signal):
            self._port.write(request)
            kind = None
            while kind != _DONE:
                kind, *words = self._expect(self._timeout_s + model_s)
                if kind == _ANSWER:
                    ticks.append(None if words[0] == _OVERFLOW else words[0])
                    answers.append(struct.pack(f"<{len(words) - 1}I", *words[1:]))
            stack_bytes = words[0]
        return Replies(answers, ticks, stack_bytes)

    def _expect(self, wait_s: float) -> Sequence[int]:
        reply = self._receive(time.monotonic() + wait_s)
        if reply is None:
            raise UserError(
                f"The board on {self._name} stopped answering for {wait_s:.3g} s. Check the cable "
                "and the power. A board also stops when its stack is too small, or when ST's "
                "library finds the CRC clock off."
            )
        if reply[0] == _NOT_STARTED:
            raise UserError(
                f"The board on {self._name} was reset during the test. "
                "Check its power, its watchdog, and that its stack is large enough."
            )
        if reply[0] == _GARBLED or len(reply) < 2:
            raise UserError(
                f"The line to {self._name} loses or changes characters. "
                "Check the cable, or build the firmware for a lower baud rate and give --baud."
            )
        return reply

    def _receive(self, deadline: float) -> Sequence[int] | None:
        """The next reply without its sum, or None after the deadline. Other lines are skipped."""
        while True:
            line, ended, rest = self._unread.partition(b"\n")
            if ended:
                self._unread = rest
                if match := _REPLY.search(line):
                    data = bytes.fromhex(match[1].decode())
                    *words, total = struct.unpack(f">{len(data) // 4}I", data)
                    return words if _sum(words) == total else [_GARBLED]
                if b"report0" in line:
                    return [_GARBLED]
                if isinstance(text := decode(line), str) and text:
                    self._last_text = text
                continue
            # The time is taken first, so that a pause of this process is not the board's silence.
            is_late = time.monotonic() > deadline
            more = self._port.read_all()
            self._unread = (line + more)[-_LONGEST_LINE:]
            if is_late and b"report" not in more:
                return None
            if not more:
                time.sleep(_POLL_S)


def _requests(signal: Stimulus) -> list[bytes]:
    words = signal.samples.view(np.uint32)
    block = max(1, _MOST_FLOATS // words.shape[1])
    requests = []
    for part in np.split(words, signal.ends[:-1]):
        for at in range(0, len(part), block):
            requests.append(_request(_PUSH, part[at : at + block].ravel().tolist()))
        if signal.ends:
            requests.append(_request(_FINISH, []))
    return requests


def _request(kind: int, arguments: Sequence[int]) -> bytes:
    words = [kind, *arguments]
    return b"verify" + b"".join(b"%08x" % word for word in [*words, _sum(words)]) + b"\n"


def _sum(words: Sequence[int]) -> int:
    return sum(words) & 0xFFFF_FFFF
