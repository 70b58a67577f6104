"""Choosing the architecture for the next trial.

Left to itself, TPE counts a trial that is over budget against its architecture, and settles on one
that always fits before it has seen what a small version of the others can do.
"""

import math
from collections.abc import Sequence

from optuna.trial import FrozenTrial

# An architecture is set aside after _MOST_MISSES infeasible trials in a row. It gets one more try
# for every _SCORES_PER_TRY trials that score.
_MOST_MISSES, _SCORES_PER_TRY = 12, 5
# After this many infeasible trials in a row, try an architecture that has fitted before.
_MISSES_BEFORE_FALLBACK = 4


def trials_of(model: str, past: Sequence[FrozenTrial]) -> list[FrozenTrial]:
    """The trials of one architecture."""
    return [trial for trial in past if trial.user_attrs["params"].get("model") == model]


def most_promising(models: Sequence[str], past: Sequence[FrozenTrial]) -> str | None:
    """An architecture that has yet to fit, or else that with the highest upper confidence bound.

    None if all have been set aside.
    """
    own = {model: trials_of(model, past) for model in models}
    scores = _scores(past) or [0.0]
    patience = _MOST_MISSES + len(scores) // _SCORES_PER_TRY
    hopeful = [model for model in models if not _ends_in_misses(own[model], patience)]
    fitting = [model for model in hopeful if not all(map(_missed, own[model]))]
    unseen = [model for model in hopeful if model not in fitting]
    if unseen and not (fitting and _ends_in_misses(past, _MISSES_BEFORE_FALLBACK)):
        return min(unseen, key=lambda model: len(own[model]))

    # Hoeffding's bound. A standard deviation, unlike the range, would shrink as the leader's trials
    # pile up, and one poor start would then rule an architecture out for good.
    bonus = (max(scores) - min(scores) or 1.0) * math.sqrt(math.log(1 + len(scores)) / 2)

    def bound(model: str) -> float:
        spent = sum(not _missed(trial) for trial in own[model])
        return max(_scores(own[model]), default=min(scores)) + bonus / math.sqrt(spent)

    return max(fitting, key=bound, default=None)


def _scores(trials: Sequence[FrozenTrial]) -> list[float]:
    """A trial that was dropped counts with its estimate."""
    found = (trial.values or trial.intermediate_values.values() for trial in trials)
    return [score for scores in found for score in scores]


def _missed(trial: FrozenTrial) -> bool:
    return state_of(trial) == "infeasible"


def _ends_in_misses(trials: Sequence[FrozenTrial], count: int) -> bool:
    return len(trials) >= count and all(map(_missed, trials[-count:]))


def state_of(trial: FrozenTrial) -> str | None:
    """How the trial ended. None while it runs."""
    state: str | None = trial.user_attrs.get("outcome", {}).get("state")
    return state
