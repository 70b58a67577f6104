"""`sweep=auto`: a sweep file's settings, space and portfolio, made to suit the data.

No one recipe wins on every signal, so it begins with cheap recipes that differ. The search then
moves from the best of those, and ends in a blend.
"""

import logging
import math
from typing import Any

from sweep.config import Overrides, compose
from sweep.search.baselines import GENERAL_FEATURES
from sweep.search.front_ends import filters, front_ends
from sweep.search.networks import network_recipes
from sweep.search.space import Params
from sweep.search.study_facts import Facts

Block = dict[str, Any]

_TRIALS = 30
_OPTIONS: dict[str, Block] = {
    "linear": {"model.strength": [0.03, 0.003, 0.3], "model.best": [400, 80, 20]},
    "extra_trees": {"model.best": [200, 60], "model.splits": [47, 127], "model.leaf_size": [2, 8]},
    "boosted_trees": {"model.best": [100, 40], "model.rounds": [80, 30], "model.splits": [7, 3]},
}
# The share of the sweep's processor time that one network may take, and its time with no timeout.
_NETWORK_SHARE, _NETWORK_SECONDS = 0.08, 40.0
_LONGEST_NETWORK_WINDOW_SECONDS = 5.0
# The rhythm input needs three beats.
_SHORTEST_RHYTHM_SECONDS = 3.0
_log = logging.getLogger(__name__)


def auto_sweep(overrides: Overrides) -> Block:
    """Loads the data, says what it chooses and why, and returns what a sweep file would hold."""
    facts, reasons = Facts.of(compose(overrides)), list[str]()
    frames, hop = front_ends(facts, reasons.append)
    settings: Block = {"trials": _TRIALS, "sampler": "local", "blend": True, "prefer": "blend"}
    settings |= {"bands.log": True, "train.epochs": 12, "train.epoch_examples": 2048}
    space = _tree(frames) | filters(facts, reasons.append)
    metric = facts.options.metric
    if hop:
        settings["window.hop_seconds"] = hop
    if facts.plan.segment.follows_peaks:
        settings["rr.context"], space["rr.future"] = True, [3, 1]
    if facts.corpus.labels_beats:
        # Rare beats come from a few people, and drawing them as often as the rest buys false ones.
        metric = overrides.get("metric", "f1_macro_all_beats")
        settings |= {"metric": metric, "train.balance_subjects": 0.8}
    if facts.corpus.strips and facts.stretch_seconds < _SHORTEST_RHYTHM_SECONDS:
        settings["report_hrv"] = False
    settings["train.balance"], *others = _balances(metric)
    if others:
        space["train.balance"] = [settings["train.balance"], *others]

    recipes = _recipes(facts, frames[0])
    space |= _network_space(facts)
    space["model"] = [*_OPTIONS, *space["model"]]
    for model, options in _OPTIONS.items():
        features = [each["model.features"] for each in recipes if each["model"] == model]
        space[f"model={model}"] = {"model.features": features} | options
    # Only the kernels are so many that a linear model can fill the flash with them.
    kernels = [each for each in space["model=linear"]["model.features"] if "rocket" in each]
    space["model=linear"][f"model.features={','.join(kernels)}"] = {"model.best": [400, 1200, 80]}
    networks = _networks(facts, frames, hop, settings["train.balance"])
    _log.info("sweep=auto chooses:%s", "".join(f"\n  {reason}" for reason in reasons))
    return {"settings": settings, "space": space, "portfolio": recipes + networks}


def _recipes(facts: Facts, first: Params) -> list[Params]:
    """The more general and the cheaper a recipe is, the earlier it comes. Those that are
    most like the baselines wait."""
    is_mixable = facts.plan.channels > 1
    own = _special_inputs(facts, first)
    # The bands keep seconds of every channel, which leaves no RAM for a frame beside them.
    small = [name for name in own if name != "bands"]
    summary = "+".join([*small, GENERAL_FEATURES])
    recipes = [
        ("extra_trees", summary),
        ("linear", f"{summary}+rocket"),
        ("linear", "+".join([*small, "waveform"])),
        ("linear", "joint_spectrum"),
        ("extra_trees", "moments+parts"),
        ("linear", "rocket"),
        *[("linear", "covariance"), ("linear", "spatial")] * is_mixable,
        ("linear", summary),
        ("boosted_trees", summary),
        *[(model, "+".join(own)) for model in ("boosted_trees", "linear") if own],
        ("extra_trees", f"{summary}+rocket"),
        *[("linear", "fine_spectrum+fine_covariance")] * is_mixable,
    ]
    return [{"model": model, "model.features": features} for model, features in recipes]


