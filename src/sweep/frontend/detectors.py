"""The detectors of R peaks and of pulses. Each reads `plan.peak_channel`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.config import UnbuildableError
from sweep.frontend.filters import Butterworth
from sweep.frontend.sections import delay_seconds, section_table
from sweep.frontend.stage import FrontendPlan, FrontendStage

# The streaming detectors average the sensor's samples down to between this rate and twice it.
_WORKING_RATE_HZ = 120
_LOWEST_RATE_HZ = 40
_REFRACTORY_SECONDS = 0.2
# They learn the height of a beat for this long, and never tell of a peak that is older.
_LEARNING_SECONDS = 2.0
# Until a shape has been seen for this long, it may be that of a burst of artefacts.
_LASTING_SECONDS = 15.0
# SW_QRS_POINTS.
_SHAPE_POINTS = 10
_PULSE_RATE_HZ, _LOWEST_PULSE_RATE_HZ = 50, 10


@dataclass(frozen=True)
class Detector:
    """A detector's stage, and the times that later stages must allow for."""

    stage: FrontendStage
    #: From one peak to the next, at least.
    refractory_seconds: float = _REFRACTORY_SECONDS
    #: From R until it is told, at most.
    latency_seconds: float = 0.0
    #: Whether it searches each finished window, and not the sensor's stream.
    reads_frame: bool = False


def detector(plan: FrontendPlan) -> Detector:
    """The detector that the plan names."""
    return _DESIGNS[plan.detector](plan)


def _threshold(plan: FrontendPlan) -> Detector:
    hold_off_seconds = 0.4
    config = {
        "channel": plan.peak_channel,
        "level": 0.713,
        "hold_off": round(hold_off_seconds * plan.rate_hz),
        "step": float(1 / plan.ratio),
    }
    return Detector(FrontendStage("threshold", config), hold_off_seconds, reads_frame=True)


def _pan_tompkins(plan: FrontendPlan) -> Detector:
    rate_hz = _working_rate_hz(plan)
    band = Butterworth(5.0, 15.0, 2).sections(rate_hz)
    width = round(0.15 * rate_hz)
    # The envelope peaks when its window holds the whole complex.
    lag_seconds = delay_seconds(band, rate_hz) + (width + 1) / 2 / rate_hz
    qrs = _qrs(plan, lag_seconds, reach_seconds=0.08)
    config = {
        "qrs": qrs,
        "poles": band[:, 4:],
        "gain": band[:, 0].prod(),
        "width": width,
        "threshold": 0.3,
        "search_back": 0.5,
    }
    stage = FrontendStage("pan_tompkins", config, state=True, buffer_floats=qrs["history"] + width)
    return Detector(stage, latency_seconds=_LEARNING_SECONDS)


def _hilbert(plan: FrontendPlan) -> Detector:
    rate_hz = _working_rate_hz(plan)
    half = round(0.06 * rate_hz)
    # Half a sample off the grid, so that it cancels the half sample of the first difference.
    transformer = np.hamming(2 * half) / (np.pi * (np.arange(-half, half) + 0.5))
    kernel = np.convolve(transformer, [1, -1])
    qrs = _qrs(plan, half / rate_hz, reach_seconds=0.03)
    config = {"qrs": qrs, "kernel": kernel, "taps": len(kernel), "threshold": 0.27}
    stage = FrontendStage("hilbert", config, state=True, buffer_floats=qrs["history"])
    return Detector(stage, latency_seconds=_LEARNING_SECONDS)


def _pulse(plan: FrontendPlan) -> Detector:
    sensor_hz = plan.sensor.rate_hz
    if sensor_hz < _LOWEST_PULSE_RATE_HZ:
        raise UnbuildableError(
            f"A sensor at {sensor_hz:g} Hz cannot show a pulse. "
            f"peaks=pulse needs {_LOWEST_PULSE_RATE_HZ} Hz or more."
        )
    decimation = max(1, int(sensor_hz / _PULSE_RATE_HZ))
    rate_hz = sensor_hz / decimation
    # There is no high-pass: after each pulse of a slow heart, it would rise like another.
    smoothing = Butterworth(None, min(8.0, 0.4 * rate_hz), 2).sections(rate_hz)
    config = {
        "smoothing": section_table(smoothing),
        "channel": plan.peak_channel,
        "decimation": decimation,
        "delay": delay_seconds(smoothing, rate_hz, 2.0) * sensor_hz + (decimation - 1) / 2,
        "second": float(sensor_hz),
    }
    return Detector(FrontendStage("pulse", config, state=True), latency_seconds=1.2)


def _decimation(plan: FrontendPlan) -> int:
    return max(1, int(plan.sensor.rate_hz / _WORKING_RATE_HZ))


def _working_rate_hz(plan: FrontendPlan) -> float:
    if plan.sensor.rate_hz < _LOWEST_RATE_HZ:
        raise UnbuildableError(
            f"A sensor at {plan.sensor.rate_hz:g} Hz cannot show a QRS complex. "
            f"peaks={plan.detector} needs {_LOWEST_RATE_HZ} Hz or more."
        )
    return plan.sensor.rate_hz / _decimation(plan)


def _qrs(plan: FrontendPlan, lag_seconds: float, reach_seconds: float) -> dict[str, Any]:
    """An sw_qrs_config, for an envelope that trails the smoothed signal by `lag_seconds`."""
    rate_hz, decimation = _working_rate_hz(plan), _decimation(plan)
    smoothing = Butterworth(None, min(25.0, 0.4 * rate_hz), 2).sections(rate_hz)
    refractory, reach = round(_REFRACTORY_SECONDS * rate_hz), round(reach_seconds * rate_hz)
    centre = refractory + round(lag_seconds * rate_hz)
    # The second difference over a sixtieth of a second is nearly blind to mains hum.
    bend = max(1, round(rate_hz / 60))
    return {
        "smoothing": section_table(smoothing),
        "channel": plan.peak_channel,
        "decimation": decimation,
        "history": centre + reach + _SHAPE_POINTS // 2 * bend + 2,
        "centre": centre,
        "reach": reach,
        "refractory": refractory,
        # A little short, since the beats that it held back then leave one at a time.
        "learning": int(0.95 * _LEARNING_SECONDS * rate_hz),
        "bend": bend,
        "lasting": plan.sensor_samples(_LASTING_SECONDS),
        "lead_off": plan.sensor_samples(0.95 * _LEARNING_SECONDS),
        "second": float(plan.sensor.rate_hz),
        "delay": delay_seconds(smoothing, rate_hz) * plan.sensor.rate_hz + (decimation - 1) / 2,
    }


_DESIGNS: dict[str, Callable[[FrontendPlan], Detector]] = {
    "threshold": _threshold,
    "pan_tompkins": _pan_tompkins,
    "hilbert": _hilbert,
    "pulse": _pulse,
    "annotated": lambda plan: Detector(FrontendStage("annotated")),
}
