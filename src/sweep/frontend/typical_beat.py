"""The stage that makes a strip's typical beat its frame. sw_typical_beat.h has the method."""

import math

from sweep.frontend.conditioning import Conditioning
from sweep.frontend.stage import FrontendPlan, FrontendStage

# The detectors tell of nearly every beat within this time of its R peak.
_TOLD_WITHIN_SECONDS = 0.55
_SLACK_SAMPLES = 4


def typical_beat_stage(plan: FrontendPlan) -> FrontendStage:
    """It needs the peaks and the stream."""
    before = round(plan.options.beat.before_seconds * plan.rate_hz)
    late = math.ceil(_TOLD_WITHIN_SECONDS * plan.rate_hz)
    ring = max(plan.length, before + late) + _SLACK_SAMPLES
    config = {
        "ring": ring,
        "before": before,
        "ratio": float(plan.ratio),
        "filter_delay": Conditioning.of(plan).filter_delay_seconds * plan.sensor.rate_hz,
    }
    floats = (plan.length + ring) * plan.channels
    return FrontendStage("typical_beat", config, state=True, buffer_floats=floats)
