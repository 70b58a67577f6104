"""All that is found out about a case."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from sweep.explain.answers import Answers, placed_answers
from sweep.explain.case import Case, balanced_accuracy
from sweep.explain.cheap import Cheap
from sweep.explain.contrast import FEWEST_GROUPS
from sweep.explain.episodes import MissedEpisode, missed_episodes
from sweep.explain.errors import Concentration, Tally, concentration, error_tallies
from sweep.explain.importance import Importance, importance
from sweep.explain.labels import LabelCheck, check_labels
from sweep.explain.learning import Learning, learning_curve
from sweep.explain.mistakes import Mistake, surest_mistakes, typical_rows
from sweep.explain.shortcuts import CueCheck, check_cues
from sweep.explain.wiring import Miswiring, miswirings


@dataclass(frozen=True, eq=False, kw_only=True)
class Explanation:
    """What could not be found out is None, and one of the notes says why."""

    case: Case
    answers: Answers | None
    tallies: dict[str, list[Tally]]
    concentration: Concentration | None
    #: By row of the answers.
    mistakes: dict[int, Mistake]
    #: By class, a row of the answers.
    typical: dict[int, int]
    missed: list[MissedEpisode] | None
    importance: Importance
    labels: LabelCheck | None
    cues: list[CueCheck] | None
    miswirings: list[Miswiring]
    learning: Learning | None
    notes: list[str]

    @classmethod
    def of(cls, case: Case) -> Self:
        """Runs the bundle and fits cheap models, which takes some seconds."""
        answers, cheap = placed_answers(case), Cheap.of(case)
        tallies = error_tallies(case, answers)
        groups = tallies[case.evaluation.grouping.noun]
        found = cls(
            case=case,
            answers=answers,
            tallies=tallies,
            concentration=concentration(groups),
            mistakes=surest_mistakes(case, answers) if answers else {},
            typical=typical_rows(answers, cheap) if answers else {},
            missed=missed_episodes(case),
            importance=importance(case, cheap),
            labels=check_labels(cheap, answers) if cheap else None,
            cues=check_cues(case, cheap.table) if cheap else None,
            miswirings=miswirings(cheap, groups) if cheap else [],
            learning=learning_curve(cheap) if cheap else None,
            notes=[],
        )
        return replace(found, notes=found._limits(cheap))

    @property
    def score(self) -> float:
        """The balanced accuracy of the case's answers."""
        return float(balanced_accuracy(self.case.evaluation.matrix))

    @property
    def shortcuts(self) -> list[CueCheck]:
        return [each for each in self.cues or () if each.is_shortcut]

    def to_json(self) -> dict[str, Any]:
        case, labels, learning = self.case, self.labels, self.learning
        return {
            **case.identity,
            "grouping": case.evaluation.grouping.name,
            "metric": "balanced_accuracy",
            "score": self.score,
            "errors": {noun: list(map(asdict, own)) for noun, own in self.tallies.items()},
            "concentration": self.concentration and asdict(self.concentration),
            "mistakes": list(map(asdict, self.mistakes.values())),
            "missed_episodes": self.missed and list(map(asdict, self.missed)),
            "importance": asdict(self.importance),
            "suspect_labels": list(map(asdict, labels.suspects if labels else ())),
            "shortcuts": list(map(asdict, self.shortcuts)),
            "miswirings": list(map(asdict, self.miswirings)),
            "learning_curve": list(map(asdict, learning.curve if learning else ())),
            "learning_trend": learning and learning.trend,
            "caveats": list(case.caveats),
            "notes": [*case.warnings, *self.notes],
        }

    def _limits(self, cheap: Cheap | None) -> list[str]:
        plural, notes = self.case.evaluation.grouping.plural, []
        if self.answers is None:
            notes.append(
                "An earlier version ran this trial, and did not keep the place of each answer. So "
                "there are no timelines and no drawn mistakes. A sweep under a new name has them."
            )
        if self.case.bundle.manifest.learning and self.case.trained_on is not None:
            notes.append(
                "The answers are those after each wearer's lessons. What the model uses, and the "
                "cheap models, are measured without lessons."
            )
        if cheap is None:
            return [
                *notes,
                "There are too few examples of a second class to fit cheap models, so labels, "
                "shortcuts and the learning curve are not checked.",
            ]
        if cheap.is_sample:
            notes.append(
                "The data set is large, so labels, shortcuts and the learning curve go by "
                f"{len(set(cheap.table.recordings))} of its {len(self.case.part.recordings)} "
                "recordings, chosen at random."
            )
        if not cheap.keeps_groups_apart:
            notes.append(
                f"With so few {plural}, the cheap models are scored on other times of the same "
                "recordings, which flatters them."
            )
        if self.cues is None:
            notes.append(
                f"Shortcuts are not checked: that takes {FEWEST_GROUPS} {plural} with a class, and "
                f"{FEWEST_GROUPS} with another."
            )
        if self.labels and not self.labels.voters:
            notes.append("Labels are not checked: no two models tell the classes well enough.")
        if self.learning is None:
            notes.append(f"There are too few {plural} for a learning curve.")
        return notes
