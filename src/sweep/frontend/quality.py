"""The stage that tells a usable signal from noise. sw_quality*.h describe the method."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.frontend.filters import Notch, design_sections
from sweep.frontend.options import FrontendOptions
from sweep.frontend.sections import section_table
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

#: SW_QUALITY_SLOTS, and the shortest that a slot gets.
SLOTS, SLOT_SECONDS = 32, 0.25

#: SW_QUALITY_ECG_RATE_HZ and SW_QUALITY_ECG_STEP.
_ECG_RATE_HZ, _ECG_STEP = 120, 1 << 20
_ECG_SMOOTHING_HZ = 35.0
#: The most that smoothing takes from a beat: over its size, and over what it takes from a step.
_ECG_MOST_SPIKE, _ECG_SPIKE_OVER_STEP = 1.2, 1.75
#: Below this rate, a QRS complex can be as narrow as a spike of one sample.
_ECG_SPIKES_SHOW_HZ = 100

_EEG_BLOCK_SECONDS = 1.0
_EEG_SLOW_HZ, _EEG_FAST_HZ = 1.0, 30.0
#: A block is noisy once its share of fast power is this part of that of pure hum or white noise.
_EEG_MOST_FAST = 0.6
#: It is drift if that share is below that of a sine of this frequency.
_EEG_DRIFT_HZ = 1.5
#: The floats in an sw_quality_eeg_channel.
_EEG_CHANNEL_FLOATS = 10


def design(plan: FrontendPlan) -> InputDesign:
    """The quality stages, as a design that gives no values."""
    return InputDesign(early=quality_stages(plan), stages=(), shape=(0,), needs=frozenset())


def quality_stages(plan: FrontendPlan) -> tuple[FrontendStage, ...]:
    """Each stage that the channels' kinds name, for the channels of those kinds."""
    # The log must still hold all of a window, or a beat that has had to wait.
    needed = math.ceil(plan.segment.remembered_seconds(plan) * plan.sensor.rate_hz / (SLOTS - 1))
    log = {
        "slot": max(1, needed, plan.sensor_samples(SLOT_SECONDS)),
        "least_usable": plan.segment.least_usable,
        "beats": plan.segment.follows_peaks,
    }
    channels: dict[str, list[int]] = {}
    for channel, kind in enumerate(plan.sensor.kinds):
        if kind.quality_stage:
            channels.setdefault(kind.quality_stage, []).append(channel)
    return tuple(
        _DESIGNS[name](plan, log | {"bit": 1 << index}, own)
        for index, (name, own) in enumerate(channels.items())
    )


def removed_mains_hz(options: FrontendOptions) -> float | None:
    """The frequency of the hum that these options remove, if any."""
    return options.notch or getattr(options.filter, "mains_hz", None)


def _ecg(plan: FrontendPlan, log: dict[str, Any], channels: list[int]) -> FrontendStage:
    rate_hz = plan.sensor.rate_hz
    smoothing, most_spike = _share(_ECG_SMOOTHING_HZ, rate_hz), _ECG_MOST_SPIKE
    if rate_hz >= _ECG_SPIKES_SHOW_HZ:
        # At a low rate, smoothing takes little from any wave, and the limit must follow.
        most_spike = min(most_spike, _ECG_SPIKE_OVER_STEP * (1 - smoothing**2))
    phase_step = round(_ECG_STEP * _ECG_RATE_HZ / rate_hz)
    config = {
        "log": log,
        "channel": channels[0],
        "smoothing": smoothing,
        "phase_step": phase_step,
        "per_phase": 1 / phase_step,
        "most_spike": most_spike,
    }
    return FrontendStage("quality_ecg", config, state=True)


def _eeg(plan: FrontendPlan, log: dict[str, Any], channels: list[int]) -> FrontendStage:
    rate_hz = plan.sensor.rate_hz
    fast = _share(_EEG_FAST_HZ, rate_hz)

    def passed(hz: ArrayLike) -> float:
        """The mean power that passes two high-passes, each of which takes off a running mean."""
        delay = np.exp(-2j * np.pi * np.asarray(hz) / rate_hz)
        return float(np.mean(np.abs(1 - fast / (1 - (1 - fast) * delay)) ** 4))

    of_white_noise, of_hum = passed(np.linspace(0, rate_hz / 2, 200)), passed(min(50, rate_hz / 2))
    config: dict[str, Any] = {
        "log": log,
        "count": len(channels),
        "channels": np.array(channels, np.uint16),
        "block": max(2, plan.sensor_samples(_EEG_BLOCK_SECONDS)),
        "slow": _share(_EEG_SLOW_HZ, rate_hz),
        "fast": fast,
        "least_fast": passed(_EEG_DRIFT_HZ),
        "most_fast": _EEG_MOST_FAST * min(of_white_noise, of_hum),
    }
    # Raw EEG often has more hum than brain in it, which does no harm once a notch removes it.
    mains_hz = removed_mains_hz(plan.options)
    if mains_hz and len(notch := design_sections(Notch(mains_hz, quality=10), rate_hz)):
        config["notch"] = section_table(notch)
    floats = _EEG_CHANNEL_FLOATS * len(channels)
    return FrontendStage("quality_eeg", config, state=True, buffer_floats=floats)


def _share(corner_hz: float, rate_hz: float) -> float:
    """The weight of a new sample in a running mean with this corner frequency."""
    return 1 - math.exp(-2 * math.pi * corner_hz / rate_hz)


_DESIGNS = {"quality_ecg": _ecg, "quality_eeg": _eeg}
