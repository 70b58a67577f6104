"""Run a bundle's own C over a recording, and write time, class and probabilities as CSV.

  python -m sweep predict my_bundle night.edf
  python -m sweep predict my_bundle log.csv data.rate=250 data.unit=mV --out classes.csv
  python -m sweep predict my_bundle data=folder data.path=recordings

The recording is converted to the rate and unit of the bundle's sensor. Where it has labels
(data.labels=COLUMN, EDF+ annotations, or a data set), the bundle is also scored on it.
"""

import argparse
import csv
import logging
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from sweep.cli.recording import add_sources, read_recording, recording_and_settings
from sweep.config import Overrides, UserError, compose, printable

if TYPE_CHECKING:
    from sweep.data import Recording
    from sweep.firmware import Bundle
    from sweep.frontend import Framing

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Row:
    recording: str
    time_s: float
    label: int
    probabilities: list[float]
    quality: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_sources(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the CSV here")


def run(args: argparse.Namespace) -> None:
    from sweep.cli.output import emit_json
    from sweep.firmware import Bundle

    bundle = Bundle.open(args.bundle.expanduser())
    path, settings = recording_and_settings(args)
    if path and path.is_dir():
        path, settings = None, {"data": "folder", "data.path": str(path)} | settings
    if path and args.out and args.out.exists() and path.exists() and args.out.samefile(path):
        raise UserError(f"--out {args.out} is the recording itself. Give another file.")
    if path:
        recordings = [read_recording(path, settings, bundle.framing)]
    else:
        recordings = _data_set(settings, bundle.framing)

    rows = list(_predict(bundle, recordings))
    _review(rows, bundle.framing)
    if args.out:
        _save(args.out, rows, bundle.classes, named=path is None)
    elif not args.json:
        _write(sys.stdout, rows, bundle.classes, named=path is None)
    metrics = _score(bundle, recordings)
    if args.json:
        predictions = [
            {"recording": row.recording, "time_s": row.time_s, "class": bundle.classes[row.label]}
            | {"probabilities": dict(zip(bundle.classes, row.probabilities, strict=True))}
            for row in rows
        ]
        emit_json({"predictions": predictions, "metrics": metrics})


def _data_set(settings: Overrides, framing: "Framing") -> list["Recording"]:
    from sweep.data import Beat, Interval, Signal, load_corpus
    from sweep.firmware import recording_of

    if "data" not in settings:
        raise UserError("Give a recording, or a data set as in data=folder data.path=DIR.")
    corpus = load_corpus(compose(settings))
    for note in (*corpus.notes, *["The data are simulated."] * corpus.simulated):
        _log.info("%s", note)
    sensor, rate_hz, recordings = corpus.sensor, corpus.sensor.rate_hz, []
    for each in corpus.recordings:
        marks = zip(each.beats.positions, each.beats.labels, strict=True) if each.beats else ()
        signal = Signal.of(
            each.samples,
            rate_hz,
            sensor.channels,
            sensor.unit,
            intervals=[Interval(s.start / rate_hz, s.stop / rate_hz, s.label) for s in each.spans],
            beats=[Beat(position / rate_hz, label) for position, label in marks],
        )
        try:
            converted = recording_of(signal, framing, each.name)
        except UserError as error:
            raise UserError(f"{each.name}: {error}") from None
        recordings.append(replace(converted, subject=each.subject, source=each.source))
    return recordings


def _predict(bundle: "Bundle", recordings: Sequence["Recording"]) -> Iterator[_Row]:
    from sweep.firmware import stretches_of
    from sweep.frontend import push_to_end

    framing, stream = bundle.framing, bundle.stream()
    by_subject = defaultdict(list)
    for recording in recordings:
        by_subject[recording.subject].append(recording)
    for own in by_subject.values():
        if framing.calibration:
            own.sort(key=lambda each: not each.spans or each.spans[0].label != framing.rest_label)
        stream.init()
        for stretch in stretches_of(own, framing):
            (stream.calibrate if stretch.calibrates else stream.restart)()
            frames = push_to_end(stream, framing, stretch.samples)
            columns = (
                ((stretch.start + frames.positions) / framing.sensor.rate_hz).round(4),
                frames.values["label"],
                frames.values["probabilities"].astype(float).round(6),
                frames.quality,
            )
            for values in zip(*(column.tolist() for column in columns), strict=True):
                yield _Row(stretch.recording.name, *values)


def _review(rows: Sequence[_Row], framing: "Framing") -> None:
    from sweep.frontend import Quality

    if not rows:
        seconds = (framing.calibration + framing.samples_for(1)) / framing.sensor.rate_hz
        wanted = "signal" if framing.segment == "window" else "heartbeats"
        raise UserError(
            f"There is nothing to classify. This bundle needs {seconds:.3g} s of {wanted} with no "
            "gap: give a longer recording, or check its rate and channel."
        )
    faults = Counter(str(flag.name) for row in rows for flag in Quality(row.quality))
    if faults:
        counts = ", ".join(f"{n} {name.lower().replace('_', ' ')}" for name, n in faults.items())
        _log.warning("Of %d %ss, some are doubtful: %s.", len(rows), framing.segment, counts)


def _score(bundle: "Bundle", recordings: Sequence["Recording"]) -> dict[str, float] | None:
    from sweep.cli.output import err
    from sweep.data import Part
    from sweep.scoring import METRICS, evaluate

    labels = {label for recording in recordings for label in recording.amounts()}
    if others := sorted(labels - set(bundle.classes)):
        names = ", ".join(others[:10]) + ", ..." * (len(others) > 10)
        classes = ", ".join(bundle.classes)
        _log.warning("Not scored, as no class of %s: %s.", printable(classes), printable(names))
    if labels.isdisjoint(bundle.classes):
        return None
    try:
        evaluation = evaluate(bundle, Part(tuple(recordings)))
    except UserError as error:
        _log.warning("There is no score. %s", error)
        return None
    metrics = evaluation.metrics()
    err.print(f"Scores on {evaluation.matrix.sum()} labelled {bundle.framing.segment}s:")
    for name in (*METRICS, "missed_beats", "false_beats", "f1_macro_all_beats"):
        if name in metrics:
            err.print(f"  {name:19} {round(metrics[name], 3):g}")
    _log.info("They speak for new people only if the model was not trained on these.")
    return metrics


def _save(path: Path, rows: Sequence[_Row], classes: Sequence[str], *, named: bool) -> None:
    # Without the byte-order mark, a spreadsheet takes UTF-8 for a legacy code page.
    plain = all(text.isascii() for text in {*classes, *(row.recording for row in rows if named)})
    try:
        with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
            _write(file, rows, classes, named=named)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError) as error:
        raise UserError(f"--out {path}: {error.strerror}. Give a file in a folder.") from None
    _log.info("Wrote %d rows to %s.", len(rows), path)


def _write(file: TextIO, rows: Sequence[_Row], classes: Sequence[str], *, named: bool) -> None:
    writer, first = csv.writer(file, lineterminator="\n"), 0 if named else 1
    writer.writerow(["recording", "time_s", "class", *(_cell(f"p_{c}") for c in classes)][first:])
    cells = [_cell(name) for name in classes]
    for row in rows:
        values = [_cell(row.recording), row.time_s, cells[row.label], *row.probabilities]
        writer.writerow(values[first:])


def _cell(text: str) -> str:
    """Text that a spreadsheet does not run as a formula."""
    text = printable(text)
    is_formula = text.lstrip().startswith(tuple("=+-@")) and not re.fullmatch(r"-[\d.]+", text)
    return f"'{text}" if is_formula else text
