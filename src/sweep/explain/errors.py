"""Whose the errors are: by group, person, session and quality of the signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.explain.answers import Answers
from sweep.explain.case import Case, balanced_accuracy, confusions_by
from sweep.scoring.decisions import Decisions
from sweep.scoring.metrics import Counts

# A few groups hold most errors if at most this share of them holds half, at this many times the
# others' rate. It says nothing where a group has only an answer or two.
_FEW, _TIMES_THE_RATE, _FEWEST_ANSWERS, _FEWEST_ERRORS = 0.25, 2, 5, 5


@dataclass(frozen=True, kw_only=True)
class Tally:
    """The answers of one person, session or the like."""

    name: str
    answers: int
    errors: int
    #: Over the classes that it has.
    score: float


@dataclass(frozen=True, kw_only=True)
class Concentration:
    """The fewest groups that hold half of the errors."""

    groups: list[str]
    error_share: float
    answer_share: float
    #: Whether they are few, and err much more often than the others.
    is_marked: bool


def error_tallies(case: Case, answers: Answers | None) -> dict[str, list[Tally]]:
    """By what they are divided by, the case's own groups first. In each, the most errors lead."""
    evaluation, classes = case.evaluation, len(case.classes)
    confusions = evaluation.confusions
    names = [name for _, name in confusions]
    found = {evaluation.grouping.noun: _tallies(names, np.stack(list(confusions.values())))}

    def add(noun: str, keys: NDArray[np.str_], labels: Any, given: Any) -> None:
        if len(distinct := np.unique(keys).tolist()) > 1 and noun not in found:
            found[noun] = _tallies(distinct, confusions_by(keys, labels, given, classes))

    if answers:
        recordings = case.part.recordings
        people = np.array([case.people.get(each.file, "") for each in recordings])
        sessions = np.array([each.session or "not named" for each in recordings])
        for noun, keys in (("subject", people), ("session", sessions)):
            add(noun, keys[answers.recordings], answers.labels, answers.answers)
    if evaluation.decisions:
        every = Decisions.joined(list(evaluation.decisions.values()))
        real = every.labels < classes
        keys = np.where(every.usable[real], "usable", "not usable")
        add("signal quality", keys, every.labels[real], every.answers[real])
    if answers:
        keys = np.where(answers.straddles, "label changes", "one label")
        add("kind of window", keys, answers.labels, answers.answers)
    return found


def concentration(groups: Sequence[Tally]) -> Concentration | None:
    """None where the groups are too few or too small to tell, or there are hardly any errors."""
    errors, answers = np.array([(each.errors, each.answers) for each in groups]).T
    if len(groups) < 3 or errors.sum() < _FEWEST_ERRORS or np.median(answers) < _FEWEST_ANSWERS:
        return None
    count = int(np.searchsorted(np.cumsum(errors), errors.sum() / 2)) + 1
    error_share, answer_share = (float(x[:count].sum() / x.sum()) for x in (errors, answers))
    is_worse = error_share * (1 - answer_share) >= _TIMES_THE_RATE * answer_share * (
        1 - error_share
    )
    return Concentration(
        groups=[each.name for each in groups[:count]],
        error_share=error_share,
        answer_share=answer_share,
        is_marked=is_worse and count <= max(1, _FEW * len(groups)),
    )


def _tallies(names: Sequence[str], confusions: Counts) -> list[Tally]:
    totals, right = confusions.sum(axis=(1, 2)), np.trace(confusions, axis1=1, axis2=2)
    columns = zip(names, totals, right, balanced_accuracy(confusions).tolist(), strict=True)
    found = [
        Tally(name=name, answers=int(total), errors=int(total - hits), score=score)
        for name, total, hits, score in columns
        if total
    ]
    return sorted(found, key=lambda each: (-each.errors, each.score))
