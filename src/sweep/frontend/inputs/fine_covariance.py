"""Log deviations of the channels and correlations between them, in narrow bands."""

from sweep.frontend.filter_bank import narrow_bands
from sweep.frontend.inputs.covariance import in_bands
from sweep.frontend.stage import FrontendPlan, InputDesign


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    return in_bands(plan, narrow_bands(plan.length))
