"""From one entry's signal to a recording, and from the first signal to the sensor."""

from collections.abc import Sequence

import numpy as np

from sweep.config import UserError
from sweep.data import channels as naming
from sweep.data.catalog import Catalog, Entry
from sweep.data.conform import choose, conform
from sweep.data.corpus import Beats, Corpus, Kind, Recording, Sensor, Span
from sweep.data.signal import Channel, Interval, Signal
from sweep.data.units import COUNTS, UNIT_OF, is_voltage

# Rates measured from clocks differ this much between recordings of one sensor.
_SAME_RATE = 0.01


def infer_sensor(catalog: Catalog, entry: Entry, signal: Signal) -> Sensor:
    """What the catalog does not state is taken from this signal."""
    if wanted := entry.channels or catalog.channels:
        kind = catalog.kind or _kind([*wanted, *catalog.channels], signal.names)
        chosen = choose(signal, Sensor(kind, 0, tuple(wanted), ""), entry.channels)
    else:
        kind = catalog.kind or _kind(signal.names)
        chosen = _channels_of(kind, signal)
    names = tuple(catalog.channels or [channel.name for channel in chosen])
    rate_hz = catalog.rate_hz or max(channel.rate_hz for channel in chosen)
    unit = UNIT_OF[kind] if is_voltage(chosen[0].unit) else COUNTS
    return Sensor(kind, float(rate_hz), names, unit)


def convert(catalog: Catalog, entry: Entry, signal: Signal, sensor: Sensor) -> Recording:
    for channel in choose(signal, sensor, entry.channels):
        if not catalog.rate_hz and abs(channel.rate_hz / sensor.rate_hz - 1) > _SAME_RATE:
            raise UserError(
                f"Its rate is {channel.rate_hz:g} Hz, and others have {sensor.rate_hz:g} Hz. "
                "State the rate that the firmware will be fed, as data.sensor_rate=HZ."
            )
        if not channel.unit and sensor.unit != COUNTS:
            raise UserError(
                "It states no unit, and others are in volts. Give its unit, as in data.unit=mV."
            )
    samples = conform(signal, sensor, entry.channels)
    known = samples[~np.isnan(samples[:, 0])]
    # A flat strip is an example like any other: a lead that came off, say, labelled as noise.
    if not len(known) or (not catalog.strips and (known == known[0]).all()):
        raise UserError("It is empty or flat throughout. Check data.channels, or leave it out.")

    beats = _beats(signal, sensor.rate_hz, len(samples))
    wanted = [i for i in signal.intervals if not catalog.classes or i.label in catalog.classes]
    spans = () if beats else _spans(wanted, sensor.rate_hz, len(samples))
    if catalog.strips and (beats or any(s.stop - s.start < len(samples) for s in spans)):
        raise UserError(
            "Parts of it have labels of their own, but a strip has one label for all of it. "
            "Label the whole recording, or read the data set without data.strips."
        )
    source = entry.source or catalog.name
    return Recording(
        entry.name, entry.subject, source, samples, spans, beats, entry.role, session=entry.session
    )


def preview(name: str, signal: Signal, kind: Kind | None) -> Corpus:
    """A corpus of one unlabelled recording: the first channel of its kind, at its own rate."""
    kinds = [naming.kind_of(each) for each in signal.names]
    kind = kind or _kind(*([each] for each in signal.names))
    channel = signal.channels[kinds.index(kind) if kind in kinds else 0]
    unit = UNIT_OF[kind] if is_voltage(channel.unit) else channel.unit or COUNTS
    sensor = Sensor(kind, channel.rate_hz, (channel.name,), unit)
    recording = Recording(name, name, name, conform(Signal((channel,)), sensor))
    return Corpus(name, sensor, (), (recording,), fingerprint="")


def _kind(*name_lists: Sequence[str]) -> Kind:
    """ECG or EEG, by the first list of names that tells. If none does, it is ECG."""
    for names in name_lists:
        kinds = {kind for name in names if (kind := naming.kind_of(name))}
        if len(kinds) > 1:
            raise UserError("It holds both ECG and EEG. Choose data.kind=ecg or data.kind=eeg.")
        if kinds:
            return kinds.pop()
    return "ecg"


def _channels_of(kind: Kind, signal: Signal) -> list[Channel]:
    if alike := [channel for channel in signal.channels if naming.kind_of(channel.name) == kind]:
        return alike
    if len(signal.channels) == 1 or (kind == "eeg" and all(map(naming.is_unnamed, signal.names))):
        return list(signal.channels)
    raise UserError(
        f"No channel's name says that it is {kind.upper()}. "
        f"Choose by name or number with data.channels, from: {', '.join(signal.names)}."
    )


def _beats(signal: Signal, rate_hz: float, length: int) -> Beats | None:
    placed = sorted((round(at_s * rate_hz), label) for at_s, label in signal.beats)
    if not (inside := [beat for beat in placed if 0 <= beat[0] < length]):
        return None
    positions, labels = zip(*inside, strict=True)
    return Beats(np.array(positions, np.int64), np.array(labels, np.str_))


def _spans(intervals: Sequence[Interval], rate_hz: float, length: int) -> tuple[Span, ...]:
    """Neighbours of one label are joined, so that windows may cross between them."""
    spans: list[Span] = []
    for start_s, stop_s, label in sorted(intervals):
        start, stop = (round(min(max(at_s * rate_hz, 0), length)) for at_s in (start_s, stop_s))
        if start >= stop:
            continue
        if spans and start <= spans[-1].stop and label == spans[-1].label:
            spans[-1] = Span(spans[-1].start, max(stop, spans[-1].stop), label)
        elif spans and start < spans[-1].stop:
            raise UserError(
                f"At {start / rate_hz:g} s it is labelled both {spans[-1].label} and {label}. "
                "Correct the times, or choose labels that do not overlap with data.classes."
            )
        else:
            spans.append(Span(start, stop, label))
    return tuple(spans)
