"""From one entry's signal to its recordings: its samples as the sensor's, with their labels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sweep.config import UserError
from sweep.data.catalog import Catalog, Entry
from sweep.data.conform import aligned, choose
from sweep.data.corpus import Beats, Marker, Recording, Sensor, Span
from sweep.data.signal import Interval, Signal
from sweep.data.units import is_unscaled

# Rates measured from clocks differ this much between recordings of one sensor.
_SAME_RATE = 0.01
_MANY_OVERLAPS = 20
#: How to read labelled trials, for every message that suspects some.
TRIALS = (
    "segment=event answers each marker in a running signal, and data.strips=true takes each "
    "labelled stretch alone."
)


def convert(catalog: Catalog, entry: Entry, signal: Signal, sensor: Sensor) -> list[Recording]:
    """One recording, or one for each strip in it. Each channel still has its own gaps."""
    _check_like_others(catalog, entry, signal, sensor)
    samples = aligned(signal, sensor, entry.channels)
    known = samples[np.isfinite(samples).all(axis=1)]
    # A flat strip is an example like any other: a lead that came off, say, labelled as noise.
    if not len(known) or (not catalog.strips and (known == known[0]).all()):
        raise UserError("It is empty or flat throughout. Check data.channels, or leave it out.")

    source = entry.source or catalog.name
    whole = Recording(
        entry.name,
        entry.subject,
        source,
        samples,
        role=entry.role,
        session=entry.session,
        file=entry.file,
        file_rate_hz=float(max(each.rate_hz for each in choose(signal, sensor, entry.channels))),
    )
    labelled = (signal.markers or signal.intervals) if catalog.events else signal.intervals
    wanted = sorted(i for i in labelled if not catalog.classes or i.label in catalog.classes)
    if catalog.events:
        if all(each.start_s == 0 and each.stop_s == math.inf for each in labelled):
            raise UserError(
                "It has no markers, and segment=event answers each marker. Give their times in a "
                "manifest's start column, or name a column of markers with data.labels."
            )
        return [replace(whole, markers=markers_of(wanted, sensor.rate_hz, len(samples)))]
    beats = _beats(signal, sensor.rate_hz, len(samples))
    if not catalog.strips:
        spans = () if beats else _spans(wanted, sensor.rate_hz, len(samples))
        return [replace(whole, spans=spans, beats=beats)]
    if beats:
        raise UserError(
            "Its beats have labels of their own, but a strip has one label for all of it. "
            "Label the whole recording, or read the data set without data.strips."
        )
    return _strips(whole, wanted, sensor.rate_hz) or [whole]


def markers_of(intervals: Sequence[Interval], rate_hz: float, length: int) -> tuple[Marker, ...]:
    """A marker where each interval starts, if that is within so many samples."""
    markers = (
        Marker(round(at_s * rate_hz), label, round((stop_s - at_s) * rate_hz))
        for at_s, stop_s, label in (
            each if math.isfinite(each.stop_s) else each._replace(stop_s=each.start_s)
            for each in intervals
        )
    )
    return tuple(sorted({marker for marker in markers if 0 <= marker.position < length}))


def _check_like_others(catalog: Catalog, entry: Entry, signal: Signal, sensor: Sensor) -> None:
    chosen = choose(signal, sensor, entry.channels)
    rate_hz = max(channel.rate_hz for channel in chosen)
    if not catalog.rate_hz and abs(rate_hz / sensor.rate_hz - 1) > _SAME_RATE:
        raise UserError(
            f"Its rate is {rate_hz:g} Hz, and others have {sensor.rate_hz:g} Hz. "
            "State the rate that the firmware will be fed, as data.sensor_rate=HZ."
        )
    for channel, unit in zip(chosen, sensor.units, strict=True):
        if not channel.unit and not is_unscaled(unit):
            raise UserError(
                f"It states no unit, and others are in {unit}. "
                f"Give its unit, as in data.unit={unit}."
            )


def _strips(whole: Recording, intervals: Sequence[Interval], rate_hz: float) -> list[Recording]:
    """Stretches that last equally long get equally many samples, wherever they start."""
    strips, length = [], len(whole.samples)
    for number, (start_s, stop_s, label) in enumerate(intervals, 1):
        start_s, stop_s = max(start_s, 0), min(stop_s, length / rate_hz)
        start = round(start_s * rate_hz)
        stop = min(start + round((stop_s - start_s) * rate_hz), length)
        if round(stop_s * rate_hz) == length and start == 0:
            stop = length
        if stop > start and np.isfinite(samples := whole.samples[start:stop]).all(axis=1).any():
            name = whole.name if len(intervals) == 1 else f"{whole.name} #{number}"
            spans = (Span(0, stop - start, label),)
            strips.append(replace(whole, name=name, samples=samples, spans=spans, offset=start))
    return strips


def _beats(signal: Signal, rate_hz: float, length: int) -> Beats | None:
    placed = sorted((round(at_s * rate_hz), label) for at_s, label in signal.beats)
    if not (inside := [beat for beat in placed if 0 <= beat[0] < length]):
        return None
    positions, labels = zip(*inside, strict=True)
    return Beats(np.array(positions, np.int64), np.array(labels, np.str_))


def _spans(intervals: Sequence[Interval], rate_hz: float, length: int) -> tuple[Span, ...]:
    """Neighbours of one label are joined, so that windows may cross between them."""
    spans: list[Span] = []
    for start_s, stop_s, label in intervals:
        start, stop = (round(min(max(at_s * rate_hz, 0), length)) for at_s in (start_s, stop_s))
        if start >= stop:
            continue
        if spans and start <= spans[-1].stop and label == spans[-1].label:
            spans[-1] = Span(spans[-1].start, max(stop, spans[-1].stop), label)
        elif spans and start < spans[-1].stop:
            # With no time in it, one line serves all the files.
            if sum(b.start_s < a.stop_s for a, b in pairwise(intervals)) >= _MANY_OVERLAPS:
                raise UserError(f"Its labels often overlap, as trials do. {TRIALS}")
            raise UserError(
                f"At {start / rate_hz:g} s it is labelled both {spans[-1].label} and {label}. "
                "Correct the times, or choose labels that do not overlap with data.classes. "
                f"If they are trials: {TRIALS}"
            )
        else:
            spans.append(Span(start, stop, label))
    return tuple(spans)
