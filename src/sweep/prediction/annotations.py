"""Answers as WFDB annotation files, which the field's comparison tools read."""

import itertools
import logging
import re
from collections.abc import Iterable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweep.config import UserError
from sweep.prediction.running import Answers, Prediction

# The files' extension. No database uses it, so no reference annotation is ever overwritten.
_ANNOTATOR = "biosweep"
_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_RHYTHM_NAMES = {"normal": "N", "af": "AFIB"}
_LONGEST_NOTE = 255
_log = logging.getLogger(__name__)


class _Mark(NamedTuple):
    time_s: float
    symbol: str
    note: str = ""


def write_annotations(folder: Path, prediction: Prediction, rate_hz: float) -> None:
    """A file for each recording that has an answer. `rate_hz` is that of the recordings' files."""
    import wfdb

    taken: set[Path] = set()
    for name, stretches in itertools.groupby(prediction.answers, attrgetter("recording")):
        marks_of = _rhythms if prediction.segment.ends_at_position else _beats
        if not (marks := list(marks_of(stretches, prediction))):
            continue
        times_s, symbols, notes = zip(*marks, strict=True)
        record = _record_path(folder, name, taken)
        try:
            record.parent.mkdir(parents=True, exist_ok=True)
            wfdb.wrann(
                record.name,
                _ANNOTATOR,
                np.round(np.array(times_s) * rate_hz).astype(np.int64),
                list(symbols),
                aux_note=list(notes) if any(notes) else None,
                fs=round(rate_hz, 6),
                write_dir=str(record.parent),
            )
        except (FileExistsError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
            raise UserError(f"--annotations {folder}: {error.strerror}. Give a folder.") from None
    _log.info("Wrote %d annotation files, named *.%s, to %s.", len(taken), _ANNOTATOR, folder)


def _beats(stretches: Iterable[Answers], prediction: Prediction) -> Iterator[_Mark]:
    """A class that is no WFDB symbol becomes an unclassified beat, with its name as a note."""
    for answers in stretches:
        for time_s, label in zip(answers.times_s.tolist(), answers.labels.tolist(), strict=True):
            name = prediction.classes[label]
            yield _Mark(time_s, name) if name in _BEAT_SYMBOLS else _Mark(time_s, "Q", _note(name))


def _rhythms(stretches: Iterable[Answers], prediction: Prediction) -> Iterator[_Mark]:
    """A mark at each change of class: where the window ends, or where the strip starts."""
    current = -1
    for answers in stretches:
        labels = answers.labels if answers.episodes is None else answers.episodes
        times_s = answers.times_s.tolist()
        if prediction.segment.ends_on_call:
            times_s = [answers.start_s, *times_s][:-1]
        for time_s, label in zip(times_s, labels.tolist(), strict=True):
            if label not in (current, -1):
                current, name = label, prediction.classes[label]
                yield _Mark(time_s, "+", _note(f"({_RHYTHM_NAMES.get(name, name)}"))


def _note(text: str) -> str:
    """The format holds one line of ASCII."""
    return text.encode("unicode_escape").decode()[:_LONGEST_NOTE]


def _record_path(folder: Path, recording: str, taken: set[Path]) -> Path:
    """The recording's name without its extension, in the characters that WFDB allows."""
    parts = re.sub(r"\.\w+$", "", recording).split("/")
    plain = folder.joinpath(*(re.sub(r"[^-\w]", "_", part) or "_" for part in parts))
    numbered = (plain.with_name(f"{plain.name}-{number}") for number in itertools.count(2))
    path = next(each for each in itertools.chain([plain], numbered) if each not in taken)
    taken.add(path)
    return path
