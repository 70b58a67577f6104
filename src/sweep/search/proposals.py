"""Which candidate to try next."""

import json
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import optuna
from optuna.exceptions import ExperimentalWarning
from optuna.samplers import BaseSampler, NSGAIISampler, RandomSampler, TPESampler
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from sweep.config import digest, flatten
from sweep.search.allotment import most_promising, trials_of
from sweep.search.options import SearchOptions
from sweep.search.plan import Plan
from sweep.search.space import Dimension, Params, Range, params_key

# A sampler that offers this many old candidates in a row gives way to random draws.
_REDRAWS = 5
# TPE begins with so many random draws: in the whole space, or within one architecture.
_RANDOM_TRIALS, _RANDOM_TRIALS_A_MODEL = 8, 4
# Once the leaders have no new neighbours, the local search goes on with TPE.
_BY_TPE = ("tpe", "local")


def propose(plan: Plan, options: SearchOptions, past: Sequence[FrozenTrial]) -> FrozenTrial | None:
    """A running trial whose params are new, or None if the space has no more.

    It is drawn in a study in memory, so that a repeated candidate leaves no trace. The draw
    depends on the seed and on `past` alone, so a resumed sweep goes on as an unbroken one would.
    """
    tried = tried_candidates(plan, past)
    past = [trial for trial in past if not trial.user_attrs.get("queued")]
    if sum(params in plan.space for params in tried.values()) >= plan.space.size():
        return None
    models = list(_models(plan))
    untried = [] if options.sampler == "grid" else [m for m in models if not trials_of(m, past)]
    # On a Pareto front, an architecture can earn its place by cost as well as by score.
    allots = options.sampler in _BY_TPE and not options.costs and len(models) > 1
    allotted = most_promising(models, past) if allots and not untried else None

    seed = int(digest(options.seed, len(past))[:8], 16)
    sampler = _sampler(options, seed, _RANDOM_TRIALS_A_MODEL if allotted else _RANDOM_TRIALS)
    scratch = optuna.create_study(directions=directions(options), sampler=sampler)
    scratch.add_trials(trials_of(allotted, past) if allotted else past)
    grid = (params for params in plan.space.grid() if params_key(params) not in tried)
    attempt = 0
    while True:
        if options.sampler == "grid":
            scratch.enqueue_trial(_fixed(plan, next(grid), published=False))
        elif untried and not attempt:
            scratch.enqueue_trial(_fixed(plan, {"model": untried[0]}, published=True))
        elif (model := untried[0] if untried else allotted) and attempt < _REDRAWS:
            scratch.enqueue_trial({"model": model})
        elif attempt == _REDRAWS:
            scratch.sampler = RandomSampler(seed)
        trial = scratch.ask()
        params = plan.space.sample(lambda dimension, _, trial=trial: _suggest(trial, dimension))  # type: ignore[misc]
        if params_key(params) not in tried:
            trial.set_user_attr("params", params)
            return scratch.get_trials(deepcopy=False)[-1]
        scratch.tell(trial, state=TrialState.FAIL)
        attempt += 1


def tried_candidates(plan: Plan, past: Sequence[FrozenTrial]) -> dict[str, Params]:
    """By key. A baseline counts as the candidate of the space that has the same settings."""
    tried = []
    for trial in past:
        params = trial.user_attrs["params"]
        # Where the user named the model, a baseline cannot be picked, and so stands for nothing.
        if trial.user_attrs.get("baseline") and "model" not in plan.overrides:
            config = plan.config(params)
            twin = plan.space.nearest(flatten(config) | config["choices"])
            params = twin if plan.config(twin) == config else params
        tried += [params] * ("repeat_of" not in trial.user_attrs)
    return {params_key(params): params for params in tried}


def directions(options: SearchOptions) -> list[StudyDirection]:
    """For Optuna: the score is to be high, and each cost low."""
    return [StudyDirection.MAXIMIZE, *(StudyDirection.MINIMIZE for _ in options.costs)]


def _sampler(options: SearchOptions, seed: int, random_trials: int) -> BaseSampler:
    if options.sampler in _BY_TPE:
        # `group` models each architecture's own keys together.
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            return TPESampler(
                seed=seed, n_startup_trials=random_trials, multivariate=True, group=True
            )
    if options.sampler == "nsga2":
        return NSGAIISampler(seed=seed, population_size=12)
    return RandomSampler(seed)


def _models(plan: Plan) -> Iterator[Any]:
    """The architectures that every candidate chooses among; None if there is no choice."""
    searched = [each for each in plan.space.dimensions if each.key == "model"]
    if not searched:
        yield None
    yield from (model for each in searched if not each.when for model in each.extremes)


def _fixed(plan: Plan, wanted: Params, *, published: bool) -> dict[str, Any]:
    """`wanted` as Optuna takes it, and with `published`, each default that the space holds."""
    fixed = {}

    def choose(dimension: Dimension, params: Params) -> Any:
        value = wanted.get(dimension.key)
        if published and dimension.key not in wanted:
            value = plan.default(dimension.key, params)
        if value not in dimension:
            return dimension.extremes[0]
        fixed[dimension.name] = value if isinstance(dimension.values, Range) else _plain(value)
        return value

    plan.space.sample(choose)
    return fixed


def _suggest(trial: optuna.Trial, dimension: Dimension) -> Any:
    name, values = dimension.name, dimension.values
    if not isinstance(values, Range):
        choices = [_plain(value) for value in values]
        return values[choices.index(trial.suggest_categorical(name, choices))]
    high = dimension.finite[-1] if dimension.finite else values.high
    if values.is_whole:
        step = int(values.step or 1)
        return trial.suggest_int(name, int(values.low), int(high), step=step, log=values.log)
    value = trial.suggest_float(name, values.low, high, step=values.step, log=values.log)
    if dimension.finite:
        return min(dimension.finite, key=lambda step: abs(step - value))
    # Three digits read well, and a finer value is no different candidate.
    return min(max(float(f"{value:.3g}"), values.low), high)


def _plain(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
