"""Reading the recordings in a file of any supported format."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sweep.config import UserError
from sweep.data.channels import is_preferred
from sweep.data.limits import check_bytes, check_rate
from sweep.data.readers import archives
from sweep.data.readers.arrays import read_numpy
from sweep.data.readers.documents import is_json, read_document
from sweep.data.readers.edf import read_edf
from sweep.data.readers.formats import (
    DOCUMENTS,
    EDF,
    HDF5,
    MNE,
    NUMPY,
    SOUND,
    SPREADSHEETS,
    main_file,
    recordings_among,
)
from sweep.data.readers.hdf5 import read_hdf5
from sweep.data.readers.lab import read_biopac, read_with_mne, read_xdf
from sweep.data.readers.matlab import read_matlab
from sweep.data.readers.physio import is_physio, read_physio
from sweep.data.readers.reading import ReadError, Reading
from sweep.data.readers.resting_ecg import read_resting_ecg
from sweep.data.readers.sheets import read_parquet, read_spreadsheet
from sweep.data.readers.sound import read_sound
from sweep.data.readers.text import read_text, read_text_lines
from sweep.data.readers.text.decoding import Line
from sweep.data.readers.time_series import read_arff, read_ts
from sweep.data.readers.wfdb import read_wfdb
from sweep.data.signal import Channel, Signal
from sweep.data.units import COUNTS, known_unit, parse_unit, stated_unit

__all__ = ["ReadError", "Reading", "read_signal", "read_signals", "signal_of_lines"]

_READERS: dict[str, Callable[[Path, Reading], Signal | list[Signal]]] = {
    **dict.fromkeys(EDF, read_edf),
    **dict.fromkeys(NUMPY, read_numpy),
    **dict.fromkeys(SPREADSHEETS, read_spreadsheet),
    **dict.fromkeys(DOCUMENTS, read_document),
    **dict.fromkeys(MNE, read_with_mne),
    **dict.fromkeys(SOUND, read_sound),
    **dict.fromkeys(HDF5, read_hdf5),
    ".xml": read_resting_ecg,
    ".ts": read_ts,
    ".arff": read_arff,
    ".hea": read_wfdb,
    ".mat": read_matlab,
    ".parquet": read_parquet,
    ".acq": read_biopac,
    ".xdf": read_xdf,
    ".xdfz": read_xdf,
}
_DEEPEST_ARCHIVE = 3


def read_signal(path: Path | str, reading: Reading | None = None) -> Signal:
    """The file's channels at their own rates and in their own units, with any labels it holds.

    Of a file that holds several recordings it is the first, or the one that `reading` names.
    """
    first, *others = read_signals(path, reading or Reading())
    if not others:
        return first
    note = (
        f"It holds {1 + len(others):,} recordings, and this is the first. data.recording=N "
        "chooses another, and data=folder takes them all."
    )
    return replace(first, notes=(*first.notes, note))


def read_signals(path: Path | str, reading: Reading) -> list[Signal]:
    """Every recording in the file, such as each row of a table of examples."""
    try:
        signals = _read(Path(path).expanduser(), reading, depth=0)
        if number := reading.recording:
            if number > len(signals):
                raise UserError(f"It has no recording {number}. Choose from 1 to {len(signals)}.")
            signals = [signals[number - 1]]
        return [_finish(signal, reading) for signal in signals]
    except UserError as error:
        raise ReadError(path, str(error)) from error
    except OSError as error:
        raise ReadError(path, f"It cannot be read ({error.strerror}). Check the file.") from error
    except MemoryError as error:
        raise ReadError(path, "It does not fit in memory. Split it into shorter ones.") from error


def signal_of_lines(texts: Iterable[str], reading: Reading) -> Signal:
    """The signal that a file of these lines would hold."""
    lines = (Line(number, text) for number, text in enumerate(texts, 1))
    with np.errstate(all="ignore"):
        return _finish(read_text_lines(lines, reading)[0], reading)


def _read(path: Path, reading: Reading, depth: int) -> list[Signal]:
    file = main_file(path)
    if not file.is_file():
        cause = "It is not a file" if file.exists() else "There is no such file"
        raise UserError(f"{cause}. Check the path.")
    check_bytes(file.stat().st_size)
    suffix = file.suffix.lower()
    if is_physio(file):
        return [read_physio(file, reading)]
    if suffix in archives.SUFFIXES:
        if depth == _DEEPEST_ARCHIVE:
            raise UserError("It has archives within archives. Unpack it yourself.")
        with archives.unpacked(file) as files:
            inner = archives.only_recording(recordings_among(files) or files)
            return _read(inner, reading, depth + 1)
    read = _READERS.get(suffix) or (read_document if is_json(file) else read_text)
    # Values at the ends of a float's range overflow on the way, and then count as missing.
    with np.errstate(all="ignore"):
        found = read(file, reading)
    return found if isinstance(found, list) else [found]


def _finish(signal: Signal, reading: Reading) -> Signal:
    if not signal.channels or not all(len(channel.values) for channel in signal.channels):
        raise UserError("It holds no samples. Check that it is a recording, and a whole one.")
    for channel in signal.channels:
        check_rate(channel.rate_hz)
    notes = list(signal.notes)
    if reading.rate and abs(signal.rate_hz / reading.rate - 1) > 0.01:
        notes.append(
            f"It states {signal.rate_hz:g} Hz, which stands over the {reading.rate:g} given."
        )
    is_chosen = bool(reading.channel_names) or len(signal.channels) == 1
    channels = tuple(_with_unit(c, reading.unit, is_chosen, notes) for c in signal.channels)
    if not any(channel.unit for channel in channels):
        notes.append("It states no unit, so its values stay as they are. data.unit=mV gives one.")
    return replace(signal, channels=channels, notes=tuple(dict.fromkeys(notes)))


def _with_unit(channel: Channel, given: str | None, is_chosen: bool, notes: list[str]) -> Channel:
    values = channel.values
    values[np.isinf(values)] = np.nan
    unit = stated_unit(channel.unit)
    if given and unit and not known_unit(unit) and (is_chosen or is_preferred(channel.name)):
        notes.append(f"{unit} is no unit of voltage, so data.unit={given} stands over it.")
        unit = ""
    if given and unit in ("", COUNTS):
        size, given_unit = parse_unit(given)
        # A bare mV says what unlabelled numbers are. Only a size turns counts into volts.
        if not unit or stated_unit(given) != given_unit:
            return replace(channel, unit=given_unit, values=values * size)
    if not unit and np.array_equal(values, np.round(values), equal_nan=True):
        unit = COUNTS
    return replace(channel, unit=unit)
