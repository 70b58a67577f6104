"""A bundle's test signal run on a board: its answers checked, and its time and stack measured."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.config.caveats import Caveat
from sweep.firmware.bundle import Bundle
from sweep.firmware.runtimes import runtime_caveats
from sweep.firmware.vectors import Stimulus
from sweep.firmware.verify_link import Build, Clock, Identity, Port, Replies, VerifyLink

Verdict = Literal["exact", "inexact", "wrong", "changed"]

# The board watches this much more stack than the estimate, since another compiler may need more.
_SPARE_STACK_BYTES = 512
# A board may be this many times slower than the estimate before it counts as silent.
_SLOWDOWN_ALLOWED = 20
_EMULATOR_TIMEOUT_S = 600


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """The time and the stack that a board took."""

    #: What timed the answers: dwt, systick or microseconds.
    clock: str
    clock_mhz: float
    #: Of the slowest answer. These three are None where the clock overflowed.
    cycles: int | None
    latency_ms: float | None
    #: The board's cycles for all answers, over the emulator's instructions for the same.
    cycles_per_instruction: float | None
    stack_bytes: int
    #: Whether the stack reached the end of what was watched, and so may be deeper.
    stack_is_lower_bound: bool


@dataclass(frozen=True, kw_only=True)
class Verification:
    """Where the test signal ran, and how its answers compare."""

    board: str
    ran_on: Literal["board", "qemu", "emulator"]
    #: Whether ST's generated code ran the graphs.
    st_code: bool
    #: Whose code ran, wherever that could be mistaken.
    caveats: tuple[str, ...]
    #: `inexact` has the right classes and other values. `wrong` has another class or position.
    #: `changed` has other weights than the bundle, whatever its answers are.
    verdict: Verdict
    answers: int
    #: Between a probability and the expected one. None if the answers do not pair up.
    largest_difference: float | None
    #: These two are of the slowest answer to the test signal, in the emulator.
    instructions: int
    estimated_latency_ms: float
    estimated_cycles_per_instruction: float
    estimated_stack_bytes: int
    #: None in the emulator, and where the answers show that the firmware is not the bundle's.
    measured: Measurement | None
    #: What the figures must be read with.
    notes: tuple[str, ...]


def can_verify(bundle: Bundle) -> bool:
    """The first release wrote bundles whose application lacks the command."""
    return bundle.manifest.named("app/sw_verify.c") in bundle.files


def verify_in_emulator(bundle: Bundle) -> Verification:
    """Run the test signal on the emulated core alone."""
    emulator = _emulator(bundle)
    identity = emulator.start()
    replies = emulator.play(Stimulus.of(bundle.framing), 0)
    return _judge(bundle, identity, replies, identity, replies)


def verify_on_board(bundle: Bundle, port: Port, name: str, timeout_s: float) -> Verification:
    """`name` is the port's, and `timeout_s` the longest that the board may be silent."""
    signal = Stimulus.of(bundle.framing)
    emulator, board = _emulator(bundle), VerifyLink(port, name, timeout_s)
    own, identity = emulator.start(), board.start(_watched_stack_bytes(bundle))
    if identity.bundle != own.bundle:
        raise UserError(
            f"The board on {name} runs another bundle: its checksum is {identity.bundle:08x}, and "
            f"that of {bundle.folder} is {own.bundle:08x}. Build this one and copy it to the "
            "board, or name the bundle that the board has."
        )
    replies = board.play(signal, _SLOWDOWN_ALLOWED * bundle.footprint.latency_ms / 1000)
    # The serial application must not go on with a calibration on the test signal.
    board.start()
    return _judge(bundle, identity, replies, own, emulator.play(signal, 0))


def _emulator(bundle: Bundle) -> VerifyLink:
    return VerifyLink(bundle.emulated_board(), "the emulator", _EMULATOR_TIMEOUT_S)


def _watched_stack_bytes(bundle: Bundle) -> int:
    return (bundle.footprint.ram_parts["stack"] + _SPARE_STACK_BYTES) // 4 * 4


