"""Choosing among trials, on validation figures alone."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import cast

from sweep.config import UserError, format_size, suggest
from sweep.firmware.decision import Decision
from sweep.picking.candidates import LUCK, Candidate, Loader
from sweep.picking.options import PickOptions
from sweep.picking.tuning import Tuned
from sweep.scoring import Evaluation
from sweep.scoring.episodes import is_episode_metric
from sweep.scoring.selection import Contender, Estimate, Rule, select
from sweep.tracking import COSTS, Store, Sweep, Trial, comparable
from sweep.tracking.records import rank_key
from sweep.trial import Budget, Costs, Excess

_SHOWN = 3
# The choice is resampled among the best so many complete trials, and as many pruned ones.
_MOST_CONTENDERS = 60
_COST_TOLERANCE = 0.01
_SUPERLATIVES = {
    "flash": "the least flash",
    "ram": "the least RAM",
    "latency": "the lowest latency",
    "energy": "the least energy",
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The winner, why it won, and what to expect of it."""

    winner: Trial
    why: str
    runners_up: list[Trial]
    #: What decided among the trials that tie.
    prefer: str | None = None
    #: What the winner answered in validation, and its new decision rule if it has one.
    evaluation: Evaluation | None = None
    tuned: Tuned | None = None
    #: The rule that the winner ships with. None if its bundle has none, or is missing.
    rule: Decision | None = None
    #: The leader, and then the trials that the validation data cannot tell from it.
    tied: list[Trial] = field(default_factory=list)
    #: Those, and any others within one standard error of the leader, whatever `prefer` is.
    close: list[Trial] = field(default_factory=list)
    #: By run: the standard error of a trial's difference from the leader.
    errors: dict[str, float] = field(default_factory=dict)
    #: How many groups validated, the winner's score on new ones, and its gain over a baseline.
    groups: int = 0
    expected: Estimate | None = None
    gain: Estimate | None = None
    #: The best of the baselines.
    baseline: Trial | None = None


def choose(
    store: Store,
    sweeps: Sequence[Sweep],
    options: PickOptions | None = None,
    budget: Budget | None = None,
    measure: Callable[[Trial], Trial] = lambda trial: trial,
) -> Choice:
    """`measure` gives a trial's costs on the target. That can take seconds, so it is asked about
    no more trials than the choice needs."""
    options, budget = options or PickOptions(), budget or Budget(**sweeps[0].budget)
    options = replace(options, prefer=options.prefer or sweeps[0].settings.get("prefer", "simple"))
    if options.tolerance is not None and options.prefer == "score":
        _log.warning("tolerance has no effect with prefer=score.")
    trials = store.ranking(sweeps)
    loader = Loader(store, sweeps, options)
    search = _Search(sweeps[0].metric, options, budget, loader, measure)
    if options.trial is None:
        return search.choose(comparable(trials))

    asked = _asked_for(trials, options.trial)
    choice = replace(search.choose([asked]), why=f"it was asked for, and is {search.limits}")
    if choice.expected and asked.pickable:
        # The user chose it with all the scores in view, so it is no surer than the usual winner.
        unmeasured = _Search(sweeps[0].metric, options, budget, loader, lambda trial: trial)
        try:
            usual = unmeasured.choose(comparable(trials))
        except UserError:  # On another target, the sizes of the sweep's own need not fit.
            return choice
        is_lower = usual.expected and usual.expected.value < choice.expected.value
        expected = (
            usual.expected if is_lower or usual.winner.run_id == asked.run_id else choice.expected
        )
        choice = replace(
            choice, expected=expected, tied=usual.tied, close=usual.close, errors=usual.errors
        )
    return choice


