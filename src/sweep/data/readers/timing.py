"""Settling a table's sample rate between its header, its times and the user."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.readers.clock import Clock, read_clock, unwrap_days
from sweep.data.readers.period import USUAL_RATES_HZ
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import Column, Table
from sweep.data.units import SECONDS_IN, TIME_UNITS

_AGREEMENT = 0.02
_COMMON_RATES_HZ = (25, 32, 50, 64, 100, 125, 128, 200, 220, 250, 256, 360, 500, 512, 1000, 1024)
# The years 2001 to 2064, in seconds since 1970.
_EPOCH_S = (1e9, 3e9)
# How long a computer may take to stamp a line that has arrived.
_ARRIVAL_S = 0.1


class Times(NamedTuple):
    """A column of times, and its unit."""

    column: Column
    #: Empty where the column does not say.
    unit: str

    @property
    def values(self) -> NDArray[np.float64]:
        return unwrap_days(self.column.values) if self.column.is_stamps else self.column.values


def settle_timing(
    clocks: Sequence[Times], table: Table, reading: Reading, notes: list[str]
) -> tuple[float, dict[int, int], list[int]]:
    """The rate, how many samples were lost before which rows, and where the clock restarted."""
    header_hz = next(iter(table.rates_hz)) if len(table.rates_hz) == 1 else None
    nominal_hz = header_hz or reading.rate
    # A sensor's own count of time is steadier than the stamps of whatever received the samples.
    clocks = sorted(
        clocks, key=lambda t: (t.column.is_arrival, t.unit not in SECONDS_IN, t.column.is_stamps)
    )
    for times in clocks:
        if clock := _read(times, table, reading):
            break
    else:
        if len(table.rates_hz) > 1 and not reading.rate:
            raise UserError("It states several sample rates. Give the true one as data.rate=HZ.")
        return header_hz or reading.stated_rate(), dict(table.missing), []

    wall = next((t for t in clocks if t is not times and t.column.is_stamps), None)
    unit = _unit(times, clock.period, reading) or _unit_by(wall, times, clock, table, reading)
    is_measured = unit and clock.uncertainty < _AGREEMENT
    measured_hz = clock.rate_hz(SECONDS_IN[unit]) if unit and is_measured else None
    if clock.restarts:
        is_uptime = unit in ("ms", "us") and not _epoch_unit(times, clock.period)
        notes.append(
            _restart_note(clock, table, is_explained=bool(is_uptime or wall or nominal_hz))
        )
    rate_hz = _rate(times, clock, unit, measured_hz, header_hz, reading, notes)

    lost = clock.lost | _downtimes(clock.restarts, wall, rate_hz)
    if times.column.is_arrival:
        agrees = measured_hz and abs(rate_hz / measured_hz - 1) <= _AGREEMENT
        lost = {row: n for row, n in lost.items() if agrees and n > _ARRIVAL_S * rate_hz}
    elif abs(clock.period / (clock.resolution or np.inf) - 1) < 1e-3:
        notes += _coarse_note(lost, len(times.column.values), rate_hz)
    return rate_hz, _with_missing(lost, table.missing, times, rate_hz), clock.restarts


def _read(times: Times, table: Table, reading: Reading) -> Clock | None:
    if times.column.fault:
        raise UserError(times.column.fault)
    values = times.values
    steps = np.diff(values)
    if np.sum(steps < 0) > len(steps) / 2:
        raise UserError("Its time runs backwards throughout. Sort its rows by time.")
    if not (steps > 0).any() and not np.isnan(steps).any():
        return None
    unit = _unit(times, float(np.median(steps[steps > 0])) if (steps > 0).any() else 1, reading)
    unit_s = SECONDS_IN[unit] if unit else None
    # Lines that arrive together get one stamp, which is nearest to the time of the last.
    is_last = np.r_[steps != 0, True] if times.column.is_arrival else None
    clock = read_clock(
        values if is_last is None else np.where(is_last, values, np.nan),
        unit_s=unit_s,
        expected_period=1 / (reading.rate * unit_s) if reading.rate and unit_s else None,
        known_gaps=table.missing,
    )
    if clock is None or is_last is None:
        return clock
    firsts = np.flatnonzero(np.r_[True, steps != 0])
    rows = firsts[np.searchsorted(firsts, [*clock.lost], "right") - 1]
    return replace(clock, lost=dict(zip(rows.tolist(), clock.lost.values(), strict=True)))


def _rate(
    times: Times,
    clock: Clock,
    unit: str | None,
    measured_hz: float | None,
    header_hz: float | None,
    reading: Reading,
    notes: list[str],
) -> float:
    nominal_hz = header_hz or reading.rate
    if not measured_hz:
        if not nominal_hz and unit and clock.usual_period:
            usual_hz = 1 / (clock.usual_period * SECONDS_IN[unit])
            nearest_hz = min(_COMMON_RATES_HZ, key=lambda rate_hz: abs(rate_hz - usual_hz))
            if abs(usual_hz / nearest_hz - 1) < _AGREEMENT:
                notes.append(
                    f"Its runs differ in rate, around {usual_hz:.4g} Hz, so it is read at "
                    f"{nearest_hz} Hz. data.rate=HZ gives another."
                )
                return float(nearest_hz)
        if not nominal_hz:
            raise UserError(
                "Its times do not settle the sample rate. Give it in Hz, as in data.rate=250"
                + ("." if unit else ", or give their unit, as in data.time_unit=ms.")
            )
        return nominal_hz
    if nominal_hz and abs(nominal_hz / measured_hz - 1) <= _AGREEMENT:
        return nominal_hz
    if header_hz and not reading.rate and not times.column.is_arrival:
        raise UserError(
            f"Its header says {header_hz:g} Hz, but its times give {measured_hz:g} Hz. "
            "Give the true rate as data.rate=HZ."
        )
    # The user's word stands wherever the times leave room for doubt.
    given_hz = reading.rate or header_hz
    is_coarse = clock.period < 2 * clock.resolution and 0.5 < (given_hz or 0) / measured_hz < 2
    is_in_doubt = header_hz or times.unit not in SECONDS_IN or times.column.is_arrival or is_coarse
    if given_hz and is_in_doubt:
        notes.append(f"Its times suggest {measured_hz:g} Hz; it is read at {given_hz:g} Hz.")
        return given_hz
    # Sound cards reach 48 kHz. A thousand times a usual rate is a misreading of the times.
    if measured_hz >= 1000 * USUAL_RATES_HZ[0]:
        raise UserError(
            f"Its times give {measured_hz:g} Hz, which is too fast for a body signal. Check their "
            "unit, and save them without thousands separators. If the rate is right, give "
            f"data.rate={measured_hz:g}."
        )
    if measured_hz < USUAL_RATES_HZ[0] / 2:
        notes.append(f"Its times give {measured_hz:g} Hz, which is too slow for raw ECG or EEG.")
    return measured_hz


def _unit(times: Times, period: float, reading: Reading) -> str | None:
    if times.unit in SECONDS_IN:
        return times.unit
    if reading.time_unit or times.unit:
        return reading.time_unit
    if unit := _epoch_unit(times, period):
        return unit
    if abs(period - 1) < 1e-6:
        return None  # Milliseconds at 1 kHz, or a mere count of the rows.
    # Units are a thousand apart, so at most one of them gives a usual rate.
    low, high = USUAL_RATES_HZ
    return next((u for u, s in TIME_UNITS.items() if low <= 1 / (period * s) <= high), None)


def _epoch_unit(times: Times, period: float) -> str | None:
    start = float(np.nanmin(times.column.values))
    for unit, unit_s in TIME_UNITS.items():
        if _EPOCH_S[0] < start * unit_s < _EPOCH_S[1] and 1 / 50_000 < period * unit_s < 1:
            return unit
    return None


def _unit_by(
    wall: Times | None, times: Times, clock: Clock, table: Table, reading: Reading
) -> str | None:
    """The unit in which a board's clock keeps pace with the computer's."""
    if not wall or times.unit or not (other := _read(wall, table, reading)):
        return None
    ratio = other.period / clock.period
    return next((unit for unit, unit_s in TIME_UNITS.items() if 0.9 < ratio / unit_s < 1.1), None)


def _restart_note(clock: Clock, table: Table, *, is_explained: bool) -> str:
    row = clock.restarts[0]
    place = f"row {row + 1}" if table.lines is None else f"line {table.lines[row]}"
    if not is_explained:
        raise UserError(
            f"Its time runs backwards at {place}. Put the rows in order, or give "
            "data.rate=HZ to read them as they stand, with a gap there."
        )
    others = f" and at {len(clock.restarts) - 1} more" * (len(clock.restarts) > 1)
    return f"Its time runs backwards at {place}{others}, as after a restart. That is a gap."


def _downtimes(restarts: Sequence[int], wall: Times | None, rate_hz: float) -> dict[int, int]:
    """How many samples each restart took, by the clock that kept running."""
    if not wall or not restarts:
        return {}
    counts = np.diff(wall.values)[np.array(restarts) - 1] * rate_hz - 1
    return {row: round(n) for row, n in zip(restarts, counts.tolist(), strict=True) if n > 1}


def _coarse_note(lost: Mapping[int, int], rows: int, rate_hz: float) -> list[str]:
    """Warn if a clock ticks once per sample, since a loss then looks like a slower rate."""
    if (singles := sum(count == 1 for count in lost.values())) < max(10, rows / 500):
        return []
    return [
        f"Its times skip a tick {singles:,} times, which is taken for lost samples. "
        f"If none was lost, give data.rate={rate_hz * rows / (rows + singles):.4g}."
    ]


def _with_missing(
    lost: Mapping[int, int], missing: Mapping[int, int], times: Times, rate_hz: float
) -> dict[int, int]:
    """Lines such as `!` say where a gap is. The clock says how long, as exactly as it can."""
    merged = dict(lost)
    if not missing:
        return merged
    rows = len(times.column.values)
    is_rough = times.column.is_arrival or np.mean(np.diff(times.column.values) == 0) > 0.1
    slack = round(_ARRIVAL_S * rate_hz) if is_rough else 0
    for row, count in missing.items():
        near = [r for r in range(row - slack, row + slack + 1) if r in merged and r not in missing]
        timed = sum(merged.pop(r) for r in near) + merged.get(row, 0)
        merged[row] = timed if timed and abs(timed - count) > slack and 0 < row < rows else count
    return merged
