"""A sweep as it runs: a line for each trial, and on a terminal a live view below them."""

import time
from datetime import timedelta

from rich.live import Live
from rich.text import Text

from sweep.cli.output import err
from sweep.cli.trials import cells
from sweep.models import Epoch
from sweep.search.driver import Listener
from sweep.tracking import Sweep, Trial, legacy, ranked
from sweep.trial import Budget


class Progress(Listener):
    """Prints what a running sweep tells."""

    def __init__(self) -> None:
        self._finished: list[Trial] = []
        self._running: dict[int, str] = {}
        self._total: int | None = None
        self._summary = ""
        self._start = time.monotonic()
        self._live = Live(console=err, get_renderable=self._view, transient=True)

    def close(self) -> None:
        self._live.stop()

    def sweep_starts(self, sweep: Sweep, finished: list[Trial], total: int | None) -> None:
        self._finished = [trial for trial in finished if trial.is_current]
        self._total = total
        verb = f"Resuming, after {len(finished)} trials," if finished else "Starting"
        caveats = f" ({'; '.join(sweep.caveats)})" if sweep.caveats else ""
        err.print(f"{verb} {sweep.name} on {sweep.data_title}{caveats}", style="bold")
        err.print(f"Budget on {sweep.board}: {Budget(**sweep.budget)}")
        err.print(f"Scoring by {sweep.validation}.")
        if len(self._finished) < len(finished):
            err.print(legacy.NOT_COMPARED)
        self._summarise()
        if err.is_terminal:
            self._live.start()

    def trial_starts(self, trial: Trial) -> None:
        self._running[trial.number] = f"{_title(trial)}: preparing"

    def epoch_ends(self, trial: Trial, epoch: Epoch) -> None:
        loss = f", loss {epoch.metrics['loss']:.3f}" if "loss" in epoch.metrics else ""
        self._running[trial.number] = f"{_title(trial)}: epoch {epoch.number}{loss}"

    def trial_ends(self, trial: Trial) -> None:
        del self._running[trial.number]
        self._finished.append(trial)
        self._summarise()
        if trial.state == "complete":
            score, flash, ram = cells(trial)[5:8]
            err.print(f"{_title(trial)}: {score}, {flash} flash, {ram} RAM")
        else:
            style = "red" if trial.state == "failed" else "dim"
            err.print(f"{_title(trial)}: {trial.state}, {trial.reason}", style=style)

    def _summarise(self) -> None:
        trials = ranked(self._finished)
        trained = sum(trial.trained and not trial.baseline for trial in trials)
        self._summary = f"{trained}{f' of {self._total}' if self._total else ''} trained"
        if trials and trials[0].state == "complete":
            self._summary += f"; best so far {trials[0].score:.3f}, {_title(trials[0])}"

    def _view(self) -> Text:
        elapsed = timedelta(seconds=round(time.monotonic() - self._start))
        view = Text("".join(f"{line}\n" for line in list(self._running.values())), style="cyan")
        return view.append(f"{elapsed}  {self._summary}", style="bold")


def _title(trial: Trial) -> str:
    number, _, window, rate, name = cells(trial)[:5]
    again = "" if trial.repeat_of is None else f" (trial {trial.repeat_of} reseeded)"
    again += " (baseline)" * trial.baseline
    name = {"none": "no"}.get(name, name)
    return f"trial {number}{again} {trial.title}, {window}, {rate} Hz, {name} filter"
