"""What is explained: a model, labelled recordings, and what it answered to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sweep.data import Part, Recording
from sweep.firmware import Bundle
from sweep.frontend import Framing
from sweep.frontend.stretches import by_subject
from sweep.scoring import Evaluation, resampling
from sweep.scoring.metrics import Counts, metric_arrays

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Floats = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows:
    """Labelled frames. Each array has an entry for each."""

    #: Indices into the case's recordings, and positions there, as the firmware gives them.
    recordings: Indices
    positions: Indices
    labels: Indices

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)})


@dataclass(frozen=True, kw_only=True)
class Place:
    """A stretch of one of the user's files."""

    recording: str
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """Nothing in it is of a sweep's test part."""

    title: str
    #: One sentence on whose answers these are, and to what.
    origin: str
    bundle: Bundle
    evaluation: Evaluation
    #: Where the model answers strips, each of these recordings is one.
    part: Part
    #: The same, before any was cut into strips.
    uncut: Sequence[Recording]
    #: The groups that the bundle was trained on. None where that is not known.
    trained_on: frozenset[str] | None
    #: By file, where the groups are not people and the data name people.
    people: Mapping[str, str] = field(default_factory=dict)
    caveats: Sequence[str] = ()
    #: About channels that are constant.
    warnings: Sequence[str] = ()
    #: What names it in JSON.
    identity: Mapping[str, Any] = field(default_factory=dict)

    @property
    def classes(self) -> tuple[str, ...]:
        return self.bundle.classes

    @property
    def framing(self) -> Framing:
        return self.bundle.framing

    @cached_property
    def groups(self) -> NDArray[np.str_]:
        """The name of each recording's group."""
        return np.array([recording.subject for recording in self.part.recordings])

    def bounds(self, rows: Rows) -> tuple[Indices, Indices]:
        """Where each frame starts and stops in its recording."""
        framing = self.framing
        starts = np.maximum(rows.positions - framing.before, 0) * (not framing.segment.ends_on_call)
        return starts, rows.positions + framing.after

    def place(self, rows: Rows) -> Place:
        """From the first of these frames to the last. They are all of one recording."""
        recording, (starts, stops) = self.part.recordings[rows.recordings[0]], self.bounds(rows)
        # An event goes by its marker, and a beat by its R peak, as their labels do.
        first = (starts if self.framing.segment.ends_at_position else rows.positions).min()
        times_s = (recording.offset + np.array([first, stops.max()])) / self.framing.sensor.rate_hz
        start_s, end_s = times_s.round(4).tolist()
        return Place(recording=recording.file, start_s=start_s, end_s=end_s)

    def signal(self, recording: Recording, start: int = 0, stop: int | None = None) -> Floats:
        """[samples, channels], of the channels that the model takes."""
        samples, columns = recording.samples[start:stop], list(self.framing.columns)
        return samples if samples.shape[1] == len(columns) else samples[:, columns]

    def some(
        self, recordings: Sequence[Recording], cost: Callable[[Recording], float], budget: float
    ) -> list[Recording]:
        """A random choice that keeps to the budget, as far as it can while holding every class.
        Under calibration, a group's recordings go together."""
        units = by_subject(recordings) if self.framing.calibration else [[r] for r in recordings]
        labels = [{label for each in unit for label in each.amounts()} for unit in units]
        holds = np.array([[name in own for name in self.classes] for own in labels])
        order, needed = covering_order(holds, np.random.default_rng(0))
        costs = np.cumsum([sum(map(cost, units[index])) for index in order])
        kept = order[: max(needed, int(np.searchsorted(costs, budget, side="right")))]
        return [each for index in sorted(kept) for each in units[index]]


def covering_order(holds: Flags, random: np.random.Generator) -> tuple[Indices, int]:
    """`holds` is [unit, class]. A random order of the units that begins with a holder of each
    class, and how many units that takes."""
    order = random.permutation(len(holds))
    first = np.unique(holds[order].argmax(axis=0))
    return np.r_[order[first], np.delete(order, first)], len(first)


def balanced_accuracy(confusions: Counts) -> Floats:
    """Of each matrix in the last two axes. Every score of an explanation is this one."""
    padding = [(0, 0)] * (confusions.ndim - 2) + [(0, 1), (0, 1)]
    names = [str(index) for index in range(confusions.shape[-1])]
    return np.nan_to_num(metric_arrays(np.pad(confusions, padding), names)["balanced_accuracy"])


def paired_error(one: Counts, other: Counts) -> float:
    """The standard error of the difference in score between two models, from a bootstrap over the
    groups. Each is [group, true class, answer]."""
    draws = resampling.draws(len(one))
    first, second = (balanced_accuracy(resampling.totals(draws, own)) for own in (one, other))
    return float(resampling.paired_error(np.asarray(first - second, float), len(one)))


def confusions_by(keys: NDArray[Any], labels: Indices, answers: Indices, classes: int) -> Counts:
    """[key, true class, answer], with the keys in sorted order."""
    distinct, index = np.unique(keys, return_inverse=True)
    cells = (index * classes + labels) * classes + answers
    return np.bincount(cells, minlength=len(distinct) * classes**2).reshape(-1, classes, classes)


def known_median(values: Floats) -> Floats:
    """Of each column, without its NaNs. It is 0 for a column that has nothing else."""
    return np.asarray(np.nanmedian(np.where(np.isnan(values).all(axis=0), 0, values), axis=0))


def split_by(keys: NDArray[Any]) -> dict[Any, Indices]:
    """The indices that have each key, in order."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts)[1:], strict=True))
