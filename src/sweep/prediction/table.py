"""A row for each answer, as CSV or for JSON."""

import csv
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from sweep.config import UserError, printable
from sweep.prediction.running import Prediction

_log = logging.getLogger(__name__)


def as_json(prediction: Prediction) -> Iterator[dict[str, Any]]:
    """An object for each answer."""
    classes = prediction.classes
    for answers in prediction.answers:
        columns = {
            "time_s": answers.times_s.round(4).tolist(),
            "class": [classes[label] for label in answers.labels.tolist()],
            "probabilities": [
                dict(zip(classes, row, strict=True))
                for row in answers.probabilities.astype(float).round(6).tolist()
            ],
            "usable": answers.usable.tolist(),
            "label": [None if i < 0 else classes[i] for i in answers.true_labels.tolist()],
        }
        if answers.episodes is not None:
            columns["episode"] = [None if e < 0 else classes[e] for e in answers.episodes.tolist()]
        for values in zip(*columns.values(), strict=True):
            yield {"recording": answers.recording, **dict(zip(columns, values, strict=True))}


def write_csv(
    file: TextIO, prediction: Prediction, *, named: bool, quality: bool, labels: bool
) -> None:
    """`named` adds the column `recording`, `quality` adds `usable`, and `labels` adds `label`."""
    has_episodes = any(answers.episodes is not None for answers in prediction.answers)
    before = ["recording"] * named + ["time_s", "class"]
    after = ["episode"] * has_episodes + ["usable"] * quality + ["label"] * labels
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*before, *(_cell(f"p_{name}") for name in prediction.classes), *after])
    for row in as_json(prediction):
        values = [*map(row.get, before), *row["probabilities"].values(), *map(row.get, after)]
        writer.writerow(map(_cell, values))


def save_csv(
    path: Path, prediction: Prediction, *, named: bool, quality: bool, labels: bool
) -> None:
    """Write the answers to a file that a spreadsheet opens right."""
    # Without the byte-order mark, a spreadsheet takes UTF-8 for a legacy code page.
    names = (answers.recording for answers in prediction.answers if named)
    is_ascii = all(text.isascii() for text in (*prediction.classes, *names))
    try:
        with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
            write_csv(file, prediction, named=named, quality=quality, labels=labels)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise UserError(f"--out {path}: {error.strerror}. Give a file in a folder.") from None
    _log.info("Wrote %d rows to %s.", sum(len(a.times_s) for a in prediction.answers), path)


def _cell(value: object) -> object:
    """A flag becomes 0 or 1, and text is such that a spreadsheet does not run it as a formula."""
    if not isinstance(value, str):
        return int(value) if isinstance(value, bool) else value
    text = printable(value)
    is_formula = text.lstrip().startswith(tuple("=+-@")) and not re.fullmatch(r"-[\d.]+", text)
    return f"'{text}" if is_formula else text
