"""The log spectrum of each channel, bin by bin, less its mean."""

from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.inputs.spectrum import spectrum_stage, transform_size
from sweep.frontend.stage import FrontendPlan, InputDesign


def offered(plan: FrontendPlan) -> bool:
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    size = transform_size(plan)
    bins = [f"{index * plan.rate_hz / size:.4g}hz" for index in range(1, size // 2 + 1)]
    names = [f"{channel}_{name}" for channel in plan.sensor.channels for name in bins]
    return features_of_frame(spectrum_stage(size, []), names)
