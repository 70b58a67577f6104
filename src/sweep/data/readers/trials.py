"""Examples that each have several channels, such as an array of [trials, channels, samples]."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.channels import unnamed
from sweep.data.files import some_of
from sweep.data.limits import MAX_CLASSES, check_shape
from sweep.data.readers.examples import SHORTEST_EXAMPLE
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import LABELS
from sweep.data.signal import Channel, Signal

_LABELS = re.compile(rf"y|{LABELS.pattern}|targets|classes|arr_1")
_PART = re.compile(r"(?:^|_|(?<=^[xy]))(train(ing)?|val(id(ation)?)?|test(ing)?)(_|$|(?=[xy]$))")
_PEOPLE = re.compile(r"(subject|participant|patient|group)s?(_?ids?)?", re.I)


class Trial(NamedTuple):
    """One example."""

    channels: Sequence[Any] | NDArray[Any]
    #: Empty if it has none.
    label: str


def signals_of_trials(
    trials: Sequence[Trial],
    reading: Reading,
    *,
    rate_hz: float | None = None,
    names: Sequence[str] = (),
    unit: str = "",
    notes: tuple[str, ...] = (),
) -> list[Signal]:
    """A signal for each trial. The keywords are what the file states."""
    counts = {len(trial.channels) for trial in trials}
    if len(counts) != 1:
        cause = "Its examples differ in their number of channels" if trials else "It is empty"
        raise UserError(f"{cause}. Export it again.")
    check_shape(0, count := counts.pop())
    names = names if len(names) == count else [unnamed(index) for index in range(count)]
    rate_hz, chosen = rate_hz or reading.stated_rate(), reading.pick(names)
    signals = []
    for channels, label in trials:
        rows = [np.array(channels[index], np.float64) for index in chosen]
        # Examples that differ in length are filled up with NaN.
        length = max(np.flatnonzero(~np.isnan(row)).max(initial=0) for row in rows) + 1
        found = zip(chosen, rows, strict=True)
        signal = Signal(
            tuple(Channel(names[index], unit, rate_hz, row[:length]) for index, row in found),
            notes=notes,
            is_example=True,
        )
        signals.append(signal.labelled(label) if label else signal)
    return signals


def trials_among(
    arrays: Mapping[str, NDArray[Any]], reading: Reading, name_count: int
) -> tuple[list[Trial], tuple[str, ...]]:
    """The trials of a 3-D array, or of such as X_train and X_test, and notes on how they were read.

    There are none if the arrays are an ordinary table.
    """
    parts: dict[str, dict[str, NDArray[Any]]] = {}
    for key, array in arrays.items():
        part = _PART.search(key.lower())
        parts.setdefault(part[1] if part else "", {})[key] = array
    found = [each for part in parts if (each := _trials(parts[part], reading, name_count))]
    notes = [note for _, note in found]
    if len(found) > 1:
        notes.append("Its parts are pooled. To keep them apart, save files called train and test.")
    if found and (people := [key for key in arrays if _PEOPLE.fullmatch(key)]):
        notes.append(
            f"{some_of(people)} is not used. To keep people apart, save a file for each, and "
            "list them in a manifest."
        )
    return [trial for trials, _ in found for trial in trials], tuple(notes)


def _trials(
    arrays: Mapping[str, NDArray[Any]], reading: Reading, name_count: int
) -> tuple[list[Trial], str] | None:
    key = max(arrays, key=lambda each: arrays[each].size)
    stack = arrays[key]
    is_part = stack.ndim == 2 and stack.shape[1] >= SHORTEST_EXAMPLE and _PART.search(key.lower())
    if stack.dtype.kind not in "iuf" or not (stack.ndim > 2 or is_part):
        return None
    labels = _labels({k: v for k, v in arrays.items() if k != key}, stack.shape, reading)
    is_longest = all(max(each.shape, default=0) <= max(stack.shape) for each in arrays.values())
    if labels is None and (stack.squeeze().ndim <= 2 or not is_longest):
        return None
    if labels is None and reading.rows != "examples":
        raise UserError(
            f"Its array {key} is {stack.shape}, and no array of labels matches an axis. Save them "
            "as y, or name them with data.labels. If it is [examples, channels, samples], "
            "data.rows=examples reads it without labels."
        )
    if labels is not None:
        # NumPy's users put the trials first, and MATLAB's last.
        axis = next(i for i in (0, -1, *range(stack.ndim)) if stack.shape[i] == len(labels))
        stack = np.moveaxis(stack, axis, 0)
    shape = [size for size in stack.shape[1:] if size > 1]
    if len(shape) > 2:
        raise UserError(f"Its array {key} is {stack.shape}. Save [examples, channels, samples].")
    rows, columns = [1, 1, *shape][-2:]
    stack = stack.reshape(-1, rows, columns)
    has_samples_in_rows = columns == name_count if name_count in (rows, columns) else rows > columns
    if {"samples": True, "channels": False}.get(reading.rows or "", has_samples_in_rows):
        stack = stack.transpose(0, 2, 1)
    note = "{} is read as {:,} examples of {} channels and {:,} samples.".format(key, *stack.shape)
    if min(rows, columns) >= SHORTEST_EXAMPLE / 2:
        note += " data.rows=channels or data.rows=samples says what a row of each example is."
    return [*map(Trial, stack, labels or [""] * len(stack))], note


def _labels(
    arrays: Mapping[str, NDArray[Any]], shape: Sequence[int], reading: Reading
) -> list[str] | None:
    # `labels` may also name the channels, and `classes` the classes, so `y` goes first.
    for key in sorted(arrays, key=len):
        name, array = _PART.sub("", key.lower()), arrays[key].squeeze()
        is_named = str(reading.labels).lower() in (name, key.lower())
        if not (is_named if reading.labels else _LABELS.fullmatch(name)):
            continue
        if array.ndim == 2 and array.dtype.kind != "U" and (array.sum(axis=1) == 1).all():
            array = array.argmax(axis=1)  # One-hot.
        if array.ndim == 1 and len(array) in shape:
            kinds = len(np.unique(array))
            if is_named or (kinds <= MAX_CLASSES and (name == "y" or kinds < len(array))):
                return [label_text(each) for each in array.tolist()]
    return None


def label_text(value: object) -> str:
    """A label as it is stored, as text: 1.0 is the class 1, and NaN and `?` are none."""
    text = (value.decode() if isinstance(value, bytes) else str(value)).strip(" '\"")
    return "" if text in ("nan", "?") else re.sub(r"^(-?\d+)\.0+$", r"\1", text)
