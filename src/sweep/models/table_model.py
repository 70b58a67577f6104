"""What the models that are fitted in one pass, and ship as tables, have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from sweep.firmware.program import Program, Vector
from sweep.models.architecture import Fitted, Task, require_two_classes
from sweep.models.features import FRAME, FeatureModel, by_source, feature_names, indices_by_input
from sweep.models.one_epoch import only_epoch
from sweep.models.table import Table
from sweep.toolchain import library_sources, render
from sweep.training import Epoch, Floats, Training

if TYPE_CHECKING:
    from sweep.frontend import Examples

# The logit of a class that training never saw. Its probability is exactly zero.
_UNSEEN = -1e6
# While the model runs, each feature is a float on the stack.
_FEATURE_RAM_BYTES = 4
# Fewer features than this would ruin a model to save a few bytes of RAM.
_FEWEST_FOR_RAM = 24


@dataclass(frozen=True, eq=False)
class Trained:
    """One of scikit-learn's classifiers, and the same as C."""

    table: Table
    classifier: Any
    #: From the table's values to those that the classifier takes.
    prepare: Callable[[Floats], NDArray[Any]]
    program: Program


@dataclass(frozen=True, kw_only=True)
class TableModel(FeatureModel, ABC):
    """A model on features that ships as constant tables, and can shrink to fit a budget."""

    @abstractmethod
    def untrained(self, task: Task, table: Table) -> Program:
        """The largest and slowest program that training could give on this table."""

    @abstractmethod
    def train(self, task: Task, training: Training, table: Table) -> Trained:
        """Choose among the table's features, and fit the model to them."""

    def most_features(self, task: Task) -> int:
        """How many features the trained model may read."""
        count = len(self.candidates(task))
        return min(count, self.best or count)

    def ram_bytes(self, task: Task) -> int:
        """What its features take of the stack, at most."""
        return _FEATURE_RAM_BYTES * self.most_features(task)

    def draft(self, task: Task, training: Training) -> Program:
        """An upper bound: the front end is ready to compute every candidate."""
        candidates = self.candidates(task)
        program = self.untrained(task, Table.draft(task, candidates, self.most_features(task)))
        return replace(program, used=indices_by_input(candidates, task))

    def fit(
        self,
        task: Task,
        training: Training,
        train: Examples,
        validation: Examples | None,
        on_epoch: Callable[[Epoch], None],
    ) -> Fitted:
        from threadpoolctl import threadpool_limits

        require_two_classes(train)
        # One thread, since a sweep runs a worker on each core.
        with threadpool_limits(1, "openmp"):
            trained = self.train(task, training, Table.of(train, self.candidates(task), training))

        def answer(values: Floats) -> NDArray[np.float64]:
            probabilities = np.zeros((len(values), len(task.classes)))
            with threadpool_limits(1, "openmp"):
                found = trained.classifier.predict_proba(trained.prepare(values))
            probabilities[:, trained.classifier.classes_] = found
            return probabilities

        def predict(examples: Examples) -> NDArray[np.float64]:
            return answer(trained.table.read(examples))

        table = trained.table
        on_epoch(
            only_epoch(answer(table.values), table.labels, predict, training, task, validation)
        )
        return Fitted(program=trained.program, predict_float=predict, epochs=1)

    def shrunk(self, task: Task, share: float, ram_bytes: int) -> Self:
        count = self.most_features(task)
        in_ram = (self.ram_bytes(task) - ram_bytes) // _FEATURE_RAM_BYTES
        fewer = min(int(share * count), max(in_ram, min(count, _FEWEST_FOR_RAM)))
        return replace(self, best=max(1, fewer)) if fewer < count else self


@dataclass(frozen=True, eq=False)
class Logits:
    """Where the outputs of one of scikit-learn's classifiers go among the task's classes."""

    #: The class of each output. Of two classes, only the second has one.
    outputs: NDArray[np.int64]
    #: By class.
    biases: NDArray[np.float64]

    @classmethod
    def of(cls, seen: NDArray[np.int64], intercepts: NDArray[np.float64], classes: int) -> Logits:
        outputs = seen[1:] if len(seen) == 2 else seen
        biases = np.full(classes, _UNSEEN)
        biases[seen] = 0
        biases[outputs] = intercepts
        return cls(outputs, biases)

    @classmethod
    def draft(cls, classes: int) -> Logits:
        return cls.of(np.arange(classes), np.ones(1), classes)


def table_program(
    template: str, libraries: Sequence[str], task: Task, table: Table, **values: object
) -> Program:
    """The model's template, filled in. The front end computes the table's features alone.

    The template extends features.c.j2, and calls sw_NAME.c for each of the `libraries`.
    """
    runs, libraries = by_source(table.features), [*libraries, *table.transforms]
    source = render(
        f"models/{template}.c.j2",
        libraries=libraries,
        classes=len(task.classes),
        runs=runs,
        names={name: feature_names(task, name) for name in runs},
        transforms=table.transforms,
        frame=task.shapes.get(FRAME),
        learns=task.learns,
        **values,
    )
    library = library_sources(*(f"models/sw_{name}.h" for name in libraries))
    return Program(
        sources=library | {"sw_model.c": source},
        used=indices_by_input(table.features, task),
        vector=Vector(len(table.features), table.read) if task.learns else None,
    )


def in_steps(values: NDArray[np.floating], kind: type[np.signedinteger]) -> tuple[Any, float]:
    """The values as integers that fill this type, and the size of one step."""
    step = float(np.abs(values).max() or 1) / np.iinfo(kind).max
    return np.rint(values / step).astype(kind), step
