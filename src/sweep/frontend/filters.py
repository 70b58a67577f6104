"""Filter designs. Each is a frozen dataclass that a file in conf/filter names."""

from dataclasses import dataclass
from typing import Annotated, Any, Protocol, runtime_checkable

import numpy as np
from annotated_types import Ge, Gt, Le, Lt
from numpy.typing import NDArray

from sweep.config import UnbuildableError, UserError

Sections = NDArray[np.float64]
Positive = Annotated[float, Gt(0), Lt(1e9)]
Order = Annotated[int, Ge(1), Le(16)]


@runtime_checkable
class Filter(Protocol):
    """A choice of the `filter` group."""

    def sections(self, rate_hz: float) -> Sections:
        """The filter for a signal at this rate, as SciPy's second-order sections: [n, 6]."""


@dataclass(frozen=True)
class Unfiltered:
    """No filter."""

    def sections(self, rate_hz: float) -> Sections:
        return np.empty((0, 6))


@dataclass(frozen=True)
class _Band:
    highpass_hz: Positive | None = 0.5
    lowpass_hz: Positive | None = 40.0

    def __post_init__(self) -> None:
        if self.highpass_hz and self.lowpass_hz and self.highpass_hz >= self.lowpass_hz:
            raise UnbuildableError(
                f"filter.highpass_hz={self.highpass_hz:g} and filter.lowpass_hz="
                f"{self.lowpass_hz:g} let nothing through. Make highpass_hz the lower one."
            )


@dataclass(frozen=True)
class Butterworth(_Band):
    """A Butterworth high-pass and low-pass."""

    order: Order = 2

    def sections(self, rate_hz: float) -> Sections:
        high = _iir("highpass", self.highpass_hz, rate_hz, self.order)
        return np.vstack([high, _iir("lowpass", self.lowpass_hz, rate_hz, self.order)])


@dataclass(frozen=True)
class Chebyshev(_Band):
    """Lubojacký's chain: two Chebyshev I low-passes and two Butterworth high-passes."""

    epsilon: Positive = 0.5

    def sections(self, rate_hz: float) -> Sections:
        ripple_db = 10 * np.log10(1 + self.epsilon**2)
        low = _iir("lowpass", self.lowpass_hz, rate_hz, 4, ftype="cheby1", rp=ripple_db)
        high = _iir("highpass", self.highpass_hz, rate_hz, 2)
        return np.vstack([high, high, low, low])


@dataclass(frozen=True)
class Elliptic(_Band):
    """An elliptic high-pass and low-pass."""

    highpass_hz: Positive | None = 0.4
    lowpass_hz: Positive | None = 100.0
    order: Order = 3
    ripple_db: Annotated[float, Gt(0), Le(6)] = 0.1
    attenuation_db: Annotated[float, Ge(10), Le(200)] = 40.0

    def sections(self, rate_hz: float) -> Sections:
        shape = {"ftype": "ellip", "rp": self.ripple_db, "rs": self.attenuation_db}
        high = _iir("highpass", self.highpass_hz, rate_hz, self.order, **shape)
        return np.vstack([high, _iir("lowpass", self.lowpass_hz, rate_hz, self.order, **shape)])


@dataclass(frozen=True)
class NeuroKit:
    """NeuroKit2's ECG cleaning: a high-pass, and the mean over one period of the mains."""

    mains_hz: Annotated[float, Ge(10), Le(400)] = 50.0

    def sections(self, rate_hz: float) -> Sections:
        width = max(2, int(rate_hz / self.mains_hz))
        # The mean's zeros are roots of unity. In bit-reversed order, those of any run of sections
        # are spread out, so that none amplifies the rounding of the others much.
        roots = sorted(range(1, (width + 1) // 2), key=lambda k: f"{k:016b}"[::-1])
        zeros = [[1.0, 1.0, 0.0]] * (width % 2 == 0) + [
            [1.0, -2 * np.cos(2 * np.pi * k / width), 1.0] for k in roots
        ]
        mean = [[*np.divide(b, sum(b)), 1.0, 0.0, 0.0] for b in zeros]
        return np.vstack([_iir("highpass", 0.5, rate_hz, 5), mean])


@dataclass(frozen=True)
class Notch:
    """A notch at the mains frequency, where the rate is high enough to hold it."""

    mains_hz: Positive = 50.0
    quality: Annotated[float, Ge(1), Le(1000)] = 30.0

    def sections(self, rate_hz: float) -> Sections:
        from scipy import signal

        if self.mains_hz >= rate_hz / 2:
            return np.empty((0, 6))
        return np.hstack(signal.iirnotch(self.mains_hz, self.quality, fs=rate_hz))[None]


@dataclass(frozen=True)
class AdaptiveNotch:
    """Widrow's LMS canceller, which learns the amplitude and phase of the hum.

    With a sine and a cosine as its reference, its output is exactly that of this one section.
    """

    mains_hz: Positive = 50.0
    step: Annotated[float, Gt(0), Lt(0.5)] = 0.00125

    def sections(self, rate_hz: float) -> Sections:
        if self.mains_hz >= rate_hz / 2:
            return np.empty((0, 6))
        middle = -2 * np.cos(2 * np.pi * self.mains_hz / rate_hz)
        return np.array([[1, middle, 1, 1, (1 - self.step) * middle, 1 - 2 * self.step]])


def _iir(kind: str, corner_hz: float | None, rate_hz: float, order: int, **shape: Any) -> Sections:
    """A high-pass or a low-pass. A low-pass at or above half the rate is left out."""
    from scipy import signal

    if corner_hz is None or (kind == "lowpass" and corner_hz >= rate_hz / 2):
        return np.empty((0, 6))
    if corner_hz >= rate_hz / 2:
        raise UnbuildableError(
            f"A high-pass at {corner_hz:g} Hz leaves nothing of a signal sampled at "
            f"{rate_hz:g} Hz. Lower filter.highpass_hz.",
            miss=2 * corner_hz / rate_hz,
        )
    return np.asarray(
        signal.iirfilter(order, corner_hz, btype=kind, output="sos", fs=rate_hz, **shape)
    )


def design_sections(design: Filter, rate_hz: float) -> Sections:
    """The design's sections, checked for shape and stability, since users write designs too."""
    sections = np.asarray(design.sections(rate_hz), np.float64)
    name = type(design).__name__
    if not sections.size:
        return np.empty((0, 6))
    if sections.shape[1:] != (6,) or not np.isfinite(sections).all() or not sections[:, 3].all():
        raise UserError(
            f"{name}.sections gave no second-order sections. Return finite numbers in the "
            'shape [n, 6], as SciPy does with output="sos".'
        )
    sections = sections / sections[:, 3:4]
    if (np.abs(sections[:, 4]) >= 1 + sections[:, 5]).any() or (sections[:, 5] >= 1).any():
        raise UnbuildableError(f"The filter {name} is unstable at {rate_hz:g} Hz. Change its keys.")
    return sections
