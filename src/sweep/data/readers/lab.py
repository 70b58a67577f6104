"""Formats of the laboratory, through the libraries of the extra `lab`."""

import importlib
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config import UserError
from sweep.data.channels import unnamed
from sweep.data.limits import check_gaps, check_shape
from sweep.data.readers.columns import signal_of
from sweep.data.readers.foreign import parsing
from sweep.data.readers.formats import brainvision_parts
from sweep.data.readers.hdf5 import opened
from sweep.data.readers.markers import markers_in
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import Column, Table
from sweep.data.signal import Channel, Interval, Signal
from sweep.data.units import factor, stated_unit

_MNE_FORMATS = {".vhdr": "BrainVision", ".set": "EEGLAB", ".fif": "FIF"}
# The annotations by which MNE tells that the recording was interrupted.
_BREAKS = ("new segment", "boundary", "edge boundary", "bad boundary", "bad_acq_skip")


@contextmanager
def _library(name: str, format_name: str) -> Iterator[Any]:
    try:
        module = importlib.import_module(name)
    except ImportError:
        raise UserError(
            f"Reading {format_name} needs {name}. Install it with `pip install {name}`, "
            "or in the checkout, install the extra for all such formats: pip install '.[lab]'"
        ) from None
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with parsing(f"a continuous {format_name} recording"):
            yield module
    finally:
        logger.setLevel(level)


