"""The keys of conf/frontend.yaml."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, ClassVar, Literal

from annotated_types import Ge, Gt, Le

from sweep.config import UserError, instantiate, parse
from sweep.frontend.defaults import ByKind
from sweep.frontend.eeg_options import BandsOptions, SlopeOptions
from sweep.frontend.filters import Filter, Positive
from sweep.frontend.segments import segment_named

#: The name of a module in sweep.frontend.inputs.
Input = str
Seconds = Annotated[float, Gt(0), Le(3600)]
Rate = Annotated[float, Ge(0), Le(400)]
BeatCount = Annotated[int, Ge(1), Le(1000)]
SecondsOrZero = Annotated[float, Ge(0), Le(3600)]


def _check_wavelet(key: str, name: str) -> None:
    if not re.fullmatch(r"db([1-9]|10)|sym([2-9]|10)", name):
        raise UserError(f"{key}={name} is not a wavelet. Choose db1 to db10, or sym2 to sym10.")


@dataclass(frozen=True)
class WindowOptions:
    """The keys under `window`."""

    seconds: Seconds = 5.0
    hop_seconds: Seconds | None = 1.0


@dataclass(frozen=True)
class BeatOptions:
    """The keys under `beat`."""

    before_seconds: Annotated[float, Ge(0), Le(2)] = 0.25
    after_seconds: Annotated[float, Gt(0), Le(2)] = 0.45

    @property
    def seconds(self) -> float:
        return self.before_seconds + self.after_seconds


@dataclass(frozen=True)
class EventOptions:
    """The keys under `event`."""

    before_seconds: SecondsOrZero = 0.0
    after_seconds: Seconds | Literal["auto"] = "auto"


@dataclass(frozen=True)
class StripOptions:
    """The keys under `strip`."""

    seconds: Seconds | Literal["auto"] = "auto"


@dataclass(frozen=True)
class RrOptions:
    """The keys under `rr`."""

    ratios: bool = True
    past: Annotated[int, Ge(1), Le(100)] = 5
    future: Annotated[int, Ge(1), Le(10)] = 5
    context: bool = False
    pattern: bool = False
    template: bool = False
    means: tuple[BeatCount, BeatCount] | None = None


@dataclass(frozen=True)
class WaveletOptions:
    """The keys under `wavelet`."""

    name: str = "db2"
    levels: Annotated[int, Ge(1), Le(8)] = 4
    downsample: Annotated[int, Ge(1), Le(16)] = 2

    def __post_init__(self) -> None:
        _check_wavelet("wavelet.name", self.name)


@dataclass(frozen=True)
class RestBaselineOptions:
    """The keys under `calibration`."""

    seconds: SecondsOrZero = 0.0


@dataclass(frozen=True)
class SmoothingOptions:
    """The keys under `smoothing`."""

    seconds: SecondsOrZero = 0.0


@dataclass(frozen=True)
class EpisodeOptions:
    """The keys under `episode`."""

    start_seconds: SecondsOrZero = 0.0
    end_seconds: SecondsOrZero = 0.0
    background: str | int | None = None


@dataclass(frozen=True)
class AlarmOptions:
    """The keys under `alarms`."""

    pause_seconds: Annotated[float, Ge(1), Le(3600)] | None = None
    rate_bpm: tuple[Rate | None, Rate | None] | None = None
    unusable_seconds: Seconds | None = None

    def __post_init__(self) -> None:
        low, high = self.rate_limits_bpm
        if low and high and low >= high:
            raise UserError(
                f"alarms.rate_bpm=[{low:g},{high:g}] is not valid. Give the lower first."
            )

    @property
    def rate_limits_bpm(self) -> tuple[float | None, float | None]:
        return self.rate_bpm or (None, None)


@dataclass(frozen=True, kw_only=True)
class FrontendOptions:
    """The front end's keys as they were typed. `FrontendPlan` resolves those that say `auto`."""

    __pydantic_config__: ClassVar = {"arbitrary_types_allowed": True, "extra": "forbid"}

    sample_rate: Annotated[float, Ge(1), Le(100_000)] | Literal["auto"] | None = "auto"
    channels: tuple[str, ...] | str | None = None
    segment: str = "auto"
    window: WindowOptions = WindowOptions()
    beat: BeatOptions = BeatOptions()
    strip: StripOptions = StripOptions()
    event: EventOptions = EventOptions()
    typical_beat: bool = False
    filter: Filter = field(default_factory=ByKind)
    notch: Positive | None = None
    adaptive_notch: bool = False
    zero_phase: bool = False
    denoise: str | None = None
    normalize: Literal[
        "auto", "zscore", "minmax", "center", "upright", "difference", "running", "none"
    ] = "auto"
    peaks: Literal["auto", "threshold", "pan_tompkins", "hilbert", "pulse", "annotated"] = "auto"
    quality: bool = True
    rr: RrOptions = RrOptions()
    wavelet: WaveletOptions = WaveletOptions()
    bands: BandsOptions = field(default_factory=BandsOptions)
    slope: SlopeOptions = field(default_factory=SlopeOptions)
    calibration: RestBaselineOptions = RestBaselineOptions()
    # These two act on the model's probabilities. Only a whole firmware uses them.
    smoothing: SmoothingOptions = SmoothingOptions()
    episode: EpisodeOptions = EpisodeOptions()
    # They too are for a whole firmware alone.
    alarms: AlarmOptions = AlarmOptions()

    def __post_init__(self) -> None:
        if self.segment != "auto":
            segment_named(self.segment)
        if self.denoise is not None:
            _check_wavelet("denoise", self.denoise)


def frontend_options(config: Mapping[str, Any]) -> FrontendOptions:
    """Parse the front end's keys of a composed config."""
    node = {key.name: config[key.name] for key in fields(FrontendOptions) if key.name in config}
    if "filter" in node:
        node["filter"] = instantiate(node["filter"], "filter")
        if not isinstance(node["filter"], Filter):
            raise UserError(
                f"{type(node['filter']).__name__} is no filter design. "
                "Give it the method sections(self, rate_hz)."
            )
    return parse(FrontendOptions, node, "")
