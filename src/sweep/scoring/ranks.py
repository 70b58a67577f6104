"""Metrics of how a class's probability ranks its examples: `auc` and `average_precision`.

They come from histograms of that probability, [class, is it of the class, bin], which can be added
up over groups. With a bin for each value that occurs, they are exact.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.scoring.decisions import Decisions
from sweep.scoring.metrics import Counts, Scores, mean_of

RANK_METRICS = ("auc", "average_precision")
# A class's own examples fill this many bins evenly, and so do the others.
_QUANTILES = 32


def rank_metrics(decisions: Decisions) -> dict[str, float]:
    """Exact. With two classes the second is positive; with more, they are means over those that
    occur, each against the rest."""
    found = []
    for is_own, values, _ in _questions(decisions):
        levels, bins = np.unique(values, return_inverse=True)
        counts = np.zeros((1, 2, len(levels)))
        np.add.at(counts[0], (is_own.astype(int), bins), 1)
        found.append(rank_arrays(counts))
    known = {name: [float(e[name]) for e in found if not np.isnan(e[name])] for name in found[0]}
    return {name: float(np.mean(values)) for name, values in known.items() if values}


def histograms(pieces: Sequence[Decisions]) -> Counts:
    """[piece, class, is it of the class, bin], with bins that all the pieces share."""
    piece = np.arange(len(pieces)).repeat([len(each.labels) for each in pieces])
    questions = list(_questions(Decisions.joined(pieces)))
    counts = np.zeros((len(pieces), len(questions), 2, 2 * _QUANTILES), np.int64)
    levels = np.arange(1, _QUANTILES) / _QUANTILES
    for index, (is_own, values, real) in enumerate(questions):
        sides = [side for side in (values[is_own], values[~is_own]) if len(side)]
        edges = np.unique([np.quantile(side, levels, method="lower") for side in sides])
        bins = np.searchsorted(edges, values)
        np.add.at(counts[:, index], (piece[real], is_own.astype(int), bins), 1)
    return counts


def rank_arrays(counts: Counts) -> dict[str, Scores]:
    """Both metrics for each set of histograms in the last three axes, or NaN without a meaning."""
    others, own = counts[..., 0, ::-1], counts[..., 1, ::-1]
    others_above, own_above = np.cumsum(others, axis=-1), np.cumsum(own, axis=-1)
    negatives, positives = others.sum(axis=-1), own.sum(axis=-1)
    occurs = (negatives > 0) & (positives > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        # A tie counts half.
        auc = (others * (own_above - own / 2)).sum(axis=-1) / (negatives * positives)
        precision = (own * own_above / np.maximum(own_above + others_above, 1)).sum(axis=-1)
        return {
            "auc": mean_of(auc, occurs),
            "average_precision": mean_of(precision / positives, occurs),
        }


def _questions(
    decisions: Decisions,
) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.float32], NDArray[np.bool_]]]:
    """For each class that is asked about: which decisions are of it, and its probabilities. Beats
    that the detector made up are left out, and the third array says which are not."""
    classes = decisions.probabilities.shape[1]
    real = decisions.labels < classes
    for label in range(classes == 2, classes):
        yield decisions.labels[real] == label, decisions.probabilities[real, label], real
