"""`sweep=auto` on trials of a signal that no input was written for."""

import numpy as np
import pytest

from support.bundles import succeed
from support.sweeps import assert_consistent
from sweep import UserError, pick, run_sweep
from sweep.search.local_search import Scored, neighbours, smaller_frames, with_best_trust
from sweep.search.plan import Plan, setting
from sweep.search.space import Dimension, Space, params_key
from sweep.tracking import Trial

RATE_HZ, LENGTH = 50, 64
SECONDS = LENGTH / RATE_HZ


def trials_of(folder, *, classes=2, amplitude=0.0, each=16):
    """Ten people's trials of noise on two channels. The class sets the frequency of a tone."""
    (data := folder / "data").mkdir()
    rows = ["file,subject,label,start,end"]
    for person in range(10):
        random = np.random.default_rng(person)
        labels = random.permutation(np.arange(each) % classes)
        phases = (labels[:, None] + 1) * np.arange(LENGTH) * 2.5 / classes
        samples = random.normal(size=(each * LENGTH, 2))
        samples[:, 0] += amplitude * np.sin(phases + random.uniform(0, 7, (each, 1))).ravel()
        table = np.column_stack([np.arange(len(samples)) / RATE_HZ, samples])
        header = "time (s),force (N),torque (Nm)"
        np.savetxt(data / f"p{person}.csv", table, "%.5f", ",", header=header, comments="")
        rows += [
            f"p{person}.csv,p{person},c{label},{at * SECONDS:g},{(at + 1) * SECONDS:g}"
            for at, label in enumerate(labels)
        ]
    (data / "manifest.csv").write_text("\n".join(rows))
    return {
        "data": "folder",
        "data.path": str(data),
        "data.strips": True,
        "data.channels": "all",
        "metric": "balanced_accuracy",
        "budget.flash": "32KB",
        "budget.ram": "16KB",
        "runtime": "builtin",
        "workers": 1,
        "store": str(folder / "store"),
    }


@pytest.mark.slow
def test_every_recipe_scores_chance_on_labels_that_mean_nothing(tmp_path):
    settings = trials_of(tmp_path) | {"stop_weak": False, "train.seconds": 0.2}
    portfolio = Plan.of(settings).portfolio
    trials = run_sweep(**settings, trials=len(portfolio))

    complete = [trial for trial in trials if trial.state == "complete"]
    recipes = {(params["model"], params.get("model.features")) for params in portfolio}
    assert recipes <= {(trial.model, trial.params.get("model.features")) for trial in complete}
    # The 128 answers give a standard error of 0.044. Features chosen on them all would score 0.9.
    scores = [trial.score for trial in complete if trial.model != "blend"]
    assert max(scores) < 0.5 + 3.3 * 0.044
    assert np.mean(scores) == pytest.approx(0.5, abs=0.06)
    picked = pick(store=settings["store"], out=tmp_path / "firmware")
    assert picked.expected_score < 0.56


@pytest.mark.slow
def test_the_search_ends_in_a_blend_that_ships_and_tries_nothing_twice(tmp_path):
    settings = trials_of(tmp_path, classes=3, amplitude=0.6) | {"trials": 4}
    trials = run_sweep(**settings)

    assert len({params_key(trial.params) for trial in trials}) == len(trials)
    (blend,) = (trial for trial in trials if trial.model == "blend")
    assert blend.state == "complete"
    assert blend.number == len(trials) - 1
    assert blend.flash_bytes <= 32 * 1024
    assert blend.score > 0.6
    picked = pick(store=settings["store"], trial=blend.number, out=tmp_path / "firmware")
    assert picked.expected_score <= blend.score - blend.metrics["selection_luck"]
    succeed("make", "test", folder=tmp_path / "firmware")

    assert len(run_sweep(**settings)) == len(trials)
    assert_consistent(tmp_path / "store")


@pytest.mark.slow
def test_a_timeout_that_is_over_at_once_still_leaves_something_to_pick(tmp_path):
    trials = run_sweep(**trials_of(tmp_path, amplitude=1), timeout="0.001s")
    assert {trial.state for trial in trials} == {"complete"}
    assert all(trial.baseline or trial.model == "blend" for trial in trials)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["boosted_trees", "extra_trees", "linear"])
