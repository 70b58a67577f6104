"""From a sweep that learns, by way of `adapt`, to `predict` and `monitor` with the block."""

import json

import numpy as np
import pytest

from support import bundles, wearers
from sweep.cli import main
from sweep.config import UserError
from sweep.search.plan import Plan

READING = ("data.rate=250", "data.unit=mV", "data.labels=label")


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        capsys.readouterr()
        found = main([*map(str, words)])
        out, err = capsys.readouterr()
        assert found == status, err
        return json.loads(out) if "--json" in words else " ".join((out + err).split())

    return run


def write(path, *parts):
    own = wearers.recording("", *parts)
    labels = [span.label for span in own.spans for _ in range(span.stop - span.start)]
    rows = (f"{value:.5f},{label}" for value, label in zip(own.samples[:, 0], labels, strict=True))
    path.write_text("\n".join(["ECG,label", *rows]))
    return path


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    firmware = wearers.firmware("calibration.seconds=6")
    return bundles.bundle_of(firmware, tmp_path_factory.mktemp("learns")).folder


@pytest.mark.slow
def test_predict_and_monitor_answer_as_the_block_has_learnt(run, bundle, tmp_path):
    block = tmp_path / "anna.bin"
    rest, load = write(tmp_path / "a.csv", ("rest", 20)), write(tmp_path / "b.csv", ("load", 14))
    adapted = run("adapt", bundle, rest, load, *READING, "--out", block, "--json")
    assert adapted["examples"] == {"rest": 2, "load": 2, "other": 0}
    assert (adapted["metrics_before_learning"]["accuracy"], adapted["metrics"]["accuracy"]) == (
        0.5,
        1,
    )
    assert adapted["bytes"] == block.stat().st_size
    told = run("adapt", bundle, rest, load, *READING, "learn.examples=3", "--out", block)
    assert "3 of rest, 3 of load" in told
    assert "no example of other" in told

    # It needs no rest: the block has the calibration.
    new = (bundle, write(tmp_path / "c.csv", ("load", 7)), *READING, "--learnt", block, "--json")
    predicted = run("predict", *new)["predictions"]
    assert [each["class"] for each in predicted] == ["load"] * 3
    assert [each["class"] for each in run("monitor", *new)] == ["load"] * 3


@pytest.mark.slow
def test_adapt_says_what_is_wrong_and_overwrites_no_recording(run, bundle, tmp_path):
    short, block = write(tmp_path / "a.csv", ("rest", 8), ("load", 3)), tmp_path / "anna.bin"
    for words, cause in (
        ((*READING, "--out", short), "is no saved block"),
        ((*READING, "--out", tmp_path), "no file in an existing folder"),
        ((*READING, "--out", block), "Nothing was learnt"),
        ((*READING, "learn.trust=2", "--out", block), "built with learn.trust=8"),
        ((*READING, "learn.examples=0", "--out", block), "learn.examples=0 is not valid"),
    ):
        assert cause in run("adapt", bundle, short, *words, status=2)
    assert not block.exists()


def test_a_sweep_that_learns_searches_the_trust_unless_it_is_given():
    def searched(**more):
        overrides = {"sweep": "quick"} | {f"learn.{key}": value for key, value in more.items()}
        return {each.key for each in Plan.of(overrides).space.dimensions}

    assert searched(examples=4) - searched() == {"learn.trust"}
    assert searched(seconds=9, trust=2) == searched()


@pytest.mark.parametrize("keys", [{"examples": 2, "seconds": 3}, {"trust": 2}])
def test_learning_needs_one_kind_of_lessons(keys):
    with pytest.raises(UserError, match=r"either learn\.examples or learn\.seconds"):
        wearers.Learning.of({"learn": keys})


@pytest.mark.slow
def test_a_sweep_learns_people_whom_no_model_for_everyone_can_serve(run, tmp_path):
    """Each person's gestures are tones in an order of their own."""
    random, rows = np.random.default_rng(0), ["file,subject,session,label,start,end"]
    for person, session in np.ndindex(6, 2):
        labels = np.arange(12) % 3
        tones = np.sin(np.outer(0.4 + 0.7 * ((labels + person) % 3), np.arange(50)))
        name = f"p{person}_{session}.csv"
        signal = tones + 0.2 * random.normal(size=tones.shape)
        np.savetxt(tmp_path / name, signal.ravel(), header="EMG", comments="")
        rows += [
            f"{name},p{person},{session},g{c},{i / 2},{i / 2 + 0.5}" for i, c in enumerate(labels)
        ]
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    data = ("data.strips=true", "data.rate=100", "data.unit=mV")
    store, out = f"store={tmp_path / '.store'}", tmp_path / ".firmware"
    train = ("train", "data=folder", f"data.path={tmp_path}", *data, store, "split=subjects")
    train += ("model=linear", "model.features=spectrum", "filter=none", "runtime=builtin")

    assert "leaves nothing to score" in run(*train, "learn.examples=8", status=2)
    run(*train, "learn.examples=2")
    picked = run("pick", store, "--out", out, "--json")
    assert picked["test"]["accuracy"] == picked["test_later_sessions"]["accuracy"] == 1
    assert picked["test_before_learning"]["accuracy"] < 0.7
    assert picked["worse_after_learning"] == 0
    assert any("shares their recording" in each for each in picked["caveats"])

    adapt = ("adapt", out, tmp_path, *data, "--out", tmp_path / ".block")
    assert "Choose with --subject" in run(*adapt, status=2)
    assert run(*adapt, "--subject", "p1", "--json")["metrics_later_sessions"]["accuracy"] == 1
