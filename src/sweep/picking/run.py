"""`pick`: choose on validation figures, and only then look at the test part."""

import logging
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from sweep.config import (
    Config,
    Overrides,
    UnbuildableError,
    UserError,
    compose,
    format_overrides,
    instantiate,
)
from sweep.corruption import NoiseRecords, load_noise
from sweep.firmware import Bundle, MismatchError, Target, runtime_caveats
from sweep.firmware.decision import Decision
from sweep.picking.card import Card
from sweep.picking.card_files import card_files
from sweep.picking.choice import choose
from sweep.picking.export import check_destination, export
from sweep.picking.options import PickOptions, read_options
from sweep.picking.recordings import reload_corpus
from sweep.scoring import evaluate, safe_keys
from sweep.scoring.noise import alarms_on_noise
from sweep.scoring.stress import stress_test
from sweep.tracking import Store, Sweep, Trial
from sweep.tracking.registry import record_test, register
from sweep.tracking.runs import provenance
from sweep.trial import Budget

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Picked:
    """What `pick` chose, how it tested, and where its firmware is."""

    #: With the sizes of the exported bundle.
    trial: Trial
    #: Each metric on the test part, and its 95% interval from a bootstrap over its groups.
    test: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    #: The same metrics for always answering the commonest class.
    baseline: dict[str, float]
    bundle: Path
    #: For `mlflow.pyfunc.load_model`.
    model_uri: str
    why: str
    runners_up: list[Trial]
    #: The sweep's metric to expect on new groups, from validation data alone, and its 95%
    #: interval. None for a trial that an earlier version scored, or with one validation group.
    expected_score: float | None
    expected_interval: tuple[float, float] | None
    #: What the test part is kept apart by: "subject", "session", "recording" or "time".
    scored_on: str
    #: Where the firmware learns its wearer, `test` is after that. This is of the same decisions.
    test_before_learning: dict[str, float] | None = None
    _card: Card


def pick_trial(overrides: Overrides, out: str | os.PathLike[str]) -> Picked:
    """Choose, test, register and export."""
    store, sweeps, options = read_options(overrides)
    destination = Path(out).expanduser().absolute()
    check_destination(destination)

    with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
        target = _target(options, sweeps)
        budget = _budget(options, sweeps, target)
        bundles = _BundleCache(store, Path(scratch), target, budget)
        choice = choose(store, sweeps, options, budget, bundles.measure)
        sweep = next(each for each in sweeps if each.name == choice.winner.sweep)
        bundle = bundles.bundle(choice.winner)
        trial = _as_exported(choice.winner, bundle)
        rule = choice.tuned.decision if choice.tuned else bundle.decision
        if changes := _rule_settings(bundle.decision, rule, bundle.classes):
            bundle = bundle.with_decision(rule, Path(scratch, "tuned"))
            trial = _as_exported(trial, bundle)
            if excess := budget.excess(bundle.footprint):
                raise UserError(
                    f"With its new rule, trial {trial.number} does not fit: {excess.reason}. "
                    "Give a budget that is a little smaller, so that another trial is picked."
                )
        try:
            bundle.verify()
        except MismatchError as error:
            raise UserError(
                f"Trial {trial.number} fails its own check, and is not exported. {error} "
                "Pick another with trial=N, and report this as a fault."
            ) from error
        try:
            application = bundle.application_size()
        except UserError as error:  # The library keeps its budget, and is of use without it.
            application = None
            _log.warning("%s", error)

        config = yaml.safe_load(store.fetch(trial, "config.yaml", Path(scratch)).read_bytes())
        need = "pick needs the sweep's recordings, to test on."
        corpus = reload_corpus(config, options.data, sweep, need)
        division = instantiate(config["split"], "split").divide(corpus)
        noise = _noise(config, options) if options.stress or options.nstdb else None
        evaluation = evaluate(bundle, division.test)
        tested = record_test(
            store, sweep, trial, evaluation, division.test, format_overrides(changes)
        )
        if tested > 1:
            _log.warning(
                "%d different models have now been scored on these test %s. If you choose "
                "by those scores, the test set becomes a validation set, and flatters the winner.",
                tested,
                division.grouping.plural,
            )
        stress = noise_alarms = None
        if bundle.decision.despite_noise:
            noise_alarms = alarms_on_noise(bundle, division.test, _noise(config, options))
        if noise:
            stress = stress_test(bundle, division.test, sweep.metric, noise, evaluation)
        trained_on, versions = provenance(store, trial)
        card = Card(
            sweep=sweep,
            trial=trial,
            config=config | {"data": config["data"] | options.data},
            options=options,
            corpus=corpus,
            bundle=bundle,
            division=division,
            evaluation=evaluation,
            stress=stress,
            noise_alarms=noise_alarms,
            choice=choice,
            tested=tested,
            repeat=options.target | changes | ({"nstdb": options.nstdb} if options.nstdb else {}),
            application=application,
            trained_on=trained_on,
            versions=versions,
        )
        for warning in card.warnings:
            _log.warning("%s", warning)
        model_uri = register(store, sweep, trial, options.alias)
        export(bundle, card_files(card, destination), destination)
    return Picked(
        trial=trial,
        test=card.test,
        intervals=card.intervals,
        baseline=evaluation.majority_baseline(),
        bundle=destination,
        model_uri=model_uri,
        why=choice.why,
        runners_up=choice.runners_up,
        expected_score=expected.value if (expected := choice.expected) else None,
        expected_interval=(expected.low, expected.high) if expected else None,
        scored_on=division.scored_on.name,
        test_before_learning=before.metrics() if (before := evaluation.before_learning) else None,
        _card=card,
    )


