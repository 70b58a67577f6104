"""Floats that a table keeps in 16 bits."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def upper_halves(values: ArrayLike) -> NDArray[np.uint32]:
    """The upper 16 bits of the nearest float32 whose lower ones are zero."""
    return np.asarray((np.asarray(values, np.float32).view(np.uint32) + 0x8000) >> 16)
