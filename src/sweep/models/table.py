"""Training examples as a table of features, with the transforms that were fitted to them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.frontend import Examples
from sweep.models.features import FRAME, Feature, by_source
from sweep.models.transforms import TRANSFORMS, Transform
from sweep.training import Floats, Training, sample_weights, thin

if TYPE_CHECKING:
    from sweep.models.architecture import Task

#: The importance of each of some columns, in a model of those alone.
Rank = Callable[[NDArray[np.int64]], NDArray[np.floating]]

# A table with many features has fewer examples, so that its cells stay within this.
_MOST_CELLS = 8_000_000
_FEWEST_PER_CLASS, _MOST_PER_CLASS = 256, 8192
# A round of elimination keeps this share of the features, or less if the rounds are too few.
_KEPT_PER_ROUND = 0.75
_DRAFT_EXAMPLES = 8


@dataclass(frozen=True, eq=False)
class Table:
    """What scikit-learn takes, and what makes the same columns of other examples."""

    features: Sequence[Feature]
    #: Each gives the values of its own features here, and no others.
    transforms: Mapping[str, Transform]
    #: [examples, features]
    values: Floats
    labels: NDArray[np.int64]
    subjects: NDArray[np.str_]
    #: As `train.balance` and `train.balance_subjects` ask. Their mean is one.
    weights: NDArray[np.float64]

    @classmethod
    def of(cls, train: Examples, features: Sequence[Feature], training: Training) -> Table:
        """A large class is thinned, and keeps its weight."""
        classes = len(train.classes)
        most = np.clip(_MOST_CELLS // (len(features) * classes), _FEWEST_PER_CLASS, _MOST_PER_CLASS)
        rows, repeats = thin(train.labels, int(most))
        weights = sample_weights(
            train.labels, train.subjects, training.balance, training.balance_subjects
        )
        weights, labels = weights[rows] * repeats, train.labels[rows]
        read = {FRAME if name in TRANSFORMS else name for name in by_source(features)}
        inputs = {name: train.values[name][rows] for name in read}
        transforms = {
            name: TRANSFORMS[name].fit(inputs[FRAME], labels, classes, training.seed).only(places)
            for name, places in by_source(features).items()
            if name in TRANSFORMS
        }
        values = _columns(inputs, features, transforms)
        subjects = train.subjects[rows]
        return cls(features, transforms, values, labels, subjects, weights / weights.mean())

    @classmethod
    def draft(cls, task: Task, features: Sequence[Feature], count: int) -> Table:
        """Of noise, for sizing. Its `count` features are spread evenly, which costs the most.

        The numbers differ, as trained ones do, so that the C compiler folds none away.
        """
        random, labels = np.random.default_rng(0), np.arange(_DRAFT_EXAMPLES) % len(task.classes)
        values = {
            name: random.standard_normal((len(labels), *shape), np.float32)
            for name, shape in task.shapes.items()
        }
        names = labels.astype(str)
        noise = Examples(
            values=values, labels=labels, subjects=names, sources=names, classes=task.classes
        )
        spread = np.unique(np.linspace(0, len(features) - 1, count).round().astype(int))
        return cls.of(noise, [features[index] for index in spread], Training())

    def read(self, examples: Examples) -> Floats:
        """These features of other examples."""
        return _columns(examples.values, self.features, self.transforms)

    def only(self, columns: ArrayLike) -> Table:
        """The table of these columns alone, which keep their order."""
        kept = np.unique(columns)
        sources = np.array([each.source for each in self.features])
        transforms = {
            name: transform.only(np.flatnonzero(own).tolist())
            for name, transform in self.transforms.items()
            if (own := np.isin(np.flatnonzero(sources == name), kept)).any()
        }
        features = [self.features[column] for column in kept]
        return replace(self, features=features, transforms=transforms, values=self.values[:, kept])

    def best(self, count: int, rank: Rank, rounds: int) -> Table:
        """The best features, by recursive elimination in so many rounds at most."""
        columns = np.arange(len(self.features))
        if len(columns) <= count:
            return self
        rounds = min(rounds, math.ceil(math.log(count / len(columns), _KEPT_PER_ROUND)))
        for keep in np.geomspace(len(columns), count, rounds + 1)[1:].round().astype(int):
            columns = np.sort(columns[np.argsort(-rank(columns), kind="stable")[:keep]])
        return self.only(columns)


def _columns(
    inputs: Mapping[str, NDArray[Any]],
    features: Sequence[Feature],
    transforms: Mapping[str, Transform],
) -> Floats:
    return np.hstack(
        [
            transforms[name](inputs[FRAME]) if name in transforms else inputs[name][:, places]
            for name, places in by_source(features).items()
        ]
    )
