"""Features of the heart's rhythm over a strip or a window. docs/features.md defines each."""

import math

from sweep.config import UnbuildableError
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.detectors import detector
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

# The feature NAME is the C function sw_rhythm_NAME.
_OF_INTERVALS = (
    *("rr_median_s", "rr_mean_s", "rr_longest_s", "rr_p10", "rr_p90", "rr_iqr"),
    *("step_median", "step_p75", "pnn50", "lag2_step_median"),
    *("lag1_correlation", "lag2_correlation", "nearest_pair", "prematurity"),
)
_OF_SHAPES = (
    *("usual_rr_min", "usual_rr_max", "usual_rr_deviation"),
    *("usual_rise", "usual_fall", "usual_step_median", "usual_step_outlier"),
    *("early_usual_share", "early_unusual_share", "prematurity_usual", "prematurity_unusual"),
    *("earliest_p_correlation", "earliest_noise", "earliest_roughness"),
    *("p_correlation_median", "p_correlation_p25", "p_height", "p_time_s", "p_to_noise"),
    *("q_depth", "s_depth", "qrs_width_s", "qrs_area", "st_level", "t_height"),
    *("usual_share", "qrs_correlation_p25", "noise_median", "noise_p90"),
)
FEATURES = _OF_INTERVALS + _OF_SHAPES

# As in sw_rhythm_beats.h.
_MOST_BEATS, _SHAPE_FLOATS = 64, 12
_BEFORE_R_SECONDS, _AFTER_R_SECONDS = 0.3, 0.42
_LOWEST_RATE_HZ = 40
# Time for three beats at 70 bpm, the last of which must be complete.
_SHORTEST_WINDOW_SECONDS = 3


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return not plan.segment.follows_peaks


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    _check(plan)
    # A pulse has no P wave or QRS complex.
    names = FEATURES if plan.has_heartbeats else _OF_INTERVALS
    wanted = set(names) if used is None else {names[index] for index in used}
    has_shapes = not wanted.isdisjoint(_OF_SHAPES)
    peak_detector, conditioning = detector(plan), Conditioning.of(plan)
    capacity = _MOST_BEATS
    if not plan.segment.ends_on_call:
        capacity = min(capacity, math.ceil(plan.seconds / peak_detector.refractory_seconds))
    # The newest resampled sample may be up to one period old.
    wait_seconds = _AFTER_R_SECONDS + conditioning.delay_seconds + 1 / plan.rate_hz
    history_seconds = _BEFORE_R_SECONDS + max(wait_seconds, peak_detector.latency_seconds)
    history = math.ceil(history_seconds * plan.rate_hz) + 2 if has_shapes else 0
    functions = (f"sw_rhythm_{name}" if name in wanted else "NULL" for name in FEATURES)
    config = {
        "features": "{\n    " + ",\n    ".join(functions) + ",\n}",
        "compare_shapes": "sw_rhythm_compare_shapes" if has_shapes else "NULL",
        "channel": plan.peak_channel,
        "capacity": capacity,
        "history": history,
        "strips": plan.segment.ends_on_call,
        "sensor_hz": float(plan.sensor.rate_hz),
        "resampled_hz": float(plan.rate_hz),
        "filter_delay": conditioning.filter_delay_seconds * plan.sensor.rate_hz,
        "wait": wait_seconds * plan.sensor.rate_hz,
        "least_wait": int(wait_seconds * plan.sensor.rate_hz),
    }
    floats = capacity * (3 + has_shapes * _SHAPE_FLOATS) + history
    return InputDesign(
        stages=(FrontendStage("rhythm", config, state=True, buffer_floats=floats),),
        shape=(len(names),),
        needs=frozenset({"peaks", "stream"} if has_shapes else {"peaks"}),
        names=names,
    )


def _check(plan: FrontendPlan) -> None:
    if detector(plan).reads_frame:
        raise UnbuildableError(
            f"peaks={plan.detector} searches whole windows, and the rhythm input follows the beats "
            "as they come. Use peaks=pan_tompkins or peaks=hilbert."
        )
    if plan.has_heartbeats and plan.rate_hz < _LOWEST_RATE_HZ:
        raise UnbuildableError(
            f"At {plan.rate_hz:g} Hz, the rhythm input cannot see the shape of a beat. "
            f"Use a sample_rate of {_LOWEST_RATE_HZ} or more.",
            miss=1 - plan.rate_hz / _LOWEST_RATE_HZ,
        )
    if not plan.segment.ends_on_call and plan.seconds < _SHORTEST_WINDOW_SECONDS:
        raise UnbuildableError(
            f"A window of {plan.seconds:g} s holds too few beats for the rhythm input. "
            f"Make window.seconds {_SHORTEST_WINDOW_SECONDS} or more.",
            miss=1 - plan.seconds / _SHORTEST_WINDOW_SECONDS,
        )
