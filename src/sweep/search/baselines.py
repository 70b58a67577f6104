"""The simple models with which a sweep begins, so that its search has something to beat."""

from typing import Any

from sweep.frontend import offered_inputs
from sweep.search.plan import is_under
from sweep.search.setup import Setup
from sweep.search.space import Dimension, Params

GENERAL_FEATURES = "moments+spectrum"
# With more channels than this, a kind's own input may not fit the RAM, and boosting on all the
# features takes minutes.
_FEW_CHANNELS, _BOOSTED_FEATURES = 4, 64


def baselines(setup: Setup) -> list[Params]:
    """The baselines use the sweep's own front end, with its longest window."""
    if not setup.options.baselines:
        return []
    offered = offered_inputs(setup.trial.frontend, setup.corpus)
    models: list[Params] = [{"model": "linear"}, {"model": "boosted_trees"}]
    if len(setup.corpus.sensor.channels) > _FEW_CHANNELS:
        models[-1]["model.best"] = _BOOSTED_FEATURES
        if any(each.get("model.features") == GENERAL_FEATURES for each in setup.plan.portfolio):
            models = [model | {"model.features": GENERAL_FEATURES} for model in models]
    if "hrv" in offered and not setup.corpus.strips:
        models.insert(0, {"model": "linear", "model.features": "hrv.heart_rate_bpm"})
    return [_front_end(setup, model) | model for model in models]


def _front_end(setup: Setup, model: Params) -> Params:
    def choose(dimension: Dimension, params: Params) -> Any:
        if dimension.key == "model":
            return model["model"]
        if dimension.key == "window.seconds":
            longest = setup.schedule.warm_up_seconds
            shorter = [each for each in dimension.finite or [longest] if each <= longest]
            wanted = max(shorter, default=None)
        else:
            wanted = setup.plan.default(dimension.key, params)
        return wanted if wanted in dimension else dimension.extremes[0]

    params = setup.plan.space.sample(choose)
    return {key: value for key, value in params.items() if not is_under(key, ["model"])}
