"""Arrays by their names, as NumPy, MATLAB and JSON files hold them. Nothing is ever unpickled."""

import math
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.files import some_of
from sweep.data.limits import MAX_COLUMNS, check_shape
from sweep.data.readers.columns import signals_of
from sweep.data.readers.examples import SHORTEST_EXAMPLE
from sweep.data.readers.foreign import check_length, parsing
from sweep.data.readers.memory import check_arrays, check_growth
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import LABELS, RATE, Column, Table, is_label_heading
from sweep.data.readers.text.cells import is_stamp, seconds
from sweep.data.readers.trials import signals_of_trials, trials_among
from sweep.data.signal import Signal

_NAMES = re.compile(r"channels|(ch|chan|channel|sig)_?(names?|labels)|names|leads")
_UNIT = re.compile(r"units?")
_SCALE = re.compile(r"(adc_?)?gain|scal(e|ing)(_?factor)?", re.I)
_ANONYMOUS = re.compile(r"arr_\d+|data|signals?|samples|x|val(ues)?")
_EXAMPLES = re.compile(r"(?<![a-z])(x|data|signals?|epochs|trials)(?![a-z])", re.I)
# A shorter array is a setting, and needs no word when it is left out.
_SHORTEST_SIGNAL = 100

Arrays = dict[str, NDArray[Any]]


def read_numpy(path: Path, reading: Reading) -> list[Signal]:
    """The recordings in an .npz file, or in an .npy file with any labels beside it."""
    with parsing("an NPY or NPZ file"):
        arrays = _load(path)
    return signals_of_arrays(arrays, reading)


def labels_beside(path: Path) -> Path | None:
    """y_test.npy for X_test.npy, or labels.npy for data.npy, if it labels each example."""
    for word in ("y", "Y", "labels", "label", "targets"):
        if (other := path.with_name(_EXAMPLES.sub(word, path.name, count=1))) != path:
            with suppress(OSError, ValueError, UserError):
                (examples, *rest), labels = _shape_of(path), _shape_of(other)
                if labels[:1] == (examples,) and math.prod(rest) >= SHORTEST_EXAMPLE:
                    return other if math.prod(labels[1:]) < math.prod(rest) else None
    return None


def signals_of_arrays(arrays: Arrays, reading: Reading) -> list[Signal]:
    """The recording that the arrays make, or the examples."""
    with parsing("a set of arrays that make a recording"):
        if signals := _examples(arrays, reading):
            return signals
        table = _table(dict(arrays), reading)
    return signals_of(table, reading)


def hertz(value: object) -> float:
    """A rate that is stated as 250 or as "250 Hz"."""
    return float(str(value).lower().removesuffix("hz"))


def flattened(variables: Mapping[str, Any]) -> Arrays:
    """The arrays within structures, each by its own name where no other has the same."""
    leaves = dict(_leaves("", variables))
    short = {name: name.rpartition(".")[2] for name in leaves}
    counts = Counter(short.values())
    return {short[name] if counts[short[name]] == 1 else name: leaves[name] for name in leaves}


