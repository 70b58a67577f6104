"""Stores that each release wrote, with its own code."""

import json
import math
import re
import shutil

import numpy as np
import pytest
import yaml

from support.recordings import ecg, write, write_csv
from support.release import FIRST, SECOND, lost_keys, released_json, released_python
from support.sweeps import SMALL_DATA, TOY, study_of
from sweep.cli import main
from sweep.tracking import open_sweeps

pytestmark = pytest.mark.slow
FIELDS = ("number", "state", "model", "params", "score", "flash_bytes", "ram_bytes", "run_id")


def stored(commit, folder, words, *more):
    """The folder, the sweep's words, and what the release listed and picked."""
    _, listed, picked = released_json(
        [*words, *more], ["list"], ["pick"], cwd=folder, commit=commit
    )
    return folder, words, listed, picked


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    settings = SMALL_DATA | {"model": str(TOY), "runtime": "builtin", "workers": 1, "trials": 4}
    space = {"model.shift": [-30.0, -4.0, 0.0, 6.0], "model.table_bytes": [16, 2000]}
    (folder / "toys.yaml").write_text(yaml.safe_dump({"settings": settings, "space": space}))
    words = [f"sweep={folder / 'toys.yaml'}", "budget.flash=28KB", "stop_weak=false"]
    return stored(FIRST, folder, words, "reseed.leaders=1", "reseed.seeds=2")


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    """By `sweep=auto`, on files with short gaps and sessions. All three are treated anew today."""
    folder, rows = tmp_path_factory.mktemp("second"), "file,label,session\n"
    for seed in range(10):
        values = ecg(16, seed=seed) * (1 + seed % 2)
        values[3500:3510] = np.nan
        write_csv(folder / f"data/{seed}.csv", values)
        rows += f"{seed}.csv,{('rest', 'load')[seed % 2]},{seed // 2}\n"
    write(folder / "data/manifest.csv", rows)
    words = ["data=folder", f"data.path={folder / 'data'}", "model=linear", "baselines=false"]
    words += ["split=subjects", "runtime=builtin", "workers=1", "stop_weak=false"]
    return stored(SECOND, folder, words, "trials=2")


@pytest.fixture(params=["first", "second"])
def released(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def today(released, tmp_path, monkeypatch, capsys):
    """Runs today's command on a copy of the store, and gives its JSON."""
    shutil.copytree(released[0] / "mlruns", tmp_path / "mlruns")
    monkeypatch.chdir(tmp_path)

    def run(*words):
        assert main([*words, "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


def test_it_lists_reports_and_picks_as_it_did(released, today, tmp_path):
    _, _, listed, picked = released
    now = today("list")
    assert [{key: new[key] for key in old} for old, new in zip(listed, now, strict=True)] == listed

    today("report")
    page = (tmp_path / "report.html").read_text()
    assert re.findall(r"<b>(0\.\d{3}|1\.000)\*?</b>", page) == [f"{t['score']:.3f}" for t in listed]

    again = today("pick")
    assert lost_keys(picked, again) == set()
    assert [again[key] for key in FIELDS] == [picked[key] for key in FIELDS]
    assert {name: again["test"][name] for name in picked["test"]} == picked["test"]
    assert again["expected_score"] == picked.get("expected_score")


def test_its_registered_model_still_loads(released, today):
    import mlflow

    store, _ = open_sweeps({})
    name, alias = released[3]["model_uri"].removeprefix("models:/").split("@")
    model = mlflow.pyfunc.load_model(store.client.get_model_version_by_alias(name, alias).source)
    # Windows end on whole seconds.
    seconds = released[3]["params"].get("window.seconds", 5)
    assert len(model.predict(np.zeros((math.ceil(seconds) + 3) * 250))) == 4


@pytest.mark.parametrize("released", ["second"], indirect=True)
def test_the_seconds_command_resumes_and_ranks_old_and_new_trials_together(released, today):
    _, words, listed, picked = released
    assert [t["run_id"] for t in today(*words, "trials=2")] == [t["run_id"] for t in listed]

    trials = today(*words, "trials=3")
    assert sorted(t["number"] for t in trials) == [0, 1, 2]
    kept = [t for t in trials if t["number"] < 2]
    assert [[t[key] for key in FIELDS] for t in kept] == [[t[k] for k in FIELDS] for t in listed]
    assert {t["state"] for t in trials} == {"complete"}
    assert lost_keys(listed, trials) == set()
    assert lost_keys(picked, today("pick", "trial=2")) == set()


@pytest.mark.parametrize("released", ["first"], indirect=True)
def test_the_firsts_command_carries_on_with_the_old_leaders_first(released, today, tmp_path):
    _, words, listed, _ = released
    trials = today(*words)
    new, old = trials[: -len(listed)], trials[-len(listed) :]
    assert [[t[key] for key in FIELDS] for t in old] == [[t[k] for k in FIELDS] for t in listed]
    assert all("not comparable" in trial["caveats"][-1] for trial in old)

    searched = sorted((t for t in new if not t["is_baseline"]), key=lambda t: t["number"])
    assert len(searched) == 4
    # The default filter has another name today, and for ECG it is the same.
    leaders = [t["params"] | {"filter": "auto"} for t in listed[:3]]
    assert [t["params"] for t in searched[:3]] == leaders
    assert all(trial.state.is_finished() for trial in study_of(tmp_path / "mlruns").trials)

    picked = today("pick")
    assert picked["run_id"] in {trial["run_id"] for trial in new}
    assert picked["expected_score"] <= picked["score"]
    assert today("pick", f"trial={listed[0]['number']}")["score"] == listed[0]["score"]
    today("report")
    assert "Scored by an earlier version" in (tmp_path / "report.html").read_text()
    assert len(today(*words)) == len(trials)


# Each command claims its sweep as a run does, and trains nothing.
_CLAIM = """
from sweep.config import parse_overrides
from sweep.search import identity
from sweep.search.plan import Plan
from sweep.search.setup import Setup
from sweep.search.study import open_storage
from sweep.tracking import Store

for command in (
    "sweep=quick data=simulated_ecg",
    "sweep=ecg_load data=simulated_ecg split=subjects filter=chebyshev",
    "sweep=auto data=simulated_beats",
    "sweep=atrial_fibrillation data=simulated_strips data.subjects=20",
    "sweep=auto data=simulated_strips data.subjects=20",
    "sweep=eeg_workload data=simulated_workload",
    "data=simulated_workload model=linear,boosted_trees",
):
    words = f"data.subjects=5 data.seconds=40 runtime=builtin {command}".split()
    setup = Setup.of(Plan.of(parse_overrides(words, search=True, multirun=True)))
    store = Store(setup.config, create=True)
    if hasattr(identity, "as_begun"):
        setup = identity.as_begun(setup, store)
    with identity.claim(setup, store, open_storage(setup.config, store)) as sweep:
        print(sweep.name)
"""


def test_each_kind_of_command_finds_the_sweep_that_the_second_began(tmp_path, monkeypatch, capsys):
    begun = released_python("-c", _CLAIM, cwd=tmp_path, commit=SECOND).split()
    assert len(set(begun)) == 7
    monkeypatch.chdir(tmp_path)
    exec(_CLAIM, {})
    assert capsys.readouterr().out.split() == begun


def test_explain_shows_what_it_can_and_says_what_it_cannot(released, today):
    found = today("explain")
    assert found["trial"] == released[3]["number"]
    assert found["importance"]["channels"]
    assert found["mistakes"] == []
    assert any("earlier version" in note for note in found["notes"])
