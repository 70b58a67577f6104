"""The wavelet coefficients of a normalised beat."""

from sweep.config import UnbuildableError
from sweep.frontend.dwt import design_dwt
from sweep.frontend.inputs import samples
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return plan.segment.follows_peaks


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    options = plan.options.wavelet
    length = plan.length // options.downsample
    if length < 2:
        raise UnbuildableError(
            f"wavelet.downsample={options.downsample} leaves too little of a beat's "
            f"{plan.length} samples. Lower it, or raise sample_rate.",
            miss=1 - plan.length / (2 * options.downsample),
        )
    dwt = design_dwt(options.name, options.levels, length)
    size = dwt["size"] * plan.channels
    config = {"dwt": dwt, "downsample": options.downsample}
    stage = FrontendStage("wavelets", config, buffer_floats=2 * dwt["max_length"] + size)
    return InputDesign(
        stages=(*samples.design(plan, None).stages, stage),
        shape=(size,),
        needs=frozenset({"frame"}),
    )