def test_a_model_of_twelve_classes_shrinks_to_its_budget(tmp_path, model):
    settings = trials_of(tmp_path, classes=12, amplitude=2, each=24) | {"budget.flash": "14KB"}
    settings |= {"sweep": None, "model": model, "model.features": "fine_spectrum+rocket"}
    (trial,) = run_sweep(**settings, split="subjects", baselines=False, trials=1)
    assert trial.state == "complete"
    assert trial.flash_bytes <= 14 * 1024
    # On so few examples, boosted trees stop short of their most splits.
    assert model == "boosted_trees" or trial.flash_bytes > 0.6 * 14 * 1024
    assert any(name.startswith("shrunk_") for name in trial.metrics)
    assert trial.score > 0.4


@pytest.mark.parametrize(
    "typed",
    [
        {"model": "extra_trees"},
        {"model": "light_cnn"},
        {"model": "linear", "model.features": "rocket"},
        {"model.features": "spectrum"},
        {"sample_rate": 25, "filter": "none"},
    ],
    ids=str,
)
def test_what_the_command_sets_holds_in_every_recipe(tmp_path, typed):
    plan = Plan.of(trials_of(tmp_path) | typed)
    for params in [*plan.portfolio, plan.space.nearest({})]:
        config = plan.config(params)
        assert all(setting(config, key) in (value, None) for key, value in typed.items())
    assert all(setting(config, key) == value for key, value in typed.items())


def test_segments_are_different_questions_and_cannot_be_searched():
    with pytest.raises(UserError, match="searches segment, which all trials must share"):
        run_sweep("segment=choice(window,beat)")


def scoring(score, params):
    return Scored(Trial(number=0, state="complete", model="", params=params, score=score), params)


def test_the_leader_changes_one_thing_at_a_time_and_the_rest_follow_its_front_end():
    models = Dimension("model", ["linear", "extra_trees"])
    space = Space(
        (Dimension("sample_rate", [50, 100]), Dimension("filter", ["none", "auto"]), models)
    )
    leader = {"sample_rate": 50, "filter": "none", "model": "linear"}
    second = {"sample_rate": 100, "filter": "auto", "model": "extra_trees"}
    scored = [scoring(0.9, leader), scoring(0.85, second)]
    found = list(neighbours(space, scored, [leader, second]))
    assert found[:3] == [
        leader | {"sample_rate": 100},
        leader | {"filter": "auto"},
        leader | {"model": "extra_trees"},
    ]

    earlier = {"sample_rate": 100, "filter": "auto", "model": "linear"}
    found = list(neighbours(space, scored, [leader, second, earlier]))
    assert found[0] == leader | {"model": "extra_trees"}
    assert leader | {"sample_rate": 100} in found


def test_a_recipe_that_is_far_behind_gets_other_front_ends_and_no_other_options():
    keys = {"sample_rate": [50, 100], "model": ["linear", "extra_trees"], "model.best": [10, 20]}
    space = Space(tuple(Dimension(*each) for each in keys.items()))
    leader = {"sample_rate": 50, "model": "linear", "model.best": 10}
    behind = leader | {"model": "extra_trees"}
    found = list(neighbours(space, [scoring(0.9, leader), scoring(0.5, behind)], [leader, behind]))
    assert behind | {"sample_rate": 100} in found
    assert behind | {"model.best": 20} not in found


def test_a_recipe_that_is_too_large_gets_a_lower_rate_and_then_a_shorter_window():
    space = Space(
        (Dimension("sample_rate", [None, 25, 50]), Dimension("window.seconds", [4, 2, 8]))
    )
    steps = [{"sample_rate": None, "window.seconds": 4}]
    while smaller := list(smaller_frames(space, steps[-1])):
        steps += smaller
    assert [tuple(each.values()) for each in steps] == [(None, 4), (50, 4), (25, 4), (25, 2)]


def test_the_first_recipe_tries_every_trust_and_the_others_take_the_best():
    space = Space((Dimension("learn.trust", [8, 3]), Dimension("model", ["a", "b", "c"])))
    a, b, c = portfolio = [{"learn.trust": 8, "model": name} for name in "abc"]
    wary = {"learn.trust": 3}
    assert list(with_best_trust(space, portfolio, [], [])) == portfolio
    assert list(with_best_trust(space, portfolio, [scoring(0.8, a)], [a, b])) == [a | wary, c]
    scored = [scoring(0.9, a | wary), scoring(0.8, a)]
    assert list(with_best_trust(space, portfolio, scored, [a, b, a | wary]))[1:] == [c | wary]
