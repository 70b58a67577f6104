"""Strips of any length, each of which the application ends."""

import statistics
from collections.abc import Set
from dataclasses import replace

from sweep.config import UserError
from sweep.data import Corpus
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.framing import Framing
from sweep.frontend.options import FrontendOptions, StripOptions
from sweep.frontend.segments import Segment
from sweep.frontend.segments.window import window_stages
from sweep.frontend.stage import FrontendPlan, FrontendStage, Need
from sweep.frontend.typical_beat import typical_beat_stage

# What an endless signal is cut into, where the data has no strips to go by.
_USUAL_SECONDS = 30.0


class Strip(Segment):
    """One answer for each strip: the mean over its windows, the last of which ends with it."""

    ends_on_call = True
    keys = ("window", "strip")
    # A rhythm can be read from half a strip.
    least_usable = 0.5

    def resolve(self, options: FrontendOptions, corpus: Corpus) -> FrontendOptions:
        if options.calibration.seconds:
            raise UserError(
                "Each strip is answered on its own, so there is no rest to calibrate on. "
                "Set calibration.seconds=0, or use segment=window."
            )
        usual_s, window = _USUAL_SECONDS, options.window
        if corpus.strips and corpus.recordings:
            lengths_s = [len(each.samples) / corpus.sensor.rate_hz for each in corpus.recordings]
            usual_s = statistics.median_high(lengths_s)
            window = replace(window, seconds=min(window.seconds, max(lengths_s)))
        strip = StripOptions(usual_s) if options.strip.seconds == "auto" else options.strip
        return replace(options, window=window, strip=strip)

    def framing(self, bare: Framing, plan: FrontendPlan, needs: Set[Need]) -> Framing:
        return replace(
            bare,
            before=plan.sensor_samples(plan.seconds),
            hop=plan.sensor_hop if "windows" in needs else 0,
            strip=max(1, plan.sensor_samples(float(plan.options.strip.seconds))),
        )

    def early_stages(self, plan: FrontendPlan, needs: Set[Need]) -> list[FrontendStage]:
        if plan.ratio == 1 or not {"windows", "stream"} <= needs:
            return []
        config = {"samples": resampler_lag(plan)}
        return [FrontendStage("flush", config, buffer_floats=2 * plan.channels)]

    def stages(self, plan: FrontendPlan, needs: Set[Need], edited: bool) -> list[FrontendStage]:
        if plan.options.typical_beat and "frame" in needs:
            return [typical_beat_stage(plan)]
        # The last window ends wherever the strip does, so it overlaps the one before.
        return window_stages(plan, needs, copy=edited)

    def remembered_seconds(self, plan: FrontendPlan) -> float:
        # The quality stage counts what is older than its log.
        return 0.0

    def samples_for(self, framing: Framing, frames: int) -> int:
        return frames * framing.strip

    def describe(self, framing: Framing) -> str:
        return "one class for each strip, of any length, when the application ends it"


def resampler_lag(plan: FrontendPlan) -> int:
    """The sensor's samples that must follow one before it has left the resampler."""
    conditioning = Conditioning.of(plan)
    return plan.sensor_samples(conditioning.delay_seconds - conditioning.filter_delay_seconds)


SEGMENT = Strip("strip")
