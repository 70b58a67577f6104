"""Choosing an alarm's rule, and what the outputs say of episodes."""

import contextlib
import io
import json

import numpy as np
import pytest

import sweep
from sweep.cli import main
from sweep.data.synthetic import NORMAL_BEAT, add_waves

pytestmark = pytest.mark.slow
EPISODE_METRICS = ("episode_sensitivity", "false_alarms_per_hour", "seconds_to_detection")


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The heart is faster from 30 to 60 s, and irregular enough to mislead single windows."""
    tmp_path = tmp_path_factory.mktemp("alarms")
    labels = np.repeat(["normal", "fast", "normal", "normal"], 3000)
    (folder := tmp_path / "recordings").mkdir()
    for seed in range(6):
        draw, samples, at_s = np.random.default_rng(seed), np.zeros(len(labels)), 0.3
        while at_s < 119:
            add_waves(samples, 100, at_s, NORMAL_BEAT)
            at_s += (0.65 if 30 < at_s < 60 else 0.8) * draw.normal(1, 0.17)
        rows = map("{:.3f},{}".format, draw.normal(samples, 0.02), labels)
        (folder / f"s{seed}.csv").write_text("\n".join(["ecg,label", *rows]))
    listed = (f"s{seed}.csv,s{seed}" for seed in range(6))
    (folder / "manifest.csv").write_text("\n".join(["file,subject", *listed]))
    data = {"path": str(folder), "rate": 100, "unit": "mV", "kind": "ecg", "labels": "label"}
    settings = {"model": "linear", "metric": "episode_f1", "baselines": False, "trials": 2}
    settings |= {"data": "folder"} | {f"data.{key}": value for key, value in data.items()}
    file, store = tmp_path / "rules.yaml", tmp_path / "store"
    file.write_text(json.dumps({"settings": settings, "space": {"episode.start_seconds": [0, 8]}}))
    with contextlib.redirect_stdout(io.StringIO()) as summary:
        assert main([f"sweep={file}", f"store={store}", "workers=1", "stop_weak=false"]) == 0
    return store, summary.getvalue()


def test_a_sweep_finds_the_rule_that_raises_fewer_false_alarms(swept):
    ruled, unruled = sweep.list_trials(store=swept[0])
    assert ruled.params["episode.start_seconds"] == 8
    assert ruled.metrics["false_alarms_per_hour"] < unruled.metrics["false_alarms_per_hour"] / 2
    assert ruled.metrics["seconds_to_detection"] > unruled.metrics["seconds_to_detection"]


def test_a_rule_that_pick_sets_gives_what_a_trial_with_that_rule_gave(swept, tmp_path):
    ruled, unruled = sweep.list_trials(store=swept[0])
    words = (f"trial={unruled.number}", "episode.start_seconds=8")
    picked = sweep.pick(*words, store=swept[0], out=tmp_path)
    for name in EPISODE_METRICS:
        assert picked.trial.metrics[name] == pytest.approx(ruled.metrics[name], abs=1e-5)
    assert picked.trial.delay_s == pytest.approx(ruled.delay_s, abs=0.01)
    assert picked.test["episode_sensitivity_fast"] == 1
    card = (tmp_path / "MODEL_CARD.md").read_text()
    assert "episodes, with" in card.split("\n\n")[1]
    assert "python -m sweep pick episode.start_seconds=8" in card


def test_tuning_meets_a_ceiling_that_the_trial_missed(swept, tmp_path, capsys):
    unruled = sweep.list_trials(store=swept[0])[1]
    ceiling = unruled.metrics["false_alarms_per_hour"] / 4
    words = [f"store={swept[0]}", f"trial={unruled.number}", "floor.episode_sensitivity=1"]
    words += [f"ceiling.false_alarms_per_hour={ceiling}", "--out", str(tmp_path), "--json"]
    assert main(["pick", *words]) == 2
    assert "false_alarms_per_hour" in capsys.readouterr().err
    assert main(["pick", "tune=alarm", *words]) == 0
    picked = json.loads(capsys.readouterr().out)
    assert picked["validation_metrics"]["episode_sensitivity"] == 1
    assert picked["validation_metrics"]["false_alarms_per_hour"] <= ceiling
    assert picked["decision"] == json.loads((tmp_path / "manifest.json").read_text())["decision"]
    assert picked["scored_on"] == "subject"


def test_the_summary_and_the_report_lead_with_episodes(swept, tmp_path):
    store, summary = swept
    assert "false alarms an hour" in summary.strip().splitlines()[1]
    assert main(["report", f"store={store}", "--out", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text()
    assert page.index("false alarms an hour") < page.index("validation score</dt>")
    assert 'data-plot="alarms"' in page
