"""MATLAB files, through SciPy, and through h5py for version 7.3. Their variables are arrays."""

import re
import struct
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from sweep.config import UserError
from sweep.data.readers.arrays import flattened, signals_of_arrays
from sweep.data.readers.foreign import parsing
from sweep.data.readers.hdf5 import opened
from sweep.data.readers.memory import check_arrays, check_growth
from sweep.data.readers.reading import Reading
from sweep.data.readers.text.preamble import rate_of_period
from sweep.data.signal import Channel, Signal

_DEEPEST = 8
_HEADER_BYTES, _COMPRESSED = 128, 15
# In the .info file that PhysioNet's wfdb2mat prints: number, name, gain, base and unit.
_INFO_ROW = re.compile(r"^\s*\d+\s+(.+?)\s+(-?[\d.]+(?:e[-+]?\d+)?)\s+(-?\d+)[ \t]*(\S*)\s*$", re.M)
_INFO_RATE = re.compile(r"Sampling frequency: *([\d.]+) *Hz")
_INVALID_COUNT = -32768


def read_matlab(path: Path, reading: Reading) -> list[Signal]:
    """LabChart's blocks, PhysioNet's counts with their .info file, or else arrays by name."""
    import h5py
    from scipy.io import loadmat, whosmat

    with parsing("a MATLAB file"):
        if h5py.is_hdf5(path):
            with opened(path) as (file, _):
                variables = _from_hdf5(file, file, 0)
        else:
            with path.open("rb") as stream:
                stored_bytes = _unpacked_bytes(stream)
                check_growth(path, stored_bytes)
                check_arrays((shape for _, shape, _ in whosmat(stream)), stored_bytes)
                variables = loadmat(stream, simplify_cells=True)
        if "__function_workspace__" in variables and "None" in variables:
            raise UserError(
                "It holds a MATLAB table or another object, which only MATLAB reads. "
                "Save plain arrays, or use writetable."
            )
        if {"data", "datastart", "dataend", "samplerate"} <= variables.keys():
            return _labchart(variables, reading)
        if "val" in variables and (info := path.with_suffix(".info")).is_file():
            return [_physionet(np.atleast_2d(variables["val"]), info, reading)]
        if {"isi", "isi_units"} <= variables.keys():  # BIOPAC states the period.
            rates_hz = rate_of_period(str(variables["isi"]), str(variables["isi_units"]))
            variables["fs"] = [*rates_hz]
        arrays = flattened({k: v for k, v in variables.items() if not k.startswith("__")})
    return signals_of_arrays(arrays, reading)


def _unpacked_bytes(stream: IO[bytes]) -> int:
    """Each variable starts with its size, also within its compression. Version 4 has none."""
    order = {b"IM": "<II", b"MI": ">II"}.get(stream.read(_HEADER_BYTES)[-2:])
    total_bytes = 0
    while order and len(tag := stream.read(8)) == 8:
        kind, size_bytes = struct.unpack(order, tag)
        end = stream.tell() + size_bytes
        if kind == _COMPRESSED:
            _, size_bytes = struct.unpack(
                order, zlib.decompressobj().decompress(stream.read(999), 8)
            )
        total_bytes += size_bytes
        stream.seek(end)
    stream.seek(0)
    return total_bytes


def _physionet(counts: Any, info: Path, reading: Reading) -> Signal:
    text = info.read_text("utf-8", errors="replace")
    rate, rows = _INFO_RATE.search(text), _INFO_ROW.findall(text)
    if not rate or len(rows) != len(counts):
        raise UserError(
            f"{info.name} does not give the rate, and a gain for each of its {len(counts)} rows. "
            "Download both files again."
        )
    channels = []
    for index in reading.pick([name for name, *_ in rows]):
        name, gain, base, unit = rows[index]
        values = np.where(counts[index] == _INVALID_COUNT, np.nan, counts[index]) - int(base)
        # To WFDB, a gain of 0 means that the signal is not calibrated.
        scale, unit = (float(gain), unit) if float(gain) else (1, "")
        channels.append(Channel(name, unit, float(rate[1]), values / scale))
    return Signal(tuple(channels))


def _from_hdf5(item: Any, file: Any, depth: int) -> Any:
    """As `loadmat` would give it. Links are not followed, since they may lead to other files."""
    import h5py

    if depth > _DEEPEST:
        return None
    if isinstance(item, h5py.Group):
        own = [k for k in item if isinstance(item.get(k, getlink=True), h5py.HardLink)]
        return {key: _from_hdf5(item[key], file, depth + 1) for key in own if key[0] != "#"}
    if item.external or item.is_virtual or item.attrs.get("MATLAB_empty"):
        return None
    values = np.asarray(item[()]).T
    if values.dtype == h5py.ref_dtype:
        return [_from_hdf5(file[each], file, depth + 1) for each in values.ravel()]
    if item.attrs.get("MATLAB_class") == b"char":
        return np.squeeze(["".join(map(chr, row)) for row in np.atleast_2d(values)])
    return np.squeeze(values)


def _labchart(variables: dict[str, Any], reading: Reading) -> list[Signal]:
    """LabChart puts all channels of all blocks end to end, and lists where each one is."""
    names = [name.strip() for name in np.atleast_1d(variables["titles"])]
    units = [unit.strip() for unit in np.atleast_1d(variables["unittext"])]
    starts, stops, rates_hz, unit_numbers = (
        np.reshape(variables[key], (len(names), -1))
        for key in ("datastart", "dataend", "samplerate", "unittextmap")
    )
    data = np.asarray(variables["data"], np.float64)
    if "scaleunits" in variables:
        raise UserError("Its samples are 16-bit counts. Export them as 32-bit floating point.")
    return [
        Signal(
            tuple(
                Channel(
                    names[i],
                    units[int(unit_numbers[i, block]) - 1],
                    float(rates_hz[i, block]),
                    data[int(starts[i, block]) - 1 : int(stops[i, block])],
                )
                for i in reading.pick(names)
                if starts[i, block] > 0
            )
        )
        for block in range(starts.shape[1])
    ]