def _rule_settings(old: Decision, new: Decision, classes: Sequence[str]) -> Overrides:
    """The settings with which `pick` changes the one rule into the other."""

    def settings(rule: Decision) -> Overrides:
        moved = rule.threshold
        return {
            "smoothing.seconds": rule.smoothing_seconds,
            "episode.start_seconds": rule.start_seconds,
            "episode.end_seconds": rule.end_seconds,
            "episode.despite_noise": list(rule.despite_noise),
        } | ({f"threshold.{keys[moved.label]}": moved.probability} if moved else {})

    keys = dict(zip(classes, safe_keys(classes), strict=True))
    return {key: value for key, value in settings(new).items() if value != settings(old).get(key)}


def _noise(config: Config, options: PickOptions) -> NoiseRecords:
    trained_with = (config.get("corrupt") or {}).get("nstdb")
    default = "auto" if trained_with in (None, "none") else trained_with
    return load_noise(options.nstdb or default, "nstdb")


def _as_exported(trial: Trial, bundle: Bundle) -> Trial:
    caveats = [each for each in trial.caveats if each not in runtime_caveats(trial.runtime)]
    caveats += runtime_caveats(bundle.footprint.runtime)
    return replace(trial.sized(bundle.footprint), caveats=caveats)


class _BundleCache:
    """Trials' bundles, fetched once, and built again where another target is asked for."""

    def __init__(self, store: Store, folder: Path, target: Target | None, budget: Budget) -> None:
        self._store, self._folder, self.target, self._budget = store, folder, target, budget
        self._bundles: dict[str, Bundle] = {}

    def bundle(self, trial: Trial) -> Bundle:
        if trial.run_id not in self._bundles:
            home = self._folder / trial.run_id
            home.mkdir(exist_ok=True)
            bundle = Bundle.open(self._store.fetch(trial, "bundle", home))
            if self.target:
                _log.info("Measuring trial %d on %s.", trial.number, self.target.board.name)
                bundle = bundle.retarget(self.target, home / "retargeted")
            self._bundles[trial.run_id] = bundle
        return self._bundles[trial.run_id]

    def measure(self, trial: Trial) -> Trial:
        # Earlier versions recorded a trial's delay in its bundle alone.
        lacks_delay = self._budget.delay_s is not None and trial.delay_s is None
        if not (self.target or lacks_delay):
            return trial
        try:
            return trial.sized(self.bundle(trial).footprint)
        except UnbuildableError as error:
            return replace(trial, state="infeasible", reason=str(error), miss=error.miss)


def _target(options: PickOptions, sweeps: list[Sweep]) -> Target | None:
    """The board and runtime to measure on again, or None if the trials' own figures hold."""
    if not options.target:
        if len({(sweep.board, sweep.runtime) for sweep in sweeps}) > 1:
            raise UserError(
                "These sweeps were sized for different boards or runtimes. "
                "Give board= and runtime=, and their trials are measured again."
            )
        return None
    stored = {
        key: sweeps[0].settings[key] for key in sweeps[0].settings if key.startswith("board.")
    }
    # ST's tool sizes for STM32 boards alone, so another board chooses anew.
    is_other_board = "board" in options.target
    runtime = "auto" if is_other_board and sweeps[0].runtime != "builtin" else sweeps[0].runtime
    own = {f"+{k}": v for k, v in stored.items() if not (is_other_board or k in options.target)}
    return Target.of(compose({"runtime": runtime} | own | options.target))


def _budget(options: PickOptions, sweeps: list[Sweep], target: Target | None) -> Budget:
    """The limits that were given; for the rest, the sweeps' tightest, within what the board has."""
    limits: Config = {
        name: min((s.budget[name] for s in sweeps if s.budget.get(name) is not None), default=None)
        for name in sweeps[0].budget
    }
    if not target:
        return Budget(**limits).overridden(options.budget)
    limits["flash_bytes"] = min(limits["flash_bytes"], target.board.default_flash_bytes)
    limits["ram_bytes"] = min(limits["ram_bytes"], target.board.default_ram_bytes)
    return Budget(**limits).overridden(options.budget).checked(target.board)
