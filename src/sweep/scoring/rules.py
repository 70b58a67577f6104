"""Other decision rules, tried on stored answers by the firmware's own C, and the choice of one."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.firmware.code import FirmwareOutline
from sweep.firmware.decision import Decision, Threshold
from sweep.firmware.replay import replay
from sweep.scoring import resampling
from sweep.scoring.episodes import EpisodeCounter, is_episode_metric
from sweep.scoring.evaluation import Evaluation
from sweep.scoring.limits import Limit
from sweep.scoring.metrics import Counts, Scores
from sweep.scoring.timeline import Timeline

#: An alarm that never ends finds every episode and is never false. This rules it out.
MOSTLY_QUIET = Limit("false_alarm_time_share", 0.1, is_ceiling=True)

_THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
# In answers, so that they suit any hop.
_TIMES = {
    "smoothing_seconds": (0, 3, 6, 12),
    "start_seconds": (0, 2, 3, 5, 8, 13, 20, 30),
    "end_seconds": (0, 4, 10, 30),
}
_RESAMPLES, _HELD_OUT_FOLDS = 200, 8


def with_rule(evaluation: Evaluation, outline: FirmwareOutline, rule: Decision) -> Evaluation:
    """What the firmware would have answered with this rule. It needs the timelines."""
    decisions, timelines = {}, {}
    for group, timeline in evaluation.timelines.items():
        labels, held, probabilities = _replay(timeline, outline, rule)
        timelines[group] = replace(timeline, held=held.astype(np.int16))
        decisions[group] = replace(
            evaluation.decisions[group],
            answers=labels[timeline.counted].astype(np.int16),
            probabilities=probabilities[timeline.counted],
        )
    changed = replace(evaluation.with_decisions(decisions), timelines=timelines)
    if not evaluation.has_episodes:
        return changed
    counter = EpisodeCounter(list(timelines.values()), outline)
    episodes = dict(zip(timelines, counter.counts(counter.whole.held), strict=True))
    return replace(changed, episodes=episodes, has_episodes=True)


def rule_grid(
    evaluation: Evaluation,
    outline: FirmwareOutline,
    base: Decision,
    label: str | None,
    fixed: Collection[str] = (),
) -> list[Decision]:
    """`base`, and the rules around it, the quicker ones first. `label` is the class whose threshold
    may move, and the fields in `fixed` stay as they are."""
    steps = [np.diff(t.positions)[~t.restarts[1:]] for t in evaluation.timelines.values()]
    known = np.concatenate(steps)
    step_s = np.median(known) / outline.framing.sensor.rate_hz if len(known) else 0.0
    axes: dict[str, list[Any]] = {
        name: [round(float(count * step_s), 3) for count in counts]
        for name, counts in _TIMES.items()
    }
    if label:
        nearest_first = sorted(_THRESHOLDS, key=lambda each: abs(each - 0.5))
        axes["threshold"] = [Threshold(label=label, probability=each) for each in nearest_first]
    axes = {name: values for name, values in axes.items() if name not in fixed}
    combinations = (
        dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values())
    )
    return list(dict.fromkeys([base, *(replace(base, **each) for each in combinations)]))


@dataclass(frozen=True, eq=False)
class RuleScores:
    """What each of many rules gives on the same answers."""

    evaluation: Evaluation
    rules: Sequence[Decision]
    #: [group, rule, ...]
    confusions: Counts
    episodes: Counts

    @classmethod
    def of(
        cls, evaluation: Evaluation, outline: FirmwareOutline, rules: Sequence[Decision]
    ) -> "RuleScores":
        """The evaluation must have timelines and episodes."""
        counter = EpisodeCounter(list(evaluation.timelines.values()), outline)
        whole, size = counter.whole, len(evaluation.classes) + 1
        true = [evaluation.decisions[group].labels.astype(int) for group in evaluation.timelines]
        rows = np.concatenate([(index * size + own) * size for index, own in enumerate(true)])
        confusions, episodes = [], []
        for rule in rules:
            labels, held, _ = _replay(whole, outline, rule)
            cells = np.bincount(rows + labels[whole.counted], minlength=len(true) * size**2)
            confusions.append(cells.reshape(-1, size, size))
            episodes.append(counter.counts(held))
        return cls(evaluation, rules, np.stack(confusions, axis=1), np.stack(episodes, axis=1))

    def values(self, metric: str) -> Scores:
        """For each rule, on all the groups."""
        return self._values(metric, np.ones(len(self.episodes)))

    def best(self, limits: Sequence[Limit]) -> Decision:
        """The best rule that keeps to the limits, or else the one that comes nearest."""
        return self.rules[self._best(limits, np.arange(len(self.episodes)))]

    def held_out(self, limits: Sequence[Limit]) -> Evaluation | None:
        """The counts of each group under the rule that is best on other groups, so that the luck
        of the choice is not in them. None with a single group."""
        groups = np.arange(len(self.episodes))
        if len(groups) < 2:
            return None
        chosen = np.zeros(len(groups), int)
        for fold in range(min(_HELD_OUT_FOLDS, len(groups))):
            is_held = groups % _HELD_OUT_FOLDS == fold
            chosen[is_held] = self._best(limits, groups[~is_held])
        names = self.evaluation.timelines
        return Evaluation(
            classes=self.evaluation.classes,
            counts=dict(zip(names, self.confusions[groups, chosen], strict=True)),
            episodes=dict(zip(names, self.episodes[groups, chosen], strict=True)),
            has_episodes=True,
        )

    def _best(self, limits: Sequence[Limit], groups: NDArray[np.int64]) -> int:
        """A rule's merit is its F1 of episodes, times its F1 of their time, times the share of
        resamples in which it keeps to the limits: one that only just does would fail on half."""
        once = np.bincount(groups, minlength=len(self.episodes)).astype(float)
        misses = self._misses(limits, once)
        if not len(rules := np.flatnonzero(misses == 0)):
            return int(misses.argmin())
        weights = np.zeros((_RESAMPLES, len(once)))
        weights[:, groups] = resampling.draws(len(groups))[:_RESAMPLES]
        merit = (self._misses(limits, weights, rules) == 0).mean(axis=0)
        for metric in ("episode_f1", "episode_duration_f1"):
            merit *= np.nan_to_num(self._values(metric, once, rules))
        return int(rules[merit.argmax()])

    def _misses(self, limits: Sequence[Limit], weights: Scores, rules: Any = slice(None)) -> Scores:
        misses = [limit.miss(self._values(limit.metric, weights, rules)) for limit in limits]
        return np.asarray(np.sum(misses, axis=0))

    def _values(self, metric: str, weights: Scores, rules: Any = slice(None)) -> Scores:
        table = self.episodes if is_episode_metric(metric) else self.confusions
        return self.evaluation.scores(metric, resampling.totals(weights, table[:, rules]))


def _replay(timeline: Timeline, outline: FirmwareOutline, rule: Decision) -> tuple[Any, Any, Any]:
    return replay(
        rule,
        outline.framing,
        outline.classes,
        positions=timeline.since_restart,
        quality=timeline.quality,
        probabilities=timeline.probabilities,
        restarts=timeline.restarts,
    )
