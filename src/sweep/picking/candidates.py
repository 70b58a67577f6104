"""The trials that `pick` chooses among, each with what it answered in validation."""

import contextlib
import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sweep.config import UserError
from sweep.firmware.decision import Decision
from sweep.firmware.manifest import MANIFEST_NAME, Manifest, read_manifest
from sweep.picking.options import PickOptions
from sweep.picking.tuning import LacksAnswersError, Tuned, Tuner
from sweep.scoring import Evaluation
from sweep.scoring.episodes import is_episode_metric
from sweep.scoring.limits import Limit
from sweep.tracking import Store, Sweep, Trial, legacy
from sweep.tracking.validation import read_answers, read_validation
from sweep.trial import Excess

#: The metric in which a trial states how far choices made before it flatter its score.
LUCK = "selection_luck"
# Searching a trial's rule takes seconds, so only the best so many are searched.
_MOST_SEARCHED = 8


@dataclass(frozen=True)
class Candidate:
    """A trial, as it would be exported."""

    trial: Trial
    #: Of all its seeds together. None for a trial of an earlier scoring, or with files missing.
    evaluation: Evaluation | None = None
    #: Where its decision rule had to change. The trial's score and metrics are then those with it.
    tuned: Tuned | None = None
    #: Why it cannot be given the rule that was asked for.
    refusal: str = ""

    def shortfall(self, limits: Sequence[Limit]) -> Excess | None:
        """How it misses the limits, if it does."""
        if self.refusal:
            return Excess(self.refusal, math.inf)
        values = {limit: self.trial.metrics.get(limit.metric, math.nan) for limit in limits}
        missed = {limit: value for limit, value in values.items() if limit.miss(value)}
        reason = "; ".join(limit.complaint(value) for limit, value in missed.items())
        miss = sum(float(limit.miss(value)) for limit, value in missed.items())
        return Excess(reason, miss) if missed else None


class Loader:
    """Reads each trial's answers once."""

    def __init__(self, store: Store, sweeps: Sequence[Sweep], options: PickOptions) -> None:
        self._store, self._sweeps, self._metric = store, sweeps, sweeps[0].metric
        self.limits = options.limits(self._metric)
        self._tuner = Tuner(options, sweeps[0].classes, self._metric)
        self._tuned: dict[str, Candidate] = {}

    def plain(self, trial: Trial) -> Candidate:
        """As it was scored."""
        if trial.score is not None:  # With several seeds it is their mean, which limits go by.
            trial = replace(trial, metrics=trial.metrics | {self._metric: trial.score})
        if trial.is_current:
            with contextlib.suppress(UserError):
                evaluation = read_validation(self._store, trial)
                for repeat in self._repeats(trial):
                    evaluation += read_validation(self._store, repeat)
                if evaluation.knows(self._metric):
                    return Candidate(trial, evaluation)
        return Candidate(trial)

    def load(self, trial: Trial) -> Candidate:
        """A complete trial, with the decision rule that the settings ask for."""
        plain, tuner = self.plain(trial), self._tuner
        if not (tuner.sets or (tuner.moves and plain.shortfall(self.limits))):
            return plain
        if not trial.is_current:
            raise UserError(legacy.NO_PROBABILITIES)
        if trial.run_id not in self._tuned:
            if (
                tuner.searches
                and sum(bool(c.tuned) for c in self._tuned.values()) >= _MOST_SEARCHED
            ):
                return replace(plain, refusal=f"it is not among the best {_MOST_SEARCHED}")
            try:
                self._tuned[trial.run_id] = self._with_rule(trial)
            except LacksAnswersError as error:
                return replace(plain, refusal=str(error))
        # The sizes may be those of another target by now.
        known = self._tuned[trial.run_id]
        trial = replace(trial, score=known.trial.score, metrics=known.trial.metrics, seed_scores=[])
        return replace(known, trial=trial)

    def rule(self, trial: Trial) -> Decision | None:
        """The one that its bundle has."""
        with contextlib.suppress(UserError):
            return read_outline(self._store, trial).decision
        return None

    def _with_rule(self, trial: Trial) -> Candidate:
        answers, metric = read_answers(self._store, trial), self._metric
        tuned = self._tuner.tune(answers, read_outline(self._store, trial))
        evaluation = tuned.evaluation
        if not evaluation.can_score(metric):
            raise UserError(f"This sweep kept too little to give {metric} under another threshold.")
        metrics = {name: v for name, v in trial.metrics.items() if not is_episode_metric(name)}
        metrics |= evaluation.metrics() | evaluation.usable_metrics([metric])
        if tuned.held_out and tuned.held_out.can_score(metric):
            luck = max(0.0, metrics[metric] - tuned.held_out.score(metric))
            metrics[LUCK] = metrics.get(LUCK, 0.0) + luck
        evaluation = evaluation.counts_alone()
        trial = replace(trial, score=metrics[metric], metrics=metrics)
        return Candidate(trial, evaluation, replace(tuned, evaluation=evaluation))

    def _repeats(self, trial: Trial) -> list[Trial]:
        if not trial.seed_scores:
            return []
        others = self._store.trials(next(s for s in self._sweeps if s.name == trial.sweep))
        return [t for t in others if t.repeat_of == trial.number and t.score is not None]


def read_outline(store: Store, trial: Trial) -> Manifest:
    """The manifest of a trial's bundle, without its other files."""
    with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
        return read_manifest(store.fetch(trial, f"bundle/{MANIFEST_NAME}", Path(scratch)).parent)
