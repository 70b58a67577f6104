"""The metrics that a sweep can rank by, and which way is better."""

from collections.abc import Sequence

import numpy as np

from sweep.config import UserError, suggest
from sweep.data import Corpus, Division
from sweep.scoring.episodes import RANKING_METRIC, require_episodes
from sweep.scoring.metrics import metric_arrays
from sweep.scoring.ranks import RANK_METRICS

_LOWER_IS_BETTER = ("false_", "missed_", "seconds_to_", "episode_already_on", "mean_latency")


def metric_names(classes: Sequence[str], *, beats: bool = False) -> list[str]:
    """Those that need no episodes. `beats` says whether beats are annotated."""
    names = [*metric_arrays(np.ones((len(classes) + 1,) * 2), classes), *RANK_METRICS]
    return [name for name in names if beats or name != "f1_macro_all_beats"]


def check_metric(metric: str, corpus: Corpus, division: Division) -> None:
    """Refuse a metric that trials on these data cannot be ranked by."""
    names = metric_names(corpus.classes, beats=corpus.labels_beats)
    if metric == RANKING_METRIC:
        require_episodes(division, corpus.classes)
    elif metric == "f1_challenge" and metric not in names:
        raise UserError(
            "metric=f1_challenge is the mean F1 of the classes normal, af and other, without a "
            f"fourth for noise. The names {', '.join(corpus.classes)} do not say which those are. "
            "Name them so with data.rename, or use metric=f1_macro."
        )
    elif metric not in names:
        raise UserError(f"There is no metric={metric}. {suggest(metric, [*names, RANKING_METRIC])}")


def lower_is_better(metric: str) -> bool:
    """Whether it counts errors or time."""
    return metric.startswith(_LOWER_IS_BETTER)
