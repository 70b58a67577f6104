"""Log deviations of the channels and correlations between them, in narrow bands."""

from sweep.frontend.filter_bank import narrow_bands
from sweep.frontend.inputs.covariance import in_bands
from sweep.frontend.stage import FrontendPlan, InputDesign


def offered(plan: FrontendPlan) -> bool:
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    return in_bands(plan, narrow_bands(plan.length))
