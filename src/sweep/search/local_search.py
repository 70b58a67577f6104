"""The search around the leaders: one change at a time, from the best trials so far.

A candidate is a front end and a recipe. The best recipes are all tried on the best front end,
since only those that share one can be blended.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any, NamedTuple

from sweep.search.plan import TRUST, is_under
from sweep.search.space import Dimension, Params, Space, params_key
from sweep.tracking import Trial

# So many of the best recipes are moved to a better front end, and have their options varied.
_LEADERS = 4
# So many of them also try other front ends.
_SCOUTS = 2
# No change of options makes up for a score that is further behind than this.
_REACH = 0.12


class Scored(NamedTuple):
    """A complete trial, and the candidate that it was."""

    trial: Trial
    params: Params


def front_end_of(params: Params) -> Params:
    """All but the model: what the members of a blend must share."""
    return {key: value for key, value in params.items() if not is_under(key, ["model"])}


def recipe_of(params: Params) -> str:
    """Trials of one recipe differ too little to be worth blending."""
    return params_key({key: params.get(key) for key in ("model", "model.features")})


def contenders(scored: Sequence[Scored]) -> list[Scored]:
    """Those that are near enough to the first to be worth more time, or a place in a blend."""
    scores = [each.trial.score or 0 for each in scored]
    return [each for each, score in zip(scored, scores, strict=True) if score >= scores[0] - _REACH]


def neighbours(space: Space, scored: Sequence[Scored], tried: Sequence[Params]) -> Iterator[Params]:
    """Candidates near those that were tried, the most promising first. `scored` comes best first.

    A value that a recipe has already tried waits until the end, or a leader that gained by a hair
    would have all its changes made again.
    """
    near = contenders([each for each in scored if each.params in space])
    leaders = _first_of_each_recipe(each.params for each in near)[:_LEADERS]
    others = _first_of_each_recipe(params for params in tried if params in space)
    known = {value for params in tried for value in _values_of_recipe(params)}
    waiting = []
    for params in chain(_near_leaders(space, leaders), _second_chances(space, others, leaders)):
        if _values_of_recipe(params) <= known:
            waiting.append(params)
        else:
            yield params
    yield from waiting


def smaller_frames(space: Space, params: Params) -> Iterator[Params]:
    """For a candidate that missed the budget: the next lower rate, or else a shorter window."""
    dimensions = space.dimensions_of(params)
    for key in (key for key in ("sample_rate", "window.seconds") if key in params):
        # No rate means the sensor's own, which is the highest.
        own = params[key] or math.inf
        if lower := [each for each in dimensions[key].extremes if each and each < own]:
            yield space.nearest(params | {key: max(lower)})
            return


def _near_leaders(space: Space, leaders: Sequence[Params]) -> Iterator[Params]:
    for rank, params in enumerate(leaders):
        if rank < _SCOUTS:
            yield from _changes(space, params, list(front_end_of(params)))
        for follower in leaders[1:]:
            yield space.nearest(follower | front_end_of(leaders[0]))
        options = params.keys() - front_end_of(params).keys() - {"model", "model.features"}
        yield from _changes(space, params, sorted(options))


def _second_chances(
    space: Space, others: Sequence[Params], leaders: Sequence[Params]
) -> Iterator[Params]:
    """A recipe may have lost, or missed the budget, through its front end alone."""
    for leader in leaders[:1]:
        yield from (space.nearest(params | front_end_of(leader)) for params in others)
    changes = [_changes(space, params, list(front_end_of(params))) for params in others]
    yield from filter(None, chain.from_iterable(zip_longest(*changes)))


def _first_of_each_recipe(candidates: Iterable[Params]) -> list[Params]:
    first: dict[str, Params] = {}
    for params in candidates:
        first.setdefault(recipe_of(params), params)
    return list(first.values())


def _values_of_recipe(params: Params) -> set[tuple[str, str]]:
    return {(recipe_of(params), params_key({key: value})) for key, value in params.items()}


def _changes(space: Space, params: Params, keys: Sequence[str]) -> Iterator[Params]:
    dimensions = space.dimensions_of(params)
    for key in keys:
        for value in _other_values(dimensions[key], params[key]):
            yield space.nearest(params | {key: value})


def _other_values(dimension: Dimension, value: Any) -> Sequence[Any]:
    """Every other choice, or the points halfway to the ends of a range."""
    if isinstance(dimension.values, Sequence):
        return [each for each in dimension.values if each != value]
    ends = dimension.extremes
    halves = [(value * end) ** 0.5 if dimension.values.log else (value + end) / 2 for end in ends]
    if steps := dimension.finite:
        return [min(steps, key=lambda step: abs(step - half)) for half in halves]
    return [min(max(float(f"{half:.3g}"), ends[0]), ends[1]) for half in halves]


def with_best_trust(
    space: Space, portfolio: Sequence[Params], scored: Sequence[Scored], tried: Sequence[Params]
) -> Iterator[Params]:
    """The portfolio. How far to trust a wearer depends on the signal more than on the model, so
    the first recipe tries every value, and those after it take the leader's."""
    known = [each for each in scored if TRUST in each.params and each.params in space]
    if not (portfolio and known):
        yield from portfolio
        return
    yield from _changes(space, min(known, key=lambda each: each.trial.number).params, [TRUST])
    done = [without_trust(params) for params in tried]
    best = {TRUST: known[0].params[TRUST]}
    yield from (params | best for params in portfolio if without_trust(params) not in done)


def without_trust(params: Params) -> Params:
    """What a candidate is, however far it trusts the wearer."""
    return {key: value for key, value in params.items() if key != TRUST}
