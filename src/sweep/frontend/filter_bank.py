"""Banks of band-passes that suit a frame of any rate, since they go by its length alone."""

from itertools import pairwise

import numpy as np

from sweep.frontend.filters import Sections

#: The lower and the upper edge, in cycles per sample.
Band = tuple[float, float]

_HIGHEST = 0.48
# A band is at least so many cycles per frame wide, or its filter would not settle within one.
_FEWEST_CYCLES = 3
_MOST_OCTAVES, _MOST_NARROW_BANDS = 6, 24


def octaves(length: int) -> list[Band]:
    """The whole band, and then its octaves from the top down."""
    edges = [_HIGHEST / 2**octave for octave in range(_MOST_OCTAVES + 1)]
    kept = [(low, high) for high, low in pairwise(edges) if low * length >= _FEWEST_CYCLES]
    return [(min(1 / length, _HIGHEST / 2), _HIGHEST), *kept]


def narrow_bands(length: int) -> list[Band]:
    """Bands of equal width. They leave out the top quarter, where filters roll off."""
    top = 0.75 * 0.5
    count = int(np.clip(top * length / _FEWEST_CYCLES, 1, _MOST_NARROW_BANDS))
    return list(pairwise(((np.arange(count + 1) + 0.25) * top / count).tolist()))


def bank_sections(bands: list[Band]) -> Sections:
    """Two sections of a Butterworth band-pass for each band, one band after another."""
    from scipy import signal

    return np.vstack([signal.butter(2, band, "bandpass", fs=1, output="sos") for band in bands])
