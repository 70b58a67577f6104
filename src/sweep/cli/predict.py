"""Run a bundle's own C over a recording, and write time, class and probabilities as CSV.

  python -m sweep predict my_bundle night.edf
  python -m sweep predict my_bundle log.csv data.rate=250 data.unit=mV --out classes.csv
  python -m sweep predict my_bundle data=folder data.path=recordings
  python -m sweep predict my_bundle recordings --labels --out classes.csv --explain wrong.html
  python -m sweep predict my_bundle data=mitdb part=test --annotations beats

The recording is converted to the rate and unit of the bundle's sensor. Where it has labels
(data.labels=COLUMN, EDF+ annotations, or a data set), the bundle is also scored on it.
Of a data set, part=test or part=development takes only that part of its split.
"""

import argparse
import contextlib
import logging
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweep.cli.explain import summary, write_explanation
from sweep.cli.recording import add_learnt, add_sources, open_bundle, recording_and_settings
from sweep.config import UserError, printable

if TYPE_CHECKING:
    from sweep.firmware import Bundle
    from sweep.prediction import Prediction, Source

_log = logging.getLogger(__name__)
_MOST_ALARMS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    add_sources(parser)
    add_learnt(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the CSV here")
    parser.add_argument("--quality", action="store_true", help="add the CSV column `usable`")
    parser.add_argument(
        "--labels", action="store_true", help="add the CSV column `label`: the true class"
    )
    parser.add_argument(
        "--annotations", type=Path, metavar="DIR", help="also write WFDB annotation files here"
    )
    parser.add_argument(
        "--explain", metavar="FILE", help="also write an HTML page on where and why it is wrong"
    )


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json, err
    from sweep.firmware.learning import ANY_LESSONS
    from sweep.prediction import (
        as_json,
        open_source,
        predict,
        save_csv,
        write_annotations,
        write_csv,
    )

    bundle = open_bundle(args)
    path, settings = recording_and_settings(args)
    if path and args.out and args.out.exists() and path.is_file() and args.out.samefile(path):
        raise UserError(f"--out {args.out} is the recording itself. Give another file.")
    source = open_source(path, settings, bundle.framing)
    source = replace(source, caveats=source.caveats + (ANY_LESSONS,) * bool(args.learnt))
    if args.explain:
        source = replace(source, people=list(source.people))
    prediction = predict(bundle, source)
    explained = _explain(bundle, source, prediction, args.explain) if args.explain else {}

    columns = {"named": source.is_data_set, "quality": args.quality, "labels": args.labels}
    if args.annotations:
        write_annotations(args.annotations.expanduser(), prediction, source.rate_hz)
    if args.out:
        save_csv(args.out, prediction, **columns)
    elif not args.json:
        write_csv(sys.stdout, prediction, **columns)
    alarms = _show_alarms(prediction, named=source.is_data_set)
    scores = _show_scores(prediction, source.caveats)
    if explained:
        err.print(summary(explained))
    if args.json:
        emit_json({"predictions": list(as_json(prediction)), **explained, **alarms, **scores})


def _explain(
    bundle: "Bundle", source: "Source", prediction: "Prediction", file: str
) -> dict[str, Any]:
    from sweep.explain import prediction_case

    return write_explanation(lambda: prediction_case(bundle, source, prediction), file, "--explain")


def _show_alarms(prediction: "Prediction", *, named: bool) -> dict[str, Any]:
    """Tell the first alarms beside the notes, and return all of them for JSON."""
    if (alarms := prediction.alarms) is None:
        return {}
    for alarm in alarms[:_MOST_ALARMS_SHOWN]:
        where = f" in {printable(alarm.recording)}" if named else ""
        _log.warning(
            "Alarm%s: %s, from %.1f to %.1f s.", where, alarm.kind, alarm.start_s, alarm.end_s
        )
    if (more := len(alarms) - _MOST_ALARMS_SHOWN) > 0:
        _log.warning("%d more alarms are not shown. --json lists all.", more)
    if not alarms:
        _log.info("None of the alarms that need no model was raised.")
    return {"alarms": [asdict(alarm) for alarm in alarms]}


def _show_scores(prediction: "Prediction", caveats: Sequence[str]) -> dict[str, Any]:
    """Print the tables beside the notes, and return the same figures for JSON."""
    from sweep.cli.output import err, print_table
    from sweep.scoring.doubts import doubts
    from sweep.scoring.tables import class_table, episode_tables, score_table, subject_table

    if (evaluation := prediction.evaluation) is None:
        return {"metrics": None}
    intervals, people = evaluation.intervals(), len(evaluation.counts)
    whose = f" of {evaluation.grouping.count(people)}" if people > 1 else ""
    remarks = f" ({'; '.join(caveats)})" if caveats else ""
    err.print(
        f"Scores on {evaluation.matrix.sum()} labelled {prediction.segment}s{whose}{remarks}:",
        style="bold",
    )
    tables = [score_table(evaluation, intervals), class_table(evaluation, intervals)]
    tables += episode_tables(evaluation, intervals)
    with contextlib.redirect_stdout(sys.stderr):
        for table in tables + [subject_table(evaluation)] * (people > 1):
            print_table(table, left=("metric", "class", evaluation.grouping.noun))
            print()
    for doubt in doubts(evaluation, intervals, "test"):
        _log.warning("%s", printable(doubt))
    _log.info(
        "They speak for %s only if the model was not trained on these.", evaluation.grouping.unseen
    )
    return evaluation.to_json() | {
        "metrics": evaluation.metrics(),
        "intervals": intervals,
        "baseline": evaluation.majority_baseline(),
        "caveats": list(caveats),
    }
