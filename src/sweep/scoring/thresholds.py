"""What moving one class's decision threshold would do, and how far probabilities can be trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sweep.scoring.decisions import Decisions
from sweep.scoring.evaluation import Evaluation
from sweep.scoring.limits import Limit
from sweep.scoring.metrics import Scores, metric_arrays

_MOST_THRESHOLDS = 500
_RELIABILITY_BINS = 10


@dataclass(frozen=True, eq=False)
class TradeOff:
    """Each array has an entry for each threshold, lowest first."""

    thresholds: Scores
    metrics: Mapping[str, Scores]
    #: How many more decisions, or fewer, go to the class than with no threshold.
    moved: Scores

    @classmethod
    def of(cls, evaluation: Evaluation, label: int) -> "TradeOff":
        decisions = Decisions.joined(list(evaluation.decisions.values()))
        own = decisions.probabilities[:, label]
        # Halfway between the probabilities that occur, so that rounding cannot tip a decision.
        levels = np.unique(np.concatenate([[0.0, 1.0], own]))
        between = np.unique(((levels[1:] + levels[:-1]) / 2).astype(np.float32))
        rows = np.unique(np.linspace(0, len(between) - 1, _MOST_THRESHOLDS).round().astype(int))
        thresholds, size = between[rows], len(evaluation.classes) + 1

        # A decision that reaches k thresholds goes to the class under those, and else to another.
        reached = np.searchsorted(thresholds, own, side="right")
        otherwise = decisions.with_threshold(label, np.inf).answers
        steps = np.zeros((len(thresholds) + 1, size, size), np.int64)
        np.add.at(steps, (reached, decisions.labels, otherwise), 1)
        counts = np.cumsum(steps, axis=0)[:-1]
        counts[:, :, label] = steps.sum(axis=(0, 2)) - counts.sum(axis=2)
        counts[:, :, -1] = evaluation.total[:, -1]
        moved = np.abs(counts[:, :, label].sum(axis=1) - evaluation.total[:, label].sum())
        return cls(thresholds.astype(float), metric_arrays(counts, evaluation.classes), moved)

    def nearest(self, limits: Sequence[Limit]) -> float | None:
        """The threshold that keeps to the limits and changes the fewest answers, if any does."""
        meets = np.ones(len(self.thresholds), bool)
        for limit in limits:
            meets &= limit.miss(self.metrics[limit.metric]) == 0
        return float(self.thresholds[meets][self.moved[meets].argmin()]) if meets.any() else None


def reliability(evaluation: Evaluation, label: int) -> list[tuple[float, float, int]]:
    """For each tenth of the class's probability that occurs: the mean probability, the share of
    those decisions that truly are of the class, and their number."""
    decisions = Decisions.joined(list(evaluation.decisions.values()))
    own, is_true = decisions.probabilities[:, label], decisions.labels == label
    bins = np.minimum((own * _RELIABILITY_BINS).astype(int), _RELIABILITY_BINS - 1)
    groups = (bins == each for each in np.unique(bins))
    return [(float(own[g].mean()), float(is_true[g].mean()), int(g.sum())) for g in groups]
