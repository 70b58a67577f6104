"""The window or the beat itself, normalised channel by channel."""

import math

import numpy as np

from sweep.config import UnbuildableError
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    if plan.options.normalize == "running":
        return running(plan, streamed=False)
    if plan.options.normalize == "none":
        gains = np.broadcast_to(Conditioning.of(plan).dc_gain, plan.channels)
        config: dict[str, object] = {"dc_gains": gains.astype(np.float32)}
    else:
        config = {"normalize": f"sw_{plan.options.normalize}"}
    return InputDesign(
        stages=(FrontendStage("samples", config, buffer_floats=2 * plan.channels),),
        shape=(plan.length, plan.channels),
        needs=frozenset({"frame"}),
        has_rest_baseline=False,
        windowed=True,
    )


def can_stream(plan: FrontendPlan) -> bool:
    """Whether each sample lies in one window at most, at a place that is known when it arrives.

    A strip's last window ends wherever the strip does, so it overlaps the one before.
    """
    hop = plan.sensor_hop * plan.ratio
    return (
        plan.options.normalize == "running"
        and plan.segment.periodic
        and hop.denominator == 1
        and hop >= plan.length
    )


def running(plan: FrontendPlan, *, streamed: bool) -> InputDesign:
    """The design for normalize=running. Streamed samples must be read as they arrive."""
    if plan.segment.follows_peaks:
        raise UnbuildableError(
            "normalize=running is for windows and strips, and not for beats. Use normalize=zscore."
        )
    if plan.options.zero_phase or plan.options.denoise:
        raise UnbuildableError(
            "zero_phase and denoise work on a whole window of floats, and normalize=running keeps "
            "none. Set zero_phase=false denoise=null, or use normalize=zscore."
        )
    # One push gives up to ceil(ratio) samples, and a model may read the one before them too.
    ring = math.ceil(plan.ratio) + 1 if streamed else plan.length
    config = {"memory": float(plan.length), "ring": ring, "hop": plan.hop if streamed else 0}
    floats = 4 * plan.channels + math.ceil(ring * plan.channels / 4)
    return InputDesign(
        stages=(FrontendStage("running", config, state=True, buffer_floats=floats),),
        shape=(plan.length, plan.channels),
        has_rest_baseline=False,
        windowed=True,
    )