@dataclass
class _Search:
    metric: str
    options: PickOptions
    budget: Budget
    loader: Loader
    measure: Callable[[Trial], Trial]

    @property
    def limits(self) -> str:
        words = {"above the floors": self.options.floor, "below the ceilings": self.options.ceiling}
        return " and ".join([f"within {self.budget}", *(k for k, given in words.items() if given)])

    def choose(self, trials: Sequence[Trial]) -> Choice:
        """`trials` come best first."""
        is_asked = self.options.trial is not None and len(trials) == 1
        complete = [t for t in trials if t.state == "complete" and (t.pickable or is_asked)]
        if not complete:
            raise UserError(nothing_fits(trials))
        _check_names(self.options, complete)
        misses: list[tuple[Candidate, Excess]] = []
        # Measuring on another target is slow, so it ends soon after the scores can no longer tie.
        pool: list[Candidate] = []
        for candidate in self._qualifying(complete, misses):
            pool.append(candidate)
            if len(pool) >= _MOST_CONTENDERS or (self.options.target and self._is_enough(pool)):
                break
        if not pool:
            nearest = sorted(misses, key=lambda miss: miss[1].miss)[:_SHOWN]
            lines = "".join(
                f"\n  {_title(each.trial)}: {excess.reason}" for each, excess in nearest
            )
            raise UserError(
                f"No trial qualifies. The nearest misses:{lines}\n"
                "Ask for less, or run a sweep with this budget."
            )
        pool.sort(key=lambda each: rank_key(each.trial))
        if pool[0].evaluation is None:
            return self._by_scores_alone(pool)
        known = [each for each in pool if each.evaluation]
        return self._by_groups(known, trials, [each for each, _ in misses if each.evaluation])

    def _qualifying(
        self, complete: Sequence[Trial], misses: list[tuple[Candidate, Excess]]
    ) -> Iterator[Candidate]:
        """`misses` gets the others. Only those that miss a limit have their evaluation."""
        for trial in complete:
            if not self.options.target and (excess := self._excess(trial := self.measure(trial))):
                misses.append((Candidate(trial), excess))
                continue
            candidate = self.loader.load(trial)
            if excess := candidate.shortfall(self.loader.limits):
                misses.append((candidate, excess))
                continue
            # On another target only those that keep to the limits are measured.
            candidate = replace(candidate, trial=self.measure(candidate.trial))
            if excess := self._excess(candidate.trial):
                misses.append((Candidate(candidate.trial), excess))
            else:
                yield candidate

    def _excess(self, trial: Trial) -> Excess | None:
        refusal = Excess(trial.reason, trial.miss) if trial.reason else None
        return refusal or self.budget.excess(cast(Costs, trial))

    def _is_enough(self, pool: Sequence[Candidate]) -> bool:
        if len(pool) <= _SHOWN:
            return False
        known = all(each.evaluation for each in pool)
        choice = self._by_groups(pool, [], []) if known else self._by_scores_alone(pool)
        return len(pool) >= len(choice.tied) + _SHOWN

    def _by_scores_alone(self, pool: Sequence[Candidate]) -> Choice:
        """For trials whose counts are not at hand."""
        trials, prefer = [each.trial for each in pool], self.options.prefer
        tied = trials[:1]
        if prefer in COSTS:
            least = round((trials[0].score or 0) - (self._rule().tolerance or 0), 9)
            tied = [trial for trial in trials if round(trial.score or 0, 9) >= least]
        winner = min(tied, key=self._cost)
        why = self._why(winner, tied)
        if winner.seed_scores and any((t.score or 0) > (winner.score or 0) for t in trials):
            why = f"it has the best mean over seeds {self.limits}, though single scores are higher"
        others = [trial for trial in trials if trial is not winner]
        return Choice(winner=winner, why=why, runners_up=others[:_SHOWN], prefer=prefer, tied=tied)

    def _by_groups(
        self, pool: Sequence[Candidate], trials: Sequence[Trial], missed: Sequence[Candidate]
    ) -> Choice:
        """Those that `missed` a limit take part too: keeping to it was partly luck as well."""
        pruned = (
            t for t in trials if t.state == "pruned" and not self.budget.excess(cast(Costs, t))
        )
        compared = (t for t in trials if t.state == "complete" and not t.pickable)
        others = map(self.loader.plain, [*compared, *islice(pruned, _MOST_CONTENDERS)])
        # A limit on what is not counted by group, such as a latency, cannot be resampled.
        first, limits = pool[0].evaluation, self.loader.limits
        counted = [limit for limit in limits if first and first.can_score(limit.metric)]
        settled = [limit for limit in limits if limit not in counted]
        missed = [each for each in missed if not replace(each, refusal="").shortfall(settled)]
        ranked = [*pool, *missed[:_MOST_CONTENDERS]]
        everyone = [*ranked, *(each for each in others if each.evaluation)]
        contenders = [
            Contender(
                evaluation=each.evaluation,
                score=each.trial.score,
                cost=self._cost(each.trial),
                is_baseline=each.trial.baseline,
                may_win=index < len(ranked) or each.trial.pickable,
                qualifies=not len(pool) <= index < len(ranked),
                luck=each.trial.metrics.get(LUCK, 0.0),
            )
            for index, each in enumerate(everyone)
            if each.evaluation
        ]
        selection = select(contenders, self.metric, replace(self._rule(), limits=counted))
        chosen = everyone[selection.winner]
        assert chosen.evaluation
        tied = [everyone[index].trial for index in selection.tied]
        close = [
            each.trial
            for index, (each, error) in enumerate(zip(pool, selection.errors, strict=False))
            if index in selection.tied or (tied[0].score or 0) - (each.trial.score or 0) <= error
        ]
        runners_up = [each.trial for each in pool if each is not chosen][:_SHOWN]
        return Choice(
            winner=chosen.trial,
            why=self._why(chosen.trial, tied),
            runners_up=runners_up,
            prefer=self.options.prefer,
            evaluation=chosen.evaluation,
            tuned=chosen.tuned,
            rule=chosen.tuned.decision if chosen.tuned else self.loader.rule(chosen.trial),
            tied=tied,
            close=close,
            errors={c.trial.run_id: e for c, e in zip(pool, selection.errors, strict=False)},
            groups=len(chosen.evaluation.counts),
            expected=selection.expected,
            gain=selection.gain,
            baseline=min(
                (c.trial for c in everyone if c.trial.baseline), key=rank_key, default=None
            ),
        )

    def _rule(self) -> Rule:
        prefer, tolerance = self.options.prefer, self.options.tolerance
        if prefer == "simple":
            return Rule(tolerance=tolerance)
        if prefer == "blend":
            return Rule(tolerance=tolerance, cost_factor=1)
        if prefer == "score":
            return Rule(tolerance=0, cost_factor=1)
        return Rule(tolerance=_COST_TOLERANCE if tolerance is None else tolerance, cost_factor=1)

    def _cost(self, trial: Trial) -> float:
        if self.options.prefer == "blend":
            # The best of many single models is mostly luck, and a mean of models is steadier.
            return 1 / max(1, len(trial.members))
        name = {"simple": "weights_bytes", "score": "flash_bytes"} | COSTS
        return float(getattr(trial, name[self.options.prefer or "simple"]) or 0)

    def _why(self, winner: Trial, tied: Sequence[Trial]) -> str:
        best, tolerance = tied[0].score, self._rule().tolerance
        if self.options.prefer and self.options.prefer in COSTS:
            return (
                f"it has {_SUPERLATIVES[self.options.prefer]} of the {len(tied)} trials "
                f"{self.limits} that are within {tolerance:g} of the best validation score, "
                f"{best:.3f}"
            )
        if winner is tied[0]:
            mean = f" (the mean of {len(winner.seed_scores)} seeds)" if winner.seed_scores else ""
            return f"it has the best validation score{mean} {self.limits}"
        near = "one paired standard error" if tolerance is None else f"{tolerance:g}"
        rivals = (
            f"the {len(tied)} trials {self.limits} that are within {near} of the best validation "
            f"score, {best:.3f}"
        )
        if self.options.prefer == "blend":
            return f"it blends the most models, and so is the steadiest, of {rivals}"
        return f"it is the simplest of {rivals}"


