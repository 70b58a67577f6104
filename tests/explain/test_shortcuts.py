"""Planted cues are found, and where there is none, warnings are as rare as promised."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt
from scipy.stats import ttest_ind, ttest_rel
from sklearn.metrics import roc_auc_score

from sweep.data import Part, Recording, Sensor, Span
from sweep.explain.case import Case, Rows
from sweep.explain.contrast import Contrast
from sweep.explain.shortcuts import check_cues
from sweep.frontend import Framing, segment_named

RATE_HZ, CLASSES = 200.0, ("a", "b")
SENSOR = Sensor("eeg", RATE_HZ, ("C3", "C4"), "uV")


def shortcuts(fault=None, seed=0, people=8, paired=True, spread=0.1, strips=6):
    """Each person has a gain, a level and a hum of their own, whose sizes `spread` sets. The class
    b differs from a in the frequency of a tone, and by the `fault`."""
    random, recordings, labels = np.random.default_rng(seed), [], []
    for person in range(people):
        gain, level, hum = random.normal(0, spread, 3)
        own = np.arange(strips) % 2 if paired else np.full(strips, person % 2)
        for place, label in enumerate(
            np.sort(own) if fault == "place" else random.permutation(own)
        ):
            has = {fault: label}.get
            times_s = np.arange(200 + 100 * has("length", 0))[:, None] / RATE_HZ
            signal = random.normal(size=(len(times_s), 2)) + np.sin(
                2 * np.pi * (8 + 12 * label) * times_s
            )
            signal += (abs(hum) + has("hum", 0)) * np.sin(2 * np.pi * 50 * times_s)
            signal = signal * np.exp(gain) * (1 + has("gain", 0)) + [
                0,
                3 * level + 2 * has("offset", 0),
            ]
            if has("shape"):
                signal = sosfilt(butter(4, 12, fs=RATE_HZ, output="sos"), signal, axis=0) * 3.5
            spans = (Span(0, len(signal), CLASSES[label]),)
            about = {
                "file": f"p{person}",
                "offset": 300 * place,
                "file_rate_hz": 200 + 50 * has("rate", 0),
            }
            recordings.append(
                Recording(f"{person} {place}", f"p{person}", "", signal, spans, **about)
            )
            labels.append(label)
    framing = Framing(sensor=SENSOR, columns=(0, 1), segment=segment_named("strip"))
    case = Case(
        title="",
        origin="",
        bundle=SimpleNamespace(classes=CLASSES, framing=framing),
        evaluation=None,
        part=Part(tuple(recordings)),
        uncut=recordings,
        trained_on=None,
    )
    ends = np.array([len(each.samples) for each in recordings])
    rows = Rows(recordings=np.arange(len(ends)), positions=ends, labels=np.array(labels))
    checks = check_cues(case, rows)
    return checks and [(each.cue, each.channel) for each in checks if each.is_shortcut]


@pytest.mark.parametrize("fault", ["length", "rate", "gain", "offset", "hum", "place"])
def test_a_planted_cue_is_found_alone(fault):
    assert shortcuts(fault) == [(fault, "C4" if fault == "offset" else None)]


def test_a_gain_is_found_where_each_person_has_one_class():
    assert shortcuts("gain", paired=False) == [("gain", None)]


def test_a_slower_wave_of_the_same_size_is_no_gain():
    assert ("gain", None) not in shortcuts("shape")


def test_too_few_groups_are_not_judged():
    assert shortcuts("gain", people=2) is None
    assert shortcuts("gain", people=5, paired=False) is None


@pytest.mark.slow
@pytest.mark.parametrize("paired", [True, False])
def test_people_who_differ_much_raise_few_false_shortcuts(paired):
    """Where each person has one class, a test that took frames for units would warn mostly."""
    warned = [bool(shortcuts(seed=n, paired=paired, spread=1, strips=4)) for n in range(100)]
    assert np.mean(warned) <= 0.05


def test_the_contrast_is_welchs_test_between_groups_and_the_paired_one_within():
    random, groups = np.random.default_rng(0), np.arange(9).repeat(10)
    values = random.normal(size=90) + random.normal(size=9)[groups]
    means = values.reshape(9, 10).mean(axis=1)
    between = Contrast.of(values, groups < 4, groups)
    assert between.p == pytest.approx(ttest_ind(means[:4], means[4:], equal_var=False).pvalue)
    auc = roc_auc_score(groups < 4, values)
    assert between.auc == pytest.approx(auc if between.inside > between.outside else 1 - auc)
    halves = values.reshape(9, 2, 5).mean(axis=2)
    within = Contrast.of(values, np.arange(90) % 10 < 5, groups)
    assert within.p == pytest.approx(ttest_rel(*halves.T).pvalue)


def test_the_contrast_keeps_its_level_where_only_some_groups_have_both_classes():
    random, groups = np.random.default_rng(0), np.arange(10).repeat(6)
    is_inside = (groups < 3) | (groups < 6) & (np.arange(60) % 6 < 2)
    draws = random.normal(size=(600, 60)) + 2 * random.normal(size=(600, 10))[:, groups]
    assert 0.01 < np.mean([Contrast.of(each, is_inside, groups).p < 0.05 for each in draws]) < 0.07
