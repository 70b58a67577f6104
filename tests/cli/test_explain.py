"""`explain` finds the faults that were planted in made-up data."""

import contextlib
import io
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from support import planted
from support.browser import Watch, chromium
from sweep.cli import main

pytestmark = pytest.mark.slow
FLIPPED = {("s1", 2), ("s4", 5), ("s6", 0)}


def as_json(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*map(str, words), "--json"]) == 0
    return json.loads(out.getvalue())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A store with one trial. The test subjects have faults too, which must go unseen."""
    folder = tmp_path_factory.mktemp("planted")
    data = planted.study(folder / "data", flipped={*FLIPPED, ("t0", 3)}, swapped={"s3", "t1"})
    model = ("model=linear", "model.features=spectrum", "runtime=builtin", "workers=1")
    frames = ("window.seconds=2", "window.hop_seconds=1", "sample_rate=null", "quality=false")
    as_json("train", "data=folder", f"data.path={data}", *model, *frames, f"store={folder}/store")
    return folder


@pytest.fixture(scope="module")
def found(folder):
    """From a process of its own, which fails if it has imported TensorFlow."""
    code = "import sys; from sweep.cli import main; sys.exit(main() or 'tensorflow' in sys.modules)"
    command = [sys.executable, "-c", code, "explain", "store=store", "--json"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def blocks(places):
    return {(each["recording"][:2], int(each["start_s"] // planted.BLOCK_S)) for each in places}


def test_flipped_labels_lead_the_suspects(found):
    suspects = found["suspect_labels"]
    assert blocks(suspects[:3]) == FLIPPED
    assert all({each["label"], each["predicted"]} == {*planted.TONES_HZ} for each in suspects)
    assert {subject for subject, _ in blocks(suspects) - FLIPPED} <= {"s3"}
    assert blocks(found["mistakes"][:3]) == FLIPPED


def test_one_channel_matters_and_the_others_could_go(found):
    importance = found["importance"]
    assert importance["channels"] == {
        "F3": pytest.approx(0, abs=0.05),
        "C3": pytest.approx(0.4, abs=0.15),
        "O1": pytest.approx(0, abs=0.1),
    }
    assert "C3" in importance["enough_channels"]
    assert "F3" not in importance["enough_channels"]
    assert importance["was_trained_on"]
    # The tones are at 6 and 14 Hz.
    losses = {float(name.split("-")[0]): loss for name, loss in importance["bands"].items()}
    assert max(loss for low_hz, loss in losses.items() if low_hz < 3) < 0.03 < max(losses.values())


def test_swapped_leads_are_named_first(found):
    assert found["errors"]["subject"][0]["name"] == "s3"
    (fault,) = found["miswirings"]
    assert (fault["group"], fault["fault"], fault["channels"]) == ("s3", "swapped", ["C3", "O1"])
    assert len(found["advice"]) == 3
    assert "s3: with C3 and O1 swapped" in found["advice"][0]
    assert "look wrong" in found["advice"][1]


def test_there_is_no_shortcut_and_the_curve_ends_at_the_folds_size(found):
    assert found["shortcuts"] == []
    assert [each["groups"] for each in found["learning_curve"]][-2:] == [3, 6]
    assert found["learning_curve"][-1]["score"] > 0.8


def test_the_test_subjects_are_nowhere(found, folder):
    page = (folder / "explain.html").read_text().partition("<script>")[0]
    for text in (page, json.dumps(found | {"page": ""})):
        assert "s1.edf" in text
        assert not any(f"{name}.edf" in text for name in planted.TEST_SUBJECTS)
    assert sorted(each["name"] for each in found["errors"]["subject"]) == [
        f"s{n}" for n in range(8)
    ]


def test_the_page_is_whole_on_a_phone_and_needs_no_network(found, folder):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 390, "height": 800})
        watch = Watch.of(page)
        page.goto((folder / "explain.html").as_uri(), timeout=120_000)
        assert page.locator("#advice li").all_inner_texts() == found["advice"]
        for section in ("timelines", "mistakes", "importance", "more"):
            plots = page.locator(f"#{section} .plot")
            assert plots.count() == plots.locator("svg.main-svg:first-child").count() > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert (watch.errors, watch.outside_requests) == ([], [])


def test_a_trial_that_kept_no_places_gets_the_rest_and_a_note(folder, tmp_path):
    store = shutil.copytree(folder / "store", tmp_path / "store")
    next(store.rglob("timelines.npz")).unlink()
    with np.load(file := next(store.rglob("decisions.npz"))) as saved:
        older = {key: saved[key] for key in saved if key not in ("recordings", "positions")}
    np.savez(file, **older)
    moved = shutil.copytree(folder / "data", tmp_path / "moved")
    found = as_json("explain", f"store={store}", f"data.path={moved}", "--out", tmp_path / "a.html")
    assert (found["mistakes"], found["missed_episodes"]) == ([], None)
    assert "earlier version" in found["notes"][0]
    assert blocks(found["suspect_labels"][:3]) == FLIPPED


@pytest.mark.parametrize("keys", [[], ["part=development", "split.by=time"]], ids=["whole", "time"])
def test_predict_finds_the_same_in_recordings_that_are_named(folder, tmp_path, keys):
    bundle = next((folder / "store").rglob("manifest.json")).parent
    data = planted.study(tmp_path / "data", subjects=2, flipped={("s1", 1)})
    if keys:
        manifest = (data / "manifest.csv").read_text().splitlines()
        (data / "manifest.csv").write_text("\n".join(row.rpartition(",")[0] for row in manifest))
    found = as_json("predict", bundle, data, *keys, "--explain", tmp_path / "a.html")
    assert blocks(found["suspect_labels"]) == blocks(found["mistakes"][:1]) == {("s1", 1)}
    assert (found["shortcuts"], found["miswirings"]) == ([], [])
    assert ("time block" in found["errors"]) == bool(keys)
    assert found["predictions"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["trial=7"], "does not exist"),
        (["trail=0"], "Did you mean trial?"),
        (["budget.flash=1KB"], "no setting budget.flash"),
        (["data.path=nowhere"], "needs the sweep's recordings"),
        (["--out", "data"], "is a folder"),
    ],
)
def test_mistakes_are_explained(folder, monkeypatch, capsys, words, message):
    monkeypatch.chdir(folder)
    assert main(["explain", "store=store", *words]) == 2
    assert message in capsys.readouterr().err
