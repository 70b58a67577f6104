"""Which trials to blend, judged by their out-of-fold probabilities.

Every pair and every three of the recipes that share a front end is tried, with equal weights.
With so few people, fitted weights would mostly fit chance.
"""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError, instantiate
from sweep.models.table_model import TableModel
from sweep.scoring import Evaluation, resampling
from sweep.scoring.decisions import Decisions
from sweep.scoring.metrics import Counts, Scores, metric_arrays
from sweep.search.local_search import Scored, contenders, front_end_of, recipe_of
from sweep.search.plan import Plan
from sweep.search.space import Params, params_key
from sweep.tracking import Store
from sweep.tracking.validation import read_validation

_SIZES = (3, 2)
_MOST_FRONT_ENDS, _MOST_RECIPES = 2, 10
# Where the groups are more than this, several are resampled together.
_MOST_GROUPS = 64
_RESAMPLES = 200
# An answer counts in part for a class that it missed by less than this share of the usual lead.
_SOFTNESS = 0.2


@dataclass(frozen=True)
class Proposal:
    """A blend to try."""

    params: Params
    #: By how much the choice of its members flatters its validation score.
    luck: float


def propose_blends(
    plan: Plan, store: Store, scored: Sequence[Scored], metric: str
) -> Iterator[Proposal]:
    """The most promising first. `scored` comes best first."""
    blends: list[tuple[Scored, ...]] = []
    answers: dict[int, Evaluation] = {}
    for group in _groups(plan, scored):
        for each in group:
            # A trial whose files were deleted cannot be judged.
            with contextlib.suppress(UserError):
                answers[each.trial.number] = read_validation(store, each.trial, decisions=True)
        kept = [each for each in group if each.trial.number in answers]
        blends += [members for size in _SIZES for members in combinations(kept, size)]
    if not blends:
        return
    order, luck = rank_blends(
        [[answers[each.trial.number] for each in members] for members in blends], metric
    )
    for members in (blends[index] for index in order):
        nodes = [plan.config(each.params)["model"] for each in members]
        model = {"model": "blend", "model.members": nodes}
        yield Proposal(front_end_of(members[0].params) | model, luck)


def rank_blends(blends: Sequence[Sequence[Evaluation]], metric: str) -> tuple[list[int], float]:
    """The blends' indices, the best first, and the luck in that choice.

    They are ranked by a softened score, which chance moves less than the true one. For the luck,
    the choice is made again on resamples of the groups, and scored on those that were not drawn.
    """
    classes = blends[0][0].classes
    pooled = {id(each): _pooled(each) for members in blends for each in members}
    soft, hard = np.stack(
        [_counts([pooled[id(each)] for each in members]) for members in blends], axis=2
    )

    def scores(weights: Scores, counts: Counts) -> Scores:
        """[resample, blend]. A metric that needs more than counts has a stand-in."""
        found = (metric_arrays(resampling.totals(row, counts), classes) for row in weights)
        return np.array([each.get(metric, each["balanced_accuracy"]) for each in found])

    order = np.argsort(-scores(np.ones((1, len(soft))), soft)[0], kind="stable")
    lucks = []
    for drawn in resampling.draws(len(soft))[:_RESAMPLES]:
        if (drawn == 0).any():
            chosen = np.nan_to_num(scores(drawn[None], soft)[0]).argmax()
            best, theirs = scores((drawn == 0)[None] * 1.0, hard[:, [order[0], chosen]])[0]
            lucks.append(best - theirs)
    known = [luck for luck in lucks if np.isfinite(luck)]
    return order.tolist(), max(0.0, float(np.mean(known))) if known else 0.0


def _groups(plan: Plan, scored: Sequence[Scored]) -> list[list[Scored]]:
    """For each of the best front ends that serve several recipes, the best trial of each."""
    groups: dict[str, dict[str, Scored]] = defaultdict(dict)
    tables = [
        each
        for each in scored
        if isinstance(instantiate(plan.config(each.params)["model"], "model"), TableModel)
    ]
    for each in contenders(tables):
        groups[params_key(front_end_of(each.params))].setdefault(recipe_of(each.params), each)
    several = [list(own.values())[:_MOST_RECIPES] for own in groups.values() if len(own) > 1]
    return several[:_MOST_FRONT_ENDS]


@dataclass(frozen=True)
class _Pooled:
    """A trial's decisions, each with the number of its group."""

    decisions: Decisions
    groups: NDArray[np.int64]


def _pooled(evaluation: Evaluation) -> _Pooled:
    pieces = [evaluation.decisions[group] for group in sorted(evaluation.decisions)]
    groups = np.repeat(np.arange(len(pieces)) % _MOST_GROUPS, [len(each.labels) for each in pieces])
    return _Pooled(Decisions.joined(pieces), groups)


def _counts(members: Sequence[_Pooled]) -> Counts:
    """[soft or hard, group, true class, answer], in the form that `metric_arrays` takes."""
    probabilities = np.mean([each.decisions.probabilities for each in members], axis=0)
    classes = probabilities.shape[1]
    second, first = np.sort(probabilities, axis=1)[:, -2:].T
    soft = np.exp((probabilities - first[:, None]) / (_SOFTNESS * np.mean(first - second) + 1e-9))
    hard = np.eye(classes)[probabilities.argmax(axis=1)]

    groups, size = members[0].groups, classes + 1
    cells, count = groups * size + members[0].decisions.labels, (groups.max() + 1) * size
    counts = np.zeros((2, count, size))
    for own, shares in zip(counts, (soft / soft.sum(axis=1, keepdims=True), hard), strict=True):
        own[:, :classes] = np.transpose([np.bincount(cells, each, count) for each in shares.T])
    return counts.reshape(2, -1, size, size)
