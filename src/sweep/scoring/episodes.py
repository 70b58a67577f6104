"""Episodes found, false alarms and the time to detection, from the firmware's `episode`.

An episode is an unbroken labelled span of any class but the background. An alarm is a run of
answers that hold one such class, and it covers the signal that those answers are about. An episode
is found if an alarm of its class overlaps it. An alarm that overlaps no such episode is false.
"""

import enum
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data import Division, Recording
from sweep.firmware.code import FirmwareOutline
from sweep.firmware.decision import Decision
from sweep.frontend import FrontendOptions
from sweep.scoring.metrics import Counts, Scores, safe_keys
from sweep.scoring.timeline import Timeline

EPISODE_METRICS = (
    "episode_count",
    "episode_sensitivity",
    "episode_already_on",
    "episode_f1",
    "episode_duration_f1",
    "false_alarms_per_hour",
    "false_alarm_time_share",
    "seconds_to_detection",
)
#: The one that a sweep can rank by: it weighs missed episodes against false alarms.
RANKING_METRIC = "episode_f1"


class Column(enum.IntEnum):
    """A column of the episode counts. They have one row per class; the background's is zeros."""

    EPISODES = 0
    FOUND = 1
    #: Summed over the episodes that were found.
    SECONDS_TO_DETECTION = 2
    FALSE_ALARMS = 3
    #: For how long the class was held while the label was another.
    FALSE_SECONDS = 4
    #: All the labelled time that was scored, of any class.
    SECONDS = 5
    #: Of those found: by an alarm that was raised before the episode began.
    ALREADY_ON = 6
    #: The scored time with this label, and for how much of it the class was held.
    EPISODE_SECONDS = 7
    HELD_SECONDS = 8


class EpisodeCounter:
    """Counts for the timelines of several groups, quickly enough to try many decision rules."""

    def __init__(self, timelines: Sequence[Timeline], outline: FirmwareOutline) -> None:
        #: The timelines, end to end.
        self.whole = whole = Timeline.joined(timelines)
        self._rate_hz, background = outline.framing.sensor.rate_hz, background_of(outline)
        self._shape = (len(timelines), len(outline.classes), len(Column))
        self._alarms = [i for i, name in enumerate(outline.classes) if name != background]
        groups = np.arange(len(timelines))
        self._group = groups.repeat([len(each.positions) for each in timelines])
        self._span_group = groups.repeat([len(each.onsets) for each in timelines])
        self._is_last = np.roll(whole.restarts, -1)
        # An answer stands for the time since the one before.
        before = np.where(whole.restarts, whole.starts, np.roll(whole.positions, 1))
        self._seconds = (whole.positions - before) / self._rate_hz * (whole.labels >= 0)
        self._scored_before = np.append(0, np.cumsum(whole.labels >= 0))
        # Stretches may be played in any order. With these added, all the stops are in order.
        self._stretch_base = np.cumsum(whole.restarts) * (whole.stops.max(initial=0) + 1)
        self._ordered_stops = self._stretch_base + whole.stops

    def counts(self, held: NDArray[np.integer]) -> Counts:
        """[group, class, column], given the class that is held after each answer."""
        counts = np.zeros(self._shape)
        for label in self._alarms:
            counts[:, label] = self._of_class(held == label, label)
        return counts

    def _of_class(self, is_held: NDArray[np.bool_], label: int) -> Counts:
        whole, own = self.whole, self.whole.span_labels == label
        onsets, ends, span_group = whole.onsets[own], whole.ends[own], self._span_group[own]
        # The first and last answer of each alarm, and the range of episodes that it overlaps.
        first = np.flatnonzero(is_held & (whole.restarts | ~np.roll(is_held, 1)))
        last = np.flatnonzero(is_held & (self._is_last | ~np.roll(is_held, -1)))
        low = np.searchsorted(ends, whole.starts[first], side="right")
        overlaps = np.maximum(np.searchsorted(onsets, whole.stops[last]) - low, 0)
        is_false = (overlaps == 0) & (self._scored_before[last + 1] > self._scored_before[first])

        # An entry for each pair of an alarm and an episode that it overlaps.
        raised = first.repeat(overlaps)
        episode = np.arange(len(raised)) + (low + overlaps - np.cumsum(overlaps)).repeat(overlaps)
        reaching = self._stretch_base[raised] + onsets[episode]
        answer = np.maximum(np.searchsorted(self._ordered_stops, reaching, side="right"), raised)
        detected_at, was_on = np.full(len(onsets), np.inf), np.zeros(len(onsets), bool)
        np.minimum.at(detected_at, episode, whole.positions[answer])
        was_on[episode[answer > raised]] = True
        found = np.isfinite(detected_at)
        waits = np.where(found, np.maximum(detected_at - onsets, 0), 0) / self._rate_hz

        is_true, seconds, group = whole.labels == label, self._seconds, self._group
        columns = {
            Column.EPISODES: (span_group, np.ones(len(onsets))),
            Column.FOUND: (span_group, found),
            Column.SECONDS_TO_DETECTION: (span_group, waits),
            Column.FALSE_ALARMS: (group[first], is_false),
            Column.FALSE_SECONDS: (group, seconds * (is_held & ~is_true)),
            Column.SECONDS: (group, seconds),
            Column.ALREADY_ON: (span_group, was_on),
            Column.EPISODE_SECONDS: (group, seconds * is_true),
            Column.HELD_SECONDS: (group, seconds * (is_held & is_true)),
        }
        return np.column_stack([np.bincount(*columns[each], self._shape[0]) for each in Column])


