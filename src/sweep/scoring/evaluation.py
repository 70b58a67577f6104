"""What a firmware answered on some groups of recordings, and every figure that follows from it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import chain
from operator import add
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sweep.config import UserError
from sweep.data import Part
from sweep.data.groups import GROUPINGS, SUBJECT, Grouping
from sweep.firmware import Bundle
from sweep.firmware.code import FirmwareOutline
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import Played, Schedule, check_rest, play_stretches
from sweep.scoring import exact, resampling
from sweep.scoring.decisions import Decisions
from sweep.scoring.episodes import (
    Column,
    EpisodeCounter,
    changes_label,
    episode_arrays,
    is_episode_metric,
)
from sweep.scoring.metrics import (
    Confusion,
    Counts,
    Scores,
    confusion,
    confusion_metrics,
    metric_arrays,
    safe_keys,
)
from sweep.scoring.ranks import RANK_METRICS, histograms, rank_arrays, rank_metrics
from sweep.scoring.teaching import Taught, play_taught
from sweep.scoring.timeline import Timeline

#: A data set, and the name of a group: a person, a session, a recording or a block of time.
Group = tuple[str, str]
_Value = TypeVar("_Value")
_OF_LEARNING = ("before_learning", "later_sessions")
_PLAIN_COUNTS = ("episode_count", "episode_already_on")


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
    #: Every answer in order, to try another decision rule on. It goes with the decisions.
    timelines: Mapping[Group, Timeline] = field(default_factory=dict)
    #: What `ranks` gives once the decisions are gone.
    kept_ranks: Mapping[Group, Counts] = field(default_factory=dict)
    #: Where each group taught the firmware first: the counts of the same decisions untaught.
    before_learning: "Evaluation | None" = None
    #: And those of the sessions that gave no lesson, which have their own `before_learning`.
    later_sessions: "Evaluation | None" = None

    @classmethod
    def of(
        cls,
        pieces: Iterable[Played],
        classes: Sequence[str],
        outline: FirmwareOutline | None = None,
    ) -> Self:
        """From a playback of a whole firmware. With its outline, episodes are counted too."""
        size, has_beats, has_change = len(classes) + 1, False, False
        missed: dict[Group, Counts] = defaultdict(lambda: np.zeros((size, size), np.int64))
        # Both by recording, so that the decisions are in the order of the timelines.
        found: dict[Group, dict[str, list[Decisions]]] = defaultdict(lambda: defaultdict(list))
        played: dict[Group, dict[str, list[Timeline]]] = defaultdict(lambda: defaultdict(list))
        for piece in pieces:
            recording = piece.stretch.recording
            group = (recording.source, recording.subject)
            has_beats |= recording.beats is not None
            has_change |= changes_label(recording, classes)
            is_scored = bool(piece.scored.any() or len(piece.missed))
            own = found[group][recording.name]
            if is_scored:
                own.append(Decisions.of(piece, len(classes)))
                missed[group][:, -1] += np.bincount(piece.missed, minlength=size)
            if outline:
                earlier = played[group][recording.name]
                more = Timeline.of(piece, outline.framing, classes, spans=not earlier)
                earlier.append(replace(more, counted=more.counted & is_scored))
        decisions = {group: Decisions.joined([*chain(*found[group].values())]) for group in missed}
        timelines = {
            group: Timeline.joined([Timeline.merged(each) for each in played[group].values()])
            for group in decisions
            if outline
        }
        episodes = {}
        if outline and timelines and not has_beats:
            counter = EpisodeCounter(list(timelines.values()), outline)
            episodes = dict(zip(timelines, counter.counts(counter.whole.held), strict=True))
        return cls(
            classes=tuple(classes),
            counts={
                group: missed[group] + confusion(own.labels, own.answers, size)
                for group, own in decisions.items()
            },
            has_beats=has_beats,
            decisions=decisions,
            episodes=episodes,
            has_episodes=bool(outline) and has_change,
            timelines=timelines,
        )

    def __add__(self, other: Self) -> Self:
        """Adds up two evaluations, such as two folds of a cross-validation."""
        return replace(
            self,
            counts=_added(self.counts, other.counts, sum),
            decisions=_added(self.decisions, other.decisions, Decisions.joined),
            episodes=_added(self.episodes, other.episodes, sum),
            has_beats=self.has_beats or other.has_beats,
            has_episodes=self.has_episodes or other.has_episodes,
            timelines=_added(self.timelines, other.timelines, Timeline.joined),
            kept_ranks=_added(self.kept_ranks, other.kept_ranks, sum),
            before_learning=_sum([self.before_learning, other.before_learning]),
            later_sessions=_sum([self.later_sessions, other.later_sessions]),
        )

    def only(self, wanted: Callable[[str, str], bool]) -> Self:
        """The evaluation of the groups for which `wanted(data_set, name)` holds."""
        kept: dict[str, Any] = {
            name: {group: own for group, own in getattr(self, name).items() if wanted(*group)}
            for name in ("counts", "decisions", "episodes", "timelines", "kept_ranks")
        }
        kept |= {name: own.only(wanted) for name, own in self._of_learning.items()}
        return replace(self, **kept)

    @property
    def _of_learning(self) -> dict[str, Self]:
        return {name: own for name in _OF_LEARNING if (own := getattr(self, name)) and own.counts}

    def worse_after_learning(self, metric: str) -> list[Group]:
        """The groups that scored lower after their lessons than before."""
        if not (before := self.before_learning):
            return []
        earlier = before.counts_for(metric)
        return [
            group
            for group, own in self.counts_for(metric).items()
            if self.scores(metric, own) < self.scores(metric, earlier[group])
        ]

    def counts_alone(self) -> Self:
        """Without the single answers. It can still be scored and compared by any metric."""
        return replace(self, decisions={}, timelines={}, kept_ranks=self.ranks)

    def with_decisions(self, decisions: Mapping[Group, Decisions]) -> Self:
        """Other answers to the same questions. It has no episodes, which need a rule."""
        counts = {}
        for group, own in decisions.items():
            counts[group] = confusion(own.labels, own.answers, len(self.classes) + 1)
            counts[group][:, -1] = self.counts[group][:, -1]
        return replace(
            self,
            counts=counts,
            decisions=decisions,
            episodes={},
            has_episodes=False,
            timelines={},
            before_learning=None,
            later_sessions=None,
        )

    def with_threshold(self, label: int, threshold: float) -> Self:
        """What the firmware would have answered with this decision threshold."""
        return self.with_decisions(
            {group: own.with_threshold(label, threshold) for group, own in self.decisions.items()}
        )

    @cached_property
    def ranks(self) -> Mapping[Group, Counts]:
        """The histograms that `auc` and `average_precision` are resampled from."""
        if not self.decisions:
            return self.kept_ranks
        return dict(zip(self.decisions, histograms(list(self.decisions.values())), strict=True))

    @cached_property
    def _all_decisions(self) -> Decisions:
        return Decisions.joined(list(self.decisions.values()))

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
        if metric in RANK_METRICS and self.decisions:
            return rank_metrics(self._all_decisions).get(metric, math.nan)
        counts = self.counts_for(metric)
        return float(self.scores(metric, sum(counts.values()))) if counts else math.nan

    def counts_for(self, metric: str) -> Mapping[Group, Counts]:
        """The counts that this metric is computed from. They may be added up over groups."""
        if metric in RANK_METRICS:
            return self.ranks
        return self.episodes if is_episode_metric(metric) else self.counts

    def scores(self, metric: str, counts: ArrayLike) -> Scores:
        """The metric for each table of such counts in the last axes."""
        if metric in RANK_METRICS:
            return rank_arrays(np.asarray(counts))[metric]
        arrays = episode_arrays if is_episode_metric(metric) else metric_arrays
        return arrays(np.asarray(counts), self.classes)[metric]

    def knows(self, metric: str) -> bool:
        """Whether the metric follows from counts of its kind, which a share or a time does not."""
        plain = metric_arrays(self.total, self.classes)
        return metric in plain or metric in RANK_METRICS or is_episode_metric(metric)

    def can_score(self, metric: str) -> bool:
        """Whether it has the counts for this metric, and they give a value."""
        return self.knows(metric) and not math.isnan(self.score(metric))

    def metrics(self) -> dict[str, float]:
        """Overall and by class. Where they apply: by data set, of the detector, and of episodes."""
        total = self.total
        metrics = confusion_metrics(self.matrix, self.classes)
        if self.decisions:
            metrics |= rank_metrics(self._all_decisions)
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

    def usable_shares(self) -> dict[str, float]:
        """For each class that occurs, the share of its decisions whose signal was usable."""
        decisions = self._all_decisions
        own = {name: decisions.usable[decisions.labels == i] for i, name in enumerate(self.classes)}
        return {name: float(usable.mean()) for name, usable in own.items() if len(usable)}

    def usable_metrics(self, names: Iterable[str]) -> dict[str, float]:
        """The share of the decisions whose signal was usable, in all and for each class, and these
        metrics on those decisions alone."""
        decisions, classes = self._all_decisions, self.classes
        scored = decisions.labels < len(classes)
        kept = scored & decisions.usable
        metrics = {"usable_share": float(kept.sum() / scored.sum())}
        keys = dict(zip(classes, safe_keys(classes), strict=True))
        metrics |= {f"usable_share_{keys[n]}": share for n, share in self.usable_shares().items()}
        if not kept.any():
            return metrics
        usable = Decisions(**{name: array[kept] for name, array in vars(decisions).items()})
        matrix = confusion(usable.labels, usable.answers, len(classes))
        found = confusion_metrics(matrix, classes) | rank_metrics(usable)
        return metrics | {f"usable_{name}": found[name] for name in names if name in found}

    def majority_baseline(self) -> dict[str, float]:
        """The metrics of always answering the commonest class."""
        true = self.matrix.sum(axis=1)
        matrix = np.zeros_like(self.matrix)
        matrix[:, true.argmax()] = true
        return confusion_metrics(matrix, self.classes)

    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% intervals from a bootstrap over the groups; none where there is only one.

        Where events are few, or a score is perfect, they are widened to an exact interval.
        """
        if len(self.counts) < 2:
            return {}
        metrics, samples = self.metrics(), metric_arrays(_resampled(self.counts), self.classes)
        if self.decisions:
            for name, values in rank_arrays(_resampled(self.ranks)).items():
                binned = self.scores(name, sum(self.ranks.values()))
                samples[name] = np.clip(values - binned + metrics.get(name, math.nan), 0, 1)
        least = {
            name: exact.at_the_edge(name, value, self.matrix, self.classes)
            for name, value in metrics.items()
            if name in samples and value in (0, 1)
        }
        if self.has_episodes and self.episodes:
            arrays = episode_arrays(_resampled(self.episodes), self.classes)
            samples |= {k: v for k, v in arrays.items() if not k.startswith(_PLAIN_COUNTS)}
            least |= exact.of_episodes(np.sum(list(self.episodes.values()), axis=0), self.classes)
        found = {name: resampling.interval(samples[name]) for name in metrics if name in samples}
        return {
            name: (min(ends := (*own, *least.get(name, ()))), max(ends))
            for name, own in found.items()
        }

    def to_json(self, *, ranks: bool = False) -> dict[str, Any]:
        """Each group is a row of `subjects`. `ranks` adds its histograms, which are large."""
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
            if ranks and self.ranks:
                row["ranks"] = self.ranks[source, subject].tolist()
            subjects.append(row)
        return {
            "classes": list(self.classes),
            "confusion": self.matrix.tolist(),
            "grouping": self.grouping.name,
            "subjects": subjects,
        } | {name: own.to_json(ranks=ranks) for name, own in self._of_learning.items()}

    @classmethod
    def from_json(cls, node: Mapping[str, Any]) -> Self:
        counts, episodes, ranks = {}, {}, {}
        for row in node["subjects"]:
            if "episodes" in row:
                # Columns that were not yet counted when it was written are unknown.
                added = ((0, 0), (0, len(Column) - len(row["episodes"][0])))
                stored = np.array(row["episodes"], float)
                episodes[row["data"], row["subject"]] = np.pad(
                    stored, added, constant_values=np.nan
                )
            if "ranks" in row:
                ranks[row["data"], row["subject"]] = np.array(row["ranks"])
            own = counts[row["data"], row["subject"]] = np.pad(row["confusion"], (0, 1))
            own[:-1, -1], own[-1, :-1] = row.get("missed_beats", 0), row.get("false_beats", 0)
        of_learning: dict[str, Any] = {n: cls.from_json(node[n]) for n in _OF_LEARNING if n in node}
        has_beats = any("missed_beats" in row for row in node["subjects"])
        return cls(
            classes=tuple(node["classes"]),
            grouping=GROUPINGS[node.get("grouping", SUBJECT.name)],
            counts=counts,
            has_beats=has_beats,
            episodes=episodes,
            has_episodes=bool(episodes),
            kept_ranks=ranks,
            **of_learning,
        )


