"""The timing of a beat among its neighbours, and how its shape compares with theirs."""

from itertools import pairwise

import numpy as np

from sweep.config import UnbuildableError
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign, Need

_SECONDS = ("previous_s", "next_s", "local_s", "person_s")
_RATIOS = (
    "log_previous_to_local",
    "log_next_to_local",
    "log_previous_to_person",
    "log_local_to_person",
    "log_earlier_to_person",
    "irregularity",
)
_OVER_MEANS = ("previous_to_short", "next_to_short", "previous_to_long", "next_to_long")
_PATTERN = ("log_previous_s", "irregularity_of_pairs")
_CONTEXT = ("novelty", "width", "p_wave")
_TEMPLATE = ("p_residual", "qrs_residual", "t_residual", "previous_qrs_residual")
# When it has finished learning, a detector reports up to this many peaks at once.
_MOST_PEAKS_AT_ONCE = 10
# In seconds from R: the starts of the P wave, the QRS and the T wave, and the end of the T wave.
_WAVE_EDGES_S = (-0.22, -0.075, 0.1, 0.35)


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return plan.segment.follows_peaks


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    options = plan.options.rr
    timing, names = _timing(plan)
    stages = [timing]
    config: dict[str, object]
    if options.context:
        p, qrs, end = _edges(plan, "rr.context", "the P wave and the QRS", _WAVE_EDGES_S[:3])
        config = {
            "channel": plan.peak_channel,
            "first": len(names),
            "p_start": p,
            "p_length": qrs - p,
            "qrs_length": end - qrs,
        }
        stages.append(FrontendStage("context", config, state=True, buffer_floats=end - p))
        names += _CONTEXT
    if options.template:
        edges = _edges(plan, "rr.template", "the P, QRS and T waves", _WAVE_EDGES_S, margin=1)
        config = {
            "channel": plan.peak_channel,
            "first": len(names),
            "stages_after_rr": len(stages),
            "edges": np.array(edges, np.uint32),
        }
        stages.append(
            FrontendStage("template", config, state=True, buffer_floats=edges[-1] - edges[0])
        )
        names += _TEMPLATE
    needs: set[Need] = {"peaks", "future"}
    if options.context or options.template:
        needs.add("frame")
    return InputDesign(
        stages=tuple(stages), shape=(len(names),), needs=frozenset(needs), names=names
    )


def _timing(plan: FrontendPlan) -> tuple[FrontendStage, tuple[str, ...]]:
    """The stage that follows the intervals, and the names of its values."""
    options = plan.options.rr
    names: tuple[str, ...]
    if options.means:
        timing, names = "SW_RR_OVER_MEANS", _OVER_MEANS
    elif options.ratios:
        timing, names = "SW_RR_LOG_RATIOS", _RATIOS
    else:
        timing, names = "SW_RR_SECONDS", _SECONDS
    short, long = options.means or (0, 0)
    past = max(options.past, short, long, 3 if options.pattern else 2)
    capacity = past + options.future + _MOST_PEAKS_AT_ONCE
    config = {
        "capacity": capacity,
        "past": options.past,
        "future": options.future,
        "sample_seconds": 1 / plan.sensor.rate_hz,
        "timing": timing,
        "short_mean": short,
        "long_mean": long,
        "pattern": len(names) if options.pattern else 0,
    }
    stage = FrontendStage("rr", config, state=True, buffer_floats=capacity)
    return stage, names + _PATTERN if options.pattern else names


def _edges(
    plan: FrontendPlan, key: str, waves: str, edges_s: tuple[float, ...], margin: int = 0
) -> list[int]:
    """Times from R, as places in the frame. The stage reads `margin` samples beyond them."""
    r = round(plan.options.beat.before_seconds * plan.rate_hz)
    edges = [r + round(seconds * plan.rate_hz) for seconds in edges_s]
    if edges[0] < margin or edges[-1] + margin >= plan.length:
        before_s, after_s = (abs(edges_s[end]) + margin / plan.rate_hz for end in (0, -1))
        raise UnbuildableError(
            f"{key}=true looks at {waves}, which this beat cuts off. Set beat.before_seconds to "
            f"{before_s:.3g} or more, and beat.after_seconds above {after_s:.3g}."
        )
    if any(start == stop for start, stop in pairwise(edges)):
        raise UnbuildableError(
            f"{key}=true looks at {waves}, and {plan.rate_hz:g} Hz cannot tell them apart. "
            "Raise sample_rate."
        )
    return edges
