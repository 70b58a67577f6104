"""The model card, and the commands in it."""

import json
import re
import shlex
import shutil
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from support.browser import Watch, chromium
from support.sweeps import SMALL_DATA, TOY
from sweep import pick, run_sweep
from sweep.cli import main
from sweep.config import compose, format_overrides, parse_overrides
from sweep.data.groups import SESSION
from sweep.picking.recipe import Recipe
from sweep.scoring import Evaluation
from sweep.scoring.doubts import doubts
from sweep.tracking import Trial

USE = "For the bench, not <b>patients</b> (yet), *really*."


def doubts_of(*matrices):
    counts = {("data", str(index)): np.pad(each, (0, 1)) for index, each in enumerate(matrices)}
    evaluation = Evaluation(classes=tuple("abc")[: len(matrices[0])], counts=counts)
    evaluation = replace(evaluation, grouping=SESSION)
    return " ".join(doubts(evaluation, evaluation.intervals(), "test"))


GOOD = [[45, 5], [5, 45]]


@pytest.mark.parametrize(
    ("matrices", "said"),
    [
        ([[[50, 0], [0, 0]]] * 3, "No test session has the class b. So the test scores mean"),
        ([np.diag([50, 0, 50])] * 3, "has the class b. So the test scores cannot show whether"),
        ([[[50, 0], [0, 3]]] * 3, "fewer than 10 examples of b"),
        ([GOOD], "only one test session"),
        ([GOOD, [[45, 5], [0, 0]]], "Only one test session has the class b"),
        ([[[50, 0], [50, 0]]] * 3, "from chance: the balanced accuracy is 0.50"),
        ([[[6, 4], [4, 6]]] * 2, "from chance: the balanced accuracy is 0.60"),
    ],
)
def test_a_score_that_means_little_says_why(matrices, said):
    assert said in doubts_of(*matrices)


def test_a_sound_score_raises_no_doubt():
    assert doubts_of(GOOD, GOOD, [[30, 20], [10, 40]]) == ""


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "blend", "model.weights": [1, 2], "seed": 3, "caveat": "one, two"},
        {"data": "folder", "data.path": "/it's here", "data.rename": {"A": "S", "a": "S"}},
        {"data": "folder", "data.rename": {"(AFIB, 2": "af"}, "data.labels": "a,b"},
        {"filter": "none", "split": "subjects", "split.fold": 2, "+mine.key": 1},
        {"board": "efm32gg", "board.sleep_ma": 0.5, "alarms.rate_bpm": [None, 180]},
        {"model": str(TOY), "model.shift": 2.0},
    ],
)
def test_the_recipe_composes_to_the_trials_config(settings, tmp_path):
    config = compose(settings | {"runtime": "builtin"})
    sweep = SimpleNamespace(overrides={}, runtime="builtin")
    trial = Trial(number=0, state="complete", model="", params={})
    recipe = Recipe.of(config, sweep, trial, tmp_path)
    for name, text in recipe.files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    again = compose(parse_overrides(shlex.split(format_overrides(recipe.settings))))
    assert again | {"modules": []} == config | {"modules": []}
    assert len(again["modules"]) == len(config["modules"])


@pytest.fixture(scope="module")
def picked(tmp_path_factory):
    """A blend with a moved threshold. All its settings came from a file that is gone."""
    folder = tmp_path_factory.mktemp("card")
    settings = SMALL_DATA | {"runtime": "builtin", "workers": 1, "baselines": False, "seed": 4}
    settings |= {"split": "subjects", "trials": 1, "window.seconds": 4, "window.hop_seconds": 2}
    settings |= {"filter": "butterworth", "filter.lowpass_hz": 30.0}
    members = [
        compose({"model": "linear", "model.features": f})["model"] for f in ("hrv", "moments")
    ]
    portfolio = [{"model": "blend", "model.members": members}]
    file = folder / "mine.yaml"
    file.write_text(json.dumps({"settings": settings, "portfolio": portfolio}))
    (blend,) = run_sweep(sweep=file, store=folder / "store")
    file.unlink()
    words = [f"trial={blend.number}", "threshold=0.4", f"intended_use={USE}"]
    result = pick(*words, store=folder / "store", out=folder / "out")
    shutil.rmtree(folder / "store")
    return result


