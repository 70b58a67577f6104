"""Episodes found, false alarms and the time to detection, from the firmware's `episode`.

An episode is an unbroken labelled span of any class but the background. An alarm is a run of
answers that hold one such class, and it covers the signal that those answers are about. An episode
is found if an alarm of its class overlaps it. An alarm that overlaps no such episode is false.
"""

import enum
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data import Division, Recording, Span, runs
from sweep.firmware.code import FirmwareOutline
from sweep.firmware.decision import Decision
from sweep.frontend import Framing, FrontendOptions, Played
from sweep.frontend.stretches import Stretch, labelled_spans
from sweep.scoring.metrics import Counts, Scores, safe_keys

EPISODE_METRICS = (
    "episode_count",
    "episode_sensitivity",
    "episode_f1",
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """The answers to one stretch, without its samples. Times are samples of the recording."""

    #: An answer is given at its position, and is about the signal from its start to its stop.
    starts: NDArray[np.int64]
    positions: NDArray[np.int64]
    stops: NDArray[np.int64]
    #: The class that the firmware holds, or -1.
    held: NDArray[np.int64]
    #: The true class, or -1 for an answer that is not scored.
    labels: NDArray[np.int64]

    @classmethod
    def of(cls, played: Played, framing: Framing) -> Self:
        positions, values = played.frames.positions, played.frames.values
        starts = positions - framing.before
        if framing.segment == "strip":
            starts = np.append(played.stretch.start, positions)[:-1]
        return cls(
            starts=starts,
            positions=positions,
            stops=positions + framing.after,
            # Version 1 of the C API has no episodes, so each label stands for itself.
            held=values.get("episode", values["label"]),
            labels=np.where(played.scored, played.labels, -1),
        )


class EpisodeCounter:
    """Takes the stretches of a playback in any order. A gap does not split an episode."""

    def __init__(self, outline: FirmwareOutline) -> None:
        self._classes, self._framing = outline.classes, outline.framing
        default = Decision.of(FrontendOptions(), outline.classes, outline.framing.rest_label)
        self._background = (outline.decision or default).background
        self._recordings: dict[tuple[str, str, str], tuple[list[Span], list[Timeline]]] = {}
        #: Whether the label changed within any recording.
        self.has_change = False

    def add(self, played: Played) -> None:
        recording = played.stretch.recording
        if recording.beats is not None:
            return
        key = (recording.source, recording.subject, recording.name)
        if key not in self._recordings:
            whole = Stretch(recording, 0, len(recording.samples))
            self._recordings[key] = (labelled_spans(whole), [])
            self.has_change |= changes_label(recording, self._classes)
        self._recordings[key][1].append(Timeline.of(played, self._framing))

    def counts(self, people: Iterable[tuple[str, str]]) -> dict[tuple[str, str], Counts]:
        """For each of these pairs of a data set and a subject."""
        counts = {person: np.zeros((len(self._classes), len(Column))) for person in people}
        rate_hz = self._framing.sensor.rate_hz
        for (source, subject, _), (spans, timelines) in self._recordings.items():
            for label, name in enumerate(self._classes):
                if name != self._background and (source, subject) in counts:
                    episodes = [span for span in spans if span.label == name]
                    counts[source, subject][label] += _count(episodes, timelines, label, rate_hz)
        return counts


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


def _count(
    episodes: Sequence[Span], timelines: Iterable[Timeline], label: int, rate_hz: float
) -> Counts:
    """The row of one class for one recording. `episodes` are that class's, in order."""
    onsets = np.array([episode.start for episode in episodes], np.int64)
    ends = np.array([episode.stop for episode in episodes], np.int64)
    detected_at, row = np.full(len(episodes), np.inf), np.zeros(len(Column))
    for timeline in timelines:
        is_held, is_scored = timeline.held == label, timeline.labels >= 0
        for alarm in itertools.starmap(slice, runs(is_held).tolist()):
            starts, stops = timeline.starts[alarm], timeline.stops[alarm]
            overlapped = slice(
                np.searchsorted(ends, starts[0], side="right"), np.searchsorted(onsets, stops[-1])
            )
            if len(onsets[overlapped]):
                first = np.searchsorted(stops, onsets[overlapped], side="right")
                given_at = timeline.positions[alarm][first]
                detected_at[overlapped] = np.minimum(detected_at[overlapped], given_at)
            elif is_scored[alarm].any():
                row[Column.FALSE_ALARMS] += 1
        # An answer stands for the time since the one before.
        seconds = np.diff(timeline.positions, prepend=timeline.starts[:1]) / rate_hz
        row[Column.SECONDS] += seconds[is_scored].sum()
        row[Column.FALSE_SECONDS] += seconds[is_scored & is_held & (timeline.labels != label)].sum()
    found = np.isfinite(detected_at)
    row[Column.EPISODES], row[Column.FOUND] = len(episodes), found.sum()
    row[Column.SECONDS_TO_DETECTION] = np.maximum(detected_at - onsets, 0)[found].sum() / rate_hz
    return row


def episode_arrays(counts: Counts, classes: Sequence[str]) -> dict[str, Scores]:
    """Every metric for each table of counts in the last two axes, and NaN where it has no meaning.

    A plain name is over all the classes together. A name that ends in a class is of that one.
    """
    together = counts.sum(axis=-2)
    together[..., Column.SECONDS] = counts[..., Column.SECONDS].max(axis=-1)
    metrics = _of_row(together)
    for index, key in enumerate(safe_keys(classes)):
        metrics |= {f"{name}_{key}": v for name, v in _of_row(counts[..., index, :]).items()}
    return metrics


def is_episode_metric(name: str) -> bool:
    return name.startswith(EPISODE_METRICS)


def _of_row(row: Counts) -> dict[str, Scores]:
    episodes, found, to_detection, false_alarms, false_seconds, seconds = np.moveaxis(row, -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "episode_count": np.where(seconds > 0, episodes, np.nan),
            "episode_sensitivity": found / episodes,
            "episode_f1": 2 * found / (episodes + found + false_alarms),
            "false_alarms_per_hour": 3600 * false_alarms / seconds,
            "false_alarm_time_share": false_seconds / seconds,
            "seconds_to_detection": to_detection / found,
        }
