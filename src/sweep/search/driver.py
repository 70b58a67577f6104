"""The loop that feeds the workers. During a sweep it is the store's only writer."""

import contextlib
import logging
import time
from collections import deque
from dataclasses import asdict, replace
from queue import Empty, SimpleQueue

from optuna.trial import FrozenTrial, TrialState

from sweep.config import Config, UserError
from sweep.frontend import plan_frontend
from sweep.models import Epoch
from sweep.search.baselines import baselines
from sweep.search.jobs import Done, Event, Fatal, Job, Note, Pool, Progress
from sweep.search.plan import COMMON_KEYS, RUNNING_KEYS, is_under, setting
from sweep.search.proposer import Proposer
from sweep.search.racing import Rival, is_beaten
from sweep.search.setup import Setup
from sweep.search.study import Study
from sweep.tracking import SCORING, Store, Sweep, Trial, ranked
from sweep.tracking.runs import RunLog, close_open_runs
from sweep.tracking.validation import read_validation
from sweep.trial import TrialConfig

_MOST_FAILURES_IN_A_ROW = 5
_MOST_INFEASIBLE_IN_A_ROW = 40
_EARLIER_LEADERS = 3
_NEVER_DROPPED = {"baseline", "repeat_of", "rescores", "selection_luck"}
# A trial that is no further behind the leader than this may still be of use in a blend.
_BLEND_MARGIN = 0.08
_log = logging.getLogger(__name__)


class Listener:
    """Is told of a sweep's progress. This base class ignores it."""

    def sweep_starts(self, sweep: Sweep, finished: list[Trial], total: int | None) -> None: ...
    def trial_starts(self, trial: Trial) -> None: ...
    def epoch_ends(self, trial: Trial, epoch: Epoch) -> None: ...
    def trial_ends(self, trial: Trial) -> None: ...


