"""An evaluation as tables of text, by column."""

from collections.abc import Mapping

import numpy as np

from sweep.config import natural_order
from sweep.scoring.episodes import EPISODE_METRICS, Column, by_name
from sweep.scoring.evaluation import Evaluation
from sweep.scoring.exact import of_episodes
from sweep.scoring.metrics import METRICS, safe_keys
from sweep.scoring.ranks import RANK_METRICS

Table = dict[str, list[str]]
Intervals = Mapping[str, tuple[float, float]]

# With more groups than this, a table shows only the worst few.
_MOST_GROUPS, _WORST_GROUPS = 24, 5
_FURTHER_METRICS = ("f1_challenge", "missed_beats", "false_beats", "f1_macro_all_beats")


def score_table(
    evaluation: Evaluation,
    intervals: Intervals,
    heading: str = "score",
    validation: Mapping[str, float] | None = None,
) -> Table:
    """Beside the scores stand those on the usable decisions, and of the commonest class."""
    found, majority = evaluation.metrics(), evaluation.majority_baseline()
    by_source = tuple(f"{name}_on_" for name in METRICS)
    extra = (n for n in found if n.startswith(by_source) or n in _FURTHER_METRICS)
    names = [*METRICS, *(name for name in RANK_METRICS if name in found), *extra]
    usable = evaluation.usable_metrics(names)
    table = {"metric": names}
    if validation is not None:
        table["validation"] = [_figure(validation.get(name), name) for name in names]
    return table | {
        heading: [_figure(found[name], name) for name in names],
        "95% interval": [_interval(intervals, name) for name in names],
        "usable signal only": [_figure(usable.get(f"usable_{n}")) for n in names],
        "majority class": [_figure(majority.get(name), name) for name in names],
    }


def class_table(evaluation: Evaluation, intervals: Intervals) -> Table:
    """A row for each class, with the share of it whose signal was usable."""
    found, keys = evaluation.metrics(), safe_keys(evaluation.classes)
    shares = evaluation.usable_shares()
    table = {
        "class": list(evaluation.classes),
        "examples": [str(count) for count in evaluation.matrix.sum(axis=1)],
        "usable": [f"{shares[name]:.0%}" if name in shares else "" for name in evaluation.classes],
    } | {
        metric: [
            f"{_figure(found.get(name))} {_interval(intervals, name)}".strip()
            for name in (f"{metric}_{key}" for key in keys)
        ]
        for metric in ("sensitivity", "precision", "f1")
    }
    order = natural_order(evaluation.classes)
    return {heading: [cells[row] for row in order] for heading, cells in table.items()}


def episode_tables(evaluation: Evaluation, intervals: Intervals) -> list[Table]:
    """One for each class that has episodes or false alarms. None without changes of label."""
    found, tables = evaluation.metrics(), []
    for label, key in zip(evaluation.classes, safe_keys(evaluation.classes), strict=True):
        if f"episode_f1_{key}" in found:
            names = [f"{metric}_{key}" for metric in EPISODE_METRICS]
            episodes = f"{found[names[0]]:.0f} episodes of {label}"
            tables.append(
                {
                    "metric": list(EPISODE_METRICS[1:]),
                    episodes: [_figure(found.get(name), name) for name in names[1:]],
                    "95% interval": [_interval(intervals, name) for name in names[1:]],
                }
            )
    return tables


def episode_sentence(evaluation: Evaluation) -> str:
    """Episodes found and false alarms, as what a firmware did: `found 9 of 10 episodes ...`."""
    counts = np.sum(list(evaluation.episodes.values()), axis=0)
    row, intervals = (
        by_name(counts, evaluation.classes)[""],
        of_episodes(counts, evaluation.classes),
    )
    intervals |= evaluation.intervals()
    found, hours = row[Column.FOUND], row[Column.SECONDS] / 3600
    text = f"found {found:.0f} of {row[Column.EPISODES]:.0f} episodes"
    text += " (95% interval {:.0%}-{:.0%})".format(*intervals["episode_sensitivity"])
    if row[Column.ALREADY_ON] > 0:
        text += f", {row[Column.ALREADY_ON]:.0f} of them by an alarm that was already on"
    low, high = intervals["false_alarms_per_hour"]
    return (
        f"{text}, with {row[Column.FALSE_ALARMS] / hours:.1f} false alarms an hour "
        f"({low:.1f}-{high:.1f}, in {hours:.2f} h)"
    )


def subject_table(evaluation: Evaluation) -> Table:
    """A row for each group. For many, the spread over them and then the worst few."""
    groups, metrics = evaluation.to_json()["subjects"], ("accuracy", "balanced_accuracy")
    if (count := len(groups)) > _MOST_GROUPS:
        levels = {"best": 100, "upper quartile": 75, "median": 50, "lower quartile": 25}
        spread = [
            {"subject": f"({name} of {count})", "examples": ""}
            | {key: np.percentile([each[key] for each in groups], level) for key in metrics}
            for name, level in levels.items()
        ]
        worst = sorted(groups, key=lambda each: (each["balanced_accuracy"], -each["examples"]))
        groups = spread + worst[:_WORST_GROUPS][::-1]
    return {
        evaluation.grouping.noun: [str(each["subject"]) for each in groups],
        "examples": [str(each["examples"]) for each in groups],
    } | {name: [_figure(each[name]) for each in groups] for name in metrics}


def _interval(intervals: Intervals, name: str) -> str:
    return "({:.2f}-{:.2f})".format(*intervals[name]) if name in intervals else ""


def _figure(value: float | None, name: str = "") -> str:
    if value is None:
        return ""
    is_count = name.startswith(("missed_beats", "false_beats", "episode_already_on"))
    return f"{value:.0f}" if is_count else f"{value:.3f}"
