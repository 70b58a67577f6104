"""How a front end is fed, and where its frames lie."""

import enum
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sweep.data import Recording, Sensor, synthetic_signal
from sweep.frontend.segments import Segment, segment_named


class Quality(enum.IntFlag):
    """What is wrong with a frame: the SW_QUALITY bits of sw_frontend.h."""

    FLAT = 1
    CLIPPED = 2
    NAN = 4
    NO_PEAKS = 8
    UNCALIBRATED = 16
    NOISY = 32


_UNUSABLE = Quality.FLAT | Quality.CLIPPED | Quality.NAN | Quality.NOISY


@dataclass(frozen=True, eq=False)
class Frames:
    """What a stream gave. The arrays have an entry for each frame."""

    #: A window's or strip's end, a beat's R or a marker, in sensor samples since the restart.
    positions: NDArray[np.int64]
    values: Mapping[str, NDArray[Any]]
    quality: NDArray[np.uint32]

    @classmethod
    def joined(cls, parts: Sequence["Frames"]) -> "Frames":
        """The frames of one or more parts, in order."""
        return cls(
            np.concatenate([part.positions for part in parts]),
            {key: np.concatenate([part.values[key] for part in parts]) for key in parts[0].values},
            np.concatenate([part.quality for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def usable(self) -> NDArray[np.bool_]:
        """For each frame, whether its signal is good enough to trust an answer."""
        return np.asarray(self.quality & int(_UNUSABLE) == 0)


class Stream(Protocol):
    """A front end, or a whole firmware, that runs on this machine."""

    def init(self) -> None:
        """Forget everything."""

    def restart(self) -> None:
        """Begin a new stretch of signal, and keep the calibration."""

    def calibrate(self) -> None:
        """Restart, and take the calibration period from here as rest. It gives no frames."""

    def push(self, samples: NDArray[np.float32]) -> Frames:
        """The frames that these [n, width] samples complete."""

    def finish(self) -> Frames:
        """End a strip of any length and give its one last frame. The next push begins another.

        For other segments this does nothing, and gives no frame.
        """


@dataclass(frozen=True, kw_only=True)
class Framing:
    """How the signal is cut into frames. Lengths are in samples of the sensor."""

    #: The sensor, with only the chosen channels.
    sensor: Sensor
    #: Where those channels are in the data set's recordings.
    columns: tuple[int, ...]
    segment: Segment
    #: From a frame's start to its position: a window, or the margin before R or a marker.
    before: int = 0
    #: From a frame's position to its end: the margin after R or a marker.
    after: int = 0
    #: Windows end at multiples of this. It is 0 where there are no windows.
    hop: int = 0
    #: The longest wait from a frame's position until the frame is ready.
    delay: int = 0
    #: The period of rest that calibration takes. It is 0 without calibration.
    calibration: int = 0
    rest_label: str | None = None
    #: Whether a last, further channel marks each R peak with a non-zero value.
    annotated: bool = False
    #: The length of the strips that a long recording is cut into. It is 0 for other segments.
    strip: int = 0

    @property
    def pushed(self) -> int:
        """How many floats make one sample of the C API."""
        return len(self.sensor.channels) + self.annotated

    @property
    def width(self) -> int:
        """How many floats make one sample of a `Stream`. For events, the last is the marker."""
        return self.pushed + self.segment.follows_markers

    @property
    def first_window_end(self) -> int:
        """The position of the first window, or 0 where there are no windows."""
        return -(-self.before // self.hop) * self.hop if self.hop else 0

    @property
    def marker_spacing(self) -> int:
        """From one marker of a synthetic signal to the next. Their events overlap by a quarter."""
        return max(1, (self.before + self.after) * 3 // 4)

    def samples_for(self, frames: int) -> int:
        """The samples that give this many answers. For beats, it assumes 40 bpm or more."""
        return self.segment.samples_for(self, frames)

    def strip_edges(self, count: int) -> list[int]:
        """Where a long signal is cut into the usual strips. What is left over joins the last."""
        return [0, *range(self.strip, count - self.strip + 1, self.strip), count]

    def feed(self, recording: Recording, start: int, stop: int) -> NDArray[np.float32]:
        """A stretch of a recording, as a stream takes it."""
        samples = recording.samples[start:stop]
        if samples.shape[1] != len(self.columns):
            samples = samples[:, list(self.columns)]
        if self.width == len(self.columns):
            return samples
        at = np.array([marker.position for marker in recording.markers], np.int64)
        if self.annotated and recording.beats:
            at = recording.beats.positions
        return _with_marks(samples, at[(at >= start) & (at < stop)] - start)

    def synthetic(self, count: int, seed: int = 0) -> NDArray[np.float32]:
        """`count` samples of a synthetic signal, as a stream takes them."""
        samples = synthetic_signal(self.sensor, count / self.sensor.rate_hz + 1, seed)[:count]
        if self.segment.follows_markers:
            return _with_marks(samples, np.arange(self.before, count, self.marker_spacing))
        if not self.annotated:
            return samples
        lead = samples[:, 0] - np.median(samples[:, 0])
        high = lead > 0.6 * lead.max()
        return _with_marks(samples, np.flatnonzero(high[1:] & ~high[:-1]) + 1)

    def to_json(self) -> dict[str, Any]:
        """As a bundle's manifest has it."""
        own = {"segment": str(self.segment), "columns": list(self.columns)}
        return asdict(self) | {"sensor": self.sensor.to_json(), **own}

    @classmethod
    def from_json(cls, node: Mapping[str, Any]) -> "Framing":
        own = {"segment": segment_named(node["segment"]), "columns": tuple(node["columns"])}
        return cls(**{**node, "sensor": Sensor.from_json(node["sensor"]), **own})


def _with_marks(samples: NDArray[np.float32], positions: NDArray[np.int64]) -> NDArray[np.float32]:
    marks = np.zeros((len(samples), 1), np.float32)
    marks[positions] = 1
    return np.hstack([samples, marks])
