"""Heartbeats, each cut around its R peak."""

import math
from collections.abc import Set
from dataclasses import replace

from sweep.config import UserError
from sweep.data import Corpus
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.detectors import detector
from sweep.frontend.framing import Framing
from sweep.frontend.options import FrontendOptions
from sweep.frontend.segments import Segment
from sweep.frontend.stage import FrontendPlan, FrontendStage, Need

# A beat waits one interval at 40 bpm for each later beat, plus the time of one pause.
_BEAT_SECONDS, _PAUSE_SECONDS = 1.5, 2.0
# Samples that may arrive while sw_beats.c still handles the previous beat.
_SLACK_SAMPLES = 4


class Beat(Segment):
    """One answer for each R peak that the detector finds."""

    follows_peaks = True
    keys = ("beat", "rr", "wavelet")
    position_name = "R peak"
    least_usable = 1.0

    def resolve(self, options: FrontendOptions, corpus: Corpus) -> FrontendOptions:
        if not any("rr" in kind.inputs for kind in corpus.sensor.kinds):
            raise UserError(f"{corpus.name} is no ECG, so it has no beats. Use segment=window.")
        return options

    def seconds(self, options: FrontendOptions) -> float:
        return options.beat.seconds

    def framing(self, bare: Framing, plan: FrontendPlan, needs: Set[Need]) -> Framing:
        return replace(
            bare,
            before=plan.sensor_samples(plan.options.beat.before_seconds),
            after=plan.sensor_samples(plan.options.beat.after_seconds),
            delay=math.ceil(_delay_seconds(plan, needs) * plan.sensor.rate_hz),
        )

    def stages(self, plan: FrontendPlan, needs: Set[Need], edited: bool) -> list[FrontendStage]:
        return [_stage(plan, needs)]

    def remembered_seconds(self, plan: FrontendPlan) -> float:
        return _delay_seconds(plan, {"future"})

    def samples_for(self, framing: Framing, frames: int) -> int:
        return round(_BEAT_SECONDS * (frames + 1) * framing.sensor.rate_hz) + framing.delay

    def describe(self, framing: Framing) -> str:
        delay_s = framing.delay / framing.sensor.rate_hz
        return f"the class of each beat, up to {delay_s:.2g} s after its R peak"


def _stage(plan: FrontendPlan, needs: Set[Need]) -> FrontendStage:
    future = _future_beats(plan, needs)
    config: dict[str, object] = {
        "slots": max(1, future),
        "future": future,
        "longest_wait": _wait_seconds(future) * plan.sensor.rate_hz,
    }
    if "frame" not in needs:
        return FrontendStage("beats", config, state=True)
    before = round(plan.options.beat.before_seconds * plan.rate_hz)
    late = math.ceil(detector(plan).latency_seconds * plan.rate_hz)
    ring = max(plan.length, before + late) + _SLACK_SAMPLES * math.ceil(plan.ratio)
    config |= {
        "ring": ring,
        "before": before,
        "ratio": float(plan.ratio),
        "filter_delay": Conditioning.of(plan).filter_delay_seconds * plan.sensor.rate_hz,
    }
    floats = (ring + max(1, future) * plan.length) * plan.channels
    return FrontendStage("beats", config, state=True, buffer_floats=floats)


def _delay_seconds(plan: FrontendPlan, needs: Set[Need]) -> float:
    """The longest wait from an R peak until its frame is ready."""
    waits = [detector(plan).latency_seconds, _wait_seconds(_future_beats(plan, needs))]
    if "frame" in needs:
        waits.append(plan.options.beat.after_seconds + Conditioning.of(plan).delay_seconds)
    return max(waits) + _SLACK_SAMPLES / min(plan.rate_hz, plan.sensor.rate_hz)


def _future_beats(plan: FrontendPlan, needs: Set[Need]) -> int:
    return plan.options.rr.future if "future" in needs else 0


def _wait_seconds(future: int) -> float:
    return future * _BEAT_SECONDS + _PAUSE_SECONDS if future else 0.0


SEGMENT = Beat("beat")
