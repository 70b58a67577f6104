"""The samplers, on a made-up score, with no training."""

import itertools

import optuna
import pytest
import yaml
from optuna.trial import TrialState

from sweep.search.options import SearchOptions
from sweep.search.plan import Plan
from sweep.search.proposals import directions, propose

optuna.logging.set_verbosity(optuna.logging.ERROR)


def dropout(params):
    return params.get("model.dropout", 0)


def proposals(tmp_path, space, count, judge=dropout, **settings):
    """`judge` gives a candidate's score, a miss of the budget as less than 0, or None to fail."""
    (tmp_path / "s.yaml").write_text(yaml.safe_dump({"settings": settings, "space": space}))
    plan = Plan.of({"sweep": str(tmp_path / "s.yaml")})
    options = SearchOptions.of(plan.config())
    study = optuna.create_study(directions=directions(options))
    while len(study.trials) < count and (trial := propose(plan, options, study.trials)):
        study.add_trial(trial)
        live, score = optuna.Trial(study, len(study.trials) - 1), judge(trial.user_attrs["params"])
        if score is None:
            study.tell(live, state=TrialState.FAIL)
        elif score < 0:
            live.set_constraint("budget", -score)
            live.set_user_attr("outcome", {"state": "infeasible"})
            study.tell(live, state=TrialState.PRUNED)
        else:
            study.tell(live, [score] * len(study.directions))
    return [trial.user_attrs["params"] for trial in study.trials]


@pytest.mark.parametrize("sampler", ["tpe", "nsga2", "random", "grid"])
def test_a_finite_space_is_tried_once_and_then_ends(tmp_path, sampler):
    space = {
        "channels": [["F7"], ["F7", "F8"], None],
        "model.dropout": {"low": 0.0, "high": 0.55, "step": 0.1},
    }
    found = proposals(tmp_path, space, 99, sampler=sampler, objectives=["score", "flash"])
    assert sorted(map(str, found)) == sorted(
        str({"channels": channels, "model.dropout": tenths / 10})
        for channels in space["channels"]
        for tenths in range(6)
    )


def test_each_architectures_published_default_comes_first(tmp_path):
    space = {
        "model": ["light_cnn", "feature_mlp"],
        "window.seconds": [2.5, 5, 10],
        "model.width": {"low": 0.25, "high": 2.0},
        "model.units": {"low": 4, "high": 64},
    }
    assert proposals(tmp_path, space, 2) == [
        {"model": "light_cnn", "window.seconds": 5, "model.width": 1.0},
        {"model": "feature_mlp", "window.seconds": 5, "model.units": 20},
    ]


def test_tpe_moves_towards_better_scores_and_follows_its_seed(tmp_path):
    space = {"model.dropout": {"low": 0.0, "high": 0.9}}
    found = proposals(tmp_path, space, 30)
    assert sorted(params["model.dropout"] for params in found[-11:])[5] > 0.7
    assert proposals(tmp_path, space, 12) == found[:12]
    assert proposals(tmp_path, space, 12, seed=1) != found[:12]


MODELS = {
    "model": ["light_cnn", "mobilenet_v3_tiny", "feature_mlp"],
    "model.width": {"low": 0.1, "high": 2.0},
    "model.units": {"low": 4, "high": 400},
    "train.learning_rate": {"low": 0.001, "high": 0.02},
}


@pytest.mark.parametrize("seed", range(6))
def test_an_architecture_that_seldom_fits_is_found_and_then_favoured(tmp_path, seed):
    def judge(params):
        if params["model"] == "feature_mlp":
            return 0.6 + params["train.learning_rate"]
        if params["model.width"] > 0.6:
            return 0.6 - params["model.width"]
        return 0.9 if params["model"] == "light_cnn" else 0.5

    found = proposals(tmp_path, MODELS, 50, judge, seed=seed)
    assert [judge(params) for params in found[-20:]].count(0.9) >= 10


@pytest.mark.parametrize("poor_starts", [(0.5,), (0.55, 0.58), (-1,) * 20])
def test_a_poor_start_does_not_rule_an_architecture_out(tmp_path, poor_starts):
    cnn_scores = itertools.chain(poor_starts, itertools.repeat(0.8))

    def judge(params):
        return 0.72 if params["model"] == "feature_mlp" else next(cnn_scores)

    space = MODELS | {"model": ["light_cnn", "feature_mlp"]}
    models = [params["model"] for params in proposals(tmp_path, space, 100, judge)]
    assert models[-20:].count("light_cnn") > 10


@pytest.mark.parametrize(("verdict", "most"), [(-1, 17), (None, 10)], ids=["misses", "fails"])
def test_architectures_that_never_score_do_not_hold_up_the_other(tmp_path, verdict, most):
    def judge(params):
        return 40 * params["train.learning_rate"] if params["model"] == "feature_mlp" else verdict

    models = [params["model"] for params in proposals(tmp_path, MODELS, 60, judge)]
    assert max(models.count("light_cnn"), models.count("mobilenet_v3_tiny")) <= most
    streaks = itertools.groupby(models, lambda model: model == "feature_mlp")
    assert max(len(list(streak)) for scores, streak in streaks if not scores) < 5


def test_a_favourite_that_has_no_candidate_left_gives_way(tmp_path):
    space = {"model": ["light_cnn", "feature_mlp"], "model.units": [4, 8, 12, 16, 20]}
    found = proposals(tmp_path, space, 99, lambda params: float(params["model"] == "light_cnn"))
    assert len(found) == 6
