"""What learning a wearer did to a score: as metrics, as a table and in words."""

import math

from sweep.scoring.evaluation import Evaluation
from sweep.scoring.tables import Table

_VIEWS = ("before_learning", "later_sessions", "later_sessions_before_learning")


def learning_metrics(evaluation: Evaluation, metric: str) -> dict[str, float]:
    """What a trial logs beside its score. Nothing, if the firmware does not learn."""
    if not evaluation.before_learning:
        return {}
    scores = {f"{metric}_{name}": each.score(metric) for name, each in _views(evaluation).items()}
    known = {name: value for name, value in scores.items() if not math.isnan(value)}
    return known | {"worse_after_learning": float(len(evaluation.worse_after_learning(metric)))}


def learning_json(evaluation: Evaluation | None, metric: str, key: str) -> dict[str, object]:
    """Every metric, under such names as KEY_before_learning. Null where there is none."""
    views = _views(evaluation) if evaluation else {}
    found = {f"{key}_{name}": views[name].metrics() if name in views else None for name in _VIEWS}
    worse = len(evaluation.worse_after_learning(metric)) if evaluation and views else None
    return {**found, "worse_after_learning": worse}


def learning_table(evaluation: Evaluation, metric: str) -> Table:
    """Before and after, on the same decisions. Empty if the firmware does not learn."""
    table: Table = {}
    for name, after in (("all", evaluation), ("later sessions", evaluation.later_sessions)):
        if after and (before := after.before_learning):
            row = {
                metric: name,
                "decisions": str(int(after.matrix.sum())),
                "before learning": _shown(before.score(metric)),
                "after": _shown(after.score(metric)),
                f"{after.grouping.plural} worse": (
                    f"{len(after.worse_after_learning(metric))} of {len(after.counts)}"
                ),
            }
            for heading, cell in row.items():
                table.setdefault(heading, []).append(cell)
    return table


def learning_sentences(evaluation: Evaluation, metric: str) -> list[str]:
    """The same in words, with what the score may be taken for."""
    if not (before := evaluation.before_learning):
        return []
    worse, everyone = evaluation.worse_after_learning(metric), len(evaluation.counts)
    sentences = [
        f"Learning the wearer took {metric} from {_shown(before.score(metric))} to "
        f"{_shown(evaluation.score(metric))}, on the same decisions. "
        f"{len(worse)} of {evaluation.grouping.count(everyone)} got worse."
    ]
    if (later := evaluation.later_sessions) and later.before_learning:
        sentences.append(
            f"In later sessions alone, it went from {_shown(later.before_learning.score(metric))} "
            f"to {_shown(later.score(metric))}. That is the better guide to another day."
        )
    else:
        sentences.append(
            "No later session was scored, so this flatters: expect less once the sensor has been "
            "put on again."
        )
    return sentences


def _views(evaluation: Evaluation) -> dict[str, Evaluation]:
    later = evaluation.later_sessions
    views = (evaluation.before_learning, later, later and later.before_learning)
    return {name: each for name, each in zip(_VIEWS, views, strict=True) if each}


def _shown(score: float) -> str:
    return "none" if math.isnan(score) else f"{score:.3f}"
