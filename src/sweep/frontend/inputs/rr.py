"""The timing of a beat among its neighbours, and how it compares with them."""

from sweep.config import UnbuildableError
from sweep.frontend.stage import Need, Plan, Stage, Supply

_SECONDS = ("previous_s", "next_s", "local_s", "person_s")
_RATIOS = (
    "log_previous_to_local",
    "log_next_to_local",
    "log_previous_to_person",
    "log_local_to_person",
    "log_earlier_to_person",
    "irregularity",
)
# When it has finished learning, a detector tells of up to so many peaks at once.
_BURST = 10
# From R: where the P wave is sought, where the QRS takes over, and where that ends.
_P_START_S, _QRS_START_S, _QRS_END_S = -0.22, -0.075, 0.1


def offered(plan: Plan) -> bool:
    return plan.segment == "beat"


def design(plan: Plan, used: tuple[int, ...] | None) -> Supply:
    options = plan.options.rr
    capacity = max(options.past, 2) + options.future + _BURST
    config = {
        "capacity": capacity,
        "past": options.past,
        "future": options.future,
        "sample_seconds": 1 / plan.sensor.rate_hz,
        "ratios": options.ratios,
    }
    names: tuple[str, ...] = _RATIOS if options.ratios else _SECONDS
    stages = [Stage("rr", config, state=True, buffer_floats=capacity)]
    needs: set[Need] = {"peaks", "future"}
    if options.context:
        stages.append(_context(plan, first=len(names)))
        names += ("novelty", "width", "p_wave")
        needs.add("frame")
    return Supply(stages=tuple(stages), shape=(len(names),), needs=frozenset(needs), names=names)


def _context(plan: Plan, first: int) -> Stage:
    r = round(plan.options.beat.before_seconds * plan.rate_hz)
    p, qrs, end = (r + round(s * plan.rate_hz) for s in (_P_START_S, _QRS_START_S, _QRS_END_S))
    if p < 0 or end >= plan.length:
        raise UnbuildableError(
            "rr.context=true looks at the P wave and the QRS, which this beat cuts off. "
            f"Set beat.before_seconds to {-_P_START_S} or more, "
            f"and beat.after_seconds above {_QRS_END_S}."
        )
    config = {"first": first, "p_start": p, "p_length": qrs - p, "qrs_length": end - qrs}
    return Stage("context", config, state=True, buffer_floats=end - p)
