"""The types in which stages and inputs are designed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from sweep.config import UnbuildableError
from sweep.data import Sensor
from sweep.frontend.defaults import ByKind, usual_normalization, usual_rate_hz
from sweep.frontend.filters import Filter
from sweep.frontend.options import FrontendOptions
from sweep.frontend.segments import Segment

#: What an input needs from the shared stages. `stream` is the filtered, resampled signal, `frame`
#: the window or beat in memory, `peaks` the R peaks, and `future` the peaks that follow a beat.
#: `windows` follows from `InputDesign.windowed`: a strip must then be cut into windows.
Need = Literal["stream", "frame", "peaks", "future", "windows"]
# Below this, a QRS complex is too coarse for the streaming detectors.
_LOWEST_STREAMING_RATE_HZ = 40


@dataclass(frozen=True)
class FrontendStage:
    """One use of sw_NAME.c. sw_stage.h describes the C side."""

    name: str
    #: The fields of sw_NAME_config. An array becomes a table, a mapping a struct, a str is C.
    config: Mapping[str, Any] = field(default_factory=dict)
    #: Whether it has an sw_NAME_state.
    state: bool = False
    buffer_floats: int = 0


@dataclass(frozen=True, kw_only=True)
class InputDesign:
    """How an input is computed. Its last stage gives the values."""

    stages: tuple[FrontendStage, ...]
    shape: tuple[int, ...]
    #: Stages that see each of the sensor's samples, before the detector and the filters.
    early: tuple[FrontendStage, ...] = ()
    needs: frozenset[Need] = frozenset({"stream"})
    #: The name of each value, if the values are features.
    names: tuple[str, ...] = ()
    #: Whether calibration subtracts the person's values at rest.
    has_rest_baseline: bool = True
    #: Whether the values cover only the latest window of a strip, and not all of it so far.
    windowed: bool = False


@dataclass(frozen=True)
class FrontendPlan:
    """The options, resolved for one sensor: its rates, lengths, segment and detector."""

    options: FrontendOptions
    #: The sensor, with only the chosen channels.
    sensor: Sensor
    segment: Segment

    def __post_init__(self) -> None:
        options = self.options
        if options.normalize == "auto":
            options = replace(options, normalize=usual_normalization(self.sensor))
        if isinstance(options.filter, ByKind) and len(set(self.filters)) == 1:
            options = replace(options, filter=self.filters[0])
        object.__setattr__(self, "options", options)

    @property
    def filters(self) -> tuple[Filter, ...]:
        """The filter of each channel. They differ only where kinds are mixed."""
        chosen = self.options.filter
        if isinstance(chosen, ByKind):
            return tuple(chosen.for_kind(kind, self.sensor.rate_hz) for kind in self.sensor.kinds)
        return (chosen,) * self.channels

    @property
    def peak_channel(self) -> int:
        """The channel that the peak detector reads: the first ECG, or else the first with peaks."""
        kinds = self.sensor.kinds
        return min(
            range(self.channels),
            key=lambda c: (not kinds[c].peak_detector, not kinds[c].is_preferred),
        )

    @property
    def has_heartbeats(self) -> bool:
        """Whether a channel shows the shape of each beat, as an ECG does."""
        return any("rr" in kind.inputs for kind in self.sensor.kinds)

    @property
    def channels(self) -> int:
        return len(self.sensor.channels)

    @property
    def rate_hz(self) -> float:
        """The rate after resampling."""
        chosen = self.options.sample_rate
        return usual_rate_hz(self.sensor) if chosen == "auto" else chosen or self.sensor.rate_hz

    @property
    def ratio(self) -> Fraction:
        """Resampled samples per sample of the sensor."""
        return Fraction(self.rate_hz / self.sensor.rate_hz).limit_denominator(1 << 16)

    @property
    def seconds(self) -> float:
        """The duration of a window, a beat or an event. For strips it is that of their windows."""
        return self.segment.seconds(self.options)

    @property
    def length(self) -> int:
        """The samples in a frame, after resampling."""
        seconds = self.options.beat.seconds if self.options.typical_beat else self.seconds
        return round(seconds * self.rate_hz)

    @property
    def sensor_hop(self) -> int:
        """From one window's end to the next, in the sensor's samples."""
        return max(1, self.sensor_samples(self.options.window.hop_seconds or self.seconds))

    @property
    def hop(self) -> int:
        """The hop after resampling. `UnbuildableError` unless it is a whole number of samples."""
        hop = self.sensor_hop * self.ratio
        if hop.denominator != 1:
            raise UnbuildableError(
                f"A hop of {self.sensor_hop / self.sensor.rate_hz:g} s is no whole number of "
                f"samples at {self.rate_hz:g} Hz. Change window.hop_seconds or sample_rate."
            )
        return int(hop)

    @property
    def detector(self) -> str:
        if self.options.peaks != "auto":
            return self.options.peaks
        usual = self.sensor.kinds[self.peak_channel].peak_detector or "pan_tompkins"
        too_slow = usual == "pan_tompkins" and self.sensor.rate_hz < _LOWEST_STREAMING_RATE_HZ
        return "threshold" if self.segment.periodic and too_slow else usual

    def sensor_samples(self, seconds: float) -> int:
        return round(seconds * self.sensor.rate_hz)
