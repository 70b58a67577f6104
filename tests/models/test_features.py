"""What every model on features does, and the two that ship logits as tables."""

import subprocess
import sys

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from support.models import EEG, Candidate, fit_model
from support.table_models import examples_of, run_program
from sweep.config import UserError
from sweep.frontend.offer import Offer
from sweep.frontend.segments import segment_named
from sweep.models import Task, Training
from sweep.models.boosted_trees import BoostedTrees
from sweep.models.feature_mlp import FeatureMlp
from sweep.models.linear import Linear
from sweep.models.random_forest import RandomForest

MODELS = [Linear, BoostedTrees, RandomForest, FeatureMlp]
TABLES = [Linear, BoostedTrees]
NAMES = {"hrv": ("heart_rate_bpm", "sdnn_ms"), "bands": ("F7_alpha", "F7_beta", "T7_alpha")}
TASK = Task(
    shapes={"hrv": (2,), "bands": (3,), "slope": (2,)},
    names=NAMES,
    classes=("a", "b"),
    sample_rate_hz=100,
)


def examples(seed, classes=2, count=600):
    """hrv[1] and bands[7] tell the class, each with an offset and a scale of its own."""
    random = np.random.default_rng(seed)
    labels = random.integers(classes, size=count)
    hrv, bands = random.normal(size=(count, 4)), random.normal(size=(count, 12))
    hrv[:, 1] = 800 + 30 * (hrv[:, 1] + 2 * labels)
    bands[:, 7] = 0.001 * (bands[:, 7] - 2 * labels)
    return examples_of(labels, np.arange(count) % 10, tuple("abcd"[:classes]), hrv=hrv, bands=bands)


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize(
    ("segment", "offered", "taken"),
    [
        ("beat", ["samples", "wavelets", "rr"], "rr"),
        ("window", ["samples", "rhythm", "hrv"], "hrv"),
        ("strip", ["samples", "rhythm", "hrv"], "rhythm"),
        ("window", ["samples", "slope", "bands"], "bands"),
        ("strip", ["samples", "frame", "spectrum", "moments", "parts"], "moments+spectrum"),
    ],
)
def test_auto_takes_the_input_that_suits_the_data(kind, segment, offered, taken):
    assert kind().inputs(Offer(offered, segment_named(segment))) == tuple(taken.split("+"))


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        ("hrv.heart_rate_bpm", [("hrv", 0)]),
        ("bands.*_alpha+slope", [("bands", 0), ("bands", 2), ("slope", 0), ("slope", 1)]),
        (("hrv.sdnn_ms", "slope.1", "hrv"), [("hrv", 0), ("hrv", 1), ("slope", 1)]),
    ],
)
def test_features_are_chosen_by_input_and_by_name(features, expected):
    assert Linear(features=features).candidates(TASK) == expected


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ("hrv.heart_rate", "Did you mean heart_rate_bpm"),
        ("heart_rate_bpm", "hrv.heart_rate_bpm"),
        ("samples", "no input of features"),
        ("", "no input of features"),
        ("hrv+rr", "segment=beat"),
    ],
)
def test_a_feature_that_does_not_exist_is_refused(features, message):
    with pytest.raises(UserError, match=message):
        Linear(features=features).draft(TASK, Training())


@pytest.mark.parametrize("kind", MODELS)
def test_the_best_features_are_found_and_are_all_that_the_firmware_computes(kind):
    fitted = fit_model(kind(features="hrv+bands", best=2), examples(0), epochs=6)
    assert fitted.program.used == {"hrv": (1,), "bands": (7,)}
    unseen = examples(1)
    assert (fitted.predict_float(unseen).argmax(axis=1) == unseen.labels).mean() > 0.87


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("classes", [2, 4])
def test_the_tables_answer_as_scikit_learn_does(kind, classes):
    fitted = fit_model(kind(features="hrv+bands"), examples(0, classes))
    unseen = examples(1, classes)
    unseen.values["hrv"][:2, 1] = 0, 1e30
    shipped = run_program(fitted.program, unseen)
    np.testing.assert_allclose(shipped, fitted.predict_float(unseen), atol=2e-4)
    assert (shipped.argmax(axis=1) == unseen.labels).mean() > 0.8


def test_linear_is_the_textbook_regression():
    train, unseen = examples(0), examples(1)
    fitted = fit_model(Linear(strength=0.1), train, balance=0)
    scaler = StandardScaler().fit(train.values["hrv"])
    textbook = LogisticRegression(C=1 / (0.1 * len(train)))
    textbook.fit(scaler.transform(train.values["hrv"]), train.labels)
    expected = textbook.predict_proba(scaler.transform(unseen.values["hrv"]))
    np.testing.assert_allclose(run_program(fitted.program, unseen), expected, atol=0.01)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(("balance", "expected"), [(0, [0, 0.9, 0.1]), (1, [0, 0.5, 0.5])])
def test_with_nothing_to_go_on_the_answer_is_the_balanced_prior(kind, balance, expected):
    train = examples_of([1] * 90 + [2] * 10, ["s"] * 100, ("a", "b", "c"), hrv=np.ones((100, 4)))
    program = fit_model(kind(), train, balance=balance).program
    np.testing.assert_allclose(run_program(program, train), [expected] * 100, atol=1e-3)


@pytest.mark.parametrize("kind", TABLES)
def test_balancing_subjects_keeps_one_long_recording_from_deciding(kind):
    # One subject has most of the examples, and is the opposite of the other four.
    subjects = np.repeat(np.arange(5), [800, 50, 50, 50, 50])
    labels = np.arange(1000) % 2
    train = examples_of(labels, subjects, ("a", "b"), hrv=(labels ^ (subjects == 0))[:, None])
    for balance, followed in ((0, subjects == 0), (1, subjects > 0)):
        fitted = fit_model(kind(), train, balance_subjects=balance)
        assert np.array_equal(fitted.predict_float(train).argmax(axis=1) == labels, followed)


@pytest.mark.parametrize("model", ["linear", "feature_mlp"])
def test_a_bundle_reads_the_chosen_features_from_raw_samples(model, tmp_path):
    candidate = Candidate(EEG | {"model": model, "model.features": "bands.T*", "model.best": 3})
    [used] = candidate.fitted.program.used.values()
    assert [candidate.frontend.names["bands"][index][0] for index in used] == ["T"] * 3
    bundle = candidate.bundle(tmp_path / "bundle")
    floats = candidate.fitted.predict_float(candidate.validation)
    assert np.abs(candidate.answers(bundle)["probabilities"] - floats).mean() < 0.02
    assert bundle.footprint.ram_bytes <= candidate.footprint(candidate.draft()).ram_bytes


def test_the_table_models_never_import_tensorflow():
    script = """
import sys
import numpy as np
from types import SimpleNamespace
from sweep.config import compose, instantiate
from sweep.models import Task, Training

class Train(SimpleNamespace):
    def __len__(self):
        return 60

labels, classes = np.arange(60) % 2, ("a", "b")
values = {"hrv": np.random.rand(60, 4).astype("f")}
train = Train(values=values, labels=labels, subjects=np.arange(60) % 3, classes=classes)
task = Task(shapes={"hrv": (4,)}, classes=classes, sample_rate_hz=100)
for name in ("linear", "boosted_trees", "random_forest"):
    model = instantiate(compose([f"model={name}", "model.best=2"])["model"], "model")
    model.draft(task, Training())
    model.fit(task, Training(), train, None, print)
assert "tensorflow" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
