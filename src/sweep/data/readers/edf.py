"""EDF, EDF+ and BDF, through edfio."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.limits import check_gaps, check_rate, check_shape
from sweep.data.readers.foreign import check_length, parsing
from sweep.data.readers.markers import markers_in
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import MARKERS
from sweep.data.signal import Channel, Interval, Signal
from sweep.data.units import COUNTS

# The header has a block for the file, and one for each signal.
_BLOCK = 256
_HEADER_BYTES, _RESERVED, _RECORDS = slice(184, 192), slice(192, 236), slice(236, 244)
_DURATION, _SIGNALS = slice(244, 252), slice(252, 256)
# Where a field starts within a signal's block. Each is stored for all signals in turn.
_PHYSICAL, _DIGITAL, _FILTERS, _SAMPLES = 104, 120, 136, 216
# An onset, perhaps a duration, and texts that each end in byte 20.
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\x14(?:\0|$)")


def read_edf(path: Path, reading: Reading) -> Signal:
    """The file's channels, each at its own rate, and its annotations."""
    with parsing("EDF or BDF"):
        layout = _Layout.of(path)
        edf, notes = _open(path, layout), list(layout.notes)
        if not edf.signals:
            raise UserError(
                "It holds annotations and no signal. Give the recording that they belong to, "
                "and name this file in a manifest's annotations column."
            )
        chosen = [edf.signals[i] for i in reading.pick([each.label for each in edf.signals])]
        longest = max(signal.samples_per_data_record for signal in chosen)
        check_shape(layout.records * longest, len(chosen))
        onsets_s, intervals = _annotations(path, layout)
        channels = []
        for signal in chosen:
            rate_hz = float(signal.sampling_frequency)
            check_rate(rate_hz)
            if _is_calibrated(signal):
                values, unit = np.array(signal.data, np.float64), signal.physical_dimension
            else:
                values, unit = np.array(signal.digital, np.float64), COUNTS
                notes.append(
                    f"Its header gives {signal.label} no range, so it is read as counts. "
                    "Give the size of one count, as in data.unit=3.2uV."
                )
            if layout.is_discontinuous:
                values = _spread(values, onsets_s * rate_hz, len(chosen))
            channels.append(Channel(signal.label, unit, rate_hz, values))
        markers = () if intervals or layout.is_discontinuous else _triggers(edf.signals)
        return Signal(tuple(channels), intervals, notes=tuple(notes), markers=markers)


def _triggers(signals: Sequence[Any]) -> tuple[Interval, ...]:
    """The markers of a trigger channel. BioSemi's has them in the low 16 bits of its status."""
    for signal in signals:
        if (label := signal.label.casefold()) == "status":
            codes = np.asarray(signal.digital, np.int64) & 0xFFFF
            # Its idle code need not be 0.
            codes = np.where(codes == np.bincount(codes, minlength=1).argmax(), 0, codes)
        elif MARKERS.fullmatch(label):
            codes = np.round(signal.data if _is_calibrated(signal) else signal.digital)
        else:
            continue
        return markers_in(codes.astype(np.float64), signal.sampling_frequency)
    return ()


def read_edf_annotations(path: Path) -> tuple[Interval, ...]:
    """The annotations alone, as of a hypnogram."""
    with parsing("EDF+ or BDF+"):
        return _annotations(path, _Layout.of(path))[1]


@dataclass(frozen=True)
class _Layout:
    """Where things are in the file. edfio reads on past a cut, so the sizes are checked here."""

    #: With the liberties that recorders take put right.
    header: bytes
    records: int
    labels: list[bytes]
    #: What each signal takes of one data record.
    sizes_bytes: list[int]
    notes: list[str]

    @property
    def is_bdf(self) -> bool:
        return self.header.startswith(b"\xffBIOSEMI")

    @property
    def is_discontinuous(self) -> bool:
        return re.search(rb"[EB]DF\+D", self.header[_RESERVED]) is not None

    @classmethod
    def of(cls, path: Path) -> "_Layout":
        held_bytes = path.stat().st_size
        with path.open("rb") as file:
            head = file.read(_BLOCK).replace(b"\0", b" ")
            is_bdf = head.startswith(b"\xffBIOSEMI")
            if not is_bdf and not head.startswith(b"0 "):
                raise ValueError("it does not start as one does")
            check_length("It", held_bytes, _BLOCK)
            stated, count = int(head[_RECORDS]), int(head[_SIGNALS])
            check_shape(0, count)
            header_bytes = _BLOCK * (1 + count)
            check_length("It", held_bytes, header_bytes)
            fields = file.read(_BLOCK * max(count, 0)).replace(b"\0", b" ")
        labels = [fields[16 * i : 16 * i + 16].strip() for i in range(count)]
        lengths = fields[_SAMPLES * count :]
        sizes = [int(lengths[8 * i : 8 * i + 8]) * (3 if is_bdf else 2) for i in range(count)]
        # A recorder that stopped before it wrote the count left -1.
        check_length("It", held_bytes, header_bytes + max(stated, 0) * sum(sizes))
        records, rest = divmod(held_bytes - header_bytes, sum(sizes))
        notes = ["Its last data record is not whole, and was dropped."] * (stated < 0 < rest)
        if b"," in fields[_PHYSICAL * count : _DIGITAL * count]:
            notes.append("A comma in its physical range is read as a decimal point.")
        return cls(_standard(head, fields, count), records, labels, sizes, notes)


