"""What travels to a worker and back, and what a worker does with it."""

import errno
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from textwrap import shorten
from typing import Protocol

from sweep.config import Config, UserError
from sweep.data import Corpus
from sweep.firmware import Footprint, Runtime, ToolError
from sweep.models import Epoch
from sweep.scoring import Evaluation
from sweep.search.racing import Rival, judge
from sweep.trial import TrialConfig, TrialResult, Verdict, run_trial


@dataclass(frozen=True, kw_only=True)
class Job:
    """One trial for a worker to run."""

    number: int
    config: Config
    runtime: Runtime
    #: The footprint's fields that are objectives.
    costs: tuple[str, ...]
    rivals: tuple[Rival, ...]
    #: How far behind its rival a trial may be, and still count as level with it.
    margin: float = 0.0
    #: With no news for this long, the worker is taken to hang.
    silence_s: float


@dataclass(frozen=True)
class Progress:
    """A worker's news of a running trial."""

    number: int
    #: None only shows that the worker is alive: when it starts, and in the later folds.
    epoch: Epoch | None


@dataclass(frozen=True)
class Done:
    """A trial's result."""

    number: int
    result: TrialResult


@dataclass(frozen=True)
class Fatal:
    """No trial can succeed until the user acts. This one will run again."""

    message: str


@dataclass(frozen=True)
class Note:
    """A warning for the user."""

    message: str


Event = Progress | Done | Fatal | Note
Emit = Callable[[Event], None]


class Pool(Protocol):
    """Runs jobs, and emits a `Done` or a `Fatal` for each, from any thread."""

    def capacity(self) -> int: ...
    def submit(self, job: Job) -> None: ...
    def close(self) -> None:
        """Stop at once, whatever is running."""


class Cluster(Protocol):
    """A choice of the `cluster` group."""

    def start(self, config: Config, corpus: Corpus, workers: int, emit: Emit) -> Pool: ...


def execute(job: Job, corpus: Corpus, emit: Emit) -> Done | Fatal:
    """Run the job. An error becomes its result, unless it must end the sweep."""
    watch = _Watch(job, emit)
    try:
        config = TrialConfig.of(job.config, job.runtime)
        result = run_trial(config, corpus, watch)
    except ToolError as error:
        return Fatal(str(error))
    except UserError as error:
        result = TrialResult(state="infeasible", reason=str(error), miss=1.0)
    except Exception as error:
        if is_disk_full(error):
            return Fatal(DISK_FULL)
        result = failure(f"{type(error).__name__}: {error}", traceback.format_exc())
    return Done(job.number, result)


def failure(reason: str, details: str) -> TrialResult:
    """The result of a failed trial, with the details as a file."""
    line = shorten(reason, 240, placeholder=" ...")
    return TrialResult(state="failed", reason=line, files={"error.txt": details.encode()})


DISK_FULL = "The disk is full. Free some space, then run the same command to resume."


def is_disk_full(error: BaseException | None) -> bool:
    """SQLite and the compiler say so only in words."""
    while error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            return True
        if any(words in str(error) for words in ("disk is full", "No space left", "NoSpaceLeft")):
            return True
        error = error.__cause__ or error.__context__
    return False


@dataclass
class _Watch:
    job: Job
    emit: Emit
    costs: list[float] = field(default_factory=list)

    def training_starts(self, footprint: Footprint) -> None:
        self.costs = [getattr(footprint, cost) for cost in self.job.costs]
        self.emit(Progress(self.job.number, None))

    def epoch_ends(self, epoch: Epoch, fit: int) -> None:
        self.emit(Progress(self.job.number, None if fit else epoch))

    def fold_ends(self, so_far: Evaluation, weights_bytes: Callable[[], int]) -> Verdict | None:
        job, metric = self.job, self.job.config["metric"]
        return judge(so_far, weights_bytes, self.costs, job.rivals, metric, job.margin)
