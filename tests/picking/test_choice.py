"""Choosing among made-up trials."""

import re
from dataclasses import replace

import numpy as np
import pytest

from support.stores import MadeUpSweep, scored, with_hits
from sweep.config import UserError, compose
from sweep.picking.choice import choose
from sweep.picking.marking import mark_pick
from sweep.picking.options import PickOptions, read_options
from sweep.picking.outlook import outlook, verdict


@pytest.fixture
def made(tmp_path):
    return MadeUpSweep(tmp_path)


def test_a_reseeded_mean_does_not_outrank_a_higher_single_score(made):
    made.add(scored(0.92, 20))
    made.add(scored(0.90, 20))
    for _ in range(2):
        made.add(scored(0.44, 20), repeat_of=0)
    ranking = made.store.ranking([made.sweep])
    assert [(t.number, t.score) for t in ranking] == [(1, 0.9), (0, pytest.approx(0.6))]
    assert choose(made.store, [made.sweep]).winner.number == 1


def test_an_earlier_versions_score_is_never_ranked_against_todays(made):
    made.add(scored(0.95, 20), scoring=1)
    assert "There is no expected_score" in outlook(choose(made.store, [made.sweep]), made.sweep)[0]
    made.add(scored(0.7, 20))
    choice = choose(made.store, [made.sweep])
    assert (choice.winner.number, choice.runners_up) == (1, [])


def test_the_outlook_says_how_many_people_it_would_take_and_what_was_gained(made):
    made.add(scored(0.7, 5), {"model": "linear"}, baseline=True)
    made.add(scored(0.9, 20))
    said = " ".join(outlook(choose(made.store, [made.sweep]), made.sweep))
    assert "trial 1 on new people: 0.900" in said
    assert "for nothing else (simulated data)" in said
    assert "With 3 subjects" in said
    assert "gain over the baselines (trial 0, linear, 0.700) is +0.200" in said


@pytest.mark.parametrize(
    ("hits", "said", "unsaid"),
    [
        ([60, 75, 95], "About 12 would halve it", "alike"),
        ([80, 81, 82], "probably too narrow", "halve"),
        ([80, 80], "The 2 subjects all score alike", "0.80-0.80|0.00 wide|halve"),
        ([100, 100], "probably too narrow", "1.00-1.00|halve"),
    ],
)
def test_an_interval_from_few_people_is_not_taken_at_its_word(made, hits, said, unsaid):
    made.add(with_hits(hits))
    text = " ".join(outlook(choose(made.store, [made.sweep]), made.sweep))
    assert said in text
    assert not re.search(unsaid, text)


def test_a_sweep_that_goes_by_score_still_names_a_cheaper_trial_that_is_as_good(tmp_path):
    made = MadeUpSweep(tmp_path, settings={"data": "fingerprint", "prefer": "score"})
    for hits, flash_kb in (([71, 91] * 4, 20), ([90, 70] * 4, 5), ([51, 71] * 4, 2)):
        made.add(with_hits(hits, flash_kb))
    said = outlook(choose(made.store, [made.sweep]), made.sweep)
    assert "ties with trial 1. To take a cheap one of them, pick with prefer=simple" in said[-1]


@pytest.mark.parametrize(("hits", "winner"), [([90, 70] * 4, 2), ([61, 81] * 4, 0)])
def test_a_blend_is_preferred_only_where_it_ties_with_the_leader(tmp_path, hits, winner):
    made = MadeUpSweep(tmp_path, settings={"data": "fingerprint", "prefer": "blend"})
    made.add(with_hits([71, 91] * 4, 20))
    made.add(with_hits([90, 71] * 4, 2))
    members = compose({"model": "blend"})["model"]["members"]
    made.add(with_hits(hits, 25), {"model": "blend", "model.members": members})
    choice = choose(made.store, [made.sweep])
    assert choice.winner.number == winner
    assert ("as good as trial 0, and a blend" in verdict(choice)) == bool(winner)
    assert ("steadiest" in choice.why) == bool(winner)


