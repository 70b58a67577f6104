"""WFDB records and their annotations, through wfdb."""

import math
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config import UserError
from sweep.data.channels import unnamed
from sweep.data.limits import check_bytes, check_gaps, check_rate, check_shape
from sweep.data.readers.annotations import read_wfdb_annotations
from sweep.data.readers.foreign import check_length, parsing
from sweep.data.readers.reading import Reading
from sweep.data.readers.wfdb_header import segment_count, standard_form, words_of
from sweep.data.signal import Channel, Signal

# The FLAC formats are missing, since their length says nothing.
_BYTES_PER_SAMPLE = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
_BYTES_PER_SAMPLE_PACKED = {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}


def read_wfdb(header_path: Path, reading: Reading) -> Signal:
    """The record's channels, and the annotations that `reading` names."""
    import wfdb

    with parsing("a WFDB record"), _in_standard_form(header_path) as standard:
        name = str(standard.absolute().with_suffix(""))
        header = wfdb.rdheader(name, rd_segments=True)
        check_rate(header.fs)
        segments = [each for each in getattr(header, "segments", None) or [header] if each]
        names = [each or unnamed(i) for i, each in enumerate(segments[0].sig_name or ())]
        if not (indices := reading.pick(names)):
            return Signal(())
        if header.sig_len == 0:
            raise UserError("It only lays out the segments of a record. Give the record's header.")
        frames = header.sig_len or 0
        for segment in segments:
            _check_files(standard.parent, segment, indices if segment is header else None)
        check_shape(frames * max(segments[0].samps_per_frame), len(indices))
        check_gaps(frames - sum(segment.sig_len or 0 for segment in segments), len(indices))

        # Smoothing would average a fast channel down to the frame rate.
        smooth = all(count == 1 for count in segments[0].samps_per_frame)
        record = wfdb.rdrecord(name, channels=indices, smooth_frames=smooth)
        columns = record.p_signal.T if smooth else record.e_p_signal
        counts = [1] * len(indices) if smooth else record.samps_per_frame
        channels = tuple(
            Channel(names[index], unit or "", float(header.fs * count), np.array(values, float))
            for index, unit, count, values in zip(
                indices, record.units, counts, columns, strict=True
            )
        )
    if reading.labels is None:
        return Signal(channels)
    annotations = header_path.with_name(f"{header_path.stem}.{str(reading.labels).lstrip('.')}")
    return Signal(channels, *read_wfdb_annotations(annotations, header.fs))


@contextmanager
def _in_standard_form(header: Path) -> Iterator[Path]:
    """The header itself, or a corrected copy in a temporary folder with links to the samples."""
    _check_header_size(header)
    forms = {header.name: standard_form(header)}
    for name, file in forms[header.name].files.items():
        if name.endswith(".hea") and file.is_file():
            _check_header_size(file)
            forms[name] = standard_form(file)
    if not any(form.is_changed for form in forms.values()):
        yield header
        return
    with tempfile.TemporaryDirectory(prefix="biosweep-", ignore_cleanup_errors=True) as folder:
        for name, form in forms.items():
            Path(folder, name).write_text(form.text, "utf-8")
        for name, file in {n: f for form in forms.values() for n, f in form.files.items()}.items():
            if name not in forms and file.is_file():
                try:
                    Path(folder, name).symlink_to(file.absolute())
                except OSError:  # Windows lets few users make links.
                    shutil.copyfile(file, Path(folder, name))
        yield Path(folder, header.name)


def _check_header_size(path: Path) -> None:
    """wfdb makes lists as long as the first line says, before it reads the rest."""
    check_bytes(path.stat().st_size)
    record, *rest = lines = words_of(path)
    check_shape(0, int(record[1]))
    if len(rest) < (segment_count(lines) or int(record[1])):
        raise UserError("Its header is truncated: lines are missing. Copy or download it again.")


def _check_files(folder: Path, header: Any, indices: Sequence[int] | None) -> None:
    """Check that each file to be read is there, and holds what the header says."""
    frame_bytes: Counter[str] = Counter()
    for file, form, count in zip(header.file_name, header.fmt, header.samps_per_frame, strict=True):
        frame_bytes[file] += count * (_BYTES_PER_SAMPLE | _BYTES_PER_SAMPLE_PACKED).get(form, 0)
    for index in indices or range(header.n_sig):
        if (file := header.file_name[index]) == "~":
            continue
        if not (folder / file).is_file():
            raise UserError(f"Its samples, {file}, are missing. Put them beside the header.")
        held_bytes = (folder / file).stat().st_size
        check_bytes(held_bytes)
        claimed = (header.byte_offset[index] or 0) + (header.sig_len or 0) * frame_bytes[file]
        check_length(file, held_bytes, math.floor(claimed))
