"""JSON and CBOR: Edge Impulse's data acquisition format, packets, or arrays by their names."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config import UserError
from sweep.data.channels import kind_of
from sweep.data.readers.arrays import flattened, signals_of_arrays
from sweep.data.readers.foreign import parsing
from sweep.data.readers.memory import check_memory
from sweep.data.readers.packets import Found, recordings_in
from sweep.data.readers.reading import Reading
from sweep.data.readers.text import read_text
from sweep.data.readers.text.preamble import rate_of_period
from sweep.data.signal import Channel, Signal

# Each value becomes a Python object.
_MEMORY_PER_BYTE = 8


def is_json(path: Path) -> bool:
    """Whether the file starts as JSON does, whatever its name."""
    with path.open("rb") as file:
        start = file.read(400).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return re.match(rb'\s*((\[\s*)?\{\s*"|\[[-\d., ]{150})', start) is not None


def read_document(path: Path, reading: Reading) -> list[Signal]:
    """The recordings in a JSON or CBOR file, or in one that has a JSON object on each line."""
    import cbor2

    check_memory(_MEMORY_PER_BYTE * path.stat().st_size)
    is_cbor, is_lines = path.suffix.lower() == ".cbor", False
    with parsing("CBOR" if is_cbor else "JSON"):
        try:
            document = (cbor2.loads if is_cbor else json.loads)(path.read_bytes())
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document, is_lines = _objects_with_lists(error.doc), True
        payload = document.get("payload", document) if isinstance(document, dict) else None
        if isinstance(payload, dict) and {"interval_ms", "sensors", "values"} <= payload.keys():
            return [_edge_impulse(payload, reading)]
        if found := [] if reading.rows else recordings_in(document):
            return [signal for each in found for signal in _signals(each, reading)]
        arrays = flattened(document if isinstance(document, dict) else {"data": document})
    return read_text(path, reading) if is_lines else signals_of_arrays(arrays, reading)


def _objects_with_lists(text: str) -> list[Any]:
    """A board may print one object a line. The reader of text takes those of single samples."""
    objects = []
    for line in text.splitlines():
        if "[" in line and line.lstrip().startswith("{"):
            with suppress(json.JSONDecodeError):
                objects.append(json.loads(line))
    return objects


def _signals(found: Found, reading: Reading) -> list[Signal]:
    arrays = flattened(found.variables)
    for key, array in arrays.items():
        if array.dtype.kind == "U" and array.size > 1:
            with suppress(ValueError):  # Some services quote their numbers.
                arrays[key] = array.astype(np.float64)
    if {"waveformSamples", "scalingFactor"} <= arrays.keys():  # Fitbit's.
        arrays["ECG [mV]"] = arrays.pop("waveformSamples") / float(arrays.pop("scalingFactor"))
    kind, has_axes = kind_of(found.place), {"x", "y"} <= arrays.keys()
    for key in [*arrays]:
        if has_axes and key in ("x", "y", "z"):
            arrays[f"{found.place.replace('.', ' ').split()[-1]} {key}"] = arrays.pop(key)
        elif kind and re.fullmatch(r"samples|voltage", key, re.I) and arrays[key].ndim == 1:
            arrays[kind.upper()] = arrays.pop(key)
    return [replace(s, notes=found.notes + s.notes) for s in signals_of_arrays(arrays, reading)]


def _edge_impulse(payload: dict[str, Any], reading: Reading) -> Signal:
    if not payload["values"] or isinstance(payload["values"][0], str):
        raise UserError("Its samples are not in it. Export the sample as JSON or CSV.")
    sensors = payload["sensors"]
    values = np.array(payload["values"], np.float64).reshape(len(payload["values"]), len(sensors))
    (rate_hz,) = rate_of_period(repr(float(payload["interval_ms"])), "ms")
    names = [str(sensor["name"]) for sensor in sensors]
    return Signal(
        tuple(
            Channel(names[i], str(sensors[i].get("units", "")), rate_hz, values[:, i].copy())
            for i in reading.pick(names)
        )
    )
