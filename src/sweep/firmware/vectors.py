"""The signal that a firmware is measured and tested on, and the self-test that holds it."""

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sweep.firmware.code import Code, templates
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import Framing
from sweep.toolchain import Core, Emulator, link_image, load_host, render

_FRAMES = 3
# The signal goes on for about this long after the first window, and for at least one more window.
_MORE_SECONDS = 2


class MismatchError(RuntimeError):
    """The same C gave other results on another machine, or at another time."""


@dataclass(frozen=True, eq=False)
class Stimulus:
    """A synthetic signal, stored in 16 bits so that a board has room for it. It begins at rest."""

    steps: NDArray[np.int16]
    #: A power of two, so that every machine turns the steps into the same floats.
    step: float
    #: A strip ends after each of these numbers of samples. Empty for other segments.
    ends: tuple[int, ...] = ()

    @classmethod
    def of(cls, framing: Framing) -> Self:
        ends: tuple[int, ...] = ()
        if framing.segment.ends_on_call:
            # The second strip is shorter than a window.
            count = framing.strip + max(1, min(framing.before, framing.strip) * 3 // 4)
            ends = (framing.strip, count)
        elif framing.segment.periodic:
            frames = 1 + max(1, int(_MORE_SECONDS * framing.sensor.rate_hz / framing.hop))
            resting = -(-framing.calibration // framing.hop) * framing.hop
            count = resting + framing.samples_for(min(frames, 4))
        else:
            count = framing.calibration + framing.samples_for(_FRAMES)
        samples = framing.synthetic(count)
        step = 2.0 ** np.ceil(np.log2(np.abs(samples).max() / 32767))
        return cls(np.round(samples / step).astype(np.int16), float(step), ends)

    @property
    def samples(self) -> NDArray[np.float32]:
        return self.steps.astype(np.float32) * np.float32(self.step)

    def answers(self, stream: FirmwareStream) -> NDArray[np.void]:
        """What a firmware answers to it, after a call to calibrate."""
        stream.calibrate()
        if not self.ends:
            return stream.answers(self.samples)
        found = []
        for strip in np.split(self.samples, self.ends[:-1]):
            found += [stream.answers(strip), stream.final_answers()]
        return np.concatenate(found)


def self_test_files(code: Code, signal: Stimulus, answers: NDArray[np.void]) -> dict[str, str]:
    """A firmware that learns plays the signal twice, and learns its results as each class in turn.
    Between the two, what it has learnt goes through a block."""
    outline, block = code.outline, b""
    if outline.learning:
        stream, positions = FirmwareStream(code), answers["position"].tolist()
        with stream.teaching({at: n % len(outline.classes) for n, at in enumerate(positions)}):
            first = signal.answers(stream)
        block = stream.save()
        answers = np.concatenate([first, signal.answers(stream.starting_from(block))])
    vectors = render(
        "bundle/sw_vectors.h.j2",
        step=signal.step,
        steps=signal.steps,
        answers=answers,
        block=list(block),
        strips=bool(signal.ends),
    )
    fixed = templates("bundle", "sw_self_test.h", "sw_self_test.c", "sw_test_main.c")
    return outline.place("test", fixed | {"sw_vectors.h": vectors})


def run_self_test(code: Code, files: Mapping[str, str], core: Core) -> None:
    """`files` are those of the bundle's test/."""
    test, sizes, main = map(
        code.outline.named, ("sw_self_test", "sw_probe_sizes", "sw_test_main.c")
    )
    sources = code.sources(files)
    del sources[main]

    host = load_host(sources)
    words = ctypes.c_uint32.in_dll(host, sizes).value // 8 + 1
    verdicts = {"this machine": getattr(host, test)((ctypes.c_uint64 * words)())}
    emulator = Emulator(link_image(sources, core, [test]))
    # With its narrower pointers, the core needs no more state than the host.
    verdicts[f"the emulated {core}"] = emulator.call(test, emulator.allocate(8 * words))
    for machine, verdict in verdicts.items():
        if verdict:
            wrong = "values" if verdict == 1 else "classes"
            raise MismatchError(f"On {machine}, the bundle's test vectors give other {wrong}.")
