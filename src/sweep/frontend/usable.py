"""Where in a signal the firmware's quality stage would trust its answers."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.data import Channel, Corpus, Sensor, examine, runs, spectrum
from sweep.frontend.design import Frontend, design_frontend
from sweep.frontend.filters import Unfiltered
from sweep.frontend.framing import Quality, Stream
from sweep.frontend.options import FrontendOptions, WindowOptions
from sweep.frontend.quality import SLOT_SECONDS, SLOTS, quality_stages, removed_mains_hz
from sweep.frontend.stage import InputDesign, Need

# The flags for flat and clipped signal need windows of a second.
_WINDOW_SLOTS = round(1 / SLOT_SECONDS)
_LOWEST_RATE_HZ = 40
# Unusable EEG is called fast if this share of its power lies above this frequency.
_FAST_SHARE, _FAST_HZ = 0.2, 30


def usable_stretches(
    samples: ArrayLike, sensor: Sensor, *, notch: float | None = None
) -> NDArray[np.int64]:
    """The [start, stop] of each usable stretch of [samples] or [samples, channels].

    Their bounds are accurate to a quarter of a second. A gap is not usable, and neither is signal
    that lasts less than a second between two gaps.
    """
    columns = np.asarray(samples, np.float32).reshape(-1, len(sensor.channels))
    usable = np.asarray(np.isfinite(columns).all(axis=1))
    stretches = runs(usable).tolist()
    for frontend in _log_readers(sensor, notch):
        stream, slot = frontend.stream(), frontend.framing.hop
        for start, stop in stretches:
            if stop - start < _WINDOW_SLOTS * slot:
                usable[start:stop] = False
                continue
            slots = _usable_slots(stream, columns[start:stop])
            usable[start:stop] &= np.append(slots, slots[-1]).repeat(slot)[: stop - start]
    return runs(usable)


def unusable_stretches(
    samples: NDArray[np.float32], sensor: Sensor, options: FrontendOptions
) -> NDArray[np.float64] | None:
    """The [start, stop] in seconds of those that last a second or more.

    None at a rate that is too low for the quality stage of the channels' kind.
    """
    if sensor.rate_hz < _LOWEST_RATE_HZ and any(kind.quality_stage for kind in sensor.kinds):
        return None
    usable = usable_stretches(samples, sensor, notch=removed_mains_hz(options))
    bounds_s = np.r_[0, usable.ravel(), len(samples)].reshape(-1, 2) / sensor.rate_hz
    return np.asarray(bounds_s[np.diff(bounds_s)[:, 0] >= 1])


def unusable_cause(samples: NDArray[np.float32], sensor: Sensor, options: FrontendOptions) -> str:
    """The main reason why some of this signal is not usable, as a phrase that names a channel."""
    columns, notch = samples.reshape(-1, len(sensor.channels)), removed_mains_hz(options)

    def lost(column: int) -> int:
        usable = usable_stretches(columns[:, column], sensor.select([column]), notch=notch)
        return len(columns) - int(np.diff(usable).sum())

    # The stage for ECG reads the first lead alone, and the others can only have faults.
    leads = [column for column, kind in enumerate(sensor.kinds) if "rr" in kind.inputs]
    faults = [_faults(columns[:, c], sensor.select([c])) for c in range(columns.shape[1])]
    losses = [sum(own.values()) if c in leads[1:] else lost(c) for c, own in enumerate(faults)]
    worst = int(np.argmax(losses))
    name, (fault, count) = sensor.channels[worst], max(faults[worst].items(), key=lambda f: f[1])
    if 2 * count >= losses[worst]:
        return f"{name} {fault}"
    if worst in leads:
        return f"no heartbeat repeats in {name}: noise, a chaotic rhythm, a wrong rate, or no ECG"
    values = columns[:, worst].astype(np.float64)
    hum_hz = examine(Channel(name, "", sensor.rate_hz, values)).hum_hz
    if hum_hz and hum_hz != notch:
        return f"{name} has mains hum, which notch={hum_hz} removes"
    hz, density = spectrum(values, sensor.rate_hz)
    if density[hz > _FAST_HZ].sum() > _FAST_SHARE * density.sum():
        return f"{name} has too much power above {_FAST_HZ} Hz: muscle, a loose lead, or no EEG"
    return f"{name} drifts, or its size jumps"


def _faults(values: NDArray[np.float32], sensor: Sensor) -> dict[str, int]:
    """For one channel, about how many samples each hard fault makes unusable."""
    frontend, known = _log_readers(sensor, None)[0], values[np.isfinite(values)]
    quality, slot = frontend.stream().push(known[:, None]).quality, frontend.framing.hop
    return {
        "has gaps": len(values) - len(known),
        "is flat": slot * int(np.count_nonzero(quality & int(Quality.FLAT))),
        "is clipped": slot * int(np.count_nonzero(quality & int(Quality.CLIPPED))),
    }


def _log_readers(sensor: Sensor, notch: float | None) -> list[Frontend]:
    """For each quality stage, a front end that gives its log at the end of every slot.

    With no such stage, one front end with no input gives the flags for flat and clipped signal.
    """
    slot_seconds = max(1, round(SLOT_SECONDS * sensor.rate_hz)) / sensor.rate_hz
    window = WindowOptions(_WINDOW_SLOTS * slot_seconds, slot_seconds)
    options = FrontendOptions(
        sample_rate=None, window=window, filter=Unfiltered(), notch=notch, quality=False
    )
    # Without the channels' names, one compiled library serves all signals of a kind and rate.
    unnamed = replace(sensor, channels=tuple(map(str, range(len(sensor.channels)))), unit="")
    bare = design_frontend(options, Corpus("signal", unnamed, (), (), ""), ())
    none: frozenset[Need] = frozenset()
    return [
        replace(bare, designs={"samples": InputDesign(stages=(stage,), shape=(SLOTS,), needs=none)})
        for stage in quality_stages(bare.plan)
    ] or [bare]


def _usable_slots(stream: Stream, samples: NDArray[np.float32]) -> NDArray[np.bool_]:
    stream.restart()
    frames = stream.push(samples)
    slots = np.arange(len(frames) + _WINDOW_SLOTS - 1)
    sound_windows = frames.quality & int(Quality.FLAT | Quality.CLIPPED | Quality.NAN) == 0
    usable = np.convolve(sound_windows, np.ones(_WINDOW_SLOTS)) > 0
    if frames.values:
        # Frame f ends with slot f + _WINDOW_SLOTS - 1. The stage revises its log, so each slot is
        # read from the last frame that still holds it.
        ending = np.minimum(slots + SLOTS - 1, slots[-1])
        usable &= frames.values["samples"][ending - _WINDOW_SLOTS + 1, ending - slots] > 0
    return np.asarray(usable)
