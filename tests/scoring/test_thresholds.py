import numpy as np
import pytest
from sklearn.calibration import calibration_curve
from sklearn.metrics import precision_score, recall_score

from support.stores import with_probabilities
from sweep.scoring.limits import Limit
from sweep.scoring.thresholds import TradeOff, reliability


@pytest.fixture(scope="module", params=[2, 3])
def scored(request):
    evaluation = with_probabilities("abc"[: request.param], ["one"])
    return evaluation, evaluation.decisions["made_up", "one"]


def test_the_trade_off_equals_scikit_learns_scores_at_each_threshold(scored):
    evaluation, decisions = scored
    curve = TradeOff.of(evaluation, 1)
    for row in range(0, len(curve.thresholds) - 1, 40):
        true, said = decisions.labels == 1, decisions.probabilities[:, 1] >= curve.thresholds[row]
        assert curve.metrics["sensitivity_b"][row] == pytest.approx(recall_score(true, said))
        assert curve.metrics["precision_b"][row] == pytest.approx(precision_score(true, said))


def test_the_threshold_moves_no_further_than_the_floor_needs(scored):
    evaluation, _ = scored
    curve = TradeOff.of(evaluation, 1)
    moved = evaluation.with_threshold(1, curve.nearest([Limit("sensitivity_b", 0.95)]))
    assert evaluation.score("sensitivity_b") < 0.95 <= moved.score("sensitivity_b") < 0.96
    assert curve.nearest([Limit("sensitivity_b", 1), Limit("precision_b", 1)]) is None


def test_reliability_equals_scikit_learns(scored):
    evaluation, decisions = scored
    true, stated = calibration_curve(
        decisions.labels == 1, decisions.probabilities[:, 1], n_bins=10
    )
    found = np.array(reliability(evaluation, 1))
    assert found[:, :2] == pytest.approx(np.column_stack([stated, true]), abs=1e-5)
