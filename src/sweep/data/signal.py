"""A recording as its file has it: each channel at its own rate and in its own unit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel's samples."""

    name: str
    #: Empty where the file does not say.
    unit: str
    rate_hz: float
    #: NaN marks a gap.
    values: NDArray[np.float64]


class Interval(NamedTuple):
    """A labelled stretch, in seconds into the recording."""

    start_s: float
    stop_s: float
    label: str


class Beat(NamedTuple):
    """A labelled heartbeat, by the time of its R peak."""

    r_peak_s: float
    label: str


@dataclass(frozen=True, eq=False)
class Signal:
    """A recording's channels, with any labels that it has."""

    channels: tuple[Channel, ...]
    intervals: tuple[Interval, ...] = ()
    beats: tuple[Beat, ...] = ()
    #: What the user should know about how it was read.
    notes: tuple[str, ...] = ()
    #: Whether it is one row of a table of examples.
    is_example: bool = False
    #: Events, such as stimuli. One of unknown length stops where it starts. Where there are none,
    #: `segment=event` takes the start of each interval.
    markers: tuple[Interval, ...] = ()
    #: Where the recording was interrupted for an unknown time. A gap there is never bridged.
    breaks_s: tuple[float, ...] = ()

    @classmethod
    def of(
        cls,
        samples: ArrayLike,
        rate_hz: float,
        names: Sequence[str],
        unit: str,
        *,
        intervals: Sequence[Interval] = (),
        beats: Sequence[Beat] = (),
    ) -> Self:
        """From an array of [samples] or [samples, channels]."""
        array = np.asarray(samples, np.float64)
        columns = zip(names, np.atleast_2d(array.T), strict=True)
        channels = tuple(Channel(name, unit, float(rate_hz), values) for name, values in columns)
        return cls(channels, tuple(intervals), tuple(beats))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    @property
    def rate_hz(self) -> float:
        """The sample rate of the fastest channel."""
        return max(channel.rate_hz for channel in self.channels)

    @property
    def seconds(self) -> float:
        return max(len(channel.values) / channel.rate_hz for channel in self.channels)

    def cut(self, start_s: float, stop_s: float) -> Self:
        """The part between two times, with its labels."""
        start_s, stop_s = max(start_s, 0), min(stop_s, self.seconds)
        channels = tuple(
            replace(c, values=c.values[round(start_s * c.rate_hz) : round(stop_s * c.rate_hz)])
            for c in self.channels
        )
        intervals = tuple(
            Interval(max(start, start_s) - start_s, min(stop, stop_s) - start_s, label)
            for start, stop, label in self.intervals
            if start < stop_s and stop > start_s
        )
        beats = tuple(Beat(at - start_s, name) for at, name in self.beats if start_s <= at < stop_s)
        markers = tuple(
            Interval(at - start_s, until - start_s, label)
            for at, until, label in self.markers
            if start_s <= at < stop_s
        )
        breaks_s = tuple(at - start_s for at in self.breaks_s)
        labels: dict[str, Any] = {"intervals": intervals, "beats": beats, "markers": markers}
        return replace(self, channels=channels, breaks_s=breaks_s, **labels)

    def labelled(self, label: str) -> Self:
        """The same signal, with one label for all of it."""
        return replace(self, intervals=(Interval(0, math.inf, label),), beats=(), markers=())


def runs(mask: ArrayLike) -> NDArray[np.int64]:
    """The [start, stop] of each stretch where the mask holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.astype(np.int64).reshape(-1, 2)


def intervals_of(
    codes: NDArray[np.generic], labels: Mapping[Any, str], rate_hz: float
) -> tuple[Interval, ...]:
    """Intervals from a code for each sample. Those whose code has no label are left out."""
    edges = [0, *(np.flatnonzero(codes[1:] != codes[:-1]) + 1).tolist(), len(codes)]
    return tuple(
        Interval(start / rate_hz, stop / rate_hz, label)
        for start, stop in pairwise(edges)
        if (label := labels.get(codes[start].item()))
    )
