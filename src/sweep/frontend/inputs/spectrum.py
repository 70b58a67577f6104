"""A coarse log spectrum of each channel, over the whole band, and a summary of it."""

from itertools import pairwise

import numpy as np

from sweep.frontend.fft import fft_cosines
from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

#: In the order of sw_spectrum.h.
_SUMMARY = ("log_power", "log_peak_bin", "log_peak_share", "log_mean_bin", "entropy", "flatness")
_MOST_SIZE, _MOST_BANDS = 256, 16


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    size = transform_size(plan)
    # Equal steps in log frequency, but none narrower than a bin.
    edges = [0, *np.unique(np.geomspace(1, size // 2, _MOST_BANDS).round().astype(int))]
    bin_hz = plan.rate_hz / size
    bands = [f"{(low + 1) * bin_hz:.3g}-{high * bin_hz:.3g}hz" for low, high in pairwise(edges)]
    own = [*_SUMMARY, *(f"{band}_{value}" for value in ("power", "share") for band in bands)]
    names = [f"{channel}_{name}" for channel in plan.sensor.channels for name in own]
    return features_of_frame(spectrum_stage(size, edges), names, has_rest_baseline=True)


def transform_size(plan: FrontendPlan) -> int:
    """The least power of two that holds the frame, within what sw_spectrum.c allows."""
    return min(_MOST_SIZE, max(4, 1 << (plan.length - 1).bit_length()))


def bin_names(plan: FrontendPlan) -> list[str]:
    """The frequency of each bin."""
    size = transform_size(plan)
    return [f"{index * plan.rate_hz / size:.4g}hz" for index in range(1, size // 2 + 1)]


def spectrum_stage(size: int, edges: list[int]) -> FrontendStage:
    """Without the edges of bands, it gives every bin."""
    config: dict[str, object] = {"size": size, "cosines": fft_cosines(size)}
    if edges:
        config |= {"bands": len(edges) - 1, "edges": np.array(edges, np.uint8)}
    return FrontendStage("spectrum", config, state=True, buffer_floats=size // 2 + len(_SUMMARY))
