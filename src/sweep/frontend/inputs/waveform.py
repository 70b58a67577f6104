"""The coarse waveform of each channel."""

from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

_PARTS = 32


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    parts = min(_PARTS, plan.length)
    names = [f"{channel}_{part + 1}" for channel in plan.sensor.channels for part in range(parts)]
    stage = FrontendStage("waveform", {"parts": parts}, state=True, buffer_floats=1)
    return features_of_frame(stage, names)
