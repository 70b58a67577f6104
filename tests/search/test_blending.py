"""The choice of a blend's members, on simulated answers whose errors are known."""

from itertools import combinations

import numpy as np
from scipy.special import expit

from sweep.scoring import Evaluation
from sweep.scoring.decisions import Decisions
from sweep.search.blending import rank_blends

PEOPLE, EACH = 12, 40
LABELS = np.arange(EACH) % 2


def answers(logits):
    """A model whose logit for each person's each answer leans so far towards the true class."""
    decisions = {}
    for person, own in enumerate(logits):
        second = expit(own * (2 * LABELS - 1))
        decisions["set", f"s{person:02}"] = Decisions(
            labels=LABELS,
            answers=second > 0.5,
            probabilities=np.column_stack([1 - second, second]),
            usable=np.ones(EACH, bool),
            routes=np.zeros(EACH, int),
            recordings=np.full(EACH, "r"),
            positions=np.arange(EACH),
        )
    return Evaluation(classes=("a", "b"), counts={}, decisions=decisions)


def test_members_that_err_apart_beat_better_ones_that_err_together():
    shared, first, second = np.random.default_rng(0).normal(size=(3, PEOPLE, EACH))
    twins = [answers(1 + shared), answers(1.05 + shared)]
    strangers = [answers(0.95 + first), answers(0.95 + second)]
    order, luck = rank_blends([twins, strangers], "balanced_accuracy")
    assert order == [1, 0]
    assert luck < 0.01


def test_the_luck_in_choosing_among_guessers_is_taken_off_their_score():
    random, scores, lucks = np.random.default_rng(0), [], []
    for _ in range(6):
        logits = random.normal(size=(8, PEOPLE, EACH))
        members, threes = list(map(answers, logits)), list(combinations(range(8), 3))
        order, luck = rank_blends([[members[i] for i in three] for three in threes], "accuracy")
        scores.append(np.mean(expit(logits[list(threes[order[0]])]).mean(axis=0) > 0.5))
        lucks.append(luck)
    assert np.mean(scores) > 0.525
    assert abs(np.mean(scores) - np.mean(lucks) - 0.5) < 0.015
