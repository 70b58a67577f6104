"""The examples that a net is watched on while it trains."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sweep.scoring import score
from sweep.training.feeder import Batch, Integers, scale, thin
from sweep.training.options import Epoch
from sweep.training.scaling import Floats, Scaling

if TYPE_CHECKING:
    from sweep.frontend import Examples

_MOST_EXAMPLES_PER_CLASS = 1024
# One of this many parts of the training subjects is held out to stop on.
_PARTS = 5


@dataclass(frozen=True, eq=False)
class Validation:
    """Validation examples, thinned out so that each epoch can be scored."""

    inputs: Batch
    labels: Integers
    #: How many examples each row stands for.
    repeats: Integers
    classes: tuple[str, ...]
    metric: str

    @classmethod
    def of(
        cls, examples: Examples, rows: Integers, scalings: Mapping[str, Scaling], metric: str
    ) -> Validation:
        kept, repeats = thin(examples.labels[rows], _MOST_EXAMPLES_PER_CLASS)
        inputs = scale(scalings, examples.values, rows[kept])
        return cls(inputs, examples.labels[rows[kept]], repeats, examples.classes, metric)

    def rank(self, epoch: Epoch) -> tuple[float, float]:
        """Higher is better. Macro F1 stands in for a metric that needs a whole playback."""
        metrics = epoch.metrics
        return metrics.get(f"val_{self.metric}", metrics["val_f1_macro"]), -metrics["val_loss"]

    def metrics(self, probabilities: Floats) -> dict[str, float]:
        losses = -np.log(np.maximum(probabilities[np.arange(len(self.labels)), self.labels], 1e-7))
        labels, predicted = self.labels, probabilities.argmax(axis=1)
        scores = score(labels.repeat(self.repeats), predicted.repeat(self.repeats), self.classes)
        loss = float(np.mean([losses[labels == k].mean() for k in np.unique(labels)]))
        names = ("f1_macro", "balanced_accuracy", self.metric)
        return {"val_loss": loss} | {f"val_{n}": scores[n] for n in names if n in scores}


def hold_out_subjects(train: Examples, seed: int) -> tuple[Integers, Integers]:
    """The rows to learn from, and those of about a fifth of the subjects, to stop on.

    Every class stays among the first, and two or more must be among the second. Where the subjects
    cannot be parted like that, none is held out.
    """
    from sklearn.model_selection import StratifiedGroupKFold

    labels, everyone = train.labels, np.arange(len(train))
    parts = min(_PARTS, len(np.unique(train.subjects)), np.bincount(labels).max())
    if parts < 2:
        return everyone, everyone[:0]
    folds = StratifiedGroupKFold(parts, shuffle=True, random_state=seed % 2**32)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of a class with fewer examples than parts
        splits = list(folds.split(labels, labels, train.subjects))

    def classes(rows: Integers) -> int:
        return len(np.unique(labels[rows]))

    usable = [s for s in splits if classes(s[0]) == classes(everyone) and classes(s[1]) > 1]
    return max(usable, key=lambda split: classes(split[1]), default=(everyone, everyone[:0]))
