"""Turning any signal into what one sensor would deliver: its channels, its unit, its rate."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data import channels as naming
from sweep.data.corpus import Sensor
from sweep.data.gaps import bridge
from sweep.data.limits import check_shape
from sweep.data.signal import Channel, Signal, runs
from sweep.data.units import COUNTS, factor, is_convertible, is_unscaled


def conform(
    signal: Signal, sensor: Sensor, channels: Sequence[str] = (), *, bridge_gaps: float = 0
) -> NDArray[np.float32]:
    """[samples, channels]. `channels` names those of the signal that stand for the sensor's.

    Values of no stated unit are taken to be in the sensor's. A gap in one channel is one in all,
    unless it lasts `bridge_gaps` seconds or less: then the channel holds its last value.
    """
    breaks = [round(at_s * sensor.rate_hz) for at_s in signal.breaks_s]
    return bridge(aligned(signal, sensor, channels), round(bridge_gaps * sensor.rate_hz), breaks)


def aligned(signal: Signal, sensor: Sensor, channels: Sequence[str] = ()) -> NDArray[np.float32]:
    """As `conform`, but each channel keeps its own gaps."""
    chosen = choose(signal, sensor, channels)
    fastest = max(chosen, key=lambda channel: channel.rate_hz)
    if not 1 / 1000 <= sensor.rate_hz / fastest.rate_hz <= 100:
        raise UserError(
            f"Its channel {fastest.name} has {fastest.rate_hz:g} Hz, too far from "
            f"{sensor.rate_hz:g} Hz to resample. Check its rate."
        )
    seconds = min(len(channel.values) / channel.rate_hz for channel in chosen)
    check_shape(seconds * sensor.rate_hz, len(chosen))
    with np.errstate(over="ignore"):
        columns = [
            (_gain(each, unit) * _resample(each, sensor.rate_hz)).astype(np.float32)
            for each, unit in zip(chosen, sensor.units, strict=True)
        ]
    length = min(len(column) for column in columns)
    return np.column_stack([column[:length] for column in columns])


def choose(signal: Signal, sensor: Sensor, channels: Sequence[str] = ()) -> list[Channel]:
    """The signal's channel for each of the sensor's."""
    if channels and len(channels) != len(sensor.channels):
        raise UserError(
            f"{len(channels)} channels were chosen ({', '.join(channels)}). "
            f"Choose one for each of {', '.join(sensor.channels)}."
        )
    wanted = channels or _stand_ins(signal.names, sensor) or sensor.channels
    if len(wanted) == len(signal.channels) and any(name.isdecimal() for name in wanted):
        return list(signal.channels)  # The reader has picked them by those numbers already.
    return [signal.channels[index] for index in naming.find_channels(wanted, signal.names)]


def _stand_ins(names: Sequence[str], sensor: Sensor) -> Sequence[str]:
    """The channels that can only be meant, although they are not called as the sensor's are."""
    if len(names) == len(sensor.channels) and all(map(naming.is_unnamed, names)):
        return names
    if len(sensor.channels) > 1 or naming.matches(sensor.channels[0], names):
        return ()
    kinds = (sensor.kind, None) if len(names) == 1 else (sensor.kind,)
    alike = [name for name in names if naming.kind_of(name) in kinds]
    if len(alike) != 1 or (naming.is_site(alike[0]) and naming.is_site(sensor.channels[0])):
        return ()
    return alike


def _gain(channel: Channel, unit: str) -> float:
    if channel.unit in ("", unit):
        return 1.0
    if is_convertible(channel.unit, unit):
        return factor(channel.unit, unit)
    if channel.unit == COUNTS:
        fix = "Give the size of one count, as in data.unit=3.2uV."
    elif is_unscaled(unit) and is_convertible(channel.unit, channel.unit):
        fix = "Use counts throughout, or give their size, as in data.unit=3.2uV."
    else:
        fix = "Choose another channel with data.channels."
    raise UserError(f"Its channel {channel.name} is in {channel.unit}, not {unit}. {fix}")


def _resample(channel: Channel, rate_hz: float) -> NDArray[np.float64]:
    ratio = Fraction(rate_hz / channel.rate_hz).limit_denominator(20_000)
    if ratio == 1:
        return channel.values
    from scipy.signal import resample_poly

    known = np.isfinite(channel.values)
    length = int(len(known) * ratio)
    if known.sum() < 2:
        return np.full(length, np.nan)
    values = channel.values
    if not known.all():
        # Bridged, so that the filter does not spread a gap; the gap is put back below.
        values = np.interp(np.arange(len(known)), np.flatnonzero(known), values[known])
    # The filter's phases differ a little in gain, which would turn a large offset into a ripple.
    offset = values.mean()
    result = resample_poly(values - offset, *ratio.as_integer_ratio(), padtype="edge")[:length]

    for start, stop in runs(~known) * float(ratio):
        result[int(start) : int(np.ceil(stop))] = np.nan
    return np.asarray(result + offset)
