"""What a firmware answered on some groups of recordings, and every figure that follows from it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sweep.config import UserError
from sweep.data import Part
from sweep.data.groups import GROUPINGS, SUBJECT, Grouping
from sweep.firmware import Bundle
from sweep.firmware.code import FirmwareOutline
from sweep.frontend import Played, Schedule, Stream, check_rest, play_stretches
from sweep.scoring import resampling
from sweep.scoring.decisions import Decisions
from sweep.scoring.episodes import EpisodeCounter, episode_arrays, is_episode_metric
from sweep.scoring.metrics import (
    Confusion,
    Counts,
    Scores,
    confusion,
    confusion_metrics,
    metric_arrays,
    safe_keys,
)

#: A data set, and the name of a group: a person, a session, a recording or a block of time.
Group = tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """Answers, counted for each group."""

    classes: tuple[str, ...]
    counts: Mapping[Group, Counts]
    #: What a group is.
    grouping: Grouping = SUBJECT
    #: Whether the labels are those of annotated beats.
    has_beats: bool = False
    #: The decisions behind the counts. What is read back from JSON has none.
    decisions: Mapping[Group, Decisions] = field(default_factory=dict)
    #: The counts that `episodes.Column` describes. Empty where they were not taken.
    episodes: Mapping[Group, Counts] = field(default_factory=dict)
    #: Whether the label changes within some recording. Only then are episodes reported.
    has_episodes: bool = False

    @classmethod
    def of(
        cls,
        pieces: Iterable[Played],
        classes: Sequence[str],
        outline: FirmwareOutline | None = None,
    ) -> Self:
        """From a playback of a whole firmware. With its outline, episodes are counted too."""
        size, has_beats = len(classes) + 1, False
        counter = EpisodeCounter(outline) if outline else None
        missed: dict[Group, Counts] = defaultdict(lambda: np.zeros((size, size), np.int64))
        found: dict[Group, list[Decisions]] = defaultdict(list)
        for piece in pieces:
            recording = piece.stretch.recording
            has_beats |= recording.beats is not None
            if counter:
                counter.add(piece)
            if piece.scored.any() or len(piece.missed):
                group = (recording.source, recording.subject)
                found[group].append(Decisions.of(piece, len(classes)))
                missed[group][:, -1] += np.bincount(piece.missed, minlength=size)
        decisions = {group: Decisions.joined(own) for group, own in found.items()}
        counts = {
            group: missed[group] + confusion(own.labels, own.answers, size)
            for group, own in decisions.items()
        }
        return cls(
            classes=tuple(classes),
            counts=counts,
            has_beats=has_beats,
            decisions=decisions,
            episodes=counter.counts(counts) if counter else {},
            has_episodes=bool(counter and counter.has_change),
        )

    def __add__(self, other: Self) -> Self:
        """Adds up two evaluations, such as two folds of a cross-validation."""
        decisions = dict(self.decisions)
        for group, more in other.decisions.items():
            known = decisions.get(group)
            decisions[group] = Decisions.joined([known, more]) if known else more
        return replace(
            self,
            counts=_added(self.counts, other.counts),
            decisions=decisions,
            episodes=_added(self.episodes, other.episodes),
            has_episodes=self.has_episodes or other.has_episodes,
        )

    def only(self, wanted: Callable[[str, str], bool]) -> Self:
        """The evaluation of the groups for whom `wanted(data_set, subject)` holds."""
        return replace(
            self,
            counts={group: own for group, own in self.counts.items() if wanted(*group)},
            decisions={group: own for group, own in self.decisions.items() if wanted(*group)},
            episodes={group: own for group, own in self.episodes.items() if wanted(*group)},
        )

    def with_threshold(self, label: int, threshold: float) -> Self:
        """What the firmware would have answered with this decision threshold.

        It has no episodes, since those would need another playback.
        """
        decisions = {p: own.with_threshold(label, threshold) for p, own in self.decisions.items()}
        counts = {}
        for group, own in decisions.items():
            counts[group] = confusion(own.labels, own.answers, len(self.classes) + 1)
            counts[group][:, -1] = self.counts[group][:, -1]
        return replace(self, counts=counts, decisions=decisions, episodes={}, has_episodes=False)

    @property
    def total(self) -> Counts:
        size = len(self.classes) + 1
        return sum(self.counts.values(), np.zeros((size, size), np.int64))

    @property
    def matrix(self) -> Confusion:
        return self.total[:-1, :-1]

    @property
    def confusions(self) -> dict[Group, Confusion]:
        return {group: own[:-1, :-1] for group, own in self.counts.items()}

    def score(self, metric: str) -> float:
        """NaN where the metric has no meaning for these groups."""
        counts = self.counts_for(metric)
        return float(self.scores(metric, sum(counts.values()))) if counts else math.nan

    def counts_for(self, metric: str) -> Mapping[Group, Counts]:
        """The counts that this metric is computed from. They may be added up over groups."""
        return self.episodes if is_episode_metric(metric) else self.counts

    def scores(self, metric: str, counts: ArrayLike) -> Scores:
        """The metric for each table of such counts in the last two axes."""
        arrays = episode_arrays if is_episode_metric(metric) else metric_arrays
        return arrays(np.asarray(counts), self.classes)[metric]

    def metrics(self) -> dict[str, float]:
        """Overall and by class. Where they apply: by data set, of the detector, and of episodes."""
        total = self.total
        metrics = confusion_metrics(self.matrix, self.classes)
        sources = sorted({source for source, _ in self.counts})
        for source, key in zip(sources, safe_keys(sources), strict=True):
            if len(sources) > 1:
                own = self.only(lambda name, _, source=source: name == source)  # type: ignore[misc]
                for name in ("f1_macro", "balanced_accuracy"):
                    metrics[f"{name}_on_{key}"] = own.score(name)
        if self.has_beats:
            metrics["missed_beats"] = float(total[:, -1].sum())
            metrics["false_beats"] = float(total[-1].sum())
            metrics["f1_macro_all_beats"] = self.score("f1_macro_all_beats")
        if self.has_episodes and self.episodes:
            arrays = episode_arrays(np.sum(list(self.episodes.values()), axis=0), self.classes)
            metrics |= {name: float(value) for name, value in arrays.items()}
        return {name: value for name, value in metrics.items() if not np.isnan(value)}

    def usable_metrics(self, names: Iterable[str]) -> dict[str, float]:
        """The share of the decisions whose signal was usable, and these metrics on them alone."""
        decisions = Decisions.joined(list(self.decisions.values()))
        scored = decisions.labels < len(self.classes)
        kept = scored & decisions.usable
        metrics = {"usable_share": float(kept.sum() / scored.sum())}
        matrix = confusion(decisions.labels[kept], decisions.answers[kept], len(self.classes))
        found = confusion_metrics(matrix, self.classes) if kept.any() else {}
        return metrics | {f"usable_{name}": found[name] for name in names if name in found}

    def majority_baseline(self) -> dict[str, float]:
        """The metrics of always answering the commonest class."""
        true = self.matrix.sum(axis=1)
        matrix = np.zeros_like(self.matrix)
        matrix[:, true.argmax()] = true
        return confusion_metrics(matrix, self.classes)

    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% intervals from a bootstrap over the groups; none where there is only one."""
        if len(self.counts) < 2:
            return {}
        samples = metric_arrays(_resampled(self.counts), self.classes)
        if self.has_episodes and self.episodes:
            arrays = episode_arrays(_resampled(self.episodes), self.classes)
            samples |= {k: v for k, v in arrays.items() if not k.startswith("episode_count")}
        return {
            name: resampling.interval(samples[name]) for name in self.metrics() if name in samples
        }

    def to_json(self) -> dict[str, Any]:
        groups = sorted(self.counts)
        scores = metric_arrays(np.stack([self.counts[each] for each in groups]), self.classes)
        subjects = []
        for index, (source, subject) in enumerate(groups):
            own = self.counts[source, subject]
            row = {"subject": subject, "data": source, "examples": int(own[:-1, :-1].sum())}
            for name in ("accuracy", "balanced_accuracy", "f1_macro"):
                row[name] = float(np.nan_to_num(scores[name][index]))
            row["confusion"] = own[:-1, :-1].tolist()
            if self.has_beats:
                row |= {"missed_beats": own[:-1, -1].tolist(), "false_beats": own[-1, :-1].tolist()}
            if self.has_episodes and (source, subject) in self.episodes:
                row["episodes"] = self.episodes[source, subject].tolist()
            subjects.append(row)
        return {
            "classes": list(self.classes),
            "confusion": self.matrix.tolist(),
            "grouping": self.grouping.name,
            "subjects": subjects,
        }

    @classmethod
    def from_json(cls, node: Mapping[str, Any]) -> Self:
        counts, episodes = {}, {}
        for row in node["subjects"]:
            if "episodes" in row:
                episodes[row["data"], row["subject"]] = np.array(row["episodes"], float)
            own = counts[row["data"], row["subject"]] = np.pad(row["confusion"], (0, 1))
            own[:-1, -1], own[-1, :-1] = row.get("missed_beats", 0), row.get("false_beats", 0)
        has_beats = any("missed_beats" in row for row in node["subjects"])
        return cls(
            classes=tuple(node["classes"]),
            grouping=GROUPINGS[node.get("grouping", SUBJECT.name)],
            counts=counts,
            has_beats=has_beats,
            episodes=episodes,
            has_episodes=bool(episodes),
        )


def evaluate(bundle: Bundle, part: Part) -> Evaluation:
    """Feed the raw recordings to the bundle's own C, and count every answer that has a label."""
    check_rest(part.recordings, bundle.framing)
    evaluation = evaluate_stream(bundle.stream(), bundle.manifest, part)
    if not evaluation.matrix.any():
        raise UserError(
            "The recordings to be scored give no labelled example. Use a shorter window.seconds."
        )
    return evaluation


def evaluate_stream(
    stream: Stream, outline: FirmwareOutline, part: Part, schedule: Schedule | None = None
) -> Evaluation:
    """A random split scores scattered decisions, which make no episodes."""
    played = play_stretches(stream, outline.framing, part, outline.classes, schedule)
    evaluation = Evaluation.of(played, outline.classes, outline if part.share == 1 else None)
    return replace(evaluation, grouping=part.grouping)


def _added(first: Mapping[Group, Counts], second: Mapping[Group, Counts]) -> dict[Group, Counts]:
    return {**first, **{group: first.get(group, 0) + own for group, own in second.items()}}


def _resampled(counts: Mapping[Group, Counts]) -> Counts:
    """Their total in each resample of the groups."""
    return resampling.totals(resampling.draws(len(counts)), np.stack(list(counts.values())))
