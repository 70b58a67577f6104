"""Figures about one trial, from what its run holds."""

import json
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sweep.config import UserError, format_size
from sweep.report import style
from sweep.report.style import INK, SLATE, Figure
from sweep.tracking import Store, Trial

_MOST_NAMED_SUBJECTS = 24


@dataclass(frozen=True)
class Subject:
    name: str
    examples: int
    score: float


@dataclass(frozen=True, kw_only=True)
class Validation:
    """What a trial's firmware answered on the validation subjects."""

    classes: list[str]
    #: Rows are true classes.
    confusion: list[list[int]]
    #: That of the subjects' scores.
    metric: str
    #: The lowest score comes first.
    subjects: list[Subject]

    @classmethod
    def of(cls, store: Store, trial: Trial, metric: str) -> Self:
        with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
            content = store.fetch(trial, "validation.json", Path(scratch)).read_bytes()
        try:
            record = json.loads(content)
            rows = record["subjects"]
            # For a person with one class, a single error would halve a macro F1.
            if any(metric not in row or sum(map(any, row["confusion"])) < 2 for row in rows):
                metric = "balanced_accuracy"
            is_pooled = len({row["data"] for row in rows}) > 1
            subjects = [
                Subject(
                    f"{row['data']} " * is_pooled + row["subject"], row["examples"], row[metric]
                )
                for row in rows
            ]
            return cls(
                classes=record["classes"],
                confusion=record["confusion"],
                metric=metric,
                subjects=sorted(subjects, key=lambda subject: subject.score),
            )
        except (ValueError, KeyError, TypeError) as error:
            raise UserError(
                f"The validation.json of trial {trial.number} is damaged. Restore it from a copy."
            ) from error


def memory_parts(metrics: Mapping[str, float], memory: str) -> dict[str, float]:
    """Bytes of `flash` or `ram` by part, largest first, from a run's metrics."""
    parts = {
        match[1].replace("_", " "): size
        for name, size in metrics.items()
        if size and (match := re.fullmatch(rf"{memory}_(\w+)_bytes", name))
    }
    return dict(sorted(parts.items(), key=lambda part: -part[1]))


def memory_figure(parts: Mapping[str, float]) -> Figure:
    kilobytes = {name: size / 1024 for name, size in parts.items()}
    return style.bars(kilobytes, [format_size(size) for size in parts.values()], style.axis("KB"))


def subjects_figure(validation: Validation, overall: float | None, plural: str) -> Figure:
    subjects = validation.subjects
    places = list(range(len(subjects)))
    columns = {
        "type": "bar",
        "x": places,
        "y": [subject.score for subject in subjects],
        "marker": {"color": SLATE},
        "hovertext": [
            f"{style.label(each.name, 52)}<br>{each.score:.3f} on {each.examples:,} examples"
            for each in subjects
        ],
    }
    line = {
        "mode": "lines",
        "x": [-0.5, len(subjects) - 0.5],
        "y": [overall, overall],
        "line": {"color": INK, "dash": "dash", "width": 1.5},
    }
    x_axis = style.named_axis([subject.name for subject in subjects])
    if len(subjects) > _MOST_NAMED_SUBJECTS:
        x_axis = style.named_axis([], f"{len(subjects)} {plural}, lowest first")
    y_axis = style.axis(validation.metric, range=[0, 1.02])
    return style.figure([columns, line], height=260, xaxis=x_axis, yaxis=y_axis, bargap=0.25)
