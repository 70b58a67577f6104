"""Whole sweeps, with real workers, firmware and stores."""

import json

import pytest

from support.sweeps import assert_consistent, study_of, toy_sweep
from sweep import UserError, list_trials, pick, run_sweep
from sweep.tracking import open_sweeps

SHIFTS = {"model.shift": {"low": -20.0, "high": 20.0}}


def by_number(trials):
    return sorted(trials, key=lambda trial: trial.number)


def test_an_oversize_candidate_costs_no_training_and_tells_by_how_much(tmp_path):
    space = {"model.table_bytes": [16, 40_000], "model.fault": [None, "grow"]}
    words = toy_sweep(tmp_path, space, budget__flash="20KB", sampler="grid")
    found = {(t.params["model.table_bytes"], t.params["model.fault"]): t for t in run_sweep(*words)}

    assert found[16, None].state == "complete"
    early, late = found[40_000, None], found[16, "grow"]
    assert (early.state, early.trained, late.state, late.trained) == (
        *("infeasible", False, "infeasible", True),
    )
    assert early.flash_bytes - found[16, None].flash_bytes == pytest.approx(40_000, abs=64)
    assert "over 20.0 KB" in early.reason
    assert late.reason.startswith("after training")
    told = study_of(tmp_path / "store").trials[early.number]
    assert told.constraints["budget"] == pytest.approx(early.flash_bytes / 20480 - 1)
    assert_consistent(tmp_path / "store")


@pytest.mark.slow
def test_a_trial_that_raises_crashes_or_hangs_fails_alone(tmp_path):
    words = toy_sweep(tmp_path, {"model.fault": [None, "raise", "crash", "hang", "none"]})
    trials = by_number(run_sweep(*words, sampler="grid", trial_timeout="25s"))
    assert [trial.state for trial in trials] == ["complete", *["failed"] * 3, "complete"]
    for trial, cause in zip(trials[1:4], ("NaN", "SIGABRT", "no progress"), strict=True):
        assert cause in trial.reason
    assert_consistent(tmp_path / "store")


@pytest.mark.slow
def test_a_streak_of_failures_stops_the_sweep_and_they_can_be_retried(tmp_path, monkeypatch):
    words = toy_sweep(tmp_path, SHIFTS, model__fault="raise")
    with pytest.raises(UserError, match=r"5 trials in a row failed.*the loss is NaN"):
        run_sweep(*words)
    failed = by_number(list_trials(store=tmp_path / "store"))
    assert len(failed) == 5

    monkeypatch.setenv("TOY_IS_MENDED", "1")
    trials = by_number(run_sweep(*words, trials=5, retry_failed=True))
    assert [(t.state, t.params) for t in trials[5:]] == [("complete", t.params) for t in failed]
    assert len(run_sweep(*words, trials=5, retry_failed=True)) == 10
    assert_consistent(tmp_path / "store")


def test_a_full_disk_stops_the_sweep_and_loses_no_trial(tmp_path, monkeypatch):
    words = toy_sweep(tmp_path, {"model.fault": [None, "disk"]})
    monkeypatch.setenv("TOY_DISK_IS_FULL", "1")
    with pytest.raises(UserError, match="disk is full"):
        run_sweep(*words)
    assert [trial.state for trial in list_trials(store=tmp_path / "store")] == ["complete"]
    monkeypatch.delenv("TOY_DISK_IS_FULL")
    assert [trial.state for trial in run_sweep(*words)] == ["complete"] * 2
    assert_consistent(tmp_path / "store")


@pytest.mark.slow
def test_a_resumed_sweep_goes_on_as_an_unbroken_one(tmp_path):
    words = toy_sweep(tmp_path, SHIFTS)
    first = run_sweep(*words, trials=2)
    resumed = run_sweep(*words, trials=4)
    unbroken = run_sweep(*words, trials=4, name="unbroken")

    assert {trial.run_id for trial in first} < {trial.run_id for trial in resumed}
    assert [(t.number, t.params, t.score) for t in resumed] == [
        (t.number, t.params, t.score) for t in unbroken
    ]
    assert len({trial.params["model.shift"] for trial in resumed}) == 4

    for change, difference in [
        ("budget.ram=9KB", "budget.ram_bytes: was .*, is 9216"),
        ("split.fold=1", "split.fold: was 0, is 1"),
        ("model.shift=3", "space model.shift"),
        ("data.subjects=6", "data: it ran on"),
    ]:
        with pytest.raises(UserError, match=f"(?s){difference}.*another name"):
            run_sweep(*words, change, name="unbroken")


def test_a_trial_that_is_behind_is_dropped_unless_it_costs_less(tmp_path):
    space = {"model.shift": [0.0, 500.0], "model.shift=500.0": {"model.table_bytes": [4000, 16]}}
    settings = {"split": "auto", "data__subjects": 25, "data__seconds": 10, "sampler": "grid"}
    words = toy_sweep(tmp_path, space, model__table_bytes=2000, **settings)
    trials = by_number(run_sweep(*words, "objectives=[score,flash]"))
    assert [trial.state for trial in trials] == ["complete", "pruned", "complete"]
    assert "behind trial 0 on 5 subjects" in trials[1].reason
    told = study_of(tmp_path / "store").trials[0]
    assert told.values == [trials[0].score, trials[0].flash_bytes]


def test_leaders_are_trained_again_and_ranked_on_their_mean(tmp_path):
    words = toy_sweep(tmp_path, {"model.shift": [0.0, 500.0]}, reseed__leaders=1, workers=2)
    leader, other = run_sweep(*words)
    store, (sweep,) = open_sweeps({"store": str(tmp_path / "store")})
    repeats = [trial for trial in store.trials(sweep) if trial.repeat_of == leader.number]

    assert [trial.params["seed"] for trial in repeats] == [1, 2]
    scores = [leader.metrics["f1_macro"], *(trial.score for trial in repeats)]
    assert leader.score == pytest.approx(sum(scores) / 3, abs=1e-6)
    assert other.seed_scores == []
    run_sweep(*words)
    assert len(store.trials(sweep)) == 4


def test_cross_validation_scores_all_but_the_test_subjects(tmp_path):
    (trial,) = run_sweep(*toy_sweep(tmp_path, {}, split="cross_validation"))
    store, _ = open_sweeps({"store": str(tmp_path / "store")})
    report = store.fetch(trial, "validation.json", tmp_path).read_text()
    assert len(json.loads(report)["subjects"]) == 4


def test_a_trial_says_that_its_split_leaks_and_which_rate_it_ran_at(tmp_path):
    (trial,) = run_sweep(*toy_sweep(tmp_path, {}, split="random", sample_rate=None))
    assert trial.params["sample_rate"] == 250
    assert trial.caveats == ["simulated data", "leaking: random split"]


@pytest.mark.slow
def test_a_firmware_that_leaves_no_room_for_the_serial_application_is_still_exported(
    tmp_path, caplog
):
    words = toy_sweep(tmp_path, {}, model__table_bytes=502 * 1024, budget__flash="512KB")
    (trial,) = run_sweep(*words)
    assert trial.state == "complete"
    assert (pick(words[1], out=tmp_path / "out").bundle / "Makefile").exists()
    assert "`make firmware` will fail" in caplog.text
