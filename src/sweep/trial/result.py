"""What a trial tells while it runs, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from sweep.firmware import Footprint
from sweep.models import Epoch
from sweep.scoring import Evaluation


class WeakTrialError(Exception):
    """Raised by an observer to stop a trial that will not catch up."""


class Observer(Protocol):
    def training_starts(self, footprint: Footprint) -> None:
        """The untrained candidate fits."""

    def epoch_ends(self, epoch: Epoch, fit: int) -> None:
        """`fit` counts from 0: a cross-validation has several."""


@dataclass(frozen=True, kw_only=True)
class TrialResult:
    state: Literal["complete", "infeasible", "pruned", "failed"]
    reason: str | None = None
    #: How far an infeasible trial is from fitting, as a fraction.
    miss: float = 0.0
    #: Whether it reached training, and so counts towards `trials`.
    trained: bool = False
    footprint: Footprint | None = None
    #: Of the firmware itself on the validation subjects.
    evaluation: Evaluation | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    #: By relative path; the bundle is under `bundle/`. Bytes, since a worker shares no disk.
    files: Mapping[str, bytes] = field(default_factory=dict)
