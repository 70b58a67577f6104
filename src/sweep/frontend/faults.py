"""When a channel's raw samples count as flat or clipped."""

import math
from typing import Any

from sweep.data.kinds import Kind
from sweep.frontend.stage import FrontendPlan

_FLAT_SECONDS, _CLIPPED_SECONDS = 1.0, 0.02
# A slow kind may stand for longer: for so many periods of its highest frequency.
_FLAT_PERIODS, _CLIPPED_PERIODS = 20, 0.8
# Clipping is not judged until the signal has had this long to show its range, or half a strip.
_CLIPPED_AFTER_SECONDS = 2.0
# A channel's range is that of the last one to two such periods.
_REVIEW_SECONDS = 10.0


def faults_config(plan: FrontendPlan) -> dict[str, Any]:
    """The fields of an sw_faults_config."""
    after_seconds = _CLIPPED_AFTER_SECONDS
    if plan.segment.ends_on_call:
        after_seconds = min(after_seconds, float(plan.options.strip.seconds) / 2)
    limits = ", ".join(_limits(plan, kind) for kind in plan.sensor.kinds)
    return {
        "limits": f"(const sw_limits[]){{{limits}}}",
        "clipped_after": max(1, plan.sensor_samples(after_seconds)),
        "review": max(1, plan.sensor_samples(_REVIEW_SECONDS)),
    }


def _limits(plan: FrontendPlan, kind: Kind) -> str:
    """An sw_limits. A kind whose offset has a meaning may stand still at any value."""
    if kind.keeps_offset:
        return "{SW_NO_LIMIT, SW_NO_LIMIT}"
    period_s = 1 / (kind.lowpass_hz or math.inf)
    flat_s = min(max(_FLAT_SECONDS, _FLAT_PERIODS * period_s), plan.seconds)
    clipped_s = max(_CLIPPED_SECONDS, _CLIPPED_PERIODS * period_s)
    return f"{{{max(2, plan.sensor_samples(flat_s))}, {max(4, plan.sensor_samples(clipped_s))}}}"
