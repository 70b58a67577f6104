"""Moments and quantiles of each channel and of its steps, over the whole frame."""

from itertools import product

import numpy as np

from sweep.frontend.conditioning import Conditioning
from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

#: In the order of sw_moments.h.
STATISTICS = (
    *("mean", "log_deviation", "min", "p25", "median", "p75", "max"),
    *("skewness", "log_kurtosis", "crossings", "log_roughness"),
    *("z_min", "z_p5", "z_p25", "z_median", "z_p75", "z_p95", "z_max"),
)
#: The signal, its first difference and its second.
ORDERS = ("signal", "step", "bend")


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    names = ["_".join(words) for words in product(plan.sensor.channels, ORDERS, STATISTICS)]
    stage = moments_stage(plan, len(ORDERS), range(1, 2), len(STATISTICS))
    return features_of_frame(stage, names, has_rest_baseline=True)


def moments_stage(plan: FrontendPlan, orders: int, parts: range, statistics: int) -> FrontendStage:
    """The arguments are those of sw_moments_config."""
    dc_gains = np.broadcast_to(Conditioning.of(plan).dc_gain, plan.channels)
    config = {
        "orders": orders,
        "first_part": parts.start,
        "parts": len(parts),
        "statistics": statistics,
        "dc_gains": dc_gains.astype(np.float32),
    }
    return FrontendStage("moments", config, state=True, buffer_floats=len(STATISTICS))