def _leaves(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        value = value.tolist()
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        value = {key: [each.get(key) for each in value] for key in value[0]}
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from _leaves(f"{name}.{key}".lstrip("."), each)
        return
    for dtype in (None, np.float64):  # The second turns JSON's null into NaN.
        with suppress(ValueError, TypeError):
            if (array := np.asarray(value, dtype)).dtype.kind in "iufU" and value is not None:
                yield name, np.strings.strip(array) if array.dtype.kind == "U" else array
                return


def _examples(arrays: Arrays, reading: Reading) -> list[Signal]:
    def stated(key: re.Pattern[str]) -> list[Any]:
        named = (array for name, array in arrays.items() if key.fullmatch(name.lower()))
        return [value for array in named for value in _plain(array).ravel().tolist()]

    names = [str(name) for name in stated(_NAMES)]
    trials, notes = trials_among(arrays, reading, len(names))
    if not trials:
        return []
    rates_hz, units = {*map(hertz, stated(RATE))}, {*map(str, stated(_UNIT))}
    rate_hz, unit = rates_hz.pop() if len(rates_hz) == 1 else None, _only(units)
    return signals_of_trials(trials, reading, rate_hz=rate_hz, names=names, unit=unit, notes=notes)


def _only(texts: Iterable[Any]) -> str:
    return str(distinct.pop()) if len(distinct := set(texts)) == 1 else ""


def _table(arrays: Arrays, reading: Reading) -> Table:
    def take(key: re.Pattern[str]) -> list[Any]:
        # A long array of such a name is a column, as a heart rate for each sample is.
        short = (name for name, array in arrays.items() if array.size < max(length, 2))
        names = [name for name in short if key.fullmatch(name.lower())]
        return [value for name in names for value in _plain(arrays.pop(name)).ravel().tolist()]

    length = _row_count(arrays, reading)
    if length < 2:
        raise UserError("It holds no array of samples. Save one as [samples, channels].")
    for key in [key for key in arrays if _UNIT.fullmatch(key.lower())]:
        if arrays[key].size == length:  # Each sample repeats its unit.
            if not (unit := _only(arrays[key].ravel().tolist())):
                raise UserError(f"Its samples differ in {key}. Export them in one unit.")
            arrays[key] = np.array(unit)
    rates_hz, names, units = frozenset(map(hertz, take(RATE))), take(_NAMES), take(_UNIT)
    if not names and "labels" in arrays and arrays["labels"].dtype.kind == "U":
        names = take(LABELS)
    if {"nbchan", "pnts"} <= arrays.keys():
        units = units or ["uV"]  # EEGLAB's structure.
    has_wide_matrix = any(a.ndim == 2 and a.shape[1] >= SHORTEST_EXAMPLE for a in arrays.values())
    columns: list[Column] = []
    for key, array in arrays.items():
        if length in array.shape:
            for heading, values in _headed(key, array, length, names, units):
                is_labels = is_label_heading(heading, len(columns), reading) or (
                    heading == "y" and has_wide_matrix
                )
                columns.append(column_of(heading, values, is_labels))
    others = [k for k, a in arrays.items() if length not in a.shape and a.size > _SHORTEST_SIGNAL]
    notes = (f"Arrays of another length are left out: {some_of(others)}.",) * bool(others)
    if scales := [key for key in arrays if _SCALE.fullmatch(key) and arrays[key].size < length]:
        notes += (f"Its {scales[0]} is not applied. data.unit=3.2uV gives the size of a count.",)
    return Table(columns, rates_hz, str(units[0]) if len(units) == 1 else "", notes=notes)


def _longest_axis(arrays: Arrays) -> int:
    return max((max(array.shape, default=0) for array in arrays.values()), default=0)


def _row_count(arrays: Arrays, reading: Reading) -> int:
    """The longest axis is time, unless the rows of a matrix are said or seen to be examples."""
    matrix = max(arrays.values(), key=lambda array: array.size, default=np.empty(0))
    if matrix.ndim != 2 or len(matrix) < 2 or matrix.dtype.kind not in "iuf":
        return _longest_axis(arrays)
    has_labels = any(
        array.size == len(matrix) > len(np.unique(array)) and (key == "y" or LABELS.fullmatch(key))
        for key, array in arrays.items()
    )
    is_fractional = (matrix[:, matrix.shape[1] // 2] % 1 > 0).mean() > 0.9
    ends_in_labels = is_fractional and any(
        not (end % 1).any() and 1 < len(np.unique(end)) <= len(end) / 4
        for end in (matrix[:, 0], matrix[:, -1])
    )
    return len(matrix) if reading.rows or has_labels or ends_in_labels else _longest_axis(arrays)


def _load(path: Path) -> Arrays:
    if path.suffix.lower() == ".npy":
        files = {"data": path} | ({"y": labels} if (labels := labels_beside(path)) else {})
        check_arrays(map(_shape_of, files.values()), path.stat().st_size)
        return {key: np.load(file, allow_pickle=False) for key, file in files.items()}
    with zipfile.ZipFile(path) as archive:
        members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
        stored_bytes = sum(member.file_size for member in members)
        check_arrays((_shape(archive.open(m), m.file_size) for m in members), stored_bytes)
        check_growth(path, stored_bytes)
        return {
            m.filename[:-4]: npy.read_array(archive.open(m), allow_pickle=False) for m in members
        }


def _shape_of(path: Path) -> tuple[int, ...]:
    with path.open("rb") as file:
        return _shape(file, path.stat().st_size)


def _shape(file: IO[bytes], size_bytes: int) -> tuple[int, ...]:
    """From the header of an .npy file, which must be whole and hold no pickle."""
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise UserError(
            "It holds pickled Python objects, which could run code. Save arrays of numbers."
        )
    check_length("It", size_bytes, file.tell() + math.prod(shape) * dtype.itemsize)
    return shape


def _plain(array: NDArray[Any]) -> NDArray[Any]:
    return np.strings.decode(array, "utf-8") if array.dtype.kind == "S" else array


def _headed(
    key: str, array: NDArray[Any], length: int, names: list[str], units: list[str]
) -> list[tuple[str, NDArray[Any]]]:
    """Each column of the array under its heading. The longer axis is time."""
    if array.dtype.names:
        return [(name, array[name].reshape(length)) for name in array.dtype.names]
    if array.size > length * MAX_COLUMNS:
        check_shape(length, array.size // length)
    if np.squeeze(array).ndim > 2:
        raise UserError(f"Its array is {array.shape}. Save one recording as [samples, channels].")
    columns = np.moveaxis(array, array.shape.index(length), -1).reshape(-1, length)
    is_anonymous = _ANONYMOUS.fullmatch(key.lower())
    if len(names) == len(columns) and (is_anonymous or len(columns) > 1):
        headings = names
    elif is_anonymous:
        headings = [""] * len(columns)
    else:
        headings = [key] if len(columns) == 1 else [f"{key} {i + 1}" for i in range(len(columns))]
    if len(units) == len(columns) > 1:
        headings = [f"{name} [{unit}]" for name, unit in zip(headings, units, strict=True)]
    return list(zip(headings, columns, strict=True))


def column_of(heading: str, values: NDArray[Any], is_labels: bool) -> Column:
    """A column of labels, times or numbers. Other text gives one with no values."""
    if is_labels:
        if values.dtype.hasobject:
            values = np.array([each if isinstance(each, str) else "" for each in values])
        labels, codes = np.unique(_plain(values), return_inverse=True)
        texts = ["" if label != label else str(label) for label in labels.tolist()]
        return Column(heading, codes.astype(np.float64), labels=texts)
    if values.dtype.kind in "Mm":
        return Column(heading, (values - values[0]) / np.timedelta64(1, "s"), is_stamps=True)
    if values.dtype.kind in "iuf":
        return Column(heading, values.astype(np.float64))
    if len(values) and isinstance(values[0], str) and is_stamp(values[0]):
        return Column(heading, np.array([seconds(each or "") for each in values]), is_stamps=True)
    return Column(heading, np.empty(0))
