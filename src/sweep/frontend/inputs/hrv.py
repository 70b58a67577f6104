"""Heart rate and its variability over a window or a strip."""

import math

from sweep.frontend.detectors import detector
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

_NAMES = ("heart_rate_bpm", "mean_rr_ms", "sdnn_ms", "rmssd_ms")
# A window that holds one beat alone still has a rate, from 15 bpm up.
_LONGEST_INTERVAL_SECONDS = 4.0


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return not plan.segment.follows_peaks


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    if plan.segment.ends_on_call:
        stage = FrontendStage("strip_hrv", {"sample_ms": 1000 / plan.sensor.rate_hz}, state=True)
        return InputDesign(
            stages=(stage,), shape=(len(_NAMES),), needs=frozenset({"peaks"}), names=_NAMES
        )
    peaks = detector(plan)
    capacity = math.ceil(plan.seconds / peaks.refractory_seconds)
    config = {
        "capacity": capacity,
        "sample_ms": 1000 / plan.sensor.rate_hz,
        "longest": 0.0 if peaks.reads_frame else _LONGEST_INTERVAL_SECONDS * plan.sensor.rate_hz,
        "peaks_repeat": peaks.reads_frame,
    }
    return InputDesign(
        stages=(FrontendStage("hrv", config, state=True, buffer_floats=capacity),),
        shape=(len(_NAMES),),
        needs=frozenset({"peaks", "frame"} if peaks.reads_frame else {"peaks"}),
        names=_NAMES,
    )
