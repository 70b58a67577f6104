"""The bootstrap over groups. It is seeded, so the same counts always give the same figures."""

from functools import lru_cache

import numpy as np

from sweep.scoring.metrics import Counts, Scores

_RESAMPLES = 1000


@lru_cache(maxsize=4)
def draws(groups: int) -> Scores:
    """[resample, group]: how often each group is drawn."""
    chosen = np.random.default_rng(0).integers(groups, size=(_RESAMPLES, groups))
    return np.array([np.bincount(row, minlength=groups) for row in chosen], float)


def totals(weights: Scores, counts: Counts) -> Counts:
    """Counts by group, [group, ...], added up for each resample."""
    return np.tensordot(weights, counts, axes=1)


def paired_error(gaps: Scores, groups: int) -> Scores:
    """The standard error of a difference between two models, from its value in each resample,
    which is the first axis. Ties and racing both go by it."""
    gaps = gaps[~np.isnan(gaps).reshape(len(gaps), -1).any(axis=1)]
    if groups < 2 or not len(gaps):
        return np.zeros(gaps.shape[1:])
    # The bootstrap's spread is too small by this factor, which matters with few groups.
    return np.asarray(gaps.std(axis=0) * np.sqrt(groups / (groups - 1)))


def interval(values: Scores) -> tuple[float, float]:
    """The middle 95% of those that are numbers."""
    low, high = np.nanpercentile(values, [2.5, 97.5])
    return float(low), float(high)