def evaluate(bundle: Bundle, part: Part) -> Evaluation:
    """Feed the raw recordings to the bundle's own C, and count every answer that has a label."""
    check_rest(part.recordings, bundle.framing)
    evaluation = evaluate_stream(bundle.stream(), bundle.manifest, part)
    if not evaluation.matrix.any():
        learning = bundle.manifest.learning
        fix = f"Lower {learning.setting}." if learning else "Use a shorter window.seconds."
        raise UserError(f"The recordings to be scored give no labelled example. {fix}")
    return evaluation


def evaluate_stream(
    stream: FirmwareStream, outline: FirmwareOutline, part: Part, schedule: Schedule | None = None
) -> Evaluation:
    """A random split scores scattered decisions, and strips single ones: neither make episodes."""
    if outline.learning:
        people = play_taught(stream, outline, part, schedule)
        return reduce(add, (evaluate_taught(each, outline, part) for each in people))
    played = play_stretches(stream, outline.framing, part, outline.classes, schedule)
    return _evaluated(played, outline, part)


def evaluate_taught(taught: Taught, outline: FirmwareOutline, part: Part) -> Evaluation:
    """One person's score after learning, with that before it, and both for later sessions."""

    def compared(wanted: Callable[[Played], bool]) -> Evaluation:
        before, after = (
            _evaluated(filter(wanted, each), outline, part)
            for each in (taught.before, taught.after)
        )
        return replace(after, before_learning=before.counts_alone())

    later = compared(taught.is_later).counts_alone()
    return replace(compared(lambda _: True), later_sessions=later if later.counts else None)


def _evaluated(played: Iterable[Played], outline: FirmwareOutline, part: Part) -> Evaluation:
    is_running = part.share == 1 and not outline.framing.segment.ends_on_call
    evaluation = Evaluation.of(played, outline.classes, outline if is_running else None)
    return replace(evaluation, grouping=part.grouping)


def _sum(evaluations: Sequence[_Value | None]) -> _Value | None:
    known = [each for each in evaluations if each]
    return reduce(add, known) if known else None


def _added(
    first: Mapping[Group, _Value],
    second: Mapping[Group, _Value],
    join: Callable[[Sequence[_Value]], Any],
) -> dict[Group, _Value]:
    more = {group: join([first[group], own]) for group, own in second.items() if group in first}
    return {**first, **second, **more}


def _resampled(counts: Mapping[Group, Counts]) -> Counts:
    """Their total in each resample of the groups."""
    return resampling.totals(resampling.draws(len(counts)), np.stack(list(counts.values())))
