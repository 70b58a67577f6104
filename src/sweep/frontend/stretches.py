"""The unbroken stretches in which a person's recordings are played, and their order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sweep.data import Recording, Span, runs


@dataclass(frozen=True)
class Stretch:
    """Samples with no gap. The label may change within it."""

    recording: Recording
    start: int
    stop: int
    #: Whether the firmware calibrates on its beginning. Otherwise it restarts.
    begins_at_rest: bool = False


def by_subject(recordings: Iterable[Recording]) -> list[list[Recording]]:
    """Each subject's recordings, in their order."""
    groups = defaultdict(list)
    for recording in recordings:
        groups[recording.subject].append(recording)
    return list(groups.values())


def unbroken(recordings: Iterable[Recording], columns: Sequence[int]) -> list[Stretch]:
    """Cut at the gaps in these channels. A recording may also hold these channels alone."""
    stretches = []
    for recording in recordings:
        is_number = np.isfinite(recording.samples)
        if is_number.shape[1] != len(columns):
            is_number = is_number[:, list(columns)]
        stretches += [Stretch(recording, *run) for run in runs(is_number.all(axis=1)).tolist()]
    return stretches


def from_rest(stretches: Sequence[Stretch], label: str | None, samples: int) -> list[Stretch]:
    """One person's stretches, led by their first rest of this length. Empty if they have none."""
    for index, stretch in enumerate(stretches):
        for span in labelled_spans(stretch):
            if span.label == label and span.stop - span.start >= samples:
                earlier = [replace(stretch, stop=span.start)] if span.start > stretch.start else []
                first = replace(stretch, start=span.start, begins_at_rest=True)
                return [first, *stretches[:index], *earlier, *stretches[index + 1 :]]
    return []


def from_start(stretches: Sequence[Stretch], samples: int) -> list[Stretch]:
    """Where no rest is labelled: the first stretch of this length calibrates."""
    for index, stretch in enumerate(stretches):
        if stretch.stop - stretch.start >= samples:
            return [replace(stretch, begins_at_rest=True), *stretches[index + 1 :]]
    return []


def labelled_spans(stretch: Stretch) -> list[Span]:
    """The recording's spans within the stretch. Neighbours with one label are joined."""
    spans: list[Span] = []
    for span in stretch.recording.spans:
        start, stop = max(span.start, stretch.start), min(span.stop, stretch.stop)
        if spans and (spans[-1].stop, spans[-1].label) == (start, span.label):
            spans[-1] = replace(spans[-1], stop=stop)
        elif start < stop:
            spans.append(Span(start, stop, span.label))
    return spans
