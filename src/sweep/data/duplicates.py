"""Recordings with the same samples. One in training and its copy in a test would inflate scores."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from sweep.data.corpus import Recording
from sweep.data.files import some_of
from sweep.data.outline import Outline


@dataclass
class Duplicates:
    """The copies that are left out, and what is said of them."""

    left_out: set[Outline] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def find_duplicates(outlines: Sequence[Outline], *, strips: bool) -> Duplicates:
    """Of copies with the same labels, the first is kept.

    Where the labels differ, strips are all left out, since nothing says which label is right and
    a set has many more. Long recordings are too few to lose, so there the user must decide.
    """
    by_samples = defaultdict(list)
    for outline in outlines:
        by_samples[outline.samples_hash].append(outline)
    found = Duplicates()
    repeated, disputed, counted_twice = [], [], []
    for copies in by_samples.values():
        by_labels = defaultdict(list)
        for copy in copies:
            by_labels[copy.labels_hash].append(copy)
        if strips and len(by_labels) > 1:
            found.left_out.update(copies)
            disputed.append(_names(copies))
            continue
        for alike in (each for each in by_labels.values() if len(each) > 1):
            has_labels = bool(alike[0].recording.amounts())
            if strips or (has_labels and len({each.recording.subject for each in alike}) > 1):
                found.left_out.update(alike[1:])
                repeated.append(_names(alike))
            elif has_labels:
                # One person's copies cannot leak, and stored sweeps of such sets must resume.
                counted_twice.append(_names(alike))
        found.problems += _conflicts([c.recording for c in copies if c not in found.left_out])
    for groups, outcome in (
        (repeated, "Kept once, under the first name, as they are the same recording"),
        (disputed, "Left out, as they are the same recording under different labels"),
        (counted_twice, "One person has the same recording more than once, and each copy counts"),
    ):
        if groups:
            found.notes.append(f"{outcome}: {some_of(groups)}.")
    return found


def _names(copies: Sequence[Outline]) -> str:
    names = [copy.recording.name for copy in copies]
    return " = ".join(names[:3]) + (f" = {len(names) - 3} more" if len(names) > 3 else "")


def _conflicts(copies: Sequence[Recording]) -> Iterator[str]:
    """One file may hold two people in turn, but no stretch of it belongs to both."""
    told = set()
    for one, other in combinations(copies, 2):
        shared = [
            (a.label, b.label)
            for a in one.spans
            for b in other.spans
            if a.start < b.stop and b.start < a.stop
        ]
        if one.subject != other.subject and (shared or one.beats):
            under = f"the subjects {one.subject} and {other.subject}"
        elif one.role != other.role and (shared or one.beats or {*one.markers} & {*other.markers}):
            under = f"the splits {one.role} and {other.role}"
        elif labels := next((pair for pair in shared if pair[0] != pair[1]), None):
            under = f"the labels {' and '.join(labels)}"
        else:
            continue
        if other.name not in told:
            told.add(other.name)
            yield f"{one.name} and {other.name} are the same recording, under {under}. Keep one."
