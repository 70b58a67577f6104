"""HDF5, through h5py: OpenSignals' layout, or else data sets and attributes by their names."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sweep.data.readers.arrays import flattened, signals_of_arrays
from sweep.data.readers.foreign import parsing
from sweep.data.readers.memory import check_arrays, check_growth
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import RATE
from sweep.data.signal import Signal


def read_hdf5(path: Path, reading: Reading) -> list[Signal]:
    """Of OpenSignals, a recording for each device."""
    with parsing("an HDF5 file"), opened(path) as (file, items):
        devices = [each for each in items.values() if "sampling rate" in each.attrs]
        devices = [each for each in devices if f"{each.name}/raw"[1:] in items]
        found = [_device(each, items) for each in devices] or [_variables(file, items)]
        recordings = [flattened(variables) for variables in found]
    return [signal for arrays in recordings for signal in signals_of_arrays(arrays, reading)]


@contextmanager
def opened(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The file, once its size has been checked, and the groups and data sets that lie within it.

    Links and data in other files are not among them.
    """
    import h5py

    with h5py.File(path) as file:
        items: dict[str, Any] = {}
        file.visititems(items.__setitem__)
        sets = {name: item for name, item in items.items() if isinstance(item, h5py.Dataset)}
        stored_bytes = sum(each.nbytes for each in sets.values() if each.shape)
        check_arrays((each.shape or () for each in sets.values()), stored_bytes)
        check_growth(path, stored_bytes)
        outside = [name for name, each in sets.items() if each.external or each.is_virtual]
        yield file, {name: item for name, item in items.items() if name not in outside}


def _device(device: Any, items: dict[str, Any]) -> dict[str, Any]:
    """A channel is named for its sensor, as in the text that OpenSignals exports."""
    raw = {name.rpartition("/")[2]: i for name, i in items.items() if i.parent == device["raw"]}
    channels = sorted((key for key in raw if key.startswith("channel")), key=lambda k: (len(k), k))
    sensors = {key: str(_plain(raw[key].attrs.get("sensor", key))) for key in channels}
    counts = Counter(sensors.values())
    variables = {"fs": device.attrs["sampling rate"], "unit": "counts"}
    if "nSeq" in raw:
        variables["counter"] = raw["nSeq"][()].ravel()
    for key, sensor in sensors.items():
        label = _plain(raw[key].attrs.get("label", key))
        variables[sensor if counts[sensor] == 1 else f"{sensor} {label}"] = raw[key][()].ravel()
    return variables


def _variables(file: Any, items: dict[str, Any]) -> dict[str, Any]:
    variables = {key: _plain(value) for key, value in file.attrs.items()}
    rates = []
    for path, item in items.items():
        name, facts = path.replace("/", "."), {k: _plain(v) for k, v in item.attrs.items()}
        if getattr(item, "shape", None) is not None:
            values = _plain(item[()])
            if fields := item.dtype.names:
                facts |= {field: _plain(values[field]) for field in fields}
            elif item.ndim == 1 and (unit := facts.pop("unit", facts.pop("units", None))):
                variables[f"{name} [{unit}]"] = values
            else:
                variables[name] = values
        for key, value in facts.items():
            if RATE.fullmatch(key.lower()):
                rates.append(value)
            else:
                variables[f"{name}.{key}"] = value
    return ({"sample rate hz": rates} if rates else {}) | variables


def _plain(value: Any) -> Any:
    """HDF5 has text as bytes."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "SO":
        value = value.tolist()
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return value.decode(errors="replace") if isinstance(value, bytes) else value