def background_of(outline: FirmwareOutline) -> str:
    """The class that holds between episodes."""
    usual = Decision.of(FrontendOptions(), outline.classes, outline.framing.rest_label)
    return (outline.decision or usual).background


def changes_label(recording: Recording, classes: Sequence[str]) -> bool:
    """Whether it has spans of two of these classes, and no annotated beats."""
    return recording.beats is None and len({s.label for s in recording.spans} & {*classes}) > 1


def require_episodes(division: Division, classes: Sequence[str]) -> None:
    """Refuse to rank by episodes where validation would give none."""
    whole = [fold.validation for fold in division.folds if fold.validation.share == 1]
    if not any(changes_label(each, classes) for part in whole for each in part.recordings):
        raise UserError(
            f"metric={RANKING_METRIC} needs validation recordings within which the label changes, "
            "and a split that is not random. Use another metric, such as f1_macro."
        )


def by_name(counts: Counts, classes: Sequence[str]) -> dict[str, Counts]:
    """The rows of tables of counts, by the ending of their metrics' names.

    A plain name is over all the classes together. A name that ends in a class is of that one.
    """
    together = counts.sum(axis=-2)
    together[..., Column.SECONDS] = counts[..., Column.SECONDS].max(axis=-1)
    return {"": together} | {f"_{k}": counts[..., i, :] for i, k in enumerate(safe_keys(classes))}


def episode_arrays(counts: Counts, classes: Sequence[str]) -> dict[str, Scores]:
    """Every metric for each table of counts in the last two axes; NaN where it has no meaning."""
    return {
        name + ending: values
        for ending, row in by_name(counts, classes).items()
        for name, values in _of_row(row).items()
    }


def is_episode_metric(name: str) -> bool:
    """Whether the metric is about episodes, and not single answers."""
    return name.startswith(EPISODE_METRICS)


def _of_row(row: Counts) -> dict[str, Scores]:
    episodes, found, waits, false_alarms, false_s, seconds, already_on, episode_s, held_s = (
        np.moveaxis(row, -1, 0)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "episode_count": np.where(seconds > 0, episodes, np.nan),
            "episode_sensitivity": found / episodes,
            "episode_already_on": np.where(seconds > 0, already_on, np.nan),
            "episode_f1": 2 * found / (episodes + found + false_alarms),
            "episode_duration_f1": 2 * held_s / (episode_s + held_s + false_s),
            "false_alarms_per_hour": 3600 * false_alarms / seconds,
            "false_alarm_time_share": false_s / seconds,
            "seconds_to_detection": waits / found,
        }
