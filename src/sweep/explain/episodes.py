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
    rate_hz, background = case.framing.sensor.rate_hz, case.bundle.decision.background
    for recording in case.uncut:
        group = (recording.source, recording.subject)
        if group not in case.evaluation.timelines:
            continue
        timeline, decisions = case.evaluation.timelines[group], case.evaluation.decisions[group]
        # The timeline has the group's recordings end to end. Any scored answer tells by how much
        # its axis is ahead of this file's.
        is_own = decisions.recordings == recording.file
        shifts = timeline.positions[timeline.counted][is_own] - decisions.positions[is_own]
        for span in labelled_spans(Stretch(recording, 0, len(recording.samples))):
            if span.label == background or span.label not in case.classes:
                continue
            onset, end = recording.offset + span.start, recording.offset + span.stop
            label, rows = case.classes.index(span.label), np.empty(0, np.int64)
            if len(shifts):
                if _is_found(timeline, label, onset + shifts[0], end + shifts[0]):
                    continue
                overlaps = (timeline.starts < end + shifts[0]) & (
                    timeline.stops > onset + shifts[0]
                )
                rows = np.flatnonzero(overlaps & (timeline.labels == label))
            cause, reason = _why(case, timeline, decisions, rows, label)
            yield MissedEpisode(
                recording=recording.file,
                start_s=round(onset / rate_hz, 4),
                end_s=round(end / rate_hz, 4),
                label=span.label,
                cause=cause,
                reason=reason,
            )


def _is_found(timeline: Timeline, label: int, onset: int, end: int) -> bool:
    """As scoring has it: an alarm also covers the signal between two of its answers."""
    is_held = timeline.held == label
    goes_on = is_held & np.roll(is_held & ~timeline.restarts, -1)
    reaches = np.where(goes_on, np.roll(timeline.stops, -1), timeline.stops)
    return bool((is_held & (timeline.starts < end) & (reaches > onset)).any())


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
