"""Whether more people would help: the cheap linear model's score against its training groups."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sweep.explain.case import balanced_accuracy, confusions_by, covering_order, paired_error
from sweep.explain.cheap import Cheap

#: It is unclear where the groups are too few, and unknown where the cheap model is too weak.
Trend = Literal["rising", "flat", "unclear", "unknown"]

_DRAWS, _HALVINGS = 3, 4
# A gain from the last doubling that is worth having.
_WORTHWHILE = 0.02


@dataclass(frozen=True, kw_only=True)
class Point:
    """The score out of fold, with so many groups to train on."""

    groups: int
    score: float


@dataclass(frozen=True, kw_only=True)
class Learning:
    """A learning curve, and what its end says."""

    curve: list[Point]
    #: From the last point but one to the last, and the standard error of that over the groups.
    gain: float
    error: float
    trend: Trend


def learning_curve(cheap: Cheap) -> Learning | None:
    """Each point has half the groups of the next, drawn at random. None with too few groups."""
    if not cheap.keeps_groups_apart:
        return None
    groups, labels, classes = cheap.groups, cheap.table.labels, len(cheap.case.classes)
    holds = confusions_by(groups, labels, labels, classes).sum(axis=2) > 0
    random, orders, fewest = np.random.default_rng(0), [], 1
    for _ in range(_DRAWS):
        trainers = [np.unique(groups[~held]) for held in cheap.folds]
        drawn = [covering_order(holds[own], random) for own in trainers]
        orders.append([own[order] for own, (order, _) in zip(trainers, drawn, strict=True)])
        fewest = max(fewest, *(needed for _, needed in drawn))
    most = round(np.mean([len(own) for own in orders[0]]))
    sizes = sorted({max(fewest, round(most / 2**times)) for times in range(_HALVINGS + 1)})
    if len(sizes) < 2:
        return None

    counts = []
    for size in sizes:
        fits = [cheap.linear_models]
        if size < most:
            chosen = ([np.isin(groups, own[:size]) for own in draw] for draw in orders)
            fits = [[cheap.linear(rows, cheap.linear_input) for rows in draw] for draw in chosen]
        counts.append(np.sum([cheap.confusions(models) for models in fits], axis=0))
    scores = balanced_accuracy(np.sum(counts, axis=1)).tolist()
    gain, error = scores[-1] - scores[-2], paired_error(*counts[-2:])
    trend: Trend = "flat" if gain + error < _WORTHWHILE else "unclear"
    if gain >= max(_WORTHWHILE, error):
        trend = "rising"
    elif not cheap.can_stand_in(scores[-1]):
        trend = "unknown"
    return Learning(
        curve=[Point(groups=n, score=score) for n, score in zip(sizes, scores, strict=True)],
        gain=gain,
        error=error,
        trend=trend,
    )
