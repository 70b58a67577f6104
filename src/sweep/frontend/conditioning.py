"""The stages that filter and resample the stream, and what they do to a signal."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.frontend.filters import AdaptiveNotch, Notch, Sections, design_sections
from sweep.frontend.sections import response, section_table
from sweep.frontend.stage import FrontendPlan, FrontendStage

# As in sw_resample.h. With this window the kernel is that of SciPy's resample_poly.
_REACH, _KAISER_BETA = 10, 5.0
# A ratio with more phases than the second interpolates a table of the first many rows.
_STEPS, _MOST_PHASES = 16, 20
_R_WIDTH_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Conditioning:
    """Each tuple has one entry for each channel."""

    plan: FrontendPlan
    #: These run at the sensor's rate.
    sensor_sections: tuple[Sections, ...]
    #: These run at the model's rate: forwards on the stream, and backwards on each frame.
    zero_phase_sections: tuple[Sections, ...]

    @classmethod
    def of(cls, plan: FrontendPlan) -> "Conditioning":
        options, none = plan.options, np.empty((0, 6))
        rate_hz = plan.rate_hz if options.zero_phase else plan.sensor.rate_hz
        own: list[Sections] = []
        for design, channels in groupby(plan.filters):
            own += [design_sections(design, rate_hz)] * len(list(channels))
        notch = none
        if options.notch:
            design = (AdaptiveNotch if options.adaptive_notch else Notch)(options.notch)
            notch = design_sections(design, plan.sensor.rate_hz)
        if options.zero_phase:
            return cls(plan, (notch,) * len(own), tuple(own))
        return cls(plan, tuple(np.vstack([each, notch]) for each in own), (none,) * len(own))

    def stream_stages(self) -> list[FrontendStage]:
        return [
            *_filters(self.sensor_sections),
            *self._resample(),
            *_filters(self.zero_phase_sections),
        ]

    def frame_stages(self) -> list[FrontendStage]:
        return [
            FrontendStage(
                "backward",
                config | {"dc_gain": float(response(sections, 0, 1).real)},
                buffer_floats=2 * len(sections),
            )
            for sections, _, config in _runs(self.zero_phase_sections)
        ]

    @property
    def dc_gain(self) -> NDArray[np.float64]:
        """The share of each channel's offset that passes."""
        pairs = zip(self.sensor_sections, self.zero_phase_sections, strict=True)
        return np.real([response(once, 0, 1) * response(twice, 0, 1) ** 2 for once, twice in pairs])

    @property
    def filter_delay_seconds(self) -> float:
        """How much the filters delay the top of an R wave."""
        rate_hz, sections = self.plan.sensor.rate_hz, self.sensor_sections[self.plan.peak_channel]
        hz = np.arange(0, min(100, rate_hz / 2), 0.25)
        wave = np.exp(-0.5 * (2 * np.pi * hz * _R_WIDTH_SECONDS) ** 2)
        # One point per millisecond. The first 2000 follow the wave's top, and the rest precede it.
        filtered = np.fft.irfft(wave * response(sections, hz, rate_hz), 4000)
        return float(np.argmax(filtered[:2000]) / 1000)

    @property
    def delay_seconds(self) -> float:
        """How far a frame's content lags behind the sensor."""
        return self.filter_delay_seconds + (self.plan.ratio != 1) * _REACH / self._lower_rate_hz

    def gain(self, frequencies_hz: ArrayLike, channel: int = 0) -> NDArray[np.float64]:
        """The gain of the filters and the resampler together, at each frequency."""
        hz, plan = np.asarray(frequencies_hz, np.float64), self.plan
        gain = response(self.sensor_sections[channel], hz, plan.sensor.rate_hz)
        gain = gain * response(self.zero_phase_sections[channel], hz, plan.rate_hz)
        if plan.ratio != 1:
            kernel = _kernel(_STEPS)
            turns = np.multiply.outer(hz / self._lower_rate_hz, np.arange(len(kernel)) / _STEPS)
            gain = gain * (2 * np.cos(2 * np.pi * turns) @ kernel - kernel[0]) / _STEPS
        return np.asarray(np.abs(gain))

    @property
    def _lower_rate_hz(self) -> float:
        return min(self.plan.rate_hz, self.plan.sensor.rate_hz)

    def _resample(self) -> list[FrontendStage]:
        up, down = self.plan.ratio.as_integer_ratio()
        if up == down:
            return []
        interpolated = max(up, down) > _MOST_PHASES
        steps = _STEPS if interpolated else max(up, down)
        places = np.add.outer(np.arange(steps + 1), steps * np.arange(_REACH))
        kernel = np.round(_kernel(steps)[places] * min(1, up / down), 9)
        config = {"kernel": kernel, "steps": steps, "up": up, "down": down, "lag_step": 1 / up}
        floats = (2 * _REACH + 2) * self.plan.channels + 2 * _REACH * interpolated
        name = "resample" if up < down else "upsample"
        return [FrontendStage(name, config, state=True, buffer_floats=floats)]


def _filters(by_channel: tuple[Sections, ...]) -> list[FrontendStage]:
    return [
        FrontendStage("filter", config, buffer_floats=2 * len(sections) * channels)
        for sections, channels, config in _runs(by_channel)
    ]


def _runs(by_channel: tuple[Sections, ...]) -> Iterator[tuple[Sections, int, dict[str, object]]]:
    """For neighbouring channels that have one filter: its sections, their number, and a config."""
    for _, run in groupby(range(len(by_channel)), lambda channel: by_channel[channel].tobytes()):
        channels = list(run)
        if len(sections := by_channel[channels[0]]):
            table = {"sections": section_table(sections), "count": len(sections)}
            place = {"first_channel": channels[0], "channels": len(channels)}
            yield sections, len(channels), table | place


def _kernel(steps: int) -> NDArray[np.float64]:
    """The right half of the windowed sinc, at this many points to a sample."""
    half = _REACH * steps
    kernel = np.sinc(np.arange(-half, half + 1) / steps) * np.kaiser(2 * half + 1, _KAISER_BETA)
    return np.asarray(kernel[half:] * steps / kernel.sum())
