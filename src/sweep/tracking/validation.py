"""What a trial answered in validation, as files of its run."""

import io
import json
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config import UserError
from sweep.scoring import Evaluation
from sweep.scoring.decisions import Decisions
from sweep.scoring.ranks import RANK_METRICS
from sweep.scoring.timeline import Timeline
from sweep.tracking import legacy
from sweep.tracking.records import Trial
from sweep.tracking.store import Store

_COUNTS, _DECISIONS, _TIMELINES = "validation.json", "decisions.npz", "timelines.npz"


def validation_files(evaluation: Evaluation, metric: str) -> dict[str, bytes]:
    """By name. The arrays have the groups in the order of the JSON, which is sorted."""
    files = {_COUNTS: json.dumps(evaluation.to_json(ranks=metric in RANK_METRICS)).encode()}
    groups = sorted(evaluation.counts)
    if evaluation.decisions:
        files[_DECISIONS] = _packed([evaluation.decisions[group] for group in groups])
        if evaluation.timelines:
            files[_TIMELINES] = _packed([evaluation.timelines[group] for group in groups])
    return files


def read_validation(store: Store, trial: Trial, *, decisions: bool = False) -> Evaluation:
    """`decisions` also loads each decision, which only complete trials have."""
    with _fetched(store, trial, _COUNTS) as file:
        evaluation = Evaluation.from_json(json.loads(file.read_bytes()))
    if not decisions:
        return evaluation
    with _fetched(store, trial, _DECISIONS) as file:
        pieces = (Decisions(**legacy.decision_columns(each)) for each in _unpacked(file))
        return replace(evaluation, decisions=dict(zip(evaluation.counts, pieces, strict=True)))


def read_answers(store: Store, trial: Trial) -> Evaluation:
    """With the decisions, and the timelines if the trial has them."""
    evaluation = read_validation(store, trial, decisions=True)
    if all(each.path != _TIMELINES for each in store.client.list_artifacts(trial.run_id)):
        return evaluation
    with _fetched(store, trial, _TIMELINES) as file:
        pieces = (Timeline(**each) for each in _unpacked(file))
        return replace(evaluation, timelines=dict(zip(evaluation.counts, pieces, strict=True)))


@contextmanager
def _fetched(store: Store, trial: Trial, name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
        try:
            yield store.fetch(trial, name, Path(scratch))
        except (ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
            raise UserError(
                f"The validation files of trial {trial.number} are damaged. "
                "Restore them from a copy."
            ) from error


def _packed(pieces: Sequence[Decisions] | Sequence[Timeline]) -> bytes:
    """Each field's arrays end to end. `lengths` has those of the first field, and a field with
    other lengths has its own, as `lengths.NAME`."""
    arrays: dict[str, Any] = {}
    for field in fields(pieces[0]):
        own = [getattr(piece, field.name) for piece in pieces]
        arrays[field.name], lengths = np.concatenate(own), list(map(len, own))
        if arrays.setdefault("lengths", lengths) != lengths:
            arrays[f"lengths.{field.name}"] = lengths
    archive = io.BytesIO()
    np.savez_compressed(archive, **arrays)
    return archive.getvalue()


def _unpacked(file: Path) -> list[dict[str, Any]]:
    with np.load(file) as saved:
        columns = {
            name: np.split(saved[name], np.cumsum(saved.get(f"lengths.{name}", saved["lengths"])))
            for name in saved
            if not name.startswith("lengths")
        }
    # The last piece of each split is what lies after the end.
    return [dict(zip(columns, own, strict=True)) for own in zip(*columns.values(), strict=True)][
        :-1
    ]
