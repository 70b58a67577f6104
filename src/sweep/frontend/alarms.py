"""The alarms that need no model. sw_alarms.h has the method."""

import enum

from sweep.config import UserError
from sweep.frontend.detectors import detector
from sweep.frontend.options import AlarmOptions
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

_TICK_SECONDS = 0.1
_RATE_SPAN_SECONDS = 4.0
# The detectors tell of nearly every beat within this time of its R peak.
_LATE_SECONDS = 0.55


class Alarm(enum.IntFlag):
    """The SW_ALARM bits of sw_alarm_bits.h."""

    PAUSE = 1
    SLOW = 2
    FAST = 4
    UNUSABLE = 8

    @classmethod
    def asked_by(cls, options: AlarmOptions) -> "Alarm":
        """Those that have a limit."""
        limits = (options.pause_seconds, *options.rate_limits_bpm, options.unusable_seconds)
        return cls(sum(alarm for alarm, limit in zip(cls, limits, strict=True) if limit))

    @property
    def kinds(self) -> tuple[str, ...]:
        """Their names, as outputs spell them."""
        return tuple(str(alarm.name).lower() for alarm in self)


def design_alarms(plan: FrontendPlan) -> InputDesign:
    """The stage and what it needs. `UserError` if the signal cannot give these alarms."""
    options, rate_hz = plan.options.alarms, float(plan.sensor.rate_hz)
    needs_peaks = bool(Alarm.asked_by(options) & ~Alarm.UNUSABLE)
    if needs_peaks and not plan.sensor.kinds[plan.peak_channel].peak_detector:
        raise UserError(
            f"alarms.pause_seconds and alarms.rate_bpm need heartbeats, and {plan.sensor.title} "
            "shows none. Set them to null. alarms.unusable_seconds suits any signal."
        )
    if needs_peaks and detector(plan).reads_frame:
        raise UserError(
            f"peaks={plan.detector} searches whole windows, and the alarms follow the beats as "
            "they come. Use peaks=pan_tompkins, with a sensor of 40 Hz or more."
        )
    longest, shortest = (60 * rate_hz / bpm if bpm else 0.0 for bpm in options.rate_limits_bpm)
    learning_seconds = detector(plan).latency_seconds if needs_peaks else 0
    config = {
        "pause": (options.pause_seconds or 0) * rate_hz,
        "longest": longest,
        "shortest": shortest,
        "unusable": _samples(plan, options.unusable_seconds) if options.unusable_seconds else 0,
        "rate_span": _RATE_SPAN_SECONDS * rate_hz,
        "late": _LATE_SECONDS * rate_hz,
        "learning": _samples(plan, learning_seconds + _LATE_SECONDS),
        "tick": _samples(plan, _TICK_SECONDS),
        "second": max(2, plan.sensor_samples(1)),
    }
    return InputDesign(
        early=(FrontendStage("alarms", config, state=True),),
        stages=(),
        shape=(0,),
        needs=frozenset({"peaks"} if needs_peaks else ()),
    )


def _samples(plan: FrontendPlan, seconds: float) -> int:
    return max(1, plan.sensor_samples(seconds))
