"""Which channels of a signal a model takes, and the kind and the unit of each."""

from collections.abc import Sequence

from sweep.config import UserError
from sweep.data import channels as naming
from sweep.data.catalog import Catalog, Entry
from sweep.data.conform import choose, conform
from sweep.data.corpus import Corpus, Recording, Sensor
from sweep.data.files import some_of
from sweep.data.kinds import KINDS, NAMELESS, UNKNOWN, kind_named
from sweep.data.signal import Channel, Signal
from sweep.data.units import COUNTS, is_convertible, is_voltage


def infer_sensor(catalog: Catalog, entry: Entry, signal: Signal) -> tuple[Sensor, list[str]]:
    """The sensor, and notes on it. What the catalog does not state is taken from this signal."""
    notes = []
    if wanted := entry.channels or catalog.channels:
        told = (naming.kind_of(name) for name in [*wanted, *catalog.channels, *signal.names])
        asked = Sensor(catalog.kind or next(filter(None, told), NAMELESS), 0, tuple(wanted), "")
        chosen = choose(signal, asked, entry.channels)
    elif catalog.all_channels:
        chosen = list(signal.channels)
    else:
        chosen = _default_channels(signal, catalog.kind)
        if left := [channel.name for channel in signal.channels if channel not in chosen]:
            notes.append(f"Channels left out: {some_of(left)}. data.channels=all takes them too.")
    names = catalog.channels or [channel.name for channel in chosen]
    if catalog.kind:
        kinds = [catalog.kind] * len(chosen)
    else:
        kinds = kinds_of(chosen, names)
        guessed = [(n, k) for n, c, k in zip(names, chosen, kinds, strict=True) if not _told(c, n)]
        for kind in dict.fromkeys(kind for _, kind in guessed):
            notes.append(
                f"No name tells the kind of {some_of([n for n, k in guessed if k == kind])}, so it "
                f"is taken for {KINDS[kind].title}. data.kind gives one of: {', '.join(KINDS)}."
            )
    fastest_hz = max(channel.rate_hz for channel in chosen)
    rate_hz = float(catalog.rate_hz or fastest_hz)
    if slower := [f"{c.name} ({c.rate_hz:g} Hz)" for c in chosen if c.rate_hz < 0.99 * fastest_hz]:
        notes.append(
            f"Brought to {rate_hz:g} Hz, at which the firmware takes every channel: "
            f"{some_of(slower)}."
        )
    units = [_unit(channel, kind) for channel, kind in zip(chosen, kinds, strict=True)]
    return Sensor.of(rate_hz, names, kinds, units), notes


def kinds_of(channels: Sequence[Channel], names: Sequence[str] = ()) -> list[str]:
    """The kind of each channel. `names` are other names for them, which are asked too.

    One whose name and unit do not tell is like those beside it in the same unit. Where no
    channel tells, one that has no real name, or is a voltage, is ECG.
    """
    names = names or [channel.name for channel in channels]
    told = [_told(channel, name) for channel, name in zip(channels, names, strict=True)]

    def guess(channel: Channel) -> str:
        may_be_signal = is_voltage(channel.unit) and not naming.is_derived(channel.name)
        if not (naming.is_nameless(channel.name) or may_be_signal):
            return UNKNOWN
        if not any(told):
            return NAMELESS
        alike = {k for c, k in zip(channels, told, strict=True) if k and c.unit == channel.unit}
        return alike.pop() if len(alike) == 1 else UNKNOWN

    return [kind or guess(channel) for channel, kind in zip(channels, told, strict=True)]


def preview(name: str, signal: Signal, kind: str | None) -> Corpus:
    """A corpus of one unlabelled recording: the first channel of its kind, at its own rate."""
    kinds = kinds_of(signal.channels)
    told = [_told(channel) for channel in signal.channels]
    kind = kind or next((k for k in told if k and KINDS[k].is_preferred), kinds[0])
    channel = signal.channels[told.index(kind) if kind in told else 0]
    sensor = Sensor(kind, channel.rate_hz, (channel.name,), _unit(channel, kind))
    recording = Recording(name, name, name, conform(Signal((channel,)), sensor))
    return Corpus(name, sensor, (), (recording,), fingerprint="")


def _told(channel: Channel, name: str = "") -> str | None:
    by_unit = (kind.name for kind in KINDS.values() if channel.unit in kind.telling_units)
    return naming.kind_of(name) or naming.kind_of(channel.name) or next(by_unit, None)


def _unit(channel: Channel, kind: str) -> str:
    usual = kind_named(kind).unit
    return usual if usual and is_convertible(channel.unit, usual) else channel.unit or COUNTS


def _default_channels(signal: Signal, kind: str | None) -> list[Channel]:
    """Those of the kind that was given, or else of a preferred kind, or else all signals."""
    told = {channel: _told(channel) for channel in signal.channels}
    preferred = [
        each for each in KINDS.values() if each.is_preferred and each.name in told.values()
    ]
    if not kind and len(preferred) > 1:
        raise UserError(
            f"It holds both {' and '.join(each.title for each in preferred)}. Choose "
            f"{' or '.join(f'data.kind={each.name}' for each in preferred)}, "
            "or take every channel with data.channels=all."
        )
    kind = kind or next((each.name for each in preferred), None)
    if alike := [channel for channel in signal.channels if kind and told[channel] == kind]:
        return alike
    signals = [c for c in signal.channels if not naming.is_derived(c.name)] or [*signal.channels]
    if not kind or len(signal.channels) == 1:
        return signals
    if untold := [channel for channel in signals if not told[channel]]:
        return untold
    raise UserError(
        f"No channel's name says that it is {kind_named(kind).title}. "
        f"Choose by name or number with data.channels, from: {', '.join(signal.names)}."
    )