@pytest.mark.slow
def test_the_card_explains_itself(picked):
    card = (picked.bundle / "MODEL_CARD.md").read_text()
    title, opening = card.split("\n\n")[:2]
    assert title == "# Model card: `load` or `rest`, from ECG"
    assert f"on new people, it was right {picked.test['balanced_accuracy']:.0%} of" in opening
    for phrase in (
        "4.7 min of signal, in 10 recordings of 5 people",
        "on 4 subjects, and 1 other subject",
        "There is only one test subject",
        "from a probability of 0.4 on",
        "`linear on hrv`",
        time.strftime("%Y-"),
    ):
        assert phrase in card
    scores = json.loads((picked.bundle / "test_scores.json").read_text())
    (hits, misses), _ = scores["confusion"]
    assert f"| `rest` | {misses} | {hits} |" in card
    assert "only one test subject" in " ".join(scores["warnings"])
    metrics = re.findall(r"^\| `(\w+)` \| [01]\.\d{3} \|", card, re.MULTILINE)
    assert len(metrics) >= 7
    assert all(f"- `{name}`: " in card for name in metrics)


@pytest.mark.slow
def test_its_commands_make_the_same_firmware_in_an_empty_folder(picked, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = (picked.bundle / "MODEL_CARD.md").read_text().partition("To make it again")[2]
    for line in re.findall("python -m sweep (.*)", commands):
        assert main(shlex.split(line)) == 0

    def sources(folder):
        return {path.name: path.read_text() for path in folder.rglob("*.[ch]")}

    assert sources(tmp_path / "firmware") == sources(picked.bundle)
    again = json.loads((tmp_path / "firmware/test_scores.json").read_text())
    assert again["metrics"] == picked.test


@pytest.mark.slow
def test_its_page_has_pictures_and_fits_a_phone_with_no_script(picked):
    with chromium() as browser:
        size = {"width": 390, "height": 800}
        tab = browser.new_page(viewport=size, offline=True)
        watch = Watch.of(tab)
        tab.goto((picked.bundle / "MODEL_CARD.html").as_uri())
        assert USE in tab.inner_text("body")
        assert (tab.locator("svg").count(), tab.locator("script, b").count()) == (2, 0)
        assert tab.evaluate("document.documentElement.scrollWidth") == 390
    assert watch == Watch()


@pytest.mark.slow
def test_one_persons_sessions_with_an_untested_class_are_called_what_they_are(tmp_path, capsys):
    random, seconds = np.random.default_rng(0), np.arange(2000) / 100
    rows = ["file,subject,session,label,split"]
    for session in range(6):
        is_test = session >= 4
        for label, hz in [("slow", 3), ("quick", 12), ("rare", 30)][: 3 - is_test]:
            samples = random.normal(np.sin(2 * np.pi * hz * seconds), 0.3)
            np.savetxt(tmp_path / f"{label}{session}.csv", samples, "%.3f")
            rows.append(f"{label}{session}.csv,me,{session},{label},{('train', 'test')[is_test]}")
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    store, out = f"store={tmp_path / 'store'}", tmp_path / "out"
    data = ["data=folder", f"data.path={tmp_path}", "data.rate=100", "data.kind=other"]
    assert main(["train", *data, "model=linear", "runtime=builtin", store]) == 0
    assert main(["pick", store, "--out", str(out)]) == 0
    assert main(["list", store]) == 0
    said, card = capsys.readouterr().out, (out / "MODEL_CARD.md").read_text()
    assert "tested on new sessions" in card.split("\n\n")[1]
    assert "the test lacks 1 of its classes" in card.split("\n\n")[1]
    for text in (said, card):
        assert "No test session has the class rare" in text
        assert "subject" not in text
        assert "on new people" not in text.replace("not tested on new people", "")
    scores = json.loads((out / "test_scores.json").read_text())
    assert scores["scored_on"] == "session"
    assert scores["metrics"]["f1_macro"] == 1 > scores["intervals"]["f1_macro"][0]
