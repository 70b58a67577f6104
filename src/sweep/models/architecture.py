"""What a trial asks of an architecture."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, Self, runtime_checkable

from sweep.config import UserError
from sweep.frontend.offer import Offer
from sweep.frontend.segments import Segment, segment_named

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from sweep.firmware import Program
    from sweep.frontend import Examples, Frontend, Input
    from sweep.training import Epoch, Training


@dataclass(frozen=True, kw_only=True)
class Task:
    """What a model is given, and what it must tell apart."""

    #: (length, channels) for samples, and (n,) for the other inputs.
    shapes: Mapping[Input, tuple[int, ...]]
    classes: tuple[str, ...]
    sample_rate_hz: float
    #: What one example is.
    segment: Segment = field(default_factory=lambda: segment_named("window"))
    #: Of the values of each input that is a set of features.
    names: Mapping[Input, tuple[str, ...]] = field(default_factory=dict)
    #: Whether the firmware learns its wearer. A program may then hand over a vector.
    learns: bool = False

    @classmethod
    def of(cls, frontend: Frontend, classes: Sequence[str], *, learns: bool = False) -> Task:
        return cls(
            shapes=dict(frontend.shapes),
            classes=tuple(classes),
            sample_rate_hz=frontend.sample_rate_hz,
            segment=frontend.framing.segment,
            names=dict(frontend.names),
            learns=learns,
        )

    @property
    def offer(self) -> Offer:
        return Offer(self.shapes, self.segment)

    def feature_names(self, name: Input) -> tuple[str, ...]:
        """The names of an input's values. Values without names go by their indices."""
        return self.names.get(name) or tuple(map(str, range(self.shapes[name][0])))


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """A trained model, as the firmware runs it and in floating point."""

    program: Program
    #: One probability a class for each example, before quantization.
    predict_float: Callable[[Examples], NDArray[np.floating]]
    #: The epoch whose weights were kept, before any that compression adds.
    epochs: int
    #: Plots to log, by file name.
    files: Mapping[str, bytes] = field(default_factory=dict)


@runtime_checkable
class Architecture(Protocol):
    """A frozen dataclass of options, named by a file in conf/model."""

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        """Which of the front end's inputs it takes. `UserError` if the pairing makes no sense."""

    def draft(self, task: Task, training: Training) -> Program:
        """An untrained program of the trained one's size, or `UnbuildableError`."""

    def fit(
        self,
        task: Task,
        training: Training,
        train: Examples,
        validation: Examples | None,
        on_epoch: Callable[[Epoch], None],
    ) -> Fitted:
        """Examples that will score the model must not be given as `validation`, since
        `train.patience` chooses the epoch on them. What `on_epoch` raises is let through."""


@runtime_checkable
class Shrinkable(Protocol):
    """An architecture that gives up some of its size, where it would otherwise miss the budget."""

    def shrunk(self, task: Task, share: float, ram_bytes: int) -> Self:
        """With this share of its tables, and with so many bytes of RAM less, as far as it can."""


def require_two_classes(train: Examples) -> None:
    """Refuse examples that are all of one class."""
    if len(set(train.labels.tolist())) < 2:
        raise UserError(
            "The training examples hold fewer than two classes. "
            "Use a shorter window, or add recordings."
        )
