"""The settings that follow the kinds of the channels, where their keys say `auto`."""

from dataclasses import dataclass
from typing import Literal

from sweep.data import KINDS, Kind, Sensor
from sweep.data.kinds import UNKNOWN
from sweep.frontend.filters import Butterworth, Order, Positive, Sections


@dataclass(frozen=True)
class ByKind:
    """A Butterworth filter whose edges are, by default, those of each channel's kind."""

    highpass_hz: Positive | Literal["auto"] | None = "auto"
    lowpass_hz: Positive | Literal["auto"] | None = "auto"
    order: Order = 2

    def for_kind(self, kind: Kind, rate_hz: float) -> Butterworth:
        """The filter of one channel."""
        # A signal that is sampled far too slowly for its kind is an envelope, and is left whole.
        usual_hz = kind.highpass_hz if (kind.highpass_hz or 0) <= rate_hz / 4 else None
        return Butterworth(
            usual_hz if self.highpass_hz == "auto" else self.highpass_hz,
            kind.lowpass_hz if self.lowpass_hz == "auto" else self.lowpass_hz,
            self.order,
        )

    def sections(self, rate_hz: float) -> Sections:
        """The filter of a signal whose kind is not known."""
        return self.for_kind(KINDS[UNKNOWN], rate_hz).sections(rate_hz)


def usual_rate_hz(sensor: Sensor) -> float:
    """The highest rate that any of the channels asks for."""
    return float(max(kind.model_rate_hz or sensor.rate_hz for kind in sensor.kinds))


def usual_normalization(sensor: Sensor) -> Literal["none", "center", "zscore"]:
    """The one that keeps whatever carries meaning in any of the channels."""
    if any(kind.keeps_offset for kind in sensor.kinds):
        return "none"
    return "center" if any(kind.keeps_amplitude for kind in sensor.kinds) else "zscore"