class Driver:
    """Runs one sweep until its trials or its time are used up."""

    def __init__(
        self, setup: Setup, store: Store, sweep: Sweep, study: Study, listener: Listener
    ) -> None:
        self._setup, self._store, self._sweep, self._study = setup, store, sweep, study
        self._options, self._listener = setup.options, listener
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._running: dict[int, RunLog] = {}
        self._training: set[int] = set()
        self._recent: list[Trial] = []
        self._warned: set[str] = set()
        self._waiting: deque[FrozenTrial] = deque()
        self._rivals: tuple[Rival, ...] = ()
        self._proposer = Proposer(setup, store, study)
        self._started: dict[int, float] = {}

    def run(self, started: float) -> None:
        """`started` is when the timeout began, on the monotonic clock."""
        self._deadline = started + self._options.timeout_s
        finished = self._recover()
        self._listener.sweep_starts(self._sweep, finished, self._options.trials)
        if self._options.retry_failed:
            failed = [trial for trial in self._study.current if trial.state == TrialState.FAIL]
            self._waiting += map(self._study.retry, failed)
        self._queue_earlier_leaders(finished)
        self._queue_baselines()
        for trial in sorted(finished, key=lambda each: -(each.score or 0)):
            self._consider_rival(trial)
            self._proposer.tell(trial)
        config = self._setup.config | {"name": self._sweep.name}
        workers = self._options.worker_count
        pool = self._setup.cluster.start(config, self._setup.corpus, workers, self._events.put)
        try:
            self._drain(pool, search=True)
            while not self._running and self._queue_repeats():
                self._drain(pool, search=False)
        except BaseException:
            pool.close()
            # If the store cannot be written now, the next start does this.
            with contextlib.suppress(Exception):
                self._recover()
            raise
        pool.close()
        if self._running:
            self._recover()

    def _recover(self) -> list[Trial]:
        """Make Optuna agree with MLflow, queue the interrupted trials, and return the finished."""
        close_open_runs(self._store, self._sweep)
        logged = {trial.number: trial for trial in self._store.trials(self._sweep)}
        if logged and max(logged) >= len(self._study.trials):
            raise UserError(
                f"The study of {self._sweep.name} lacks trials that MLflow has. "
                "Give the store and study_uri that it was started with, or use another name."
            )
        for trial in self._study.unfinished():
            if trial.number in logged:
                self._study.mark(trial, running=True)
                self._study.tell(logged[trial.number])
            elif trial.user_attrs.get("scoring") != SCORING:
                self._study.abandon(trial)
            else:
                self._study.mark(trial, running=False)
                self._waiting.append(trial)
        ended = {trial.number for trial in self._study.trials if trial.state.is_finished()}
        self._study.deleted = ended - logged.keys()
        return list(logged.values())

    def _drain(self, pool: Pool, *, search: bool) -> None:
        """Keep every worker busy until there is nothing more to start."""
        while not (search and self._is_out_of_time()):
            is_full = len(self._running) >= pool.capacity()
            if not is_full and (trial := self._next(search=search)):
                self._start(trial, pool)
            elif self._running or (is_full and (self._waiting or (search and self._has_more()))):
                # A cluster's capacity may change with no event.
                with contextlib.suppress(Empty):
                    self._handle(self._events.get(timeout=1))
            else:
                return

    def _next(self, *, search: bool) -> FrozenTrial | None:
        if self._waiting:
            self._study.mark(self._waiting[0], running=True)
            return self._waiting.popleft()
        if not search:
            return None
        proposer, left_s = self._proposer, self._deadline - time.monotonic()
        if proposer.owes_blend and left_s < proposer.blend_seconds() and (last := proposer.blend()):
            return last
        if self._wants_more():
            if trial := proposer.candidate():
                return trial
            if self._setup.plan.space.dimensions and not (self._running and self._options.blend):
                self._warn("Every candidate in the search space has been tried.")
        return proposer.blend() if proposer.owes_blend and not self._running else None

    def _has_more(self) -> bool:
        return self._wants_more() or self._proposer.owes_blend

    def _is_out_of_time(self) -> bool:
        """A sweep that ends in a blend keeps to its timeout, once it has something to pick.

        The trials that it cuts off run again when it resumes.
        """
        if not self._options.blend or time.monotonic() < self._deadline:
            return False
        is_blending = any(self._luck(number) for number in self._running)
        return bool(self._rivals) and not (is_blending or self._proposer.owes_blend)

    def _luck(self, number: int) -> dict[str, float]:
        """The metric that a blend has, and no other trial."""
        attributes = self._study.trials[number].user_attrs
        return {key: value for key, value in attributes.items() if key == "selection_luck"}

    def _wants_more(self) -> bool:
        """A running trial counts until it turns out to be infeasible."""
        counted = sum(
            trial.user_attrs.get("outcome", {}).get("trained", True)
            for trial in self._study.current
            if not trial.user_attrs.keys() & {"repeat_of", "baseline", "selection_luck"}
        )
        if counted >= (self._options.trials or float("inf")) or time.monotonic() > self._deadline:
            return False
        if _ends_with(self._recent, "infeasible", _MOST_INFEASIBLE_IN_A_ROW):
            self._warn(f"The search stops: {_MOST_INFEASIBLE_IN_A_ROW} in a row were infeasible.")
            return False
        return True

    def _queue_earlier_leaders(self, finished: list[Trial]) -> None:
        """A sweep that an earlier version began has its best trials scored anew."""
        earlier = [t for t in ranked(finished) if not t.is_current and t.state == "complete"]
        done = {trial.user_attrs.get("rescores") for trial in self._study.current}
        for leader in earlier[: min(_EARLIER_LEADERS, self._options.trials or _EARLIER_LEADERS)]:
            if leader.number not in done:
                params = self._study.trials[leader.number].user_attrs["params"]
                self._waiting.append(self._study.queue(params, rescores=leader.number))

    def _queue_baselines(self) -> None:
        tried = [trial.user_attrs["params"] for trial in self._study.current]
        for params in baselines(self._setup):
            if params not in tried:
                self._waiting.append(self._study.queue(params, baseline=True))

    def _queue_repeats(self) -> bool:
        """True if any was queued. A trial that overtakes a repeated leader is repeated too."""
        trials, reseed = self._study.trials, self._options.reseed
        complete = [
            trial
            for trial in ranked(self._store.trials(self._sweep))
            if trial.state == "complete" and trial.is_current and trial.pickable
        ]
        done = {
            (t.user_attrs.get("repeat_of"), t.user_attrs["params"].get("seed"))
            for t in self._study.current
        }
        for leader in complete[: reseed.leaders]:
            params = trials[leader.number].user_attrs["params"]
            first = params.get("seed", self._options.seed)
            for seed in range(first + 1, first + reseed.seeds):
                if (leader.number, seed) not in done:
                    repeat = self._study.queue(params | {"seed": seed}, repeat_of=leader.number)
                    self._waiting.append(repeat)
        return bool(self._waiting)

    def _start(self, drawn: FrozenTrial, pool: Pool) -> None:
        config = self._setup.plan.config(drawn.user_attrs["params"])
        config = {key: value for key, value in config.items() if key not in RUNNING_KEYS}
        config["choices"].pop("cluster")
        config["scoring"] = asdict(self._setup.schedule)
        is_spared = drawn.user_attrs.keys() & _NEVER_DROPPED or not self._options.stop_weak
        pool.submit(
            Job(
                number=drawn.number,
                config=config,
                runtime=self._setup.runtime,
                costs=self._options.costs,
                rivals=() if is_spared else self._rivals,
                margin=_BLEND_MARGIN * self._options.blend,
                silence_s=self._options.trial_timeout_s,
            )
        )
        log = RunLog(self._store, self._sweep, self._record(drawn, config), config)
        self._running[drawn.number], self._started[drawn.number] = log, time.monotonic()
        self._listener.trial_starts(log.trial)

    def _record(self, drawn: FrozenTrial, config: Config) -> Trial:
        """Its params are the main keys, those that the user set, and those that were drawn."""
        setup = self._setup
        pinned = (k for k in setup.plan.overrides if not is_under(k, (*RUNNING_KEYS, *COMMON_KEYS)))
        keys = ("model", "window.seconds", "sample_rate", "filter", *pinned)
        is_baseline = drawn.user_attrs.get("baseline", False)
        # A baseline has none of the options that were set for the sweep's own model.
        kept = [key for key in keys if not (is_baseline and is_under(key, ["model"]))]
        params = {key: setup.plan.fixed.get(key, setting(config, key)) for key in kept}
        params = {key: value for key, value in params.items() if value is not None}
        params.pop("sweep", None)
        params |= drawn.user_attrs["params"]
        trial = TrialConfig.of(config, setup.runtime)
        frontend = plan_frontend(trial.frontend, setup.corpus)
        params["sample_rate"] = frontend.rate_hz
        if not frontend.segment.periodic and "window.seconds" not in drawn.user_attrs["params"]:
            del params["window.seconds"]
        return Trial(
            number=drawn.number,
            state="running",
            model=config["choices"]["model"],
            params=params,
            sweep=self._sweep.name,
            runtime=setup.runtime.name,
            caveats=list(setup.caveats(trial)),
            repeat_of=drawn.user_attrs.get("repeat_of"),
            segment=frontend.segment,
            scoring=SCORING,
            baseline=is_baseline,
            pickable=not (is_baseline and "model" in setup.plan.overrides),
        )

    def _consider_rival(self, trial: Trial) -> None:
        is_fair = trial.is_current and trial.pickable and trial.repeat_of is None
        if not is_fair or trial.state != "complete" or trial.score is None:
            return
        costs = tuple(getattr(trial, cost) for cost in self._options.costs)
        if not is_beaten(trial.score, costs, self._rivals):
            # A trial whose files were deleted is no rival.
            with contextlib.suppress(UserError):
                rival = Rival(
                    number=trial.number,
                    score=trial.score,
                    weights_bytes=trial.weights_bytes or 0,
                    costs=costs,
                    evaluation=read_validation(self._store, trial),
                )
                kept = (r for r in self._rivals if not is_beaten(r.score, r.costs, [rival]))
                self._rivals = (*kept, rival)

    def _handle(self, event: Event) -> None:
        match event:
            case Fatal(message):
                raise UserError(message)
            case Note(message):
                self._warn(message)
            case Progress(number, epoch) if number in self._running:
                self._training.add(number)
                if epoch:
                    self._running[number].add_epoch(epoch)
                    self._listener.epoch_ends(self._running[number].trial, epoch)
            case Done():
                self._finish(event)

    def _finish(self, done: Done) -> None:
        # A worker that dies cannot say how far it came.
        trained = done.result.trained or done.number in self._training
        metrics = {**done.result.metrics, **self._luck(done.number)}
        result = replace(done.result, trained=trained, metrics=metrics)
        trial = self._running.pop(done.number).finish(result)
        self._study.tell(trial)
        self._proposer.tell(trial, time.monotonic() - self._started.pop(done.number))
        self._consider_rival(trial)
        self._recent = [*self._recent, trial][-_MOST_INFEASIBLE_IN_A_ROW:]
        self._listener.trial_ends(trial)
        attempts = [each for each in self._recent if each.state != "infeasible"]
        if _ends_with(attempts, "failed", _MOST_FAILURES_IN_A_ROW):
            raise UserError(
                f"{_MOST_FAILURES_IN_A_ROW} trials in a row failed, the last with: {trial.reason}\n"
                "Its MLflow run has the details in error.txt. Mend the cause, then resume with "
                "retry_failed=true."
            )

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            _log.warning("%s", message)


def _ends_with(trials: list[Trial], state: str, count: int) -> bool:
    return [trial.state for trial in trials[-count:]] == [state] * count