def read_with_mne(path: Path, reading: Reading) -> Signal:
    """A continuous BrainVision, EEGLAB or FIF recording, with its annotations."""
    import h5py

    suffix = path.suffix.lower()
    if suffix == ".set" and h5py.is_hdf5(path):
        with _library("pymatreader", "EEGLAB in MATLAB 7.3's format"), opened(path):
            pass  # MNE needs that library for such a file, and checks no size.
    options, notes = _renamed_parts(path) if suffix == ".vhdr" else ({}, ())
    with _library("mne", _MNE_FORMATS[suffix]) as mne:
        try:
            raw = mne.io.read_raw(path, verbose="critical", **options)
        except FileNotFoundError as error:
            raise UserError(
                f"A file that it needs is missing ({Path(error.filename or '').name or error}). "
                "Put it beside it, under the name that it states."
            ) from error
        types = raw.get_channel_types()
        recorded = [i for i, kind in enumerate(types) if kind != "stim"]
        chosen = [recorded[i] for i in reading.pick([raw.ch_names[i] for i in recorded])]
        check_shape(raw.n_times, len(chosen))
        rate_hz = round(float(raw.info["sfreq"]), 4)
        samples = raw.get_data(picks=chosen, verbose="critical")
        intervals, breaks_s = [], []
        for mark in raw.annotations:
            start_s, label = float(mark["onset"] - raw.first_time), str(mark["description"])
            start, length = round(start_s * rate_hz), round(mark["duration"] * rate_hz)
            if not label.lower().startswith(_BREAKS):
                # A marker with no duration takes one sample in the file.
                stop_s = start_s + float(mark["duration"]) * (length > 1)
                intervals.append(Interval(start_s, stop_s, label.removeprefix("Comment/").strip()))
            elif start > 0:
                samples[:, start : start + (length if "skip" in label.lower() else 1)] = np.nan
                breaks_s.append(start_s)
        markers: tuple[Interval, ...] = ()
        for index, kind in enumerate(types):
            if kind == "stim" and not intervals and not markers:
                markers = markers_in(raw.get_data([index], verbose="critical")[0], rate_hz)
        channels = []
        for index, values in zip(chosen, samples, strict=True):
            is_volts = raw.info["chs"][index]["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V
            unit = ("mV" if types[index] == "ecg" else "uV") if is_volts else ""
            gain = factor("V", unit) if unit else 1
            channels.append(Channel(raw.ch_names[index], unit, rate_hz, values * gain))
    return Signal(
        tuple(channels), tuple(intervals), notes=notes, markers=markers, breaks_s=tuple(breaks_s)
    )


def _renamed_parts(header: Path) -> tuple[dict[str, Any], tuple[str, ...]]:
    """People rename a recording's files, and its header keeps the old names. MNE finds markers."""
    named = next(iter(brainvision_parts(header, "Data")), None)
    own = next((f for f in map(header.with_suffix, (".eeg", ".dat")) if f.is_file()), None)
    if not named or not own or named == own:
        return {}, ()
    if named.is_file():
        return {}, (f"Its header names {named.name}, which is read, and not {own.name}.",)
    note = f"Its header names {named.name}, which is not there, so {own.name} is read."
    return {"overrides": {"data_fname": own.name}}, (note,)


def read_biopac(path: Path, reading: Reading) -> Signal:
    """An AcqKnowledge recording, each channel at its own rate."""
    with _library("bioread", "BIOPAC") as bioread:
        file = bioread.read_file(str(path))
        # Where recording was stopped and appended to, the samples do not follow on.
        breaks_s = [m.time_index for m in file.event_markers or () if m.type_code == "apnd"]
        channels = []
        for index in reading.pick([each.name.strip() for each in file.channels]):
            channel = file.channels[index]
            rate_hz = round(float(channel.samples_per_second), 6)
            values = np.array(channel.data, np.float64)
            values[[i for s in breaks_s if 0 < (i := round(s * rate_hz)) < len(values)]] = np.nan
            channels.append(Channel(channel.name.strip(), channel.units, rate_hz, values))
    return Signal(tuple(channels), breaks_s=tuple(at_s for at_s in breaks_s if at_s > 0))


def read_xdf(path: Path, reading: Reading) -> Signal:
    """The ECG and EEG streams, on one time axis. A marker lasts until the next."""
    with _library("pyxdf", "XDF") as pyxdf:
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        marks = sorted(
            (float(at), str(value[0]))
            for stream in streams
            if _fact(stream["info"], "type").lower().startswith("marker")
            for at, value in zip(stream["time_stamps"], stream["time_series"], strict=True)
        )
        streams = _signal_streams(streams, reading)
        tables = [(float(stream["time_stamps"][0]), _table_of(stream)) for stream in streams]
    if not tables:
        raise UserError("It holds no stream of samples. Record one.")

    start_s = min(at for at, _ in tables)
    channels: list[Channel] = []
    notes: list[str] = []
    breaks_s: list[float] = []
    for at, table in tables:
        signal = signal_of(table, Reading(rate=reading.rate if len(tables) == 1 else None))
        notes += signal.notes
        breaks_s += [at - start_s + each for each in signal.breaks_s]
        for channel in signal.channels:
            check_gaps(late := round((at - start_s) * channel.rate_hz), len(signal.channels))
            channels.append(replace(channel, values=np.r_[np.full(late, np.nan), channel.values]))
    intervals = tuple(
        Interval(at - start_s, until - start_s, label)
        for (at, label), (until, _) in pairwise([*marks, (math.inf, "")])
    )
    chosen = reading.pick([channel.name for channel in channels])
    return Signal(
        tuple(channels[i] for i in chosen),
        intervals,
        notes=tuple(notes),
        markers=tuple(each._replace(stop_s=each.start_s) for each in intervals),
        breaks_s=tuple(breaks_s),
    )


def _signal_streams(streams: list[Any], reading: Reading) -> list[Any]:
    """ECG and EEG before all else. A stream that states no rate may still have even times."""

    def rank(stream: Any) -> tuple[bool, bool]:
        is_preferred = _fact(stream["info"], "type").lower() in ("eeg", "ecg", "exg")
        return is_preferred or reading.takes_all_channels, _rate(stream) > 0

    numeric = [
        stream
        for stream in streams
        if _fact(stream["info"], "channel_format") != "string"
        and (_rate(stream) or not _fact(stream["info"], "type").lower().startswith("marker"))
    ]
    best = max(map(rank, numeric), default=None)
    return [stream for stream in numeric if rank(stream) == best]


def _rate(stream: Any) -> float:
    return float(_fact(stream["info"], "nominal_srate") or 0)


def _fact(node: Any, key: str) -> Any:
    """pyxdf gives each XML element as a list of its occurrences."""
    return (node and (node.get(key) or [None])[0]) or ""


def _table_of(stream: Any) -> Table:
    info, samples = stream["info"], np.asarray(stream["time_series"], np.float64)
    described = (_fact(_fact(info, "desc"), "channels") or {}).get("channel", [])
    columns = [Column("time [s]", np.asarray(stream["time_stamps"], np.float64))]
    for index, values in enumerate(samples.T):
        about = described[index] if index < len(described) else None
        name = _fact(about, "label") or (_fact(info, "type") if samples.shape[1] == 1 else "")
        unit = stated_unit(_fact(about, "unit"))
        columns.append(Column(f"{name or unnamed(index)} [{unit}]", values))
    return Table(columns, frozenset([_rate(stream)]) - {0})
