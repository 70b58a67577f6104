"""Stored answers decided again under another rule, by the firmware's own C."""

import ctypes
from ctypes import c_bool, c_float, c_int32, c_uint32, c_void_p
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.firmware.code import templates
from sweep.firmware.decision import Decision
from sweep.frontend import Framing
from sweep.frontend.inputs import input_header
from sweep.toolchain import load_host, render

# In place of a bundle's constant rule.
_VARIABLE_RULE = "extern sw_decision_rule rule;\n"
_TIMES = ("period", "longest", "smoothing", "start", "end")


def replay(
    decision: Decision,
    framing: Framing,
    classes: tuple[str, ...],
    *,
    positions: ArrayLike,
    quality: ArrayLike,
    probabilities: ArrayLike,
    restarts: ArrayLike,
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float32]]:
    """The labels, episodes and smoothed probabilities that a firmware with this decision gives.

    The arrays run over any number of stretches. `restarts` is true at the first answer of each,
    `positions` count from its start, and `probabilities` are the model's, before smoothing.
    """
    library, rule = _library(framing, len(classes))
    wanted, threshold = decision.in_samples(framing, classes), decision.threshold
    for name in (*_TIMES, "background"):
        setattr(rule, name, getattr(wanted, name))
    rule.threshold_label = classes.index(threshold.label) if threshold else -1
    rule.threshold = threshold.probability if threshold else 0.0
    rule.despite_noise_count = sum(wanted.despite_noise)
    rule.despite_noise[:] = wanted.despite_noise

    smoothed = np.array(probabilities, np.float32, order="C").reshape(-1, len(classes))
    given: list[NDArray[Any]] = [
        np.ascontiguousarray(positions, np.uint32),
        np.ascontiguousarray(quality, np.uint32),
        smoothed,
        np.ascontiguousarray(restarts, np.uint8),
    ]
    count = len(given[0])
    if any(len(array) != count for array in given):
        raise ValueError(f"Each array needs an entry for each of the {count} answers.")
    labels, episodes = np.empty((2, count), np.int64)
    library.sw_host_replay(count, *(c_void_p(a.ctypes.data) for a in (*given, labels, episodes)))
    return labels, episodes, smoothed


@cache
def _library(framing: Framing, classes: int) -> tuple[ctypes.CDLL, ctypes.Structure]:
    """The compiled decision, and the sw_decision_rule that it reads."""

    class Rule(ctypes.Structure):
        _fields_ = (
            *((name, c_uint32) for name in _TIMES),
            *(("background", c_int32), ("threshold_label", c_int32), ("threshold", c_float)),
            *(("despite_noise_count", c_uint32), ("despite_noise", c_bool * classes)),
        )

    answer = render(
        "bundle/sw_answer.h.j2",
        framing=framing,
        classes=range(classes),
        routes=(),
        measures_hrv=False,
    )
    library = load_host(
        templates("bundle", "sw_decision.h", "sw_decision.c", "sw_decision_host.c")
        | templates("frontend", "sw_frontend.h")
        | input_header()
        | {"sw_answer.h": answer, "sw_decision_rule.h": _VARIABLE_RULE}
    )
    return library, Rule.in_dll(library, "rule")
