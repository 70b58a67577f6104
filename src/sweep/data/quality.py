"""What is wrong with a channel: gaps, flat or clipped stretches, and mains hum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.data.signal import Channel, runs

Floats = NDArray[np.float64]

_FLAT_S = 0.5
_CLIPPED_S, _CLIPPED_SAMPLES = 0.01, 3
_HUM_DB = 10
_SEGMENT_S, _MOST_SEGMENTS = 4, 500


@dataclass(frozen=True)
class Stretches:
    """How many stretches have one fault, and for how long."""

    count: int
    seconds: float
    #: Where the first one starts.
    first_s: float | None

    @classmethod
    def of(cls, bounds: NDArray[np.int64], rate_hz: float) -> "Stretches":
        """`bounds` has a [start, stop] in samples for each."""
        first_s = float(bounds[0, 0] / rate_hz) if len(bounds) else None
        return cls(len(bounds), float(np.diff(bounds).sum() / rate_hz), first_s)


@dataclass(frozen=True)
class ChannelReport:
    """What `inspect` tells of one channel."""

    name: str
    #: None where the file states none.
    unit: str | None
    sample_rate: float
    samples: int
    #: None for a channel that is one long gap.
    mean: float | None
    std: float | None
    gaps: Stretches
    #: One value for half a second or more.
    flat: Stretches
    #: Held at the channel's highest or lowest value.
    clipped: Stretches
    #: 50 or 60, where the spectrum has a line there, and how far it stands out.
    hum_hz: int | None
    hum_db: float | None


def examine(channel: Channel) -> ChannelReport:
    """Measure a channel, and find its faults."""
    values, rate_hz = channel.values, channel.rate_hz
    is_gap = np.isnan(values)
    known = values[~is_gap]
    held = runs(values[1:] == values[:-1]) + np.array([0, 1])
    lengths = held[:, 1] - held[:, 0]
    limits = [known.min(), known.max()] if len(known) and np.ptp(known) else []
    is_clipped = np.isin(values[held[:, 0]], limits) & (
        lengths >= max(_CLIPPED_SAMPLES, _CLIPPED_S * rate_hz)
    )
    is_flat = lengths >= max(_CLIPPED_SAMPLES, _FLAT_S * rate_hz)
    hum_hz, hum_db = _hum(values, rate_hz)
    return ChannelReport(
        name=channel.name,
        unit=channel.unit or None,
        sample_rate=rate_hz,
        samples=len(values),
        mean=float(known.mean()) if len(known) else None,
        std=float(known.std()) if len(known) else None,
        gaps=Stretches.of(runs(is_gap), rate_hz),
        flat=Stretches.of(held[is_flat], rate_hz),
        clipped=Stretches.of(held[is_clipped], rate_hz),
        hum_hz=hum_hz,
        hum_db=hum_db,
    )


def spectrum(values: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Welch's frequencies and power densities, from segments without gaps all over the signal."""
    from scipy.signal import periodogram

    length = min(len(values), max(2, round(_SEGMENT_S * rate_hz)))
    hop = max(length // 2, len(values) // _MOST_SEGMENTS, 1)
    segments = np.lib.stride_tricks.sliding_window_view(values, length)[::hop]
    segments = segments[~np.isnan(segments).any(axis=1)]
    if not len(segments):
        return np.empty(0), np.empty(0)
    hz, densities = periodogram(segments, rate_hz, window="hann")
    return hz, densities.mean(axis=0)


def _hum(values: Floats, rate_hz: float) -> tuple[int | None, float | None]:
    hz, density = spectrum(values, rate_hz)
    heights_db = {}
    for mains_hz in (50, 60):
        line = density[np.abs(hz - mains_hz) <= 0.5]
        around = density[(np.abs(hz - mains_hz) > 1) & (np.abs(hz - mains_hz) < 5)]
        if rate_hz > 2 * mains_hz + 2 and len(line) and len(around) and np.median(around) > 0:
            heights_db[mains_hz] = float(10 * np.log10(line.max() / np.median(around)))
    if max(heights_db.values(), default=0) < _HUM_DB:
        return None, None
    return max(heights_db.items(), key=lambda item: item[1])
