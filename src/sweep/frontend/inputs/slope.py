"""The multitaper spectral slope of each EEG channel, from the band alone at a low rate."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import UnbuildableError
from sweep.data import Corpus
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.fft import fft_cosines
from sweep.frontend.low_pass import warn_of_low_pass, warn_once
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

Floats = NDArray[np.float64]

#: The band-pass stops this far beyond what the tapers see, which puts 50 Hz mains outside it for
#: the published band. Slow waves can be 70 dB stronger than that band.
_TRANSITION_HZ = 4.0
_ATTENUATION_DB = 100.0
#: Must equal SW_SLOPE_TAPER_START of sw_slope.h.
_TAPER_START = 1e-30
#: A loss at the top of the band that counts as leaving nothing. A slope of -4 accounts for 12 dB.
_EMPTY_DB = 35.0


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return not plan.segment.follows_peaks


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    options, channels = plan.options.slope, _channels(plan)
    half_bandwidth_hz = (options.tapers + 1) / (2 * plan.seconds)
    _check_band(plan, half_bandwidth_hz)
    passed_hz = options.high_hz - options.low_hz + 2 * half_bandwidth_hz
    taps = _band_pass((options.low_hz + options.high_hz) / 2, passed_hz, plan.rate_hz)
    # What folds back from the filter's skirts then lands outside the band.
    decimation = max(1, math.floor(plan.rate_hz / (passed_hz + _TRANSITION_HZ)))
    length = plan.length // decimation
    size = 2 ** math.ceil(math.log2(length))
    step_hz = plan.rate_hz / decimation / size
    bins = np.arange(round(options.low_hz / step_hz), round(options.high_hz / step_hz) + 1)
    config = {
        "count": len(channels),
        "channels": np.array(list(channels), np.uint16),
        "band_pass": _pairs(taps[::-1]),
        "taps": len(taps),
        "decimation": decimation,
        "length": length,
        **_tapers(length, options.tapers),
        "fft_size": size,
        "cosines": fft_cosines(size),
        "first_bin": int(bins[0]),
        "bins": len(bins),
        **_slope_weights(plan, taps, bins * step_hz, step_hz),
    }
    floats = len(channels) * (1 + len(taps) + 2 * length) + 2 * size + len(bins)
    return InputDesign(
        stages=(FrontendStage("slope", config, state=True, buffer_floats=floats),),
        shape=(len(channels),),
        names=tuple(f"{channel}_slope" for channel in channels.values()),
        has_rest_baseline=False,
        windowed=True,
    )


def review(plan: FrontendPlan, corpus: Corpus) -> None:
    """Warn of recordings that were filtered, or sampled too slowly, before they came here."""
    warn_of_low_pass(
        corpus, tuple(_channels(plan).values()), "slope.high_hz", plan.options.slope.high_hz
    )


def _channels(plan: FrontendPlan) -> dict[int, str]:
    """The names of those whose kind has this input, by their index."""
    sensor = plan.sensor
    return {c: name for c, name in enumerate(sensor.channels) if "slope" in sensor.kinds[c].inputs}


def _check_band(plan: FrontendPlan, half_bandwidth_hz: float) -> None:
    options = plan.options.slope
    band = f"{options.low_hz:g}-{options.high_hz:g} Hz"
    room_hz = min((options.high_hz - options.low_hz) / 2, options.low_hz)
    if half_bandwidth_hz > room_hz:
        raise UnbuildableError(
            f"slope.tapers={options.tapers} on {plan.seconds:g} s smooths by "
            f"{half_bandwidth_hz:.3g} Hz to each side, too much for a line over {band}. "
            "Use fewer tapers, a longer window.seconds or a wider band.",
            miss=half_bandwidth_hz / room_hz - 1,
        )
    for rate_hz, fix in (
        (plan.sensor.rate_hz, "Use faster data"),
        (plan.rate_hz, "Raise sample_rate"),
    ):
        if options.high_hz + half_bandwidth_hz > rate_hz / 2:
            raise UnbuildableError(
                f"A signal at {rate_hz:g} Hz has nothing above {rate_hz / 2:g} Hz, and the slope "
                f"over {band} needs up to {options.high_hz + half_bandwidth_hz:.3g} Hz. {fix}, or "
                "lower slope.low_hz and slope.high_hz.",
                miss=2 * (options.high_hz + half_bandwidth_hz) / rate_hz - 1,
            )


def _band_pass(centre_hz: float, width_hz: float, rate_hz: float) -> NDArray[np.complex128]:
    """A Kaiser low-pass, moved up to the band. It passes no negative frequency, and no offset."""
    from scipy import signal

    count, beta = signal.kaiserord(_ATTENUATION_DB, _TRANSITION_HZ / (rate_hz / 2))
    window, times_s = (
        signal.windows.kaiser(count, beta),
        (np.arange(count) - (count - 1) / 2) / rate_hz,
    )
    cutoffs_hz = width_hz + _TRANSITION_HZ
    taps = window * np.sinc(cutoffs_hz * times_s) * np.exp(2j * np.pi * centre_hz * times_s)
    taps *= cutoffs_hz / rate_hz
    return np.asarray(taps - window * taps.sum() / window.sum())


def _tapers(length: int, count: int) -> dict[str, Any]:
    """The constants of the recurrence by which sw_slope.c computes the Slepian tapers."""
    from scipy.linalg import eigvalsh_tridiagonal

    curvature = 1 - math.cos(math.pi * (count + 1) / length)
    index = np.arange(length)
    squares, links = ((length - 1) / 2 - index) ** 2, (index + 1) * (length - 1 - index) / 2
    top = (length - count, length - 1)
    eigenvalues = eigvalsh_tridiagonal(squares * (1 - curvature), links[:-1], "i", top)[::-1]
    eigenvalues -= (length**2 - 1) / 4

    height, flow, energy = np.full(count, _TAPER_START), np.zeros(count), np.zeros(count)
    for early in range((length + 1) // 2):
        energy += height**2 * (2 if 2 * early + 1 < length else 1)
        flow += (eigenvalues + squares[early] * curvature) * height
        height += flow / links[early]
    return {
        "tapers": count,
        "eigenvalues": eigenvalues.astype(np.float32),
        "scales": (energy**-0.5).astype(np.float32),
        "curvature": curvature,
    }


def _slope_weights(
    plan: FrontendPlan, taps: NDArray[np.complex128], hz: Floats, step_hz: float
) -> dict[str, Any]:
    """The least-squares slope as a weighted sum of log powers, and the offset that corrects it.

    The slope is linear in log power, so one constant removes the tilt that the filters add.
    """
    from scipy import signal

    _, response = signal.freqz(taps, worN=hz, fs=plan.rate_hz)
    gains = Conditioning.of(plan).gain(hz, min(_channels(plan))) * np.abs(response)
    losses_db = -20 * np.log10(np.maximum(gains, 1e-15))
    if losses_db.max() > _EMPTY_DB:
        warn_once(
            f"The front end leaves next to nothing at {hz[losses_db.argmax()]:.3g} Hz, within the "
            "slope's band. Use filter=none, notch=null and sample_rate=null, or move the band."
        )
    # A bin counts for the part of it that lies in the band, so the grid does not move the edges.
    band = plan.options.slope.low_hz, plan.options.slope.high_hz
    widths = np.clip(hz + step_hz / 2, *band) - np.clip(hz - step_hz / 2, *band)
    centred = np.log(hz) - np.average(np.log(hz), weights=widths)
    weights = widths * centred / (widths @ centred**2)
    return {"weights": weights.astype(np.float32), "offset": weights @ losses_db * np.log(10) / 10}


def _pairs(values: NDArray[np.complex128]) -> NDArray[np.float32]:
    return np.column_stack([values.real, values.imag]).astype(np.float32)
