"""The search around the leaders: one change at a time, from the best trials so far.

A candidate is a front end and a recipe. The best recipes are all tried on the best front end,
since only those that share one can be blended.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sweep.search.plan import is_under
from sweep.search.space import Dimension, Params, Space, params_key
from sweep.tracking import Trial

# So many of the best recipes are moved to a better front end, and have their options varied.
_LEADERS = 4
# So many of them also try other front ends.
_SCOUTS = 2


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


def neighbours(space: Space, scored: Sequence[Scored], tried: Sequence[Params]) -> Iterator[Params]:
    """Candidates near the leaders, the most promising first. `scored` comes best first.

    A value that a recipe has already tried waits until the end, or a leader that gained by a hair
    would have all its changes made again.
    """
    known = {value for params in tried for value in _values_of_recipe(params)}
    waiting = []
    for params in _near_leaders(space, scored):
        if _values_of_recipe(params) <= known:
            waiting.append(params)
        else:
            yield params
    yield from waiting


def _values_of_recipe(params: Params) -> set[tuple[str, str]]:
    return {(recipe_of(params), params_key({key: value})) for key, value in params.items()}


def _near_leaders(space: Space, scored: Sequence[Scored]) -> Iterator[Params]:
    best: dict[str, Params] = {}
    for each in scored:
        best.setdefault(recipe_of(each.params), each.params)
    leaders = [params for params in best.values() if params in space][:_LEADERS]
    for rank, params in enumerate(leaders):
        if rank < _SCOUTS:
            yield from _changes(space, params, list(front_end_of(params)))
        for follower in leaders[1:]:
            yield space.nearest(follower | front_end_of(leaders[0]))
        options = params.keys() - front_end_of(params).keys() - {"model", "model.features"}
        yield from _changes(space, params, sorted(options))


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
