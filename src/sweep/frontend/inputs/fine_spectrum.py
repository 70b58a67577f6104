"""The log spectrum of each channel, bin by bin, less its mean."""

from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.inputs.spectrum import bin_names, spectrum_stage, transform_size
from sweep.frontend.stage import FrontendPlan, InputDesign


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    names = [f"{channel}_{name}" for channel in plan.sensor.channels for name in bin_names(plan)]
    return features_of_frame(spectrum_stage(transform_size(plan), []), names)
