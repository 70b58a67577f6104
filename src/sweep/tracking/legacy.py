"""All that is known of what earlier versions stored, so that other code sees today's records.

Under store format 1, the validation data also chose a network's epoch, each window was scored at
its own times, and no single answers were kept. Such trials are listed and can be picked, but are
never compared with later ones.
"""

import statistics
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, product
from typing import Any

from sweep.config import Config
from sweep.config.caveats import Caveat
from sweep.tracking.records import Sweep, Trial

#: By format, the tags that hold a sweep's record. An upgrade writes today's beside them.
SWEEP_TAGS = {1: "biosweep.sweep"}
NO_EXPECTED_SCORE = (
    "There is no expected_score: an earlier version scored this trial, in a way that flatters it. "
    "Run the sweep's command again to score it anew."
)
NO_PROBABILITIES = (
    "An earlier version ran this sweep, and kept no probabilities to set a threshold by. "
    "Run the sweep's command again first."
)
NOT_COMPARED = (
    "An earlier version scored some of its trials. They are kept, but not compared with the new "
    "ones, and their leaders are tried again."
)


def sweep_record(record: dict[str, Any]) -> dict[str, Any]:
    """A record without a grouping called every group a subject. Its caveats say what they were."""
    if "grouping" in record:
        return record
    caveats, added = record["caveats"], {}
    if any(each.endswith("with no subject names") for each in caveats):
        words = record.get("validation", "").replace(" subjects", " recordings")
        added = {"grouping": "recording", "scored_on": "recording", "validation": words}
    if "leaking: random split" in caveats:
        added["scored_on"] = "time"
    return record | added


def trial_today(trial: Trial, sweep: Sweep) -> Trial:
    """The trial, with the caveats that were not recorded, and a score that was wrong put right."""
    metric = sweep.metric if trial.is_current else sweep.earlier_metric or sweep.metric
    if metric == "f1_challenge" and trial.score is not None:
        trial = _by_class_names(trial, sweep)
    if trial.is_current:
        return trial
    added: list[str] = []
    if trial.runtime != "builtin":
        from sweep.firmware import runtime_caveats

        added += runtime_caveats(trial.runtime)
    if sweep.earlier_metric:
        added.append(Caveat(f"{metric} as an earlier version scored it: not comparable", "method"))
    return replace(trial, caveats=[*trial.caveats, *added])


def data_settings(data: Config, sweep: Sweep) -> Iterator[Config]:
    """Other settings, under which a sweep's recordings may read as they did when it ran."""
    yield from released_readings(data)
    # Format 1 took some devices' files to be in counts, whose units are known today.
    if sweep.scoring == 1 and "unit" in data and data["unit"] is None:
        yield (counts := data | {"unit": "counts"})
        yield from released_readings(counts)


def released_readings(data: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Other settings for `data`, under which its files may read as they did in a release.

    The releases took every signal for ECG or EEG, each file for one strip, and the first two
    depths of folders for labels and subjects. A stored fingerprint tells which settings fit.
    """
    if not str(data.get("_target_")).endswith(".Folder"):
        return
    kinds = [data["kind"]] if data.get("kind") else [None, "ecg", "eeg"]
    strips = [True, "files"] if data.get("strips") else [data.get("strips")]
    layouts = [None, "label/subject" if data.get("labels") is None else "subject"]
    for layout, kind, strip in islice(product(layouts, kinds, strips), 1, None):
        yield {**data, "kind": kind, "strips": strip, "layout": layout}


def decision_columns(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Decisions once kept no place. Those get the recording "" and the position -1."""
    import numpy as np

    count = len(stored["labels"])
    return {"recordings": np.full(count, ""), "positions": np.full(count, -1), **stored}


def _by_class_names(trial: Trial, sweep: Sweep) -> Trial:
    """`f1_challenge` once took the first three classes, whatever their names."""
    from sweep.scoring.metrics import challenge_classes, safe_keys

    named = challenge_classes(sweep.classes)
    if not named:
        caveat = Caveat("f1_challenge of the first three classes, whatever they are", "method")
        return replace(trial, caveats=[*trial.caveats, caveat])
    keys = dict(zip(sweep.classes, safe_keys(sweep.classes), strict=True))
    scores = [trial.metrics.get(f"f1_{keys[name]}") for name in named]
    if {*named} == {*sweep.classes[:3]} or None in scores:
        return trial
    score = statistics.fmean(each or 0 for each in scores)
    return replace(trial, score=score, metrics=trial.metrics | {"f1_challenge": score})
