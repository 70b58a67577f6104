"""A firmware linked for a core and run in the emulator, a frame at a time."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.config import UnbuildableError, UserError
from sweep.firmware.code import Code, FirmwareOutline
from sweep.firmware.stream import answer_type
from sweep.toolchain import Core, Emulator, Image, link_image

_ENTRIES = (
    *("sw_init", "sw_restart", "sw_calibrate", "sw_push", "sw_result", "sw_class_names"),
    *("sw_push_by_route", "sw_probe_sizes", "sw_probe_skim"),
)
# The C of an earlier biosweep lacks some of these.
_LATER_ENTRIES = (
    *("sw_finish", "sw_finish_by_route", "sw_probe_step"),
    *("sw_push_block", "sw_mark", "sw_alarms"),
)
_LEARNING_ENTRIES = (
    "sw_learn",
    "sw_examples",
    "sw_forget",
    "sw_save",
    "sw_load",
    "sw_probe_block_bytes",
)
_CHUNK_SAMPLES = 32
# A running mean in single precision stops changing after this many times its memory.
_SETTLING_FACTOR = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Emulation:
    """What a firmware took, and what it answered, on one signal."""

    #: Holds the whole API and the probe.
    image: Image
    state_bytes: int
    stack_bytes: int
    answers: NDArray[np.void]
    #: By route: the most instructions from a frame's last sample, or a strip's end, to its result.
    route_instructions: tuple[int, ...]
    #: From one result to the next, on the slowest route.
    period_instructions: float
    period_samples: float
    #: The longest run during which no input is read: for a result, or for a front-end batch.
    burst_instructions: int
    #: What smoothing and the episode rule add before an episode starts.
    decision_delay_samples: float


@dataclass(frozen=True)
class _Result:
    answer: bytes
    #: By route, for the call that gave the answer.
    instructions: list[int]
    samples_before: int
    #: The sum over all earlier calls that gave no result.
    quiet_instructions: int


def emulate(
    code: Code, core: Core, samples: NDArray[np.float32], ends: Sequence[int] = ()
) -> Emulation:
    """Feed the samples to a calibrating firmware, and count what each route takes.

    A strip ends after each number of samples in `ends`. Only the first strip counts for energy.
    """
    outline = code.outline
    entries = _ENTRIES + tuple(filter(code.defines, _LATER_ENTRIES))
    entries += ("sw_identity",) * (outline.identity is not None)
    entries += _LEARNING_ENTRIES * bool(outline.learning)
    image = link_image(code.sources(), core, [outline.named(name) for name in entries])
    device = _Device(outline, image, samples)
    for end in ends or [len(samples)]:
        device.push_until(end)
        if ends:
            device.finish()
    if outline.learning:
        device.learn_and_keep()
    results = device.results
    if len(results) < 2:
        raise UnbuildableError(
            "The front end gives fewer than two frames of a clean signal. "
            "Try another filter or other peaks."
        )
    # A strip begins from nothing, but the first window or beat takes longer than the others.
    start, periods = (_Result(b"", [], 0, 0), results[:1]) if ends else (results[0], results[1:])
    quiet = periods[-1].quiet_instructions - start.quiet_instructions
    period_samples = (periods[-1].samples_before - start.samples_before) / len(periods)
    worst = np.max([result.instructions for result in results], axis=0)
    # A streamed graph may still be at work on earlier samples when the window's last one arrives.
    backlog = device.longest_quiet_instructions if outline.streamed else 0
    return Emulation(
        image=image,
        state_bytes=device.state_bytes,
        stack_bytes=device.emulator.stack_bytes,
        answers=np.frombuffer(b"".join(each.answer for each in results), answer_type(outline)),
        route_instructions=tuple((worst + backlog).tolist()),
        period_instructions=(quiet + sum(max(each.instructions) for each in periods))
        / len(periods),
        period_samples=period_samples,
        burst_instructions=max(int(worst.max()), device.longest_quiet_instructions),
        decision_delay_samples=_delayed_frames(device, outline, period_samples) * period_samples,
    )


def _delayed_frames(device: "_Device", outline: FirmwareOutline, period_samples: float) -> int:
    """By how many frames the start of an episode trails a step, for the slowest class."""
    if not (decision := outline.decision):
        return 0
    rule, period = decision.in_samples(outline.framing, outline.classes), round(period_samples)
    if not rule.timed:
        return 0
    settling = math.ceil((rule.smoothing + rule.start) / period) + 1
    limit = math.ceil((_SETTLING_FACTOR * rule.smoothing + rule.start + rule.end) / period) + 2
    delays = {
        name: device.call("sw_probe_step", rule.background, label, period, settling, limit)
        for label, name in enumerate(outline.classes)
        if label != rule.background
    }
    if (threshold := decision.threshold) and delays.get(threshold.label) == limit:
        raise UserError(
            f"A smoothed probability never climbs to {threshold.probability:g}, so no episode of "
            f"{threshold.label} could start. Use a lower threshold."
        )
    # A threshold of 0 leaves the other classes no way to start.
    return max((frames for frames in delays.values() if frames < limit), default=0)


class _Device:
    """A firmware in the emulator. Its state is one struct, so restoring a copy undoes a call."""

    def __init__(
        self, outline: FirmwareOutline, image: Image, samples: NDArray[np.float32]
    ) -> None:
        self.emulator = Emulator(image)
        self._named = outline.named
        # A single route is the one that the model takes, so it needs no run of its own.
        self._forced = range(len(outline.routes)) if len(outline.routes) > 1 else ()
        sizes = self.emulator.read(self.emulator.address(self._named("sw_probe_sizes")), 8)
        self.state_bytes, self._answer_bytes = struct.unpack("<2I", sizes)
        self._state = self.emulator.allocate(self.state_bytes)
        self._first = self.emulator.allocate(samples.tobytes())
        self._stride = 4 * outline.framing.width
        self._marked = np.count_nonzero(samples[:, outline.framing.pushed :], axis=1)
        self._pushed = self._quiet_instructions = 0
        self.longest_quiet_instructions = 0
        self.results: list[_Result] = []
        self.call("sw_init")
        self.call("sw_calibrate")

    def call(self, name: str, *arguments: int) -> int:
        return self.emulator.call(self._named(name), self._state, *arguments)

    def push_until(self, end: int) -> None:
        while count := min(_CHUNK_SAMPLES, end - self._pushed):
            before = self._save()
            quiet = self.call("sw_probe_skim", self._next_sample, count)
            if quiet < count:
                self.emulator.write(self._state, before)
                self.call("sw_probe_skim", self._next_sample, quiet)
            self._count_quiet(self.emulator.instructions)
            self._pushed += quiet
            if quiet < count:
                if self._marked[self._pushed]:
                    self.call("sw_mark")
                self._run_model("sw_push", self._next_sample)
                self._pushed += 1

    def finish(self) -> None:
        self._run_model("sw_finish")

    def learn_and_keep(self) -> None:
        """Make the calls of learning, so that their stack counts."""
        at = self.emulator.address(self._named("sw_probe_block_bytes"))
        (size,) = struct.unpack("<I", self.emulator.read(at, 4))
        block = self.emulator.allocate(size)
        self.call("sw_learn", 0)
        self.call("sw_save", block, size)
        self.call("sw_load", block, size)

    def _run_model(self, name: str, *arguments: int) -> None:
        """Make a call that completes a frame: once on each forced route, and then for real."""
        before, instructions = self._save(), []
        for route in self._forced:
            self.call(f"{name}_by_route", *arguments, route)
            instructions.append(self.emulator.instructions)
            self.emulator.write(self._state, before)
        answered = self.call(name, *arguments)
        instructions = instructions or [self.emulator.instructions]
        if answered:
            answer = self.emulator.read(self.call("sw_result"), self._answer_bytes)
            self.results.append(
                _Result(answer, instructions, self._pushed, self._quiet_instructions)
            )
        else:
            self._count_quiet(max(instructions))

    def _count_quiet(self, instructions: int) -> None:
        self._quiet_instructions += instructions
        self.longest_quiet_instructions = max(self.longest_quiet_instructions, instructions)

    def _save(self) -> bytes:
        return self.emulator.read(self._state, self.state_bytes)

    @property
    def _next_sample(self) -> int:
        return self._first + self._pushed * self._stride
