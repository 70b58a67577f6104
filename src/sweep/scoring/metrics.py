"""Metrics of a confusion matrix, whose rows are true classes and whose columns are predicted.

`Counts` is such a matrix with one more row and column, for "no beat". The last column holds the
annotated beats that the detector missed, and the last row the answers to beats that it made up.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Confusion = NDArray[np.int64]
Counts = NDArray[Any]
Scores = NDArray[np.float64]

METRICS = (
    "accuracy",
    "balanced_accuracy",
    "f1_macro",
    "g_mean",
    "sensitivity",
    "specificity",
    "precision",
)
_BY_CLASS = ("sensitivity", "precision", "f1")
# The PhysioNet/CinC Challenge 2017 takes the mean over these, and leaves noise out.
_CHALLENGE_NAMES = (
    r"n|nsr|normal|(normal_)?sinus(_rhythm)?|normal_rhythm",
    r"a|af|a_?fib|atrial_fibrillation",
    r"o|others?|other_rhythms?",
)


def score(labels: ArrayLike, predicted: ArrayLike, classes: Sequence[str]) -> dict[str, float]:
    """The metrics of these answers. Both are indices into the classes."""
    return confusion_metrics(confusion(labels, predicted, len(classes)), classes)


def confusion(labels: ArrayLike, predicted: ArrayLike, classes: int) -> Confusion:
    """How often each true class got each answer."""
    cells = np.asarray(labels, np.int64) * classes + np.asarray(predicted, np.int64)
    return np.bincount(cells, minlength=classes**2).reshape(classes, classes)


def confusion_metrics(matrix: Confusion, classes: Sequence[str]) -> dict[str, float]:
    """The metrics of one confusion matrix. A class with no example has none of its own."""
    found = metric_arrays(np.pad(matrix, (0, 1)), classes)
    del found["f1_macro_all_beats"]
    return {name: float(value) for name, value in found.items() if not np.isnan(value)}


def metric_arrays(counts: Counts, classes: Sequence[str]) -> dict[str, Scores]:
    """Every metric for each matrix in the last two axes, and NaN where it has no meaning.

    With two classes, sensitivity, specificity and precision take the second as positive; with
    more, they are means over the classes that occur.
    """
    matrix = counts[..., :-1, :-1]
    hits = np.diagonal(matrix, axis1=-2, axis2=-1)
    true, predicted = matrix.sum(axis=-1), matrix.sum(axis=-2)
    total, present = true.sum(axis=-1, keepdims=True), true > 0
    sensitivity, precision = _ratio(hits, true), _ratio(hits, predicted)
    specificity = _ratio(total - true - predicted + hits, total - true)
    f1 = _ratio(2 * hits, true + predicted)
    all_beats = (counts.sum(axis=-1) + counts.sum(axis=-2))[..., :-1]
    positive = np.broadcast_to([False, True], hits.shape) if len(classes) == 2 else present
    with np.errstate(divide="ignore", invalid="ignore"):
        metrics = {
            "accuracy": hits.sum(axis=-1) / total[..., 0],
            "balanced_accuracy": mean_of(sensitivity, present),
            # As in scikit-learn, the mean is over the classes that occur or are predicted.
            "f1_macro": mean_of(f1, true + predicted > 0),
            "g_mean": np.exp(mean_of(np.log(sensitivity), present)),
            "sensitivity": mean_of(sensitivity, positive),
            "specificity": mean_of(specificity, positive),
            "precision": mean_of(precision, positive),
            "f1_macro_all_beats": mean_of(_ratio(2 * hits, all_beats), all_beats > 0),
        }
        if scored := challenge_classes(classes):
            is_scored = np.isin(list(classes), scored)
            metrics["f1_challenge"] = mean_of(f1, is_scored & (true + predicted > 0))
    for name, values in zip(_BY_CLASS, (sensitivity, precision, f1), strict=True):
        for index, key in enumerate(safe_keys(classes)):
            metrics[f"{name}_{key}"] = np.where(present[..., index], values[..., index], np.nan)
    return metrics


def challenge_classes(classes: Sequence[str]) -> list[str]:
    """Normal rhythm, AF and other rhythms. Empty unless the names say which they are, and there
    is a further class to leave out."""
    words = {name: re.sub(r"[\W_]+", "_", name).strip("_").lower() for name in classes}
    found = [[n for n in classes if re.fullmatch(each, words[n])] for each in _CHALLENGE_NAMES]
    is_clear = len(classes) > len(found) and all(len(names) == 1 for names in found)
    return [names[0] for names in found] if is_clear else []


def safe_keys(names: Sequence[str]) -> list[str]:
    """Distinct words that MLflow keys, filters and the command line all take."""
    keys: list[str] = []
    for index, name in enumerate(names):
        key = re.sub(r"\W+", "_", name).strip("_")[:60] or str(index)
        # The metrics `f1_macro` and `f1_challenge` are taken.
        while (
            key in keys or key.startswith("macro") or (key, len(names) > 3) == ("challenge", True)
        ):
            key = f"{index}_{key}"
        keys.append(key)
    return keys


def _ratio(above: Counts, below: Counts) -> Scores:
    return np.divide(above, below, out=np.zeros(above.shape), where=below > 0)


def mean_of(values: Scores, chosen: NDArray[np.bool_]) -> Scores:
    """The mean of those that are chosen, along the last axis."""
    return np.asarray(np.where(chosen, values, 0).sum(axis=-1) / chosen.sum(axis=-1))
