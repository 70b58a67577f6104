"""Dropping a trial after a fold, once the subjects scored so far put it behind another.

Only finished fits are compared, so a model that learns slowly is at no disadvantage.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sweep.scoring import Evaluation
from sweep.scoring.comparison import difference
from sweep.scoring.selection import SIMPLER_BY
from sweep.trial import Verdict

_FEWEST_SUBJECTS = 5
# A trial is dropped when its chance of being the better one falls below this. One that is simpler
# than its rival would win a tie, and so runs on until it is plainly behind.
_LEAST_CHANCE, _LEAST_CHANCE_IF_SIMPLER = 0.25, 0.025


@dataclass(frozen=True, kw_only=True)
class Rival:
    """A complete trial."""

    number: int
    score: float
    weights_bytes: int
    #: Its values of the objectives other than the score.
    costs: tuple[float, ...]
    evaluation: Evaluation


def is_beaten(score: float, costs: Sequence[float], rivals: Sequence[Rival]) -> bool:
    """Whether a rival scores as much at no more cost. `judge` has no use for such a trial."""
    return any(rival.score >= score for rival in _costing_no_more(rivals, costs))


def judge(
    so_far: Evaluation,
    weights_bytes: Callable[[], int],
    costs: Sequence[float],
    rivals: Sequence[Rival],
    metric: str,
    margin: float = 0.0,
) -> Verdict | None:
    """Against the best rival that costs no more: a cheaper trial may yet reach a Pareto front."""
    if not (cheaper := _costing_no_more(rivals, costs)):
        return None
    rival = max(cheaper, key=lambda each: each.score)
    gap = difference(so_far, rival.evaluation, metric)
    if gap is None or gap.subjects < _FEWEST_SUBJECTS:
        return None
    chance = replace(gap, mean=gap.mean + margin).chance_ahead
    if chance >= _LEAST_CHANCE:
        return None
    # A margin already keeps a simpler model in the race.
    may_tie = not margin and chance >= _LEAST_CHANCE_IF_SIMPLER
    if may_tie and SIMPLER_BY * weights_bytes() < rival.weights_bytes:
        return None
    behind = f"{-gap.mean:.3f} ± {gap.standard_error:.3f} behind trial {rival.number}"
    return Verdict(f"{behind} on {so_far.grouping.count(gap.subjects)}", rival.score + gap.mean)


def _costing_no_more(rivals: Sequence[Rival], costs: Sequence[float]) -> list[Rival]:
    return [r for r in rivals if all(a <= b for a, b in zip(r.costs, costs, strict=True))]
