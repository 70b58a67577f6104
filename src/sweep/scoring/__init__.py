"""Metrics, from a firmware's own answers, and what they allow one to conclude."""

from sweep.scoring.evaluation import Evaluation, evaluate
from sweep.scoring.metrics import METRICS, safe_keys, score
from sweep.scoring.names import check_metric, metric_names

__all__ = [
    "METRICS",
    "Evaluation",
    "check_metric",
    "evaluate",
    "metric_names",
    "safe_keys",
    "score",
]
