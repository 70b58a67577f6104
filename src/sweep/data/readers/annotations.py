"""WFDB's annotations, in their binary form or as the text that `rdann` prints."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sweep.config import UserError
from sweep.data.limits import check_bytes
from sweep.data.readers.foreign import parsing
from sweep.data.readers.text.decoding import detect_encoding, read_lines
from sweep.data.signal import Beat, Interval, Signal

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?!")
NORMAL, FIBRILLATION = "N", "VF"
_RHYTHM, _COMMENT = "+", '"'
# A rhythm mark this near to a bracket tells of the same change, and names it more exactly.
_SAME_CHANGE_S = 3
# The time, the sample, the symbol, three small numbers, and perhaps a text.
_PRINTED = re.compile(r"\s*(?:\[[^\]]+\]|[\d:.]+)\s+(\d+)\s+(\S)(?:\s+-?\d+){3}(?:\s+(.*?))?\s*")

Labels = tuple[tuple[Interval, ...], tuple[Beat, ...]]


class _Mark(NamedTuple):
    at_s: float
    symbol: str
    text: str


def read_wfdb_annotations(path: Path, rate_hz: float) -> Labels:
    """Rhythms, each lasting until the next, and beats by their symbols."""
    import wfdb

    if not path.is_file():
        raise UserError(f"Its annotations, {path.name}, are missing. Put them beside it.")
    with parsing(f"annotated by {path.name} in WFDB's format"):
        check_bytes(path.stat().st_size)
        if not path.read_bytes().endswith(b"\0\0"):
            raise UserError(f"{path.name} is truncated, or holds no annotations. Copy it again.")
        marks = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    times_s = (marks.sample / (marks.fs or rate_hz)).tolist()
    return _labels([*map(_Mark, times_s, marks.symbol, marks.aux_note)])


def is_rdann_text(path: Path) -> bool:
    """Whether the file starts with annotations as `rdann` prints them."""
    with suppress(UserError, OSError):
        lines = read_lines(path, detect_encoding(path, None, probe_bytes=4096))
        return any(
            _PRINTED.fullmatch(line.text[:200]) for _, line in zip("12", lines, strict=False)
        )
    return False


def read_rdann_text(path: Path, rate_hz: float) -> Labels:
    """The rhythms and beats in what `rdann` printed."""
    marks: list[_Mark] = []
    for index, line in enumerate(read_lines(path, detect_encoding(path, None))):
        if found := _PRINTED.fullmatch(line.text[:400]):
            marks.append(_Mark(int(found[1]) / rate_hz, found[2], found[3] or ""))
        elif index:
            raise UserError(f"Line {line.number} is not as rdann prints it. Correct it.")
    return _labels(marks)


def with_normal_start(signal: Signal) -> Signal:
    """Many databases mark only changes of rhythm, so beats before the first mark are normal."""
    first_s = min((each.start_s for each in signal.intervals), default=math.inf)
    if sum(beat.r_peak_s < first_s for beat in signal.beats) < 3:
        return signal
    note = f"Beats that no rhythm mark precedes are taken for the rhythm {NORMAL}."
    intervals = (Interval(0, first_s, NORMAL), *signal.intervals)
    return replace(signal, intervals=intervals, notes=(*signal.notes, note))


def _labels(marks: Sequence[_Mark]) -> Labels:
    beats = tuple(Beat(at_s, symbol) for at_s, symbol, _ in marks if symbol in BEAT_SYMBOLS)
    # Among beats or rhythms a comment is a remark. A file of comments alone holds sleep stages.
    starts = _RHYTHM if beats or any(mark.symbol in "+[" for mark in marks) else _COMMENT
    changes = [(at_s, text.strip("(\0 ")) for at_s, symbol, text in marks if symbol == starts]
    changes = sorted([*changes, *_bracketed(marks, changes)], key=lambda change: change[0])
    stops_s = [at_s for at_s, _ in changes[1:]] + [math.inf]
    pairs = zip(changes, stops_s, strict=False)
    return tuple(Interval(at_s, stop_s, text) for (at_s, text), stop_s in pairs if text), beats


def _bracketed(
    marks: Sequence[_Mark], rhythms: Sequence[tuple[float, str]]
) -> list[tuple[float, str]]:
    """The changes of rhythm at `[` and `]`, which enclose ventricular flutter or fibrillation."""
    changes, opened_s = [], 0.0
    for at_s, symbol, _ in (mark for mark in marks if mark.symbol in ("[", "]")):
        from_s = at_s - _SAME_CHANGE_S if symbol == "[" else max(opened_s, at_s - _SAME_CHANGE_S)
        near = [text for time_s, text in rhythms if from_s <= time_s <= at_s + _SAME_CHANGE_S]
        opened_s = at_s
        if symbol == "[" and not any(text.startswith(FIBRILLATION) for text in near):
            changes.append((at_s, FIBRILLATION))
        elif symbol == "]" and all(text.startswith(FIBRILLATION) for text in near):
            before = [t for s, t in rhythms if s < at_s and not t.startswith(FIBRILLATION)]
            changes.append((at_s, before[-1] if before else NORMAL))
    return changes
