"""The episodes that raised no alarm, each with the reason."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sweep.data import runs
from sweep.explain.case import Case, Indices, Place
from sweep.frontend import Quality
from sweep.frontend.stretches import Stretch, labelled_spans
from sweep.scoring.decisions import Decisions
from sweep.scoring.timeline import Timeline

_FAULTS = {Quality.FLAT: "flat", Quality.CLIPPED: "clipped", Quality.NAN: "missing"}


@dataclass(frozen=True, kw_only=True)
class MissedEpisode(Place):
    """A labelled span that no alarm of its class overlaps."""

    label: str
    #: What kept the alarm off: no_answer, quality, rule or model.
    cause: str
    reason: str


def missed_episodes(case: Case) -> list[MissedEpisode] | None:
    """The longest first. None where the answers make no episodes."""
    evaluation = case.evaluation
    if not (evaluation.has_episodes and evaluation.timelines):
        return None
    return sorted(_missed(case), key=lambda each: each.start_s - each.end_s)


def _missed(case: Case) -> Iterator[MissedEpisode]:
    rate_hz, alarms = (
        case.framing.sensor.rate_hz,
        {*case.classes} - {case.bundle.decision.background},
    )
    for recording in case.uncut:
        group = (recording.source, recording.subject)
        if group not in case.evaluation.timelines:
            continue
        timeline, decisions = case.evaluation.timelines[group], case.evaluation.decisions[group]
        rows, shifts = _rows_of(recording.file, timeline, decisions)
        starts, stops = timeline.starts[rows] - shifts, timeline.stops[rows] - shifts
        for span in labelled_spans(Stretch(recording, 0, len(recording.samples))):
            if span.label not in alarms:
                continue
            onset, end = recording.offset + span.start, recording.offset + span.stop
            label = case.classes.index(span.label)
            is_held = timeline.held[rows] == label
            # An alarm also covers the signal between two of its answers.
            goes_on = is_held & np.roll(is_held & ~timeline.restarts[rows], -1)
            reaches = np.where(goes_on, np.roll(stops, -1), stops)
            if (is_held & (starts < end) & (reaches > onset)).any():
                continue
            own = rows[(starts < end) & (stops > onset) & (timeline.labels[rows] == label)]
            cause, reason = _why(case, timeline, decisions, own, label)
            yield MissedEpisode(
                recording=recording.file,
                start_s=round(onset / rate_hz, 4),
                end_s=round(end / rate_hz, 4),
                label=span.label,
                cause=cause,
                reason=reason,
            )


def _rows_of(file: str, timeline: Timeline, decisions: Decisions) -> tuple[Indices, Indices]:
    """The timeline's answers to this file, and for each, by how much the timeline's axis is ahead
    of the file's. A stretch is placed by its scored answers."""
    stretches = np.cumsum(timeline.restarts)
    own = decisions.recordings == file
    scored = np.flatnonzero(timeline.counted)[own]
    shifts = np.zeros(stretches.max(initial=0) + 1, np.int64)
    shifts[stretches[scored]] = timeline.positions[scored] - decisions.positions[own]
    rows = np.flatnonzero(np.isin(stretches, stretches[scored]))
    return rows, shifts[stretches[rows]]


def _why(
    case: Case, timeline: Timeline, decisions: Decisions, rows: Indices, label: int
) -> tuple[str, str]:
    """`rows` are the timeline's scored answers within the episode."""
    if not len(rows):
        return "no_answer", "No scored answer falls in it: it is too short, or in a gap or warm-up."
    rule, name = case.bundle.decision, case.classes[label]
    answers = decisions.answers[(np.cumsum(timeline.counted) - 1)[rows]]
    probabilities, quality = timeline.probabilities[rows], timeline.quality[rows]
    is_seen = (answers == label) | (probabilities.argmax(axis=1) == label)
    if not is_seen.any():
        other = case.classes[np.bincount(answers).argmax()]
        return "model", (
            f"The model took it for {other}. "
            f"Its probability of {name} reached {probabilities[:, label].max():.2f}."
        )
    faults = _FAULTS | ({} if name in rule.despite_noise else {Quality.NOISY: "noisy"})
    is_heard = quality & int(sum(faults)) == 0
    seen = f"The model saw {name} in {is_seen.sum()} of {len(rows)} answers"
    if 2 * (is_seen & is_heard).sum() < is_seen.sum():
        fault = max(faults, key=lambda flag: np.count_nonzero(quality[is_seen] & int(flag)))
        return "quality", (
            f"{seen}, but {(is_seen & ~is_heard).sum()} of those did not count, "
            f"mostly since the signal was judged {faults[fault]}."
        )
    if not len(streaks := runs((answers == label)[is_heard])):
        return "rule", f"{seen}, but the smoothing or the threshold overruled it."
    return "rule", (
        f"{seen}, at most {np.diff(streaks).max()} in a row. The rule asks for "
        f"{rule.start_seconds:g} s to start an alarm, and {rule.end_seconds:g} s to end another."
    )
