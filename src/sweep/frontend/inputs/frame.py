"""The frame as the filters leave it, which a model's fitted transforms read."""

from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    return InputDesign(
        stages=(FrontendStage("frame"),),
        shape=(plan.length, plan.channels),
        needs=frozenset({"frame"}),
        has_rest_baseline=False,
        windowed=True,
    )


def features_of_frame(
    stage: FrontendStage, names: list[str], *, has_rest_baseline: bool = False
) -> InputDesign:
    """The design of a general input. Its stage computes a value only when that is read.

    Calibration keeps a float for every value, which only the smaller inputs can afford.
    """
    return InputDesign(
        stages=(stage,),
        shape=(len(names),),
        needs=frozenset({"frame"}),
        names=tuple(names),
        has_rest_baseline=has_rest_baseline,
        windowed=True,
    )