def _special_inputs(facts: Facts, first: Params) -> list[str]:
    """The inputs that were written for this kind of signal, where the frame is long enough."""
    seconds = facts.stretch_seconds if facts.corpus.strips else first.get("window.seconds", 0)
    if facts.plan.segment.follows_peaks:
        return ["rr"]
    if seconds < _SHORTEST_RHYTHM_SECONDS:
        return []
    return [name for name in ("rhythm", "bands") if name in facts.offered]


def _balances(metric: str) -> list[float]:
    """Values of `train.balance`. A class should weigh in training as it does in the metric."""
    if metric == "accuracy":
        return [0.0]
    return [0.3, 0.0, 0.7] if metric.startswith(("f1", "precision")) else [1.0]


def _network_space(facts: Facts) -> Block:
    """The published networks, for a search that outlasts the leaders' neighbours."""
    plan, published = facts.plan, ["light_cnn", "mobilenet_v3_tiny"]
    own: Block = {}
    if plan.segment.follows_peaks:
        published, own = ["matched_filter", *published], {"model.rr": [True]}
    elif plan.segment.ends_on_call:
        published.append("rhythm_cnn")
    if plan.channels > 1 and "bands" in facts.offered:
        published.append("eegnet")
    rates = {"train.learning_rate": {"low": 0.001, "high": 0.03, "log": True}}
    return {
        "model": [*published, "feature_mlp"],
        f"model={','.join(published)}": own | rates | {"model.difference": [False, True]},
        "model=feature_mlp": rates | {"model.layers": [1, 2, 4], "model.units": [8, 20, 32]},
        "model=light_cnn,mobilenet_v3_tiny": {"model.width": [0.25, 0.5, 1.0]},
        "model=light_cnn": {"model.kernel_scale": [1.0, 0.25, 0.125], "model.blocks": [4, 2]},
    }


def _networks(
    facts: Facts, frames: list[Params], hop: float | None, balance: float
) -> list[Params]:
    plan, options, seconds = facts.plan, facts.options, _NETWORK_SECONDS
    if math.isfinite(options.timeout_s):
        seconds = _NETWORK_SHARE * options.timeout_s * options.worker_count
    frame_seconds, examples = facts.stretch_seconds, facts.count
    if "window" not in plan.segment.keys:
        frame_seconds = plan.seconds
    elif plan.segment.periodic and hop:
        windows = sorted({each["window.seconds"] for each in frames})
        frame_seconds = max(
            [windows[0], *(w for w in windows if w <= _LONGEST_NETWORK_WINDOW_SECONDS)]
        )
        examples = round(facts.seconds / hop)
    recipes = network_recipes(
        sensor=plan.sensor,
        segment=plan.segment,
        frame_seconds=frame_seconds,
        classes=len(facts.corpus.classes),
        examples=examples,
        flash_bytes=facts.budget.flash_bytes,
        ram_bytes=facts.budget.ram_bytes,
        seconds=seconds,
    )
    return [recipe | {"train.balance": balance} for recipe in recipes]


def _tree(candidates: list[Params]) -> Block:
    """The space that holds these candidates and no others. The first of them comes first."""
    if not candidates[0]:
        return {}
    key = next(iter(candidates[0]))
    values = list(dict.fromkeys(each[key] for each in candidates))
    block: Block = {key: values}
    for value in values:
        own = [
            {k: v for k, v in each.items() if k != key} for each in candidates if each[key] == value
        ]
        if rest := _tree(own):
            block[f"{key}={str(value).lower()}"] = rest
    return block
