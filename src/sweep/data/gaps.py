"""Missing samples: short runs are bridged as the firmware does it, and the rest are gaps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.data.signal import runs


def bridge(
    samples: NDArray[np.float32], longest: int = 0, breaks: Sequence[int] = ()
) -> NDArray[np.float32]:
    """A channel holds its last value through `longest` missing samples or fewer.

    What stays missing in one channel is then NaN in all. A run is not bridged where it touches
    one of the `breaks`, the samples at which the recording was interrupted for an unknown time.
    """
    if np.isfinite(samples).all():
        return samples
    samples = samples.copy()
    for values in samples.T if longest else ():
        for start, stop in runs(~np.isfinite(values)).tolist():
            is_short = start > 0 and stop - start <= longest
            if is_short and not any(start - 1 <= at <= stop for at in breaks):
                values[start:stop] = values[start - 1]
    samples[~np.isfinite(samples).all(axis=1)] = np.nan
    return samples
