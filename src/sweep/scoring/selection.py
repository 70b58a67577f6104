"""Which model wins, and what it can be expected to score on new groups.

The best of many validation scores is partly luck. To measure how much, the whole choice is made
again on each bootstrap resample of the groups, and its winner is scored on those that were not
drawn (Tsamardinos, Greasidou and Borboudakis, Machine Learning 107, 2018).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.scoring import exact, resampling
from sweep.scoring.evaluation import Evaluation, Group
from sweep.scoring.limits import Limit
from sweep.scoring.metrics import Counts, Scores

#: A model is simpler than another only if the other has this many times its weights.
SIMPLER_BY = 1.25
_ROUNDING = 1e-9

Flags = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class Contender:
    """A trial that took part in the choice."""

    evaluation: Evaluation
    #: Its validation score. None for a trial that cannot win, since it was dropped on the way.
    score: float | None
    #: Of two models that tie, the one with less of this wins.
    cost: float
    is_baseline: bool = False
    #: False for a baseline that is there for comparison alone.
    may_win: bool = True
    #: Whether it keeps to the rule's limits on all the groups. If not, it still may on a resample.
    qualifies: bool = True
    #: By how much its score flatters it, through choices that were made on these same answers
    #: before it was proposed.
    luck: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Rule:
    """How the winner is chosen."""

    #: How far below the best score a model still ties. None is one standard error of the
    #: difference between the two, paired by group.
    tolerance: float | None = None
    #: Costs within this factor of the lowest count as equal, and the score decides among them.
    cost_factor: float = SIMPLER_BY
    limits: Sequence[Limit] = ()


@dataclass(frozen=True)
class Estimate:
    """A figure, and its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Its indices are those of the contenders."""

    leader: int
    winner: int
    #: The leader, and those that tie with it.
    tied: list[int]
    #: By contender: the standard error of its score's difference from the leader's.
    errors: list[float]
    #: The winner's score on new groups. None with a single validation group.
    expected: Estimate | None = None
    #: The same, less that of choosing among the baselines alone.
    gain: Estimate | None = None


def select(contenders: Sequence[Contender], metric: str, rule: Rule) -> Selection:
    """At least one of the contenders must have a score, and qualify."""
    chooser = _Chooser(contenders, metric, rule)
    may_win = np.array([each.may_win for each in contenders])
    qualifies = np.array([each.qualifies for each in contenders])
    leader, tied, winner = chooser.choose(chooser.whole, may_win & qualifies)

    expected = gain = None
    if outcomes := chooser.outcomes(winner, may_win, chooser.misses()):
        expected = _estimate(*outcomes, lowest=0)
        if expected.low == 1:
            own = contenders[winner].evaluation
            expected = Estimate(1.0, *exact.at_the_edge(metric, 1, own.matrix, own.classes))
        plain = np.array([each.is_baseline for each in contenders]) & np.isfinite(chooser.whole)
        if plain.any():
            best = chooser.choose(chooser.whole, plain)[2]
            if theirs := chooser.outcomes(best, plain, np.zeros(1)):
                gain = _estimate(outcomes[0] - theirs[0], outcomes[1] - theirs[1], lowest=-1)
    return Selection(
        leader=leader,
        winner=winner,
        tied=np.flatnonzero(tied).tolist(),
        errors=chooser.errors(leader).tolist(),
        expected=expected,
        gain=gain,
    )


class _Chooser:
    def __init__(self, contenders: Sequence[Contender], metric: str, rule: Rule) -> None:
        self._contenders, self._rule = contenders, rule
        self._groups = sorted(
            {g for each in contenders for g in each.evaluation.counts_for(metric)}
        )
        self._weights = resampling.draws(len(self._groups))
        both = self._scores(metric, np.concatenate([self._weights, self._weights == 0]))
        self._drawn, left_out = np.split(both, 2)
        self.whole = np.array([-np.inf if c.score is None else c.score for c in contenders])
        self._costs = np.array([each.cost for each in contenders])
        self._luck = np.array([each.luck for each in contenders])
        self._left_out = left_out - self._luck
        self._errors: dict[int, Scores] = {}

    def errors(self, leader: int) -> Scores:
        if leader not in self._errors:
            gaps = self._drawn - self._drawn[:, [leader]]
            self._errors[leader] = resampling.paired_error(gaps, len(self._groups))
        return self._errors[leader]

    def misses(self) -> Scores:
        """[resample, contender]: how far from the limits. Limits that ruled nobody out played no
        part in the choice."""
        misses = np.zeros(self._drawn.shape)
        if not all(each.qualifies for each in self._contenders if each.score is not None):
            for limit in self._rule.limits:
                misses += limit.miss(self._scores(limit.metric, self._weights))
        return misses

    def choose(self, scores: Scores, allowed: Flags) -> tuple[int, Flags, int]:
        """The leader, who ties with it, and the winner. Of equals, the first is taken."""
        scores = np.where(allowed, scores, -np.inf)
        leader, rule = int(scores.argmax()), self._rule
        tolerance = self.errors(leader) if rule.tolerance is None else rule.tolerance
        tied = scores >= scores[leader] - tolerance - _ROUNDING
        cheapest = tied & (self._costs <= rule.cost_factor * self._costs[tied].min())
        return leader, tied, int(np.where(cheapest, scores, -np.inf).argmax())

    def outcomes(self, winner: int, allowed: Flags, misses: Scores) -> tuple[float, Scores] | None:
        """The corrected score of choosing among those allowed, and that of each resample. Where
        none keeps to the limits, the nearest miss stands in."""
        rows = np.flatnonzero(~np.isnan(self._drawn + self._left_out).any(axis=1))
        if not len(rows):
            return None
        misses = np.where(allowed, np.broadcast_to(misses, self._drawn.shape), np.inf)
        nearest = allowed & (misses == misses.min(axis=1, keepdims=True))
        chosen = [self.choose(self._drawn[row], nearest[row])[2] for row in rows]
        held = self._left_out[rows, chosen]
        # Only the difference is taken from the resamples. A metric such as F1 is lower on the
        # few that are left out than on all, even where nothing was chosen.
        optimism = max(0.0, float(np.mean(self._left_out[rows, winner] - held)))
        return float(self.whole[winner] - self._luck[winner]) - optimism, held

    def _scores(self, metric: str, weights: Scores) -> Scores:
        """[resample, contender]"""
        scores = self._contenders[0].evaluation.scores
        tables = _tables(self._contenders, metric, self._groups)
        return np.column_stack([scores(metric, resampling.totals(weights, t)) for t in tables])


def _tables(
    contenders: Sequence[Contender], metric: str, groups: Sequence[Group]
) -> Iterator[Counts]:
    """[group, ...] for each contender.

    A trial that was dropped took part in the choice, so leaving it out would hide most of the
    luck. For the groups that it did not reach, it borrows the counts of a trial that did.
    """
    by_contender = [each.evaluation.counts_for(metric) for each in contenders]
    lenders = [[own[group] for own in by_contender if group in own] for group in groups]
    nothing = np.zeros(next(others[0] for others in lenders if others).shape)
    for index, own in enumerate(by_contender):
        borrows = contenders[index].score is None
        rows = [
            own.get(group, others[index % len(others)] if borrows and others else nothing)
            for group, others in zip(groups, lenders, strict=True)
        ]
        yield np.array(rows, float)


def _estimate(value: float, samples: Scores, lowest: float) -> Estimate:
    low, high = resampling.interval(samples - samples.mean() + value)
    return Estimate(value, max(lowest, low), min(1.0, high))
