"""Events that the application marks in a running signal."""

import math
import statistics
from collections.abc import Set
from dataclasses import replace

from sweep.config import UserError
from sweep.data import Corpus
from sweep.frontend.framing import Framing
from sweep.frontend.options import FrontendOptions
from sweep.frontend.segments import Segment
from sweep.frontend.segments.strip import resampler_lag
from sweep.frontend.segments.window import window_stages
from sweep.frontend.stage import FrontendPlan, FrontendStage, Need

# How long an event lasts where its markers have no length.
_USUAL_SECONDS = 1.0


class Event(Segment):
    """One answer for each marker, about a window that ends a fixed time after it."""

    follows_markers = True
    keys = ("event",)
    position_name = "marker"

    def resolve(self, options: FrontendOptions, corpus: Corpus) -> FrontendOptions:
        if not corpus.labels_events:
            raise UserError(
                f"{corpus.name} has no markers, so it has no events. Give each trial a row with "
                "its start in the manifest, or use segment=window."
            )
        if options.event.after_seconds != "auto":
            return options
        lengths = [
            mark.length for each in corpus.recordings for mark in each.markers if mark.length
        ]
        after_s = (
            statistics.median_low(lengths) / corpus.sensor.rate_hz if lengths else _USUAL_SECONDS
        )
        return replace(options, event=replace(options.event, after_seconds=after_s))

    def seconds(self, options: FrontendOptions) -> float:
        return options.event.before_seconds + float(options.event.after_seconds)

    def framing(self, bare: Framing, plan: FrontendPlan, needs: Set[Need]) -> Framing:
        before = plan.sensor_samples(plan.options.event.before_seconds)
        return replace(bare, before=before, after=_after(plan), delay=_wait(plan))

    def early_stages(self, plan: FrontendPlan, needs: Set[Need]) -> list[FrontendStage]:
        wait = _wait(plan)
        floats = math.ceil(wait / 32)
        return [FrontendStage("events", {"wait": wait}, state=True, buffer_floats=floats)]

    def stages(self, plan: FrontendPlan, needs: Set[Need], edited: bool) -> list[FrontendStage]:
        return window_stages(plan, needs, copy=edited)

    def remembered_seconds(self, plan: FrontendPlan) -> float:
        return plan.options.event.before_seconds + _wait(plan) / plan.sensor.rate_hz

    def samples_for(self, framing: Framing, frames: int) -> int:
        return framing.before + (frames - 1) * framing.marker_spacing + framing.delay

    def describe(self, framing: Framing) -> str:
        before_s, after_s, delay_s = (
            count / framing.sensor.rate_hz
            for count in (framing.before, framing.after, framing.delay)
        )
        return (
            f"the class of each event, from {before_s:.3g} s before its marker to {after_s:.3g} s "
            f"after it, {delay_s:.3g} s after the marker"
        )


def _after(plan: FrontendPlan) -> int:
    return max(1, plan.sensor_samples(float(plan.options.event.after_seconds)))


def _wait(plan: FrontendPlan) -> int:
    """The samples from a marker until the end of its event has left the resampler."""
    return _after(plan) + resampler_lag(plan)


SEGMENT = Event("event")
