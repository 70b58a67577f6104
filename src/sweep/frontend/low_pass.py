"""Finds a recorder's low-pass filter: a fall of the spectrum that is too steep for a body."""

import logging
import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.data import Corpus, Recording

Floats = NDArray[np.float64]

#: The power of EEG, and of what lies between heartbeats, falls no faster than 1 / f^4.
_STEEPEST_NATURAL = 4.0
#: For each kind of signal, the bands that are searched, and the loss beyond the natural one that
#: shows a filter there, in dB. Alpha waves and spindles have steep flanks of their own.
_SEARCHES = {"eeg": ((8, 25, 18.0), (20, math.inf, 4.0)), "ecg": ((20, math.inf, 6.0),)}
#: A filter starts where it has taken this much.
_START_LOSS_DB = 1.0
#: The length of a segment in seconds, and the quantile of the segments' power that is taken.
#: A QRS complex has a steep spectrum, so ECG is judged by the quiet segments between beats.
_SEGMENTS = {"eeg": (1.0, 0.5), "ecg": (0.25, 0.2)}
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 15, 400
#: Hum, or a notch against it, reaches this far from 50 and 60 Hz.
_MAINS_REACH_HZ = 4.5
_MOST_RECORDINGS = 60
#: A few recordings of any data set look filtered by chance.
_LEAST_SHARE = 0.1

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LowPass:
    """What a data set's channel shows."""

    #: The median over the recordings that roll off.
    from_hz: float
    recordings: int
    examined: int

    def __str__(self) -> str:
        return (
            f"rolls off from about {self.from_hz:g} Hz in {self.recordings} of {self.examined} "
            "recordings examined"
        )


def find_low_pass(values: NDArray[Any], rate_hz: float, kind: str) -> float | None:
    """The frequency from which a channel rolls off, or None. Few kinds allow a search."""
    if kind not in _SEARCHES:
        return None
    hz, level_db = _spectrum_db(values, rate_hz, kind)
    is_mains = np.minimum(np.abs(hz - 50), np.abs(hz - 60)) < _MAINS_REACH_HZ
    hz, level_db = hz[~is_mains], level_db[~is_mains]
    # A peak must not raise the level that a fall starts from, nor a dip lower the one it ends at.
    natural_db = -10 * _STEEPEST_NATURAL * np.log10(hz)
    before_db = np.minimum.accumulate(level_db) - natural_db
    after_db = np.maximum.accumulate(level_db[::-1])[::-1] - natural_db
    # The skirt of a wide notch is no fall either, since the level is back just beyond the mains.
    if len(beyond_mains := np.flatnonzero(hz > 60)):
        skirt, back = (hz > 40) & (hz < 60), beyond_mains[0]
        after_db[skirt] = np.maximum(after_db[skirt], level_db[back] - natural_db[back])
    for low_hz, high_hz, least_loss_db in _SEARCHES[kind]:
        band = (hz >= low_hz) & (hz <= high_hz)
        loss_db = np.maximum.accumulate(before_db[band]) - after_db[band]
        if len(beyond := np.flatnonzero(loss_db >= least_loss_db)):
            last_whole = np.flatnonzero(loss_db[: beyond[0]] < _START_LOSS_DB).max(initial=0)
            return float(round(hz[band][last_whole : last_whole + 2].mean()))
    return None


def corpus_low_pass(corpus: Corpus, channel: str, below_hz: float = math.inf) -> LowPass | None:
    """None unless enough of the recordings roll off below that frequency."""
    found = _by_recording(corpus, channel)
    starts_hz = [hz for hz in found if hz is not None and hz < below_hz]
    if not starts_hz or len(starts_hz) < _LEAST_SHARE * len(found):
        return None
    return LowPass(float(round(np.median(starts_hz))), len(starts_hz), len(found))


def some_recordings(corpus: Corpus) -> tuple[Recording, ...]:
    """All of a small data set, and an even sample of a large one."""
    return corpus.recordings[:: max(1, math.ceil(len(corpus.recordings) / _MOST_RECORDINGS))]


def warn_of_low_pass(corpus: Corpus, channels: tuple[str, ...], key: str, top_hz: float) -> None:
    """Warn if a band that reaches `top_hz`, as the config key `key` sets it, is filtered away."""
    for channel in channels:
        if found := corpus_low_pass(corpus, channel, top_hz):
            warn_once(
                f"{channel} {found}, as under a recorder's low-pass, and {key} reaches "
                f"{top_hz:g} Hz. The model would measure the filter there, not the brain. "
                "Lower the band, or use unfiltered recordings."
            )
            return


@cache
def warn_once(message: str) -> None:
    """A sweep designs the same front end many times."""
    _log.warning("%s", message)


@lru_cache(maxsize=256)
def _by_recording(corpus: Corpus, channel: str) -> list[float | None]:
    sensor, column = corpus.sensor, corpus.sensor.channels.index(channel)
    return [
        find_low_pass(each.samples[:, column], sensor.rate_hz, sensor.kinds[column].name)
        for each in some_recordings(corpus)
    ]


def _spectrum_db(values: NDArray[Any], rate_hz: float, kind: str) -> tuple[Floats, Floats]:
    """The spectrum of the segments that have no gap and are not flat. Empty for too few."""
    from scipy.signal import periodogram

    seconds, quantile = _SEGMENTS[kind]
    length = max(8, round(seconds * rate_hz))
    if len(values) < length:
        return np.empty(0), np.empty(0)
    hop = max(length // 2, len(values) // _MOST_SEGMENTS)
    segments = np.lib.stride_tricks.sliding_window_view(values, length)[::hop].astype(np.float64)
    segments = segments[np.ptp(segments, axis=1) > 0]
    if len(segments) < _FEWEST_SEGMENTS:
        return np.empty(0), np.empty(0)
    hz, power = periodogram(segments, rate_hz, window="blackman")
    level_db = 10 * np.log10(np.quantile(power, quantile, axis=0) + np.finfo(float).tiny)
    # The first bins lose power with the mean, and the last has only half of its own.
    return hz[2:-1], level_db[2:-1]
