"""The formats of the UCR and UEA archives: sktime's and aeon's .ts, and Weka's ARFF."""

import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sweep.config import UserError
from sweep.data.readers.arrays import column_of
from sweep.data.readers.columns import signals_of
from sweep.data.readers.foreign import parsing
from sweep.data.readers.memory import check_memory
from sweep.data.readers.reading import Reading
from sweep.data.readers.table import Table, is_label_heading
from sweep.data.readers.text.decoding import Line, detect_encoding, read_lines
from sweep.data.readers.trials import Trial, label_text, signals_of_trials
from sweep.data.signal import Signal

# SciPy holds each value of an ARFF file as a Python object.
_MEMORY_PER_BYTE = 10


def read_ts(path: Path, reading: Reading) -> list[Signal]:
    """Tags, and then an example a line, with colons between its channels and before its label."""
    lines = iter(_lines(path, reading))
    tags = {}
    for line in lines:
        tag, *words = line.text.split()
        if tag.lower() == "@data":
            break
        tags[tag.lower()] = words
    else:
        raise UserError("It has no line @data, so it is no .ts file of time series. Check it.")
    flags = {tag for tag, words in tags.items() if words and words[0].lower() == "true"}
    if "@timestamps" in flags:
        raise UserError("Each of its values has a time. Save it with even steps, and without them.")
    if "@targetlabel" in flags:
        raise UserError("Its labels are numbers to predict, and not classes. Give it classes.")
    classes = {label_text(word).lower() for word in tags.get("@classlabel", [])[1:]}
    trials = []
    for number, text in lines:
        fields = text.strip().replace("?", "nan").split(":")
        label = label_text(fields.pop()) if "@classlabel" in flags else ""
        try:
            channels = [np.array(field.split(","), np.float64) for field in fields]
        except ValueError:
            channels = []
        if not channels or (label and classes and label.lower() not in classes):
            raise UserError(
                f"Line {number} must have numbers with commas between, and after a colon, any "
                "label from @classLabel. Correct it."
            )
        trials.append(Trial(channels, label))
    return signals_of_trials(trials, reading)


def read_arff(path: Path, reading: Reading) -> list[Signal]:
    """A table, or examples whose channels are the rows of a relation."""
    from scipy.io.arff import loadarff

    text = "".join(f"{line.text.strip()}\n" for line in _lines(path, reading))
    with parsing("an ARFF file of numbers and classes"):
        rows, about = loadarff(io.StringIO(text))
    names, kinds = about.names(), about.types()
    named = [name for index, name in enumerate(names) if is_label_heading(name, index, reading)]
    # To Weka, the last attribute is the class.
    target = named[0] if named else names[-1] if kinds[-1] == "nominal" else None
    labels = [label_text(each) for each in rows[target].tolist()] if target else [""] * len(rows)
    if "relational" in kinds:
        relations = rows[names[kinds.index("relational")]]
        trials = [
            Trial(each.tolist(), label) for each, label in zip(relations, labels, strict=True)
        ]
        return signals_of_trials(trials, reading)
    columns = [
        column_of(name, np.array(labels) if name == target else rows[name], name == target)
        for name in names
    ]
    if len(names) > 3 and all(re.fullmatch(r"att\d+", name) for name in names if name != target):
        reading = replace(reading, rows=reading.rows or "examples")
    return signals_of(Table(columns), reading)


def _lines(path: Path, reading: Reading) -> list[Line]:
    check_memory(_MEMORY_PER_BYTE * path.stat().st_size)
    lines = read_lines(path, detect_encoding(path, reading.encoding))
    return [line for line in lines if line.text.strip() and not line.is_comment]
