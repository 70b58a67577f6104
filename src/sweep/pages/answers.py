"""The pictures of what a firmware answered."""

import statistics

from sweep.pages.pictures import confusion_svg, ranking_svg
from sweep.pages.shell import Card
from sweep.scoring import Evaluation

# With fewer answers than this, a group's own score is little more than right or wrong.
_FEWEST_ANSWERS = 3


def answer_cards(evaluation: Evaluation, metric: str, role: str) -> list[Card]:
    """The confusion matrix, and the score by group. `role` says whose they are, as in "test"."""
    confusion = Card(
        "confusion",
        "Confusion matrix",
        confusion_svg(evaluation.classes, evaluation.matrix),
        f"How many {role} examples of each true class got each answer.",
    )
    groups = evaluation.grouping
    if not has_group_scores(evaluation):
        rows = zip(evaluation.classes, evaluation.matrix, evaluation.matrix.diagonal(), strict=True)
        found = {name: hits / row.sum() for name, row, hits in rows if row.any()}
        picture = ranking_svg(found, "share found", evaluation.score("balanced_accuracy"))
        note = (
            f"The dashed line is the mean. A {groups.noun} has too few answers for its own score."
        )
        return [confusion, Card("classes", "Score by class", picture, note)]
    metric, scores = group_scores(evaluation, metric)
    overall = evaluation.score(metric)
    note = f"All {role} {groups.plural} together score {overall:.2f}."
    picture = ranking_svg(scores, metric, overall)
    return [confusion, Card("subjects", f"Score by {groups.noun}", picture, note)]


def has_group_scores(evaluation: Evaluation) -> bool:
    """Whether most groups have enough answers for a score of their own."""
    answers = (int(each.sum()) for each in evaluation.confusions.values())
    return statistics.median(answers) >= _FEWEST_ANSWERS


def group_scores(evaluation: Evaluation, metric: str) -> tuple[str, dict[str, float]]:
    """The metric that suits single groups, and each one's score by its name."""
    counts = {group: own for group, own in evaluation.counts.items() if own[:-1, :-1].any()}
    # For a group with one class, a single error would halve a macro F1.
    has_classes = all(own[:-1].any(axis=1).sum() > 1 for own in counts.values())
    if metric != "accuracy" and not (metric == "f1_macro" and has_classes):
        metric = "balanced_accuracy"
    is_pooled = len({source for source, _ in counts}) > 1
    return metric, {
        f"{source} " * is_pooled + name: float(evaluation.scores(metric, own))
        for (source, name), own in counts.items()
    }
