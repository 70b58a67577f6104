"""Moments and quantiles over halves, quarters and eighths of the frame.

The idea is that of QUANT (Dempster, Schmidt and Webb, 2024).
"""

from itertools import product

from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.inputs.moments import ORDERS, STATISTICS, moments_stage
from sweep.frontend.stage import FrontendPlan, InputDesign

_ORDERS, _STATISTICS = ORDERS[:2], STATISTICS[:7]
_FEWEST_SAMPLES = 8


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    counts = [2, *(count for count in (4, 8) if plan.length >= count * _FEWEST_SAMPLES)]
    parts = [f"{part + 1}of{count}" for count in counts for part in range(count)]
    names = ["_".join(each) for each in product(plan.sensor.channels, _ORDERS, parts, _STATISTICS)]
    stage = moments_stage(plan, len(_ORDERS), range(2, 2 + len(parts)), len(_STATISTICS))
    return features_of_frame(stage, names)
