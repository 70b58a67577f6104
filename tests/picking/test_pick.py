import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from support.sweeps import SMALL_DATA, TOY, toy_sweep
from sweep import UserError, list_trials, pick, run_sweep
from sweep.cli import main
from sweep.config import compose
from sweep.data import load_corpus
from sweep.data.splits import Subjects
from sweep.tracking import open_sweeps

NAME = "it's ../${x} */ é"
SPACE = {
    "model.shift": [0.0, 500.0],
    "model.shift=0.0": {"model.table_bytes": [4000]},
    "model.shift=500.0": {"model.table_bytes": [16]},
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Trial 0 is large and good; trial 1 is small and always gives one answer."""
    folder = tmp_path_factory.mktemp("original")
    words = toy_sweep(folder, SPACE, sampler="grid", runtime="builtin")
    run_sweep(*words, "model.shift=1.0", name="other")
    run_sweep(*words, "model.shift=1.0", "split.fold=1", name="other fold")
    run_sweep(*words, name=NAME)
    return (folder / "store").rename(folder / "moved")


@pytest.fixture
def store(original, tmp_path, monkeypatch):
    """Every test also shows that a store still works after it was moved and copied."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(original, tmp_path / "mlruns")


def test_the_best_trial_is_tested_registered_and_exported(store):
    picked = pick(out="out")
    assert (picked.trial.sweep, picked.trial.number) == (NAME, 0)
    assert [trial.number for trial in picked.runners_up] == [1]
    assert picked.baseline["balanced_accuracy"] == 0.5
    card = (picked.bundle / "MODEL_CARD.md").read_text()
    assert f"{picked.test['f1_macro']:.3f}" in card
    assert "simulated data" in card

    client = open_sweeps({})[0].client
    name, alias = picked.model_uri.removeprefix("models:/").split("@")
    version = client.get_model_version_by_alias(name, alias)
    assert version.run_id == picked.trial.run_id
    assert version.source.startswith(store.as_uri())


def test_a_tighter_budget_a_floor_and_a_preference_each_change_the_choice(store):
    small = list_trials()[1]
    assert pick(f"budget.flash={small.flash_bytes}", out="out").trial.number == 1
    assert pick("floor.sensitivity_rest=1", trial=1, out="out").trial.number == 1
    assert pick(prefer="flash", tolerance=1, out="out").trial.number == 1
    assert pick(prefer="flash", tolerance=0, out="out").trial.number == 0
    with pytest.raises(UserError, match=r"(?s)nearest misses.*trial 1 .* is 1 B over.*trial 0"):
        pick(f"budget.flash={small.flash_bytes - 1}", out="out")
    with pytest.raises(UserError, match=r"sensitivity_load 0\.000 is under 0\.5"):
        pick("floor.sensitivity_load=0.5", trial=1, out="out")
    with pytest.raises(UserError, match="Did you mean sensitivity_load"):
        pick("floor.sensitivity_laod=0.5", out="out")


def test_a_threshold_that_meets_a_floor_goes_into_the_firmware(tmp_path):
    words = ["model=linear", "data.subjects=10", "data.seconds=28", "baselines=false"]
    (trial,) = run_sweep(*toy_sweep(tmp_path, {}), *words, "split=auto")
    place = {"store": tmp_path / "store", "out": tmp_path / "out"}
    assert trial.metrics["sensitivity_load"] < 0.98
    with pytest.raises(UserError, match=r"sensitivity_load 0\.\d+ is under 0\.98"):
        pick("floor.sensitivity_load=0.98", **place)

    plain = pick(**place)
    moved = pick("floor.sensitivity_load=0.98", threshold="auto", **place)
    assert moved.trial.metrics["sensitivity_load"] >= 0.98
    assert moved.trial.metrics["sensitivity_rest"] < trial.metrics["sensitivity_rest"]
    assert moved.test["sensitivity_load"] >= plain.test["sensitivity_load"]
    assert moved.test != plain.test
    assert "threshold" in (moved.bundle / "MODEL_CARD.md").read_text()


def test_testing_a_second_model_on_the_same_subjects_warns(store, caplog):
    for words in (["trial=0"], ["trial=0"], ["name=other fold"]):
        pick(*words, out="out")
    assert "validation set" not in caplog.text
    pick(name="other", out="out")
    assert "2 different models" in caplog.text


def test_the_same_test_subjects_are_known_in_a_data_set_that_has_grown(store, tmp_path, caplog):
    first = pick(out="out")._card.division.test.subjects
    words = [*toy_sweep(tmp_path, {}), "data.subjects=6", "baselines=false"]
    corpus = load_corpus(compose(SMALL_DATA | {"data.subjects": 6}))
    tests = [Subjects(fold).divide(corpus).test.subjects for fold in range(5)]
    fold = next(fold for fold, own in enumerate(tests) if first[0] in own)
    run_sweep(*words, f"split.fold={fold}", store=store)
    pick(out="out")
    assert "2 different models" in caplog.text


def test_a_sleep_current_of_ones_own_changes_the_battery_life(store):
    hours = [
        pick(f"board.sleep_ma={ma}", out="out")._card.bundle.footprint.battery_hours
        for ma in (1, 10)
    ]
    assert hours[0] > 5 * hours[1]


def test_another_board_is_measured_again(store):
    picked = pick(board="efm32gg", out="out")
    manifest = json.loads((picked.bundle / "manifest.json").read_text())
    assert manifest["board"]["name"] == "efm32gg"
    # With no FPU, floating point takes more code and more time.
    assert picked.trial.flash_bytes > list_trials()[0].flash_bytes
    assert picked.trial.latency_ms > list_trials()[0].latency_ms


def test_only_sweeps_with_one_split_are_ranked_together(store):
    assert {trial.sweep for trial in list_trials(name=f"other,{NAME}")} == {"other", NAME}
    with pytest.raises(UserError, match="cannot be compared"):
        pick(name="other,other fold", out="out")


def test_a_folder_with_the_users_files_is_never_overwritten(store, tmp_path):
    readme = pick(out="out").bundle / "README.md"
    readme.write_text("mine")
    with pytest.raises(UserError, match="changed after the export"):
        pick(out="out")
    with pytest.raises(UserError, match="is not from an export"):
        pick(out="mlruns")
    assert readme.read_text() == "mine"


def test_other_recordings_are_not_taken_for_the_test_set(store):
    with pytest.raises(UserError, match="not those that"):
        pick("data.subjects=6", out="out")


def test_a_changed_bundle_is_not_exported(store, tmp_path):
    for source in store.rglob("bundle/src/*_model.c"):
        source.write_text(source.read_text().replace("bpm >", "bpm <"))
    with pytest.raises(UserError, match="has changed"):
        pick(out="out")
    assert not (tmp_path / "out").exists()


def test_the_command_says_why_and_shows_the_test_scores(store, capsys):
    assert main(["pick", "--out", "my firmware"]) == 0
    said = capsys.readouterr().out
    assert "the best validation score within" in said
    assert "On 1 test subject (simulated data)" in said
    assert "make -C 'my firmware' test" in said


def test_a_store_of_a_newer_format_is_refused_untouched(store):
    (store / "store.json").write_text('{"format_version": 99}')
    before = {path: path.read_bytes() for path in store.rglob("*") if path.is_file()}
    for command in (list_trials, lambda: run_sweep("data.subjects=5", "data.seconds=28")):
        with pytest.raises(UserError, match=r"format 99.*Upgrade"):
            command()
    assert before == {path: path.read_bytes() for path in store.rglob("*") if path.is_file()}


def test_a_run_deleted_in_the_ui_is_not_picked(store):
    open_sweeps({})[0].client.delete_run(list_trials()[0].run_id)
    assert pick(out="out").trial.number == 1


def test_the_quick_listing_equals_mlflows_own(store, tmp_path):
    with closing(sqlite3.connect(store / "mlflow.db")) as source:
        source.execute("VACUUM INTO ?", [str(tmp_path / "elsewhere.db")])
    assert list_trials(tracking_uri=f"sqlite:///{tmp_path}/elsewhere.db") == list_trials()


def test_the_card_takes_its_intended_use_from_a_file_and_brings_the_users_model(store, tmp_path):
    with pytest.raises(UserError, match="names a file that cannot be read"):
        pick(intended_use="use.txt", out="out")
    (tmp_path / "use.txt").write_text("For the bench.\n\nNot for patients.")
    folder = pick(intended_use="use.txt", out="out").bundle
    card = (folder / "MODEL_CARD.md").read_text()
    assert "For the bench.\n\nNot for patients." in card
    assert f"model={folder}/recipe/model/toy.yaml" in card
    assert (folder / "recipe/model/toy.py").read_text() == TOY.with_suffix(".py").read_text()
