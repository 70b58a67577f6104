"""A list of JSON objects that each have a time and many samples: packets, or whole recordings."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.data.files import some_of
from sweep.data.readers.arrays import hertz
from sweep.data.readers.table import LABELS, RATE
from sweep.data.readers.text.cells import is_stamp, seconds

_TIME = re.compile(r".*time(_?stamp)?(_?[mun]?s|_?utc|_?unix)?|ts?|date|start|millis", re.I)


class Found(NamedTuple):
    """A recording within a document."""

    #: The keys that lead to its samples, which may say what they are.
    place: str
    variables: dict[str, Any]
    notes: tuple[str, ...] = ()


def recordings_in(document: Any) -> list[Found]:
    """The recordings of the longest such list, or none if the document has no such list."""
    candidates = [
        _as_recordings(place, items, facts) or _as_packets(place, items, facts)
        for place, items, facts in _lists("", document, {})
        if not _key(items[0], LABELS)  # With a label each, they are a table of examples.
    ]
    counts = [sum(_count(found.variables) for found in each) for each in candidates]
    if max(counts, default=0) <= _count(_fields({"": document})):
        return []
    longest = candidates.pop(counts.index(max(counts)))
    others = [each[0].place.split()[-1] for each in candidates if each]
    notes = (f"Shorter lists of samples are left out: {some_of(others)}.",) * bool(others)
    return [found._replace(notes=found.notes + notes) for found in longest]


def _lists(place: str, node: Any, facts: dict[str, Any]) -> Iterator[tuple[str, list[Any], Any]]:
    """Each list of objects that hold lists, with what the objects around it state."""
    if isinstance(node, Mapping):
        facts = facts | {k: v for k, v in node.items() if not isinstance(v, Mapping | list)}
        for key, value in node.items():
            yield from _lists(f"{place} {key}", value, facts)
    elif isinstance(node, list) and node and all(isinstance(each, Mapping) for each in node):
        if not any(_count(_fields(each)) for each in node[:100]):
            return
        # Several sensors may take turns in one list.
        by_sensor: dict[tuple[str, ...], list[dict[str, Any]]] = {}
        for fields in map(_fields, node):
            keys = tuple(key for key, value in fields.items() if isinstance(value, list) and value)
            by_sensor.setdefault(keys, []).append(fields)
        for keys, items in by_sensor.items():
            if keys:
                yield f"{place} {keys[0]}", items, facts


def _fields(node: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """An object's values, and those of the objects within it, by dotted key."""
    fields: dict[str, Any] = {}
    for key, value in node.items():
        name = f"{prefix}{key}"
        fields |= _fields(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return fields


def _count(fields: Mapping[str, Any]) -> int:
    return max((len(each) for each in fields.values() if isinstance(each, list)), default=0)


def _key(fields: Mapping[str, Any], pattern: re.Pattern[str]) -> str | None:
    plain = (key for key, value in fields.items() if isinstance(value, int | float | str))
    return next((key for key in plain if pattern.fullmatch(key.rpartition(".")[2].lower())), None)


def _times(items: list[dict[str, Any]], key: str) -> NDArray[np.float64]:
    """A time that is text is in seconds."""
    given = (item.get(key) for item in items)
    return np.array([seconds(t) if isinstance(t, str) and is_stamp(t) else t for t in given], float)


def _as_recordings(place: str, items: list[dict[str, Any]], facts: dict[str, Any]) -> list[Found]:
    """Each states its rate and its start, and does not begin where the one before ends."""
    rate, start = _key(items[0], RATE), _key(items[0], _TIME)
    if not rate or not start:
        return []
    if len(items) > 1:
        step = float(np.median(np.abs(np.diff(_times(items, start)))))
        ratio = step * hertz(items[0][rate]) / np.median([_count(item) for item in items])
        # Channels of one recording start together. The unit of time may be ms, us or ns.
        if not step or any(0.8 < ratio / 1000**power < 1.25 for power in range(4)):
            return []
    return [Found(place, facts | item) for item in items]


def _as_packets(place: str, items: list[dict[str, Any]], facts: dict[str, Any]) -> list[Found]:
    first, counts = items[0], [_count(item) for item in items]
    keys = [key for key, value in first.items() if isinstance(value, list) and len(value) > 0]
    keys = [key for key in keys if [len(item[key]) for item in items] == counts]
    time = _key(first, _TIME)
    if len(items) < 3 or not keys or not time or not _follow_on(keys[0], items):
        return []
    times = _times(items, time)
    if not np.median(np.diff(times)) > 0:
        return []
    variables = facts | {key: first[key] for key in first if key != time and key not in keys}
    variables |= {key: [*chain.from_iterable(item[key] for item in items)] for key in keys}
    sample = first[keys[0]][0]
    if not (isinstance(sample, Mapping) and _key(sample, _TIME)):
        column = np.full(sum(counts), np.nan)
        column[np.cumsum([0, *counts[:-1]])] = times
        is_text = isinstance(first[time], str) and is_stamp(first[time])
        variables["time [s]" if is_text else time] = column
    note = (
        f"It is read as {len(items):,} packets of {np.median(counts):.0f} samples. "
        "If each is one sample of as many channels, give data.rows=samples."
    )
    return [Found(place, variables, (note,))]


def _follow_on(key: str, items: list[dict[str, Any]]) -> bool:
    """Whether each list goes on where the one before ends, and is not a sample of each channel."""
    packets = [item[key] for item in items]
    if len({len(packet) for packet in packets}) > 1 or isinstance(packets[0][0], Mapping | list):
        return True
    try:
        rows = np.array(packets, float)
    except (ValueError, TypeError):
        return False
    if rows.shape[1] == 1:
        return False
    across = np.nanmean(np.abs(rows[1:, 0] - rows[:-1, -1]))
    down = np.nanmean(np.abs(np.diff(rows, axis=0)))
    # In noise the two are alike, and only the name tells.
    return bool(across < (1.25 if "samples" in key.lower() else 0.8) * down)
