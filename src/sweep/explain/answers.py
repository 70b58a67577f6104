"""The model's scored answers, each put back in its recording."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sweep.explain.case import Case, Flags, Floats, Indices, Rows, split_by
from sweep.frontend.stretches import Stretch, labelled_spans
from sweep.scoring.decisions import Decisions


@dataclass(frozen=True, eq=False, kw_only=True)
class Answers(Rows):
    """In order of recording, and of time within each."""

    answers: Indices
    probabilities: Floats
    usable: Flags
    #: The class whose episode the firmware holds, or -1.
    held: Indices
    #: Whether the label changes within the window.
    straddles: Flags

    @property
    def wrong(self) -> Flags:
        return np.asarray(self.labels != self.answers)

    @property
    def true_probabilities(self) -> Floats:
        return self.probabilities[np.arange(len(self)), self.labels]


def placed_answers(case: Case) -> Answers | None:
    """None for a trial that kept no places. Beats that the detector made up are left out."""
    evaluation, recordings = case.evaluation, case.part.recordings
    if not evaluation.decisions:
        return None
    decisions = Decisions.joined(list(evaluation.decisions.values()))
    if (decisions.positions < 0).any():
        return None
    held = np.full(len(decisions.labels), -1)
    if evaluation.timelines:
        timelines = (evaluation.timelines[group] for group in evaluation.decisions)
        held = np.concatenate([each.held[each.counted] for each in timelines])

    offsets = np.array([each.offset for each in recordings])
    ends = offsets + [len(each.samples) for each in recordings]
    pieces = defaultdict(list)
    for index in np.argsort(ends, kind="stable").tolist():
        pieces[recordings[index].file].append(index)
    found = np.empty(len(held), np.int64)
    for file, rows in split_by(decisions.recordings).items():
        own = np.array(pieces[file])
        last_sample = decisions.positions[rows] - case.framing.segment.ends_at_position
        after = np.searchsorted(ends[own], last_sample, side="right")
        found[rows] = own[np.minimum(after, len(own) - 1)]
    positions = decisions.positions - offsets[found]

    straddles = np.zeros(len(found), bool)
    for index, rows in split_by(found).items() if case.framing.segment.periodic else ():
        whole = Stretch(recordings[index], 0, len(recordings[index].samples))
        starts = np.array([span.start for span in labelled_spans(whole)])
        latest = starts[np.searchsorted(starts, positions[rows]) - 1]
        straddles[rows] = positions[rows] - case.framing.before < latest

    order = np.lexsort((positions, found))
    return Answers(
        recordings=found,
        positions=positions,
        labels=decisions.labels.astype(np.int64),
        answers=decisions.answers.astype(np.int64),
        probabilities=decisions.probabilities,
        usable=decisions.usable,
        held=held,
        straddles=straddles,
    )[order[decisions.labels[order] < len(case.classes)]]
