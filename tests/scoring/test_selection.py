"""The choice and its promise, on simulated models whose true accuracy is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from support.stores import with_probabilities
from sweep.scoring import Evaluation
from sweep.scoring.comparison import difference
from sweep.scoring.limits import Limit
from sweep.scoring.selection import Contender, Rule, select
from sweep.scoring.tables import subject_table
from sweep.search.racing import Rival, judge

METRIC = "balanced_accuracy"


def evaluation(accuracies):
    """A subject for each accuracy, with 100 decisions of each of two classes."""
    counts = {}
    for number, accuracy in enumerate(np.clip(accuracies, 0, 1)):
        hits = round(100 * accuracy)
        counts["set", f"s{number:04}"] = np.pad([[hits, 100 - hits], [100 - hits, hits]], (0, 1))
    return Evaluation(classes=("a", "b"), counts=counts)


def contender(accuracies, cost=1.0, **fields):
    own = evaluation(accuracies)
    return Contender(**{"evaluation": own, "score": own.score(METRIC), "cost": cost} | fields)


def test_the_best_of_many_guesses_is_expected_to_score_at_chance():
    random, best, expected = np.random.default_rng(0), [], []
    for _ in range(20):
        contenders = [contender(random.normal(0.5, 0.15, 20)) for _ in range(30)]
        best.append(max(each.score for each in contenders))
        expected.append(select(contenders, METRIC, Rule()).expected)
    assert np.mean(best) > 0.56
    assert np.mean([each.value for each in expected]) == pytest.approx(0.5, abs=0.015)
    assert sum(each.low <= 0.5 <= each.high for each in expected) >= 18


def test_a_floor_brings_no_luck_back():
    random, rule, expected = np.random.default_rng(0), Rule(limits=[Limit(METRIC, 0.55)]), []
    for _ in range(20):
        contenders = [contender(random.normal(0.5, 0.15, 20)) for _ in range(30)]
        contenders = [replace(each, qualifies=each.score >= 0.55) for each in contenders]
        if any(each.qualifies for each in contenders):
            selection = select(contenders, METRIC, rule)
            assert contenders[selection.winner].qualifies
            expected.append(selection.expected.value)
    assert np.mean(expected) == pytest.approx(0.5, abs=0.015)


def test_the_luck_that_a_trial_brings_along_is_taken_off_wherever_it_wins():
    people = np.random.default_rng(1).normal(0, 0.05, 30)
    zigzag, rule = np.resize([0.05, -0.05], 30), Rule(tolerance=0)

    def expected(gap, luck):
        contenders = [contender(0.7 + people), contender(0.7 + gap + people + zigzag, luck=luck)]
        return select(contenders, METRIC, rule).expected.value

    assert expected(0.2, 0.04) == pytest.approx(expected(0.2, 0) - 0.04)
    assert expected(-0.2, 0.04) == pytest.approx(expected(-0.2, 0))
    # It loses on the whole, and wins in about one resample in seven.
    assert 0.002 < expected(-0.01, 0) - expected(-0.01, 0.04) < 0.012


def test_ties_and_racing_go_by_one_standard_error():
    first, second = map(contender, np.random.default_rng(4).uniform(0.5, 0.9, (2, 6)))
    racing = difference(first.evaluation, second.evaluation, METRIC).standard_error
    assert max(select([first, second], METRIC, Rule()).errors) == pytest.approx(racing)


def test_auc_serves_for_ties_racing_and_the_expected_score():
    def guessing(seed, skill):
        made, random = with_probabilities("ab", "stuvwxyz"), np.random.default_rng(seed)
        decisions = {}
        for group, own in made.decisions.items():
            second = expit(random.normal(skill * own.labels, 1))
            decisions[group] = replace(own, probabilities=np.column_stack([1 - second, second]))
        made = made.with_decisions(decisions)
        return Contender(evaluation=made.counts_alone(), score=made.score("auc"), cost=1)

    good, *guesses = (guessing(seed, skill=seed == 0) for seed in range(20))
    selection = select([*guesses, good], "auc", Rule())
    assert selection.tied == [19]
    assert selection.expected.value == pytest.approx(stats.norm.cdf(0.5**0.5), abs=0.02)
    assert (
        select(guesses, "auc", Rule()).expected.value < max(each.score for each in guesses) - 0.01
    )
    assert difference(guesses[0].evaluation, good.evaluation, "auc").chance_ahead < 0.001


def test_a_clear_winner_keeps_its_score_and_shows_its_gain():
    random = np.random.default_rng(1)
    people = random.normal(0, 0.05, 30)
    plain = contender(0.6 + people, is_baseline=True)
    good = contender(0.8 + people + random.normal(0, 0.03, 30), cost=100)
    selection = select([plain, good], METRIC, Rule())
    assert (selection.winner, selection.tied) == (1, [1])
    assert selection.expected.value == pytest.approx(good.score)
    assert selection.gain.value == pytest.approx(good.score - plain.score)
    assert 0.15 < selection.gain.low < selection.gain.high < 0.25


def test_of_models_that_tie_the_simpler_wins_unless_it_is_hardly_simpler():
    zigzag = np.resize([0.1, -0.1], 20)
    leader = contender(0.81 + zigzag, cost=1000)
    for cost, winner in ((10, 1), (900, 0)):
        others = [contender(0.8 - zigzag, cost), contender(0.6 + zigzag, 1)]
        selection = select([leader, *others], METRIC, Rule())
        assert (selection.leader, selection.tied, selection.winner) == (0, [0, 1], winner)


def test_trials_that_were_dropped_count_towards_the_luck():
    random = np.random.default_rng(2)
    drawn = sorted(random.normal(0.5, 0.15, (30, 20)), key=lambda row: -row[:10].mean())
    kept = [contender(row) for row in drawn[:3]]
    dropped = [contender(row[:10], score=None) for row in drawn[3:]]
    alone, together = (select(each, METRIC, Rule()) for each in (kept, kept + dropped))
    assert together.winner == alone.winner
    assert together.expected.value < alone.expected.value


def test_a_paired_difference_agrees_with_students_test():
    random = np.random.default_rng(3)
    first = random.uniform(0.55, 0.85, 12).round(2)
    second = (first + random.normal(0.02, 0.04, 12)).round(2)
    gap = difference(evaluation(first), evaluation(second), METRIC)
    assert gap.mean == pytest.approx(np.mean(first - second))
    assert gap.standard_error == pytest.approx(stats.sem(first - second), rel=0.08)
    expected = stats.ttest_rel(first, second, alternative="less").pvalue
    assert gap.chance_ahead == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("behind", "subjects", "weights_bytes", "is_dropped"),
    [
        (0.03, 8, 1000, True),
        (0, 8, 1000, False),
        (0.3, 4, 1000, False),
        (0.03, 8, 10, False),
        (0.15, 8, 10, True),
    ],
)
def test_a_trial_is_dropped_when_it_is_behind_and_a_simpler_one_only_when_far_behind(
    behind, subjects, weights_bytes, is_dropped
):
    best = evaluation(np.full(20, 0.8))
    rival = Rival(number=3, score=0.8, weights_bytes=1000, costs=(), evaluation=best)
    so_far = evaluation(0.8 - behind + np.resize([0.06, -0.06], subjects))
    verdict = judge(so_far, lambda: weights_bytes, (), [rival], METRIC)
    assert (verdict is not None) == is_dropped
    assert not verdict or verdict.estimate == pytest.approx(0.8 - behind)


def test_many_subjects_are_shown_by_their_spread_and_the_worst_few():
    many = evaluation(np.linspace(0, 1, 1201))
    table = subject_table(many)
    assert table["subject"][2] == "(median of 1201)"
    assert table["accuracy"][:4] == ["1.000", "0.750", "0.500", "0.250"]
    assert table["accuracy"][4:] == ["0.000"] * 5
    assert len(many.to_json()["subjects"]) == 1201
