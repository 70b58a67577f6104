import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn import metrics

from support.stores import with_probabilities
from sweep.config import UserError
from sweep.data import Corpus, Sensor
from sweep.scoring import Evaluation, check_metric, safe_keys, score
from sweep.scoring.decisions import Decisions
from sweep.scoring.metrics import confusion


def answers(seed, classes, count=200):
    rng = np.random.default_rng(seed)
    labels = rng.integers(classes, size=count)
    return labels, np.where(rng.random(count) < 0.6, labels, rng.integers(classes, size=count))


def evaluation(confusions, missed=(0, 0), false=(0, 0)):
    counts = {key: np.pad(matrix, (0, 1)) for key, matrix in confusions.items()}
    for each in counts.values():
        each[:-1, -1], each[-1, :-1] = missed, false
    return Evaluation(classes=("a", "b"), counts=counts, has_beats=any(missed))


@pytest.mark.parametrize("classes", [2, 3, 5])
def test_metrics_equal_scikit_learns(classes):
    labels, predicted = answers(classes, classes)
    found = score(labels, predicted, "abcde"[:classes])
    average = "binary" if classes == 2 else "macro"
    recalls = metrics.recall_score(labels, predicted, average=None)
    negatives = [metrics.recall_score(labels != k, predicted != k) for k in range(classes)]
    expected = {
        "accuracy": metrics.accuracy_score(labels, predicted),
        "balanced_accuracy": metrics.balanced_accuracy_score(labels, predicted),
        "f1_macro": metrics.f1_score(labels, predicted, average="macro"),
        "g_mean": np.exp(np.log(recalls).mean()),
        "sensitivity": metrics.recall_score(labels, predicted, average=average),
        "specificity": recalls[0] if classes == 2 else np.mean(negatives),
        "precision": metrics.precision_score(labels, predicted, average=average),
        "sensitivity_b": recalls[1],
        "f1_a": metrics.f1_score(labels, predicted, average=None)[0],
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_a_class_with_no_example_has_no_sensitivity_but_its_false_alarms_count():
    labels, predicted = [0, 0, 1, 1], [0, 2, 1, 1]
    found = score(labels, predicted, "abc")
    assert "sensitivity_c" not in found
    assert found["balanced_accuracy"] == 0.75
    assert found["f1_macro"] == pytest.approx(metrics.f1_score(labels, predicted, average="macro"))


def test_missed_and_false_beats_count_as_errors():
    found = evaluation({("set", "s"): [[3, 1], [0, 2]]}, missed=(1, 0), false=(0, 2)).metrics()
    nothing = 2
    labels = [0, 0, 0, 0, 1, 1, 0, nothing, nothing]
    predicted = [0, 0, 0, 1, 1, 1, nothing, 1, 1]
    expected = metrics.f1_score(labels, predicted, labels=[0, 1], average="macro")
    assert found["f1_macro_all_beats"] == pytest.approx(expected)
    assert (found["missed_beats"], found["false_beats"]) == (1, 2)


@pytest.mark.parametrize(
    ("classes", "scored"),
    [
        (("normal", "af", "other", "noisy"), [0, 1, 2]),
        (("af", "noisy", "normal", "other"), [0, 2, 3]),
        (("~", "A", "N", "O"), [1, 2, 3]),
        (("Atrial fibrillation", "Noise", "Other rhythm", "Sinus rhythm"), [0, 2, 3]),
    ],
)
def test_the_challenges_f1_leaves_noise_out_wherever_it_stands(classes, scored):
    labels, predicted = answers(0, 4)
    expected = metrics.f1_score(labels, predicted, labels=scored, average="macro")
    assert score(labels, predicted, classes)["f1_challenge"] == pytest.approx(expected)


def test_the_challenges_f1_is_refused_where_the_names_do_not_say():
    assert "f1_challenge" not in score(*answers(0, 4), "abcd")
    corpus = Corpus("set", Sensor("ecg", 250, ("I",), "mV"), tuple("abcd"), (), "")
    with pytest.raises(UserError, match=r"a, b, c, d do not say .* data\.rename"):
        check_metric("f1_challenge", corpus, None)


@pytest.mark.parametrize("classes", ["ab", "abcd"])
@pytest.mark.parametrize("decimals", [1, 7], ids=["ties", "no ties"])
def test_auc_and_average_precision_equal_scikit_learns(classes, decimals):
    made = with_probabilities(classes, "xyz")
    made = made.with_decisions(
        {
            g: replace(d, probabilities=d.probabilities.round(decimals))
            for g, d in made.decisions.items()
        }
    )
    stored = Evaluation.from_json(made.to_json(ranks=True))
    oracles = {"auc": metrics.roc_auc_score, "average_precision": metrics.average_precision_score}

    def expected(name, groups):
        own = Decisions.joined([made.decisions["made_up", group] for group in groups])
        asked = range(len(classes) == 2, len(classes))
        return np.mean([oracles[name](own.labels == k, own.probabilities[:, k]) for k in asked])

    for name in oracles:
        assert made.metrics()[name] == pytest.approx(expected(name, "xyz"))
        # From the stored histograms, on a resample in which x is drawn twice.
        counts = sum(stored.counts_for(name)["made_up", group] for group in "xxz")
        assert stored.scores(name, counts) == pytest.approx(expected(name, "xxz"), abs=0.02)
        low, high = made.intervals()[name]
        assert low < made.score(name) < high


def test_a_perfect_score_has_the_interval_of_as_many_hits():
    found = evaluation({("set", str(k)): [[20, 0], [0, 3]] for k in range(6)}).intervals()
    assert found["sensitivity_b"] == pytest.approx(tuple(binomtest(18, 18).proportion_ci()))
    assert found["accuracy"] == pytest.approx(tuple(binomtest(138, 138).proportion_ci()))


def test_counts_survive_json():
    written = evaluation({("set", "s"): [[3, 1], [0, 2]]}, missed=(1, 0), false=(0, 2))
    assert Evaluation.from_json(written.to_json()).metrics() == written.metrics()


def test_pooled_sets_are_also_scored_apart():
    found = evaluation({("x", "1"): [[5, 0], [0, 5]], ("y z", "2"): [[5, 0], [5, 0]]}).metrics()
    assert (found["balanced_accuracy_on_x"], found["balanced_accuracy_on_y_z"]) == (1, 0.5)


def test_intervals_resample_subjects_and_not_examples():
    right, wrong = [[500, 0], [0, 500]], [[0, 500], [500, 0]]
    subjects = {("set", str(k)): right if k % 2 else wrong for k in range(10)}
    # The 2.5% and 97.5% points of a binomial with n = 10 and p = 0.5.
    assert evaluation(subjects).intervals()["accuracy"] == pytest.approx((0.2, 0.8), abs=0.01)
    assert evaluation({("set", "only"): right}).intervals() == {}


def test_the_majority_baseline_always_answers_the_commonest_class():
    found = evaluation({("set", "s"): confusion([0, 1, 1, 1], [0, 0, 1, 1], 2)}).majority_baseline()
    assert (found["accuracy"], found["balanced_accuracy"]) == (0.75, 0.5)


def test_any_names_give_distinct_plain_keys():
    keys = safe_keys(["../x", "x", "*/", "${x}", "=1+1", "macro", "'"])
    assert len(set(keys)) == 7
    assert "macro" not in keys
    assert all(re.fullmatch(r"\w+", key) for key in keys)
