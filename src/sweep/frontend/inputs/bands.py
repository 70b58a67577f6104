"""Zanetti's 17 features of each EEG channel, after blink removal and a band-pass."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import UnbuildableError
from sweep.data import Corpus
from sweep.frontend.low_pass import warn_of_low_pass
from sweep.frontend.sections import section_table
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

#: In the order of sw_feature.
FEATURES = (
    *("deviation", "activity", "mobility", "complexity", "skewness", "kurtosis"),
    *("theta", "alpha", "beta", "theta_share", "alpha_share", "beta_share"),
    *("theta_over_alpha", "alpha_over_beta", "shannon", "tsallis", "renyi"),
)
#: What `bands.log` applies to: the amplitude, the powers, and their shares and ratios.
_LOGGED_FEATURES = FEATURES[:2] + FEATURES[6:14]
#: The floats in an sw_summary.
_SUMMARY_FLOATS = 32
#: Electrodes that see blinks, the best first.
_NEAR_THE_EYES = ("fp", "af", "f7", "f8", "f3", "f4", "fz")
_BLINK_BAND_HZ = (0.5, 30.0)
_SHORTEST_BATCH_SECONDS = 0.5
#: In a window whose batches cannot end with it.
_FREE_BATCHES = 4


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return plan.segment.periodic or plan.segment.ends_on_call


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    options, channels = plan.options.bands, _channels(plan)
    names = tuple(f"{channel}_{name}" for channel in channels.values() for name in FEATURES)
    _check_rate(plan)
    batch, window, hop = _batches(plan)
    lanes = _lanes(plan, tuple(range(len(names))) if used is None else used)
    open_windows = math.ceil(window / hop) if hop else 1
    narrow = _band_pass(options.low_hz, options.high_hz, options.order, plan.rate_hz)
    config = {
        "lanes": len(lanes),
        "channels": np.array(list(channels), np.uint16)[list(lanes)],
        "places": np.array(list(lanes), np.uint16),
        "wanted": np.array(list(lanes.values()), np.uint32),
        "logarithms": sum(1 << FEATURES.index(name) for name in _LOGGED_FEATURES)
        if options.log
        else 0,
        "window": window,
        "hop": hop,
        "open_windows": open_windows,
        "narrow_band": narrow,
        "narrow_sections": len(narrow),
        "summary": _summary(plan, batch),
    }
    lane_floats, shared_floats = batch + 2 + 2 * len(narrow) + open_windows * _SUMMARY_FLOATS, 0
    if options.blinks:
        wide, blinks = _band_pass(*_BLINK_BAND_HZ, 2, plan.rate_hz), _blinks(plan)
        config |= {"wide_band": wide, "wide_sections": len(wide), "blinks": blinks}
        lane_floats, shared_floats = lane_floats + 2 * len(wide), batch + blinks["smoother_reach"]
    config["lane_floats"] = lane_floats
    floats = len(lanes) * lane_floats + shared_floats
    stage = FrontendStage("bands", config, state=True, buffer_floats=floats)
    return InputDesign(stages=(stage,), shape=(len(names),), names=names)


def review(plan: FrontendPlan, corpus: Corpus) -> None:
    """Warn of recordings that were filtered before they came here."""
    key, top_hz = max(_tops_hz(plan).items(), key=lambda item: item[1])
    warn_of_low_pass(corpus, tuple(_channels(plan).values()), key, top_hz)


def _tops_hz(plan: FrontendPlan) -> dict[str, float]:
    """The upper edge of each band, by config key."""
    options = plan.options.bands
    return {"bands.high_hz": options.high_hz} | {k: hz[1] for k, hz in options.rhythms.items()}


def _check_rate(plan: FrontendPlan) -> None:
    for key, top_hz in _tops_hz(plan).items():
        if top_hz >= plan.rate_hz / 2:
            raise UnbuildableError(
                f"{key} reaches {top_hz:g} Hz, and a signal at {plan.rate_hz:g} Hz ends at "
                f"{plan.rate_hz / 2:g} Hz. Raise sample_rate, or lower the band.",
                miss=2 * (top_hz + 1) / plan.rate_hz - 1,
            )


def _channels(plan: FrontendPlan) -> dict[int, str]:
    """The names of those whose kind has this input, by their index."""
    sensor = plan.sensor
    return {c: name for c, name in enumerate(sensor.channels) if "bands" in sensor.kinds[c].inputs}


def _batches(plan: FrontendPlan) -> tuple[int, int, int]:
    """The samples in a batch, and the batches in a window and in a hop."""
    longest = round(plan.options.bands.batch_seconds * plan.rate_hz)
    if plan.segment.ends_on_call:
        # A strip has no windows: all its batches go into one summary.
        return longest, 0, 0
    shortest = max(4, math.ceil(_SHORTEST_BATCH_SECONDS * plan.rate_hz))
    hop = plan.sensor_hop * plan.ratio
    common = math.gcd(plan.length, int(hop)) if hop.denominator == 1 else 1
    for batch in range(longest, shortest - 1, -1):
        if common % batch == 0:
            return batch, plan.length // batch, int(hop) // batch
    # No batch divides both. The batches then keep their own time, and a window takes the latest
    # that are complete. Short ones keep that from lagging much.
    length = math.floor(plan.sensor_samples(plan.seconds) * plan.ratio)
    count = max(math.ceil(length / longest), min(_FREE_BATCHES, length // shortest), 1)
    return max(2, length // count), count, 1


def _lanes(plan: FrontendPlan, used: tuple[int, ...]) -> dict[int, int]:
    """The channels to process, each with a mask of its features. The first shows the blinks."""
    names = tuple(_channels(plan).values())
    lanes = {_blink_channel(names): 0} if plan.options.bands.blinks else {}
    for channel, feature in (divmod(index, len(FEATURES)) for index in sorted(used)):
        lanes[channel] = lanes.get(channel, 0) | 1 << feature
    return lanes


def _blink_channel(names: tuple[str, ...]) -> int:
    plain = [name.lower().removeprefix("eeg").strip() for name in names]
    near = (i for site in _NEAR_THE_EYES for i, name in enumerate(plain) if name.startswith(site))
    return next(near, 0)


def _blinks(plan: FrontendPlan) -> dict[str, Any]:
    from scipy import signal

    reach = max(2, round(20 / 256 * plan.rate_hz))  # published: 41 points at 256 Hz
    return {
        "smoother": signal.savgol_coeffs(2 * reach + 1, 3).astype(np.float32),
        "smoother_reach": reach,
        "energy_reach": round(0.05 * plan.rate_hz),
        "before": round(0.1 * plan.rate_hz),
        "after": round(0.4 * plan.rate_hz),
        "min_height": float(plan.options.bands.blink_height),
    }


def _summary(plan: FrontendPlan, batch: int) -> dict[str, Any]:
    bins = np.arange(batch // 2 + 1)
    hz = bins * plan.rate_hz / batch
    bands = []
    for key, (low_hz, high_hz) in plan.options.bands.rhythms.items():
        bands.append(bins[(hz >= low_hz) & (hz < high_hz)])
        if not len(bands[-1]):
            raise UnbuildableError(
                f"Batches of {batch / plan.rate_hz:g} s resolve no frequency in "
                f"{key}=[{low_hz:g},{high_hz:g}]. Widen the band, or use longer batches."
            )
    turn = 2 * math.pi / batch
    return {
        "length": batch,
        "turn_cos": math.cos(turn),
        "turn_sin": math.sin(turn),
        "goertzel": np.append(2 * np.cos(turn * np.hstack(bands)), 0).astype(np.float32),
        "band_sizes": np.array([len(band) for band in bands], np.uint16),
        "odd_bands": sum(int(band[0]) % 2 << index for index, band in enumerate(bands)),
    }


def _band_pass(low_hz: float, high_hz: float, order: int, rate_hz: float) -> NDArray[np.float32]:
    """A Butterworth filter, which needs no upper edge if the signal ends below it."""
    from scipy import signal

    edges = ((low_hz, high_hz), "bandpass") if high_hz < rate_hz / 2 else (low_hz, "highpass")
    return section_table(signal.butter(order, *edges, fs=rate_hz, output="sos"))
