"""The table of sw_fft.c."""

import numpy as np
from numpy.typing import NDArray


def fft_cosines(size: int) -> NDArray[np.float32]:
    """The quarter of a cosine wave that a transform of `size` values needs."""
    return np.sin(2 * np.pi * np.arange(size // 4, -1, -1) / size).astype(np.float32)
