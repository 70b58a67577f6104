"""A firmware's own C, run on this machine."""

import ctypes
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.firmware.code import Code, FirmwareOutline
from sweep.frontend import Alarm, Frames
from sweep.toolchain import load_host

HRV_FIELDS = ("heart_rate_bpm", "mean_rr_ms", "sdnn_ms", "rmssd_ms")
# The probe counts in 32 bits.
_MAX_SAMPLES_PER_CALL = 1 << 20
#: An sw_answer, and the model's probabilities before smoothing.
_Result = tuple[bytes, bytes]


def answer_type(outline: FirmwareOutline) -> np.dtype[np.void]:
    """`sw_answer` of sw_api.h."""
    fields: list[Any] = [("position", "<u4"), ("quality", "<u4"), ("label", "<i4")]
    fields += [("route", "<i4"), ("probabilities", "<f4", (len(outline.classes),))]
    fields += [(name, "<f4") for name in HRV_FIELDS if outline.measures_hrv]
    return np.dtype(fields + ([("episode", "<i4"), ("usable", "<u4")] if outline.decision else []))


class FirmwareStream:
    """A `Stream` whose values are the fields of the C API's answer. It owns its state.

    The value `model_probabilities` is the model's own, before smoothing. Bundles of formats 1
    and 2 lack it.
    """

    def __init__(self, code: Code) -> None:
        self._outline = outline = code.outline
        self._library = load_host(code.sources())
        self._answer = answer_type(outline)
        sizes = (ctypes.c_uint32 * 3).in_dll(self._library, outline.named("sw_probe_sizes"))
        if sizes[1:] != [self._answer.itemsize, outline.framing.width]:
            raise UserError("The bundle's manifest does not describe its C. Export it again.")
        self._state = (ctypes.c_uint64 * (sizes[0] // 8 + 1))()
        self._result = self._function("sw_result", ctypes.c_void_p)
        self._unsmoothed = None
        if code.defines("sw_probe_model_probabilities"):
            self._unsmoothed = self._function("sw_probe_model_probabilities", ctypes.c_void_p)
        self._block: bytes | None = None
        self._lessons: dict[int, int] = {}
        self.init()

    def init(self) -> None:
        self._function("sw_init")(self._state)
        if self._block is not None and not self.load(self._block):
            raise ValueError("The firmware refuses the block.")

    def starting_from(self, block: bytes) -> Self:
        """Another stream of this firmware, which loads the block whenever it starts afresh."""
        other = copy(self)
        other._state, other._block = type(self._state)(), block
        other.init()
        return other

    def learn(self, label: int) -> bool:
        """Take the latest result's frame as this class, unless the firmware refuses."""
        return bool(self._function("sw_learn", ctypes.c_bool)(self._state, label))

    def forget(self) -> None:
        self._function("sw_forget")(self._state)

    @contextmanager
    def teaching(self, labels: Mapping[int, int]) -> Iterator[None]:
        """Meanwhile, the result at each of these positions is learnt as that class."""
        self._lessons = dict(labels)
        try:
            yield
        finally:
            self._lessons = {}

    def save(self) -> bytes:
        size = ctypes.c_uint32.in_dll(self._library, self._outline.named("sw_probe_block_bytes"))
        block = ctypes.create_string_buffer(size.value)
        self._function("sw_save", ctypes.c_uint32)(self._state, block, size)
        return block.raw

    def load(self, block: bytes) -> bool:
        return bool(self._function("sw_load", ctypes.c_bool)(self._state, block, len(block)))

    def restart(self) -> None:
        self._function("sw_restart")(self._state)

    def calibrate(self) -> None:
        self._function("sw_calibrate")(self._state)

    def push(self, samples: NDArray[np.float32]) -> Frames:
        return self._frames(self._results(samples))

    def finish(self) -> Frames:
        return self._frames(self._final_results())

    def answers(self, samples: NDArray[np.float32]) -> NDArray[np.void]:
        """The results as the C wrote them."""
        return self._answers(self._results(samples))

    def final_answers(self) -> NDArray[np.void]:
        """End a strip, and give its result as the C wrote it. Other segments give none."""
        return self._answers(self._final_results())

    def alarm_changes(self, samples: NDArray[np.float32]) -> list[tuple[int, Alarm]]:
        """Push the samples without running the model. For each that changes the alarms: how many
        have been pushed with it, and the alarms that are then on."""
        if not self._outline.alarms:
            return []
        read = self._function("sw_alarms", ctypes.c_uint32)
        return [(at, Alarm(read(self._state))) for at in self._stops("sw_probe_watch", samples)]

    def _results(self, samples: NDArray[np.float32]) -> list[_Result]:
        return [self._latest() for _ in self._stops("sw_probe_feed", samples)]

    def _stops(self, probe: str, samples: NDArray[np.float32]) -> Iterator[int]:
        """Give the probe all the samples. Each time that it stops early, how many it has taken."""
        samples = np.ascontiguousarray(samples, np.float32)
        width = self._outline.framing.width
        if samples.ndim != 2 or samples.shape[1] != width:
            raise ValueError(f"Samples must have the shape [n, {width}], not {samples.shape}.")
        feed, start, at = self._function(probe, ctypes.c_uint32), samples.ctypes.data, 0
        while count := min(len(samples) - at, _MAX_SAMPLES_PER_CALL):
            quiet = feed(self._state, ctypes.c_void_p(start + 4 * width * at), count)
            at += min(quiet + 1, count)
            if quiet < count:
                yield at

    def _final_results(self) -> list[_Result]:
        finish = self._outline.decision and self._function("sw_finish", ctypes.c_bool)
        return [self._latest()] if finish and finish(self._state) else []

    def _latest(self) -> _Result:
        answer = ctypes.string_at(self._result(self._state), self._answer.itemsize)
        if self._lessons and (position := int.from_bytes(answer[:4], "little")) in self._lessons:
            self.learn(self._lessons.pop(position))
        if not self._unsmoothed:
            return answer, b""
        size = self._answer["probabilities"].itemsize
        return answer, ctypes.string_at(self._unsmoothed(self._state), size)

    def _answers(self, results: list[_Result]) -> NDArray[np.void]:
        return np.frombuffer(bytearray().join(answer for answer, _ in results), self._answer)

    def _frames(self, results: list[_Result]) -> Frames:
        answers, own = self._answers(results), ("position", "quality", "usable")
        values = {
            name: answers[name].copy() for name in self._answer.names or () if name not in own
        }
        if self._unsmoothed:
            flat = np.frombuffer(bytearray().join(each for _, each in results), np.float32)
            values["model_probabilities"] = flat.reshape(values["probabilities"].shape)
        return Frames(answers["position"].astype(np.int64), values, answers["quality"].copy())

    def _function(self, name: str, result: Any = None) -> Any:
        function = getattr(self._library, self._outline.named(name))
        function.restype = result
        return function
