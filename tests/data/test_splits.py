from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from sweep.config import UserError, compose, instantiate
from sweep.data import Beats, Corpus, Recording, Sensor, Span


def corpus_of(labels_by_subject, **fields):
    recordings = tuple(
        Recording(f"{subject}{label}", str(subject), "set", np.zeros((9, 1)), (Span(0, 9, label),))
        for subject, labels in enumerate(labels_by_subject)
        for label in labels
    )
    sensor = Sensor("ecg", 250, ("ECG",), "mV")
    return replace(Corpus("set", sensor, ("a", "b"), recordings, ""), **fields)


def divide(corpus, *overrides):
    return instantiate(compose(overrides)["split"], "split").divide(corpus)


@pytest.mark.parametrize("count", [5, 11, 36])
def test_each_subject_tests_once_and_the_next_fold_validates(count):
    corpus = corpus_of(["ab"] * count)
    divisions = [divide(corpus, "split=subjects", f"split.fold={fold}") for fold in range(5)]
    everyone = sorted(map(str, range(count)))
    assert sorted(subject for each in divisions for subject in each.test.subjects) == everyone
    for division, following in zip(divisions, divisions[1:] + divisions[:1], strict=True):
        (fold,) = division.folds
        assert fold.validation.subjects == following.test.subjects
        parts = (fold.train, fold.validation, division.test)
        assert sorted(subject for part in parts for subject in part.subjects) == everyone
        assert len(division.test.subjects) in (count // 5, count // 5 + 1)
        assert division.leak is None


def test_only_the_splits_own_seed_deals_the_folds():
    corpus = corpus_of(["ab"] * 30)
    test = divide(corpus).test.subjects
    assert divide(corpus, "seed=7").test.subjects == test
    assert divide(replace(corpus, recordings=corpus.recordings[::-1])).test.subjects == test
    assert divide(corpus, "split.seed=7").test.subjects != test


def test_folds_are_stratified():
    corpus = corpus_of("a" * 15 + "b" * 5)
    for fold in range(5):
        test = divide(corpus, f"split.fold={fold}").test
        assert Counter(each.spans[0].label for each in test.recordings) == {"a": 3, "b": 1}


def test_the_few_who_hold_a_rare_class_are_spread_over_the_folds():
    corpus = corpus_of("a" * 10)
    rare = [50] * 5 + [1] * 5
    recordings = tuple(
        replace(each, beats=Beats(np.arange(100 + count), np.array(["a"] * 100 + ["b"] * count)))
        for each, count in zip(corpus.recordings, rare, strict=True)
    )
    for fold in range(5):
        test = divide(replace(corpus, recordings=recordings), f"split.fold={fold}").test
        assert sum(each.amounts()["b"] for each in test.recordings) == 51


def test_cross_validation_keeps_the_test_subjects_and_validates_everyone_else_once():
    corpus = corpus_of(["ab"] * 12)
    division = divide(corpus, "split=cross_validation", "split.fold=2")
    assert division.test.subjects == divide(corpus, "split.fold=2").test.subjects
    development = sorted(set(map(str, range(12))) - set(division.test.subjects))
    assert list(division.development.subjects) == development
    assert sorted(s for fold in division.folds for s in fold.validation.subjects) == development
    for fold in division.folds:
        assert sorted(fold.train.subjects + fold.validation.subjects) == development


@pytest.mark.parametrize("split", ["subjects", "cross_validation"])
def test_a_standard_split_is_kept(split):
    corpus = corpus_of(["ab"] * 8)
    roles = {"0": "test", "1": "test", "2": "validation"}
    recordings = tuple(replace(r, role=roles.get(r.subject, "train")) for r in corpus.recordings)
    division = divide(replace(corpus, recordings=recordings), f"split={split}", "split.fold=3")
    assert division.test.subjects == ("0", "1")
    validated = sorted(subject for fold in division.folds for subject in fold.validation.subjects)
    assert validated == (["2"] if split == "subjects" else list("234567"))


def with_roles(corpus, roles):
    return replace(
        corpus, recordings=tuple(replace(r, role=roles.get(r.subject)) for r in corpus.recordings)
    )


@pytest.mark.parametrize("split", ["auto", "subjects", "cross_validation"])
@pytest.mark.parametrize("fold", range(5))
def test_nobody_both_validates_and_tests_where_only_validation_has_roles(split, fold):
    corpus = with_roles(corpus_of(["ab"] * 12), dict.fromkeys("0123", "validation"))
    division = divide(corpus, f"split={split}", f"split.fold={fold}")
    assert division.test.subjects
    assert not set(division.test.subjects) & set("0123")
    for each in division.folds:
        parts = (each.train, each.validation, division.test)
        assert sorted(s for part in parts for s in part.subjects) == sorted(map(str, range(12)))


def test_a_pooled_member_without_roles_gives_one_fold_to_the_test():
    corpus = with_roles(
        corpus_of(["ab"] * 14), {"0": "test", "1": "train", "2": "train", "3": "train"}
    )
    recordings = tuple(r if r.role else replace(r, source="other") for r in corpus.recordings)
    tests = [divide(replace(corpus, recordings=recordings), f"split.fold={k}") for k in range(5)]
    tested = Counter(subject for each in tests for subject in each.test.subjects)
    assert tested == {"0": 5} | {str(number): 1 for number in range(4, 14)}


@pytest.mark.parametrize(
    ("labels", "folds", "words"),
    [
        (["ab"] * 36, 4, "4-fold cross-validation over 28 subjects: the folds' models"),
        ("ab" * 500, 1, "one hold-out of 200 subjects: the fold's model is scored"),
        ("a" * 950 + "b" * 50, 4, "4-fold"),
    ],
    ids=["few", "many", "many but a rare class"],
)
def test_by_default_all_validate_unless_one_fold_is_enough(labels, folds, words):
    division = divide(corpus_of(labels))
    assert (len(division.folds), division.refits) == (folds, True)
    assert words in division.describe()


def test_a_random_split_deals_each_example_once_and_says_that_it_leaks():
    corpus = corpus_of(["ab"])
    division = divide(corpus, "split=random")
    parts = (division.folds[0].train, division.folds[0].validation, division.test)
    kept = np.array([part.keep(corpus.recordings[0], 250 * np.arange(5000)) for part in parts])
    assert (kept.sum(axis=0) == 1).all()
    assert kept.mean(axis=1) == pytest.approx([0.6, 0.2, 0.2], abs=0.02)
    assert len({part.key for part in parts}) == 3
    assert "leak" in division.leak


@pytest.mark.parametrize("labels", ["a" * 9 + "b", "aabb"])
def test_people_are_never_mixed_for_want_of_a_class(labels):
    with pytest.raises(UserError, match="too few subjects with the class"):
        divide(corpus_of(labels))


def test_there_is_no_sixth_fold():
    with pytest.raises(UserError, match=r"split\.fold=5"):
        divide(corpus_of(["ab"] * 5), "split.fold=5")
