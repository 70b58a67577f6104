"""What a trial tells while it runs, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from sweep.firmware import Footprint
from sweep.models import Epoch
from sweep.scoring import Evaluation


@dataclass(frozen=True)
class Verdict:
    """Why a trial is dropped."""

    reason: str
    #: What it would have scored on all the subjects, if it had stayed as far behind.
    estimate: float


class Observer(Protocol):
    """Hears of a running trial, and may stop it."""

    def training_starts(self, footprint: Footprint) -> None:
        """The untrained candidate fits."""

    def epoch_ends(self, epoch: Epoch, fit: int) -> None:
        """`fit` counts from 0: a cross-validation has several."""

    def fold_ends(self, so_far: Evaluation, weights_bytes: Callable[[], int]) -> Verdict | None:
        """Asked whenever another fit would follow. A verdict drops the trial.

        `weights_bytes` links the latest fit, whose tables may be far smaller than the draft's.
        """


@dataclass(frozen=True, kw_only=True)
class TrialResult:
    """How a trial ended, and all that it made."""

    state: Literal["complete", "infeasible", "pruned", "failed"]
    reason: str | None = None
    #: How far an infeasible trial is from fitting, as a fraction.
    miss: float = 0.0
    #: Whether the trial reached training, and so counts towards `trials`.
    trained: bool = False
    footprint: Footprint | None = None
    #: Of the firmware on the validation subjects: for a pruned trial, on those that it reached.
    evaluation: Evaluation | None = None
    #: For a pruned trial, the score that it would probably have reached.
    estimate: float | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    #: The caveats that only this trial's own front end can tell.
    caveats: tuple[str, ...] = ()
    #: By relative path; the bundle is under `bundle/`. Bytes, since a worker shares no disk.
    files: Mapping[str, bytes] = field(default_factory=dict)