def _judge(
    bundle: Bundle, identity: Identity, replies: Replies, own: Identity, emulated: Replies
) -> Verification:
    """`own` and `emulated` are what the bundle's own application says in the emulator."""
    board = bundle.manifest.board
    expected = Stimulus.of(bundle.framing).answers(bundle.stream())
    verdict, difference = _compare(replies.answers, expected)
    instructions = [count or 0 for count in emulated.ticks]
    is_emulator = identity.clock == Clock.INSTRUCTIONS
    is_st = Build.GRAPHS_FROM_ST in identity.build
    if identity.tables != own.tables or (not is_st and identity.graph_tables != own.graph_tables):
        verdict = "changed"
    measured, notes = None, []
    # ST's kernels may round differently. Any other difference means that this is other code.
    if not is_emulator and (verdict == "exact" or (is_st and verdict == "inexact")):
        measured = _measure(bundle, identity, replies, sum(instructions))
        notes = _notes(bundle, identity, own, measured, expected)
    in_qemu = Build.IN_QEMU in identity.build
    return Verification(
        board=board.name,
        ran_on="emulator" if is_emulator else "qemu" if in_qemu else "board",
        st_code=is_st,
        caveats=(Caveat("with ST's code", "runtime"),)
        if is_st
        else runtime_caveats(bundle.footprint.runtime),
        verdict=verdict,
        answers=len(expected),
        largest_difference=difference,
        instructions=max(instructions),
        estimated_latency_ms=1000 * board.seconds(max(instructions)),
        estimated_cycles_per_instruction=board.cycles_per_instruction,
        estimated_stack_bytes=bundle.footprint.ram_parts["stack"],
        measured=measured,
        notes=tuple(notes),
    )


def _compare(answers: list[bytes], expected: NDArray[np.void]) -> tuple[Verdict, float | None]:
    if [len(answer) for answer in answers] != [expected.itemsize] * len(expected):
        return "wrong", None
    found = np.frombuffer(b"".join(answers), expected.dtype)
    if found.tobytes() == expected.tobytes():
        return "exact", 0.0
    difference = float(np.abs(found["probabilities"] - expected["probabilities"]).max())
    if not np.isfinite(difference):
        return "wrong", None
    is_right = all((found[name] == expected[name]).all() for name in ("position", "label"))
    return "inexact" if is_right else "wrong", difference


def _measure(
    bundle: Bundle, identity: Identity, replies: Replies, instructions: int
) -> Measurement:
    core_hz = identity.core_hz or bundle.manifest.board.clock_hz
    cycles_per_tick = core_hz / 1e6 if identity.clock == Clock.MICROSECONDS else 1
    cycles = [ticks * cycles_per_tick for ticks in replies.ticks if ticks is not None]
    is_timed = len(cycles) == len(replies.ticks) and any(cycles)
    return Measurement(
        clock=identity.clock.name.lower(),
        clock_mhz=core_hz / 1e6,
        cycles=round(max(cycles)) if is_timed else None,
        latency_ms=1000 * max(cycles) / core_hz if is_timed else None,
        cycles_per_instruction=sum(cycles) / instructions if is_timed else None,
        stack_bytes=replies.stack_bytes,
        stack_is_lower_bound=replies.stack_bytes >= _watched_stack_bytes(bundle),
    )


def _notes(
    bundle: Bundle,
    identity: Identity,
    own: Identity,
    measured: Measurement,
    expected: NDArray[np.void],
) -> list[str]:
    board, latencies_ms = bundle.manifest.board, bundle.footprint.route_latency_ms
    slowest = max(latencies_ms, key=lambda route: latencies_ms[route])
    notes = []
    if measured.cycles is None:
        notes.append(
            "The clock gave no time: it does not run, or an answer took more than SysTick's "
            "16,777,215 cycles. The Arduino example `verify` has no such limit."
        )
    if identity.core != own.core:
        notes.append(
            f"The firmware was not compiled for the {board.core} of {board.name}, or not with its "
            "kind of floats, so its timing is not that board's."
        )
    if abs(measured.clock_mhz / board.clock_mhz - 1) > 0.01:
        notes.append(
            f"The board runs at {measured.clock_mhz:g} MHz, and its file says {board.clock_mhz:g}. "
            "Change clock_mhz too."
        )
    if Build.UNOPTIMISED in identity.build:
        notes.append(
            "The firmware was compiled without optimisation, as in a Debug build, and is slower "
            "than it need be. The estimate is for -Os."
        )
    if Build.GRAPHS_FROM_ST in identity.build:
        notes.append(
            "ST's code ran the graphs. The instructions are those of biosweep's code, so the "
            "cycles per instruction hold only for this model with ST's code."
        )
    if measured.stack_bytes > bundle.footprint.ram_parts["stack"]:
        extra_bytes = measured.stack_bytes - bundle.footprint.ram_parts["stack"]
        notes.append(
            f"The stack went {extra_bytes} bytes deeper than the bundle's RAM figure allows. "
            "Another compiler can cause that, and so can an interrupt."
        )
    if bundle.manifest.routes.index(slowest) not in expected["route"]:
        notes.append(
            f"The test signal never took the slowest route, {slowest}, which is estimated at "
            f"{latencies_ms[slowest]:.3g} ms."
        )
    return notes
