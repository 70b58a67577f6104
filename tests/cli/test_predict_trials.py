"""`predict` and the MLflow model answer events and strips as scoring does."""

import json
import shutil

import numpy as np
import pytest

from support import bundles
from sweep.cli import main
from sweep.config import compose
from sweep.data import Part, load_corpus
from sweep.firmware import Firmware
from sweep.frontend import design_frontend, frontend_options, play
from sweep.tracking.biosweep_model_v1 import BundleModel

RATE_HZ = 200
STARTS_S = {"events": [0.5, 0.8, 0.85, 4, 8.5], "strips": [0, 1, 2, 5, 8.5]}
KEYS = {"events": ["segment=event"], "strips": ["data.strips=true"]}


def study(folder, trials):
    """Two recordings of an ECG and an accelerometer, each with a short gap, and their bundle."""
    data, rows = folder / "data", ["file,subject,label,start,end"]
    data.mkdir()
    for seed in range(2):
        samples = np.random.default_rng(seed).normal(size=(10 * RATE_HZ, 2)).round(4)
        samples[190:195, 0] = np.nan
        table = np.column_stack([np.arange(len(samples)) / RATE_HZ, samples])
        header = "time (s),ECG (mV),acc_x (g)"
        np.savetxt(data / f"r{seed}.csv", table, "%g", ",", header=header, comments="")
        rows += [
            f"r{seed}.csv,s{seed},{'ab'[index % 2]},{start_s},{start_s + 1}"
            for index, start_s in enumerate(STARTS_S[trials])
        ]
    (data / "manifest.csv").write_text("\n".join(rows))
    config = compose(["data=folder", f"data.path={data}", "data.channels=all", *KEYS[trials]])
    corpus = load_corpus(config)
    design = design_frontend(frontend_options(config), corpus, ("samples",))
    firmware = Firmware(design, bundles.echo_program(2), corpus.classes, "x")
    return corpus, bundles.bundle_of(firmware, folder / "bundle")


def predicted(capsys, *words):
    assert main(["predict", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["predictions"]


@pytest.mark.parametrize("trials", ["events", "strips"])
def test_a_folder_of_trials_gets_the_answers_that_were_scored(trials, tmp_path, capsys):
    corpus, bundle = study(tmp_path, trials)
    scored = play(bundle.stream(), bundle.framing, Part(corpus.recordings), corpus.classes)
    rows = predicted(capsys, bundle.folder, tmp_path / "data", *KEYS[trials])
    assert len(rows) == 10
    found = [list(row["probabilities"].values()) for row in rows]
    np.testing.assert_allclose(found, scored.values["probabilities"], atol=1e-6)


def test_events_come_from_the_bundle_a_marker_column_or_a_column_for_mlflow(tmp_path, capsys):
    corpus, bundle = study(tmp_path, "events")
    rows = predicted(capsys, bundle.folder, tmp_path / "data")[:5]
    assert [row["time_s"] for row in rows] == STARTS_S["events"]
    expected = [row["probabilities"]["b"] for row in rows]

    header, *lines = (tmp_path / "data/r0.csv").read_text().splitlines()
    marks = {round(start_s * RATE_HZ): "a" for start_s in STARTS_S["events"]}
    marked = [f"{line},{marks.get(index, '')}" for index, line in enumerate(lines)]
    (tmp_path / "one.csv").write_text("\n".join([f"{header},marker", *marked]))
    alone = predicted(capsys, bundle.folder, tmp_path / "one.csv", "data.labels=marker")
    assert [row["probabilities"]["b"] for row in alone] == expected
    assert main(["predict", str(bundle.folder), str(tmp_path / "data/r0.csv")]) == 2
    assert "has no markers" in capsys.readouterr().err

    model = BundleModel(shutil.make_archive(tmp_path / "model", "zip", bundle.folder))
    table = model.predict(bundle.framing.feed(corpus.recordings[0], 0, 10 * RATE_HZ))
    assert table["time_s"].tolist() == STARTS_S["events"]
    np.testing.assert_allclose(table["p_b"], expected, atol=1e-6)
