"""Which settings decide the score, in a space where most settings belong to one architecture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.tracking import Trial

# The chance that the architecture is shown, and that any other setting is, when none matters.
_FALSE_DISCOVERY = 0.05
# A setting with more numbers than this is judged by its low, middle and high third.
_MOST_LEVELS = 5


def importances(trials: Sequence[Trial]) -> dict[str, float]:
    """The share of the variance of all scores that each setting explains, largest first.

    The architecture is credited first. Any other setting is judged among the trials that have it,
    by what it adds to the architecture and its features. Settings that an F test cannot tell from
    chance are left out, so the shares need not add up to one.
    """
    from scipy.special import fdtrc

    trained, scores = _scores(trials)
    total = float(np.var(scores)) * len(scores) if trained else 0.0
    settings = [{"model": trial.model} | trial.params for trial in trained]
    keys = [key for key in {k: None for own in settings for k in own} if _varies(settings, key)]
    shares = {}
    for key in keys if total > 1e-12 else []:
        rows = [index for index, own in enumerate(settings) if key in own]
        known = _indicators([_credited_first(trained[row], key) for row in rows])
        added = _indicators(_levels([settings[row][key] for row in rows]))
        before, rank_before = _unexplained(known, scores[rows])
        after, rank_after = _unexplained(np.hstack([known, added]), scores[rows])
        effect_degrees, noise_degrees = rank_after - rank_before, len(rows) - rank_after
        if effect_degrees and noise_degrees > effect_degrees * (key != "model"):
            noise = max(after / noise_degrees, 1e-12)
            ratio = (before - after) / effect_degrees / noise
            # The architecture is the first question, and does not pay for the many others.
            level = _FALSE_DISCOVERY / (1 if key == "model" else len(keys))
            if fdtrc(effect_degrees, noise_degrees, ratio) < level:
                shares[key] = (before - after - effect_degrees * noise) / total
    return dict(sorted(shares.items(), key=lambda pair: -pair[1]))


def _credited_first(trial: Trial, key: str) -> str:
    return {"model": "", "model.features": trial.model}.get(key, trial.title)


def _scores(trials: Sequence[Trial]) -> tuple[list[Trial], NDArray[np.float64]]:
    """A pruned trial counts with the estimate of its score. One that is made of others was
    chosen by their scores, and does not count."""
    known = [
        (trial, score)
        for trial in trials
        if not trial.members
        and (score := trial.score if trial.state == "complete" else trial.estimate) is not None
    ]
    return [trial for trial, _ in known], np.array([score for _, score in known], float)


def _varies(settings: Sequence[dict[str, Any]], key: str) -> bool:
    return len({str(own[key]) for own in settings if key in own}) > 1


def _levels(values: list[Any]) -> list[str]:
    if all(type(value) in (int, float) for value in values) and len(set(values)) > _MOST_LEVELS:
        values = np.searchsorted(np.quantile(values, [1 / 3, 2 / 3]), values).tolist()
    return [str(value) for value in values]


def _indicators(levels: list[str]) -> NDArray[np.float64]:
    """One column for each level."""
    names, indices = np.unique(levels, return_inverse=True)
    return np.eye(len(names))[indices]


def _unexplained(columns: NDArray[np.float64], scores: NDArray[np.float64]) -> tuple[float, int]:
    """The residual sum of squares of a least-squares fit, and the fit's degrees of freedom."""
    weights, _, rank, _ = np.linalg.lstsq(columns, scores)
    return float(np.sum((scores - columns @ weights) ** 2)), int(rank)
