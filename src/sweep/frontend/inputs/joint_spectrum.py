"""One log spectrum of all channels, whitened within the frame. sw_joint_spectrum.h says why."""

from dataclasses import replace

from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.inputs.spectrum import bin_names, spectrum_stage, transform_size
from sweep.frontend.stage import FrontendPlan, InputDesign


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    stage = spectrum_stage(transform_size(plan), [])
    weights = plan.channels * (plan.channels + 3) // 2
    stage = replace(stage, name="joint_spectrum", buffer_floats=stage.buffer_floats + weights)
    return features_of_frame(stage, bin_names(plan))