def nothing_fits(trials: Sequence[Trial]) -> str:
    """The error for trials of which none can be picked. They come best first."""
    failures = [trial for trial in trials if trial.state == "failed" and trial.pickable]
    misses = [trial for trial in trials if trial.state == "infeasible" and trial.pickable]
    if misses and not failures:
        sized = [trial for trial in misses if trial.flash_bytes is not None]
        nearest = (sized or misses)[0]
        fix = "\nRaise the budget, or search smaller models." if sized else ""
        return f"No trial fits. The nearest miss is {_title(nearest)}: {nearest.reason}{fix}"
    if failures:
        return (
            f"No trial is complete. Trial {failures[0].number} failed: {failures[0].reason}\n"
            "Its MLflow run has the details in error.txt. To try it again, add retry_failed=true."
        )
    return "No trial is complete. Let the sweep run for longer."


def _asked_for(trials: Sequence[Trial], number: int) -> Trial:
    found = [trial for trial in trials if trial.number == number]
    if len(found) != 1:
        problem = "is in several sweeps. Name one" if found else "does not exist. See `list`"
        raise UserError(f"trial={number} {problem}.")
    if found[0].state != "complete":
        reason = f" ({found[0].reason})" if found[0].reason else ""
        raise UserError(f"Trial {number} is {found[0].state}{reason}. Pick a complete one.")
    return found[0]


def _check_names(options: PickOptions, complete: Sequence[Trial]) -> None:
    known = {"score", *(name for trial in complete for name in trial.metrics)}
    for limit in options.limits("score"):
        if limit.metric in known:
            continue
        if is_episode_metric(limit.metric) and "episode_count" not in known:
            raise UserError(
                f"{'tune=alarm' if options.tune else limit.key} needs validation recordings within "
                "which the label changes, and this sweep counted no episodes. Use a floor such as "
                "floor.sensitivity=0.9, with threshold=auto."
            )
        raise UserError(f"{limit.key} names no metric. {suggest(limit.metric, known)}")


def _title(trial: Trial) -> str:
    if trial.flash_bytes is None or trial.ram_bytes is None:
        return f"trial {trial.number} ({trial.model})"
    sizes = f"{format_size(trial.flash_bytes)} flash, {format_size(trial.ram_bytes)} RAM"
    return f"trial {trial.number} ({trial.model}, {sizes})"