def test_the_mark_in_mlflow_moves_with_the_pick_and_spares_a_users_description(made):
    def marks():
        mark_pick(made.store, made.sweep)
        tags = {run.info.run_name[0]: run.data.tags for run in made.store.runs(made.sweep)}
        note = made.store.experiment_tags([made.sweep])["made-up"].get("mlflow.note.content")
        return {k: (v["pick"], v["reason"]) for k, v in tags.items() if "reason" in v}, note

    assert marks() == ({}, None)
    made.add(with_hits([71, 91] * 4, 20))
    assert list(marks()[0]) == ["0"]
    made.add(with_hits([90, 70] * 4, 5))
    runs, note = marks()
    assert list(runs) == ["1"]
    assert note.startswith(runs["1"][1])
    assert note.startswith("Ship trial 1: as good as trial 0, and 15.0 KB smaller.")
    made.store.client.set_experiment_tag(made.sweep.experiment_id, "mlflow.note.content", "mine")
    assert marks()[1] == "mine"


def test_a_baseline_is_not_picked_where_the_user_named_the_model(made):
    made.add(scored(0.9, 5), {"model": "linear"}, baseline=True, pickable=False)
    made.add(scored(0.7, 20))
    choice = choose(made.store, [made.sweep])
    assert choice.winner.number == 1
    assert choice.gain.value == pytest.approx(-0.2)


@pytest.mark.slow
def test_at_chance_a_floor_leaves_the_expected_score_at_chance(made):
    for hits in np.random.default_rng(1).normal(50, 15, (25, 20)).clip(0, 100).astype(int):
        made.add(with_hits(hits))
    best = made.store.ranking([made.sweep])[0].score
    free, floored = (
        choose(made.store, [made.sweep], PickOptions(floor=floor))
        for floor in ({}, {"score": best - 1e-4})
    )
    assert (len(free.runners_up), len(floored.runners_up)) == (3, 0)
    assert floored.expected.value == pytest.approx(free.expected.value, abs=0.005)
    assert floored.expected.value < best - 0.04


def test_a_trials_own_luck_is_taken_off_its_expected_score(made):
    result = scored(0.9, 20)
    made.add(replace(result, metrics=result.metrics | {"selection_luck": 0.03}))
    assert choose(made.store, [made.sweep]).expected.value == pytest.approx(0.87)


@pytest.mark.parametrize(
    ("stored", "typed", "winner"),
    [({}, None, 1), ({"prefer": "score"}, None, 0), ({"prefer": "score"}, "simple", 1)],
)
def test_the_sweeps_preference_holds_unless_pick_has_its_own(tmp_path, stored, typed, winner):
    made = MadeUpSweep(tmp_path, settings={"data": "fingerprint"} | stored)
    made.add(with_hits([71, 91] * 4, 20))
    made.add(with_hits([90, 70] * 4, 5))
    assert choose(made.store, [made.sweep], PickOptions(prefer=typed)).winner.number == winner


def test_a_ceiling_rules_trials_out_and_a_floor_on_errors_is_warned_of(made, caplog):
    for accuracy, missed in ((0.9, 12), (0.7, 3)):
        result = scored(accuracy, 20)
        made.add(replace(result, metrics=result.metrics | {"missed_beats": missed}))

    def chosen(**settings):
        return choose(*read_options({"store": str(made.store.folder)} | settings)).winner.number

    assert (chosen(**{"ceiling.missed_beats": 5}), caplog.text) == (1, "")
    with pytest.raises(UserError, match=r"missed_beats 3\.000 is over 2"):
        chosen(**{"ceiling.missed_beats": 2})
    assert chosen(**{"floor.missed_beats": 5}) == 0
    assert "means at least 5" in caplog.text
    assert "ceiling.missed_beats=5" in caplog.text
    with pytest.raises(UserError, match="tune=alarm needs validation recordings within which"):
        chosen(tune="alarm")


def test_a_score_that_left_the_wrong_class_out_is_put_right_when_read(tmp_path):
    classes = ["af", "noisy", "normal", "other"]
    made = MadeUpSweep(tmp_path, classes=classes, metric="f1_challenge")
    f1 = {"f1_af": 0.7, "f1_noisy": 1.0, "f1_normal": 1.0, "f1_other": 0.4, "f1_challenge": 0.9}
    made.add(replace(scored(0.9, 20, classes=classes), metrics=f1))
    assert made.store.ranking([made.sweep])[0].score == pytest.approx(0.7)
