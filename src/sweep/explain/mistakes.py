"""The mistakes that the model was surest of, and a typical example of each class."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from sweep.explain.answers import Answers
from sweep.explain.case import Case, Place, split_by
from sweep.explain.cheap import Cheap

_MOST, _MOST_OF_A_GROUP = 6, 2


@dataclass(frozen=True, kw_only=True)
class Mistake(Place):
    """One wrong answer."""

    label: str
    predicted: str
    probability: float
    usable: bool


def surest_mistakes(case: Case, answers: Answers) -> dict[int, Mistake]:
    """By row, the surest first. So that they differ, each confusion is taken once from a recording,
    and a window in which the label changes is not taken."""
    given = answers.probabilities[np.arange(len(answers)), answers.answers]
    rows = np.flatnonzero(answers.wrong & ~answers.straddles)
    rows = rows[np.argsort((answers.true_probabilities - given)[rows], kind="stable")]
    kinds = np.column_stack([answers.recordings, answers.labels, answers.answers])[rows]
    found, taken = dict[int, Mistake](), Counter[str]()
    most_of_a_group = max(_MOST_OF_A_GROUP, _MOST // len(case.evaluation.counts))
    for row in rows[np.sort(np.unique(kinds, axis=0, return_index=True)[1])].tolist():
        group = case.groups[answers.recordings[row]]
        taken[group] += 1
        if taken[group] <= most_of_a_group and len(found) < _MOST:
            found[row] = Mistake(
                **vars(case.place(answers[[row]])),
                label=case.classes[answers.labels[row]],
                predicted=case.classes[answers.answers[row]],
                probability=round(float(given[row]), 4),
                usable=bool(answers.usable[row]),
            )
    return found


def typical_rows(answers: Answers, cheap: Cheap | None) -> dict[int, int]:
    """For each class that occurs, a right answer if it has one: that whose features lie nearest to
    the class's median."""
    distances = np.full(len(answers), np.inf)
    if cheap:
        matches = cheap.matches(answers)
        for rows in split_by(cheap.table.labels).values():
            own = np.abs(cheap.values[rows] - np.median(cheap.values[rows], axis=0)).mean(axis=1)
            distances[matches[rows][matches[rows] >= 0]] = own[matches[rows] >= 0]
    order = np.lexsort((distances, answers.wrong))
    return {label: int(order[own[0]]) for label, own in split_by(answers.labels[order]).items()}
