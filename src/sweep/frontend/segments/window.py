"""Windows of one length, which end at a fixed hop."""

from collections.abc import Set
from dataclasses import replace

from sweep.frontend.framing import Framing
from sweep.frontend.segments import Segment
from sweep.frontend.stage import FrontendPlan, FrontendStage, Need


class Window(Segment):
    """One answer for each hop, about the window that ends there."""

    periodic = True
    keys = ("window",)

    def framing(self, bare: Framing, plan: FrontendPlan, needs: Set[Need]) -> Framing:
        return replace(bare, before=plan.sensor_samples(plan.seconds), hop=plan.sensor_hop)

    def stages(self, plan: FrontendPlan, needs: Set[Need], edited: bool) -> list[FrontendStage]:
        overlapping = plan.sensor_hop * plan.ratio < plan.length
        return window_stages(plan, needs, copy=edited and overlapping)

    def samples_for(self, framing: Framing, frames: int) -> int:
        return framing.first_window_end + (frames - 1) * framing.hop

    def describe(self, framing: Framing) -> str:
        hop_s, seconds = (count / framing.sensor.rate_hz for count in (framing.hop, framing.before))
        return f"every {hop_s:.3g} s, the class of the last {seconds:.3g} s"


def window_stages(plan: FrontendPlan, needs: Set[Need], *, copy: bool) -> list[FrontendStage]:
    """The stage that keeps the latest samples as the frame, if an input reads the frame."""
    if "frame" not in needs:
        return []
    floats = plan.length * plan.channels * (1 + copy)
    return [FrontendStage("window", {"copy": copy}, state=True, buffer_floats=floats)]


SEGMENT = Window("window")
