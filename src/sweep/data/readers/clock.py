"""The sample rate and the lost samples that a column of times or a counter reveals."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sweep.data.readers.period import CATCH_UP, Ticks, resolution_of, rough_period

Floats = NDArray[np.float64]

# A step back by this many samples is a restart. Smaller ones come from rows out of order.
_RESTART = 64
# A board keeps its time in an integer of this many bits.
_INTEGER_BITS = (16, 24, 31, 32)
# A run is steady if its period is this certain, and long if it has this many ticks.
_STEADY, _LONG_RUN = 0.01, 32


@dataclass(frozen=True)
class Clock:
    """What a column of times says about its samples."""

    #: The time from one sample to the next, in the column's own unit.
    period: float
    #: How far off that may be, as a fraction.
    uncertainty: float
    #: The step that its times are rounded to, or 0.
    resolution: float
    #: How many samples were lost, by the row that follows them.
    lost: dict[int, int]
    #: The rows at which it was set back.
    restarts: list[int]
    #: The median of the periods of its unbroken runs, if there are several and each is steady.
    usual_period: float | None = None

    def rate_hz(self, unit_s: float) -> float:
        """The roundest rate that the times allow."""
        rate = 1 / (self.period * unit_s)
        # Times that step by about one tick fix the rate better than their scatter suggests.
        is_coarse = 1.001 * self.resolution < self.period < 1.45 * self.resolution
        rounded = (round(rate, digits) for digits in ((0, 2) if is_coarse else (0, 1, 2)))
        return next((r for r in rounded if abs(r / rate - 1) <= self.uncertainty), round(rate, 3))


def read_clock(
    times: Floats,
    *,
    unit_s: float | None = None,
    expected_period: float | None = None,
    known_gaps: Collection[int] = (),
) -> Clock | None:
    """None if the times hardly advance. They may jitter, repeat, restart or come in bursts.

    `known_gaps` are rows before which the file itself says that samples are missing.
    """
    rows = np.flatnonzero(np.isfinite(times))
    changes = np.flatnonzero(np.diff(times[rows], prepend=np.nan) != 0)
    repeats = len(changes) < 0.9 * len(rows)
    rows = rows[changes[repeats:]]  # If times repeat, the first one began before the recording.
    if len(rows) < 2 or not np.ptp(times[rows]) < 1e30:
        return None
    times, rows = _without_glitches(times[rows] - times[rows[0]], rows)
    resolution = resolution_of(times)
    period = rough_period(Ticks(times, rows, resolution), unit_s, expected_period)
    if not period > 0:
        return None

    times, restarts = _continuous(times, rows, period)
    is_break = restarts | (np.diff(np.searchsorted(sorted(known_gaps), rows, "right")) > 0)
    for _ in range(3):
        breaks = np.flatnonzero(_find_gaps(times - rows * period, period, resolution) | is_break)
        period, uncertainty = _fit(times, rows, breaks + 1) or (period, 1.0)
    clock = Clock(period, uncertainty, resolution, {}, rows[1:][restarts].tolist())
    if uncertainty > _STEADY:
        clock = replace(clock, usual_period=_usual_period(times, rows, breaks + 1))

    steps, counts = np.diff(times)[breaks], np.diff(rows)[breaks]
    if unit_s and steps.sum() > np.ptp(times) / 2:
        # Gaps that outlast the signal magnify an error of the fit, so the round rate counts them.
        period = 1 / (clock.rate_hz(unit_s) * unit_s or 1 / period)
    lost: dict[int, int] = {}
    for tick, count in zip(breaks.tolist(), (steps / period - counts).tolist(), strict=True):
        # Samples resume within a tick, too, which makes that tick look short of some.
        is_same_gap = repeats and int(rows[tick]) in lost
        row = int(rows[tick + 1 - is_same_gap])
        lost[row] = lost.get(row, 0) + max(1, round(count))
    return replace(clock, lost=lost)


def unwrap_days(seconds: Floats) -> Floats:
    """Times of day that pass midnight, and minutes and seconds that pass the hour."""
    known = np.isfinite(seconds)
    cycle_s = 3600 if seconds[known].max(initial=0) < 3600 else 86_400
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    unwrapped = seconds.copy()
    unwrapped[known] += cycle_s * np.cumsum((steps < -cycle_s / 2) & (steps > -cycle_s))
    return unwrapped


def read_counter(values: Floats) -> dict[int, int] | None:
    """The samples that it skipped, if it counts the rows by one and perhaps starts over."""
    rows = np.flatnonzero(np.isfinite(values))
    steps = np.diff(values[rows])
    if len(steps) < 2 or np.mean((steps == 1) & (np.diff(rows) == 1)) < 0.8:
        return None
    if steps.min() < 0 and values[rows].min() not in (0, 1):
        return None
    cycle = np.ptp(values[rows]) + 1
    skipped = (steps - np.diff(rows)) % cycle
    # A repeated count would pass for a whole cycle but one.
    return {int(rows[i + 1]): round(skipped[i]) for i in np.flatnonzero(skipped * steps)}


def _without_glitches(times: Floats, rows: NDArray[np.intp]) -> tuple[Floats, NDArray[np.intp]]:
    """Drop single times that lie far from both neighbours, as a garbled digit makes them."""
    steps = np.diff(times)
    far = _RESTART * np.percentile(np.abs(steps), 95, method="lower")
    before, after = steps[:-1], steps[1:]
    is_glitch = (np.minimum(abs(before), abs(after)) > far) & (abs(before + after) < far)
    kept = np.r_[True, ~is_glitch, True]
    return times[kept], rows[kept]


def _continuous(
    times: Floats, rows: NDArray[np.intp], period: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """Times that carry on where the clock overflowed or restarted, and the steps that restart."""
    steps, due = np.diff(times), np.diff(rows) * period
    since_start = times[:-1] - times.min()
    restarts = (steps < -_RESTART * period) | ((steps < -8 * due) & (steps < -since_start / 2))
    corrections = np.where(restarts, due - steps, 0)
    for bits in _INTEGER_BITS:
        overflows = restarts & (np.abs(steps + 2**bits - due) < 2 * due)
        corrections[overflows], restarts[overflows] = 2**bits, False
    return times + np.r_[0, np.cumsum(corrections)], restarts


def _find_gaps(lateness: Floats, period: float, resolution: float) -> NDArray[np.bool_]:
    """Steps that are longer than the rounding and the jitter around them can explain."""
    steps = np.diff(lateness)
    if steps.max() < period / 2:
        return np.zeros(len(steps), bool)
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    made_up = lateness - minimum_filter1d(lateness, CATCH_UP, mode="nearest", origin=-CATCH_UP // 2)
    jitter = maximum_filter1d(made_up, 2 * CATCH_UP, mode="nearest")[1:]
    limit = period / 2 + 1.5 * jitter
    if resolution < period / 1.001:
        # Rounding alone makes a step too long by one resolution at most.
        rounding = 1.05 * resolution
        limit = np.where(jitter < rounding, max(period / 2, rounding), np.maximum(limit, rounding))
    return np.asarray(steps > limit)


def _usual_period(times: Floats, rows: NDArray[np.intp], breaks: NDArray[np.intp]) -> float | None:
    """Some loggers fit each run's times alone, so that every run has a period of its own."""
    runs = zip(np.split(times, breaks), np.split(rows, breaks), strict=True)
    fits = [_fit(own, at, breaks[:0]) for own, at in runs if len(own) >= _LONG_RUN]
    periods = [fit[0] for fit in fits if fit and fit[1] < _STEADY]
    return float(np.median(periods)) if len(periods) > max(1, len(fits) / 2) else None


def _fit(
    times: Floats, rows: NDArray[np.intp], breaks: NDArray[np.intp]
) -> tuple[float, float] | None:
    """The least-squares period within the unbroken runs, and its uncertainty."""
    starts = np.append(0, breaks)
    lengths = np.diff(starts, append=len(rows))

    def centred(values: Floats) -> Floats:
        return values - np.repeat(np.add.reduceat(values, starts) / lengths, lengths)

    x, y = centred(rows.astype(np.float64)), centred(times)
    if not x.any() or (period := float(x @ y / (x @ x))) <= 0:
        return None
    return period, max(float(3.5 * np.std(y - period * x) / (period * np.ptp(x))), 1e-9)