def _standard(head: bytes, fields: bytes, count: int) -> bytes:
    """With decimal points for commas, and whole numbers for the digital range."""
    header, ranges = bytearray(head), bytearray(fields)
    header[_DURATION] = head[_DURATION].replace(b",", b".")
    physical = slice(_PHYSICAL * count, _DIGITAL * count)
    ranges[physical] = fields[physical].replace(b",", b".")
    for at in range(_DIGITAL * count, _FILTERS * count, 8):
        ranges[at : at + 8] = re.sub(rb"[.,]0* *$", b"", fields[at : at + 8]).ljust(8)
    if head[_HEADER_BYTES].strip() != (size := b"%d" % (_BLOCK * (1 + count))):
        header[_HEADER_BYTES] = size.ljust(8)
    return bytes(header + ranges)


def _open(path: Path, layout: _Layout) -> Any:
    import edfio

    with path.open("rb") as file:
        is_standard = file.read(len(layout.header)) == layout.header
        source = path if is_standard else layout.header + file.read()
    read = edfio.read_bdf if layout.is_bdf else edfio.read_edf
    return read(source, header_encoding="latin-1")


def _is_calibrated(signal: Any) -> bool:
    """edfio gives the counts of a signal with no usable range as if they were in its unit."""
    try:
        span = signal.physical_max - signal.physical_min
        return bool(span and math.isfinite(span) and signal.digital_max != signal.digital_min)
    except ValueError:
        return False


def _annotations(path: Path, layout: _Layout) -> tuple[NDArray[np.float64], tuple[Interval, ...]]:
    """When each data record starts, and the annotations. edfio takes only those in UTF-8."""
    signals = [
        i for i, label in enumerate(layout.labels) if re.fullmatch(rb"[EB]DF Annotations", label)
    ]
    if not signals or not layout.records:
        return np.empty(0), ()
    shape = (layout.records, sum(layout.sizes_bytes))
    records = np.memmap(path, np.uint8, "r", len(layout.header), shape)
    onsets_s, found = [], []
    for index in signals:
        start = sum(layout.sizes_bytes[:index])
        for record in np.asarray(records[:, start : start + layout.sizes_bytes[index]]):
            lists = _ANNOTATION.findall(record.tobytes())
            if index == signals[0] and lists:
                onsets_s.append(float(lists[0][0]))
            found += [
                (float(onset), float(duration or 0), _decoded(text))
                for onset, duration, texts in lists
                for text in texts.split(b"\x14")
                if text.strip()
            ]
    if layout.is_discontinuous and len(onsets_s) < layout.records:
        raise ValueError("a data record does not say when it starts")
    first_s = onsets_s[0] if onsets_s else 0
    starts = ((round(at - first_s, 12), duration, text) for at, duration, text in sorted(found))
    intervals = tuple(Interval(at, at + duration, text) for at, duration, text in starts)
    return np.array(onsets_s) - first_s, intervals


def _decoded(text: bytes) -> str:
    try:
        return text.decode().strip()
    except UnicodeDecodeError:
        return text.decode("latin-1").strip()


def _spread(
    values: NDArray[np.float64], starts: NDArray[np.float64], channels: int
) -> NDArray[np.float64]:
    """Put each data record of a discontinuous file at its own time, with NaN between."""
    records = values.reshape(len(starts), -1)
    if (np.diff(starts) < records.shape[1] - 1).any():
        raise ValueError("its data records overlap in time")
    length = round(starts[-1]) + records.shape[1]
    check_gaps(length - len(values), channels)
    spread = np.full(length, np.nan)
    spread[np.round(starts).astype(np.int64)[:, None] + np.arange(records.shape[1])] = records
    return spread
