"""The two sides of a signal-to-noise ratio, measured much as WFDB's `nst` does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.data import Kind

_MOST_BLOCKS = 300
# A block of this length nearly always holds a beat.
_BEAT_BLOCK_SECONDS = 2.0


def signal_rms(signals: Sequence[NDArray[Any]], kind: Kind, rate_hz: float) -> float:
    """The RMS of one channel over several recordings. It is 0 if they hold nothing but gaps.

    An ECG counts as a sine whose peak-to-peak height is that of its QRS complexes.
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    sizes: list[float] = []
    for values in signals:
        if kind.spike_seconds:
            blocks = _blocks(values, _BEAT_BLOCK_SECONDS * rate_hz)
            width = max(2, round(kind.spike_seconds * rate_hz))
            heights = maximum_filter1d(blocks, width) - minimum_filter1d(blocks, width)
            sizes.extend(heights.max(axis=1) / np.sqrt(8))
        else:
            sizes.extend(_blocks(values, _block_samples(rate_hz)).std(axis=1))
    return float(np.median(sizes)) if sizes else 0.0


def noise_rms(values: NDArray[Any], rate_hz: float) -> float:
    """About the mean of each second, without the twentieth of the seconds at either extreme."""
    from scipy.stats import trim_mean

    return float(trim_mean(_blocks(values, _block_samples(rate_hz)).std(axis=1), 0.05))


def _block_samples(rate_hz: float) -> float:
    """A second, unless a slow sensor has too few samples in one to show a spread."""
    return max(rate_hz, 16)


def _blocks(values: NDArray[Any], samples: float) -> NDArray[np.float64]:
    """[blocks, samples] without gaps, from all over the signal."""
    length = max(1, min(len(values), round(samples)))
    blocks = values[: len(values) // length * length].reshape(-1, length)
    blocks = blocks[:: 1 + len(blocks) // _MOST_BLOCKS].astype(np.float64)
    return np.asarray(blocks[np.isfinite(blocks).all(axis=1)])
