"""`pick`: choose on validation figures, and only then look at the test subjects."""

import logging
import os
import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from sweep.config import (
    Config,
    Overrides,
    UnbuildableError,
    UserError,
    compose,
    instantiate,
)
from sweep.data import Corpus, load_corpus
from sweep.firmware import Bundle, MismatchError, Target
from sweep.scoring import evaluate
from sweep.tracking.card import Card
from sweep.tracking.choice import choose, nothing_fits
from sweep.tracking.export import check_destination, export
from sweep.tracking.records import Sweep, Trial
from sweep.tracking.registry import record_test, register
from sweep.tracking.request import Wish, read_wish
from sweep.tracking.store import Store
from sweep.trial import Budget

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Picked:
    #: With the sizes of the exported bundle.
    trial: Trial
    #: Each metric on the test subjects, and its 95% interval from a bootstrap over them.
    test: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    #: The same metrics for always answering the commonest class.
    baseline: dict[str, float]
    bundle: Path
    #: For `mlflow.pyfunc.load_model`.
    model_uri: str
    why: str
    runners_up: list[Trial]
    _card: Card


def pick_trial(overrides: Overrides, out: str | os.PathLike[str]) -> Picked:
    store, sweeps, wish = read_wish(overrides)
    if not re.fullmatch(r"[A-Za-z0-9_-]+", wish.alias) or re.fullmatch(
        r"(?i)latest|v\d+", wish.alias
    ):
        raise UserError(
            f"MLflow refuses alias={wish.alias}. Use letters, digits, - and _, "
            "and neither `latest` nor a version such as v1."
        )
    destination = Path(out).expanduser().absolute()
    check_destination(destination)
    trials = store.ranking(sweeps)
    if not trials:
        raise UserError(nothing_fits(trials))

    with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
        shelf = _Shelf(store, Path(scratch), _target(wish, sweeps))
        choice = choose(trials, wish, _budget(wish, sweeps, shelf.target), shelf.measure)
        trial, sweep = choice.winner, next(s for s in sweeps if s.name == choice.winner.sweep)
        bundle = shelf.bundle(trial)
        try:
            bundle.verify()
        except MismatchError as error:
            raise UserError(
                f"Trial {trial.number} fails its own check, and is not exported. {error} "
                "Pick another with trial=N, and report this as a fault."
            ) from error
        application = bundle.application_size()

        config = yaml.safe_load(store.fetch(trial, "config.yaml", Path(scratch)).read_bytes())
        corpus = _reload(config, wish, sweep)
        division = instantiate(config["split"], "split").divide(corpus)
        evaluation = evaluate(bundle, division.test)
        tested = record_test(store, sweep, trial, evaluation)
        if tested > 1:
            _log.warning(
                "%d different models have now been scored on these test subjects. If you choose "
                "by those scores, the test set becomes a validation set, and flatters the winner.",
                tested,
            )
        card = Card(
            sweep=sweep,
            trial=trial,
            config=config,
            bundle=bundle,
            division=division,
            evaluation=evaluation,
            why=choice.why,
            tested=tested,
            target=wish.target,
            application=application,
        )
        model_uri = register(store, sweep, trial, wish.alias)
        export(bundle, card.files(), destination)
    return Picked(
        trial=trial,
        test=evaluation.metrics(),
        intervals=card.intervals,
        baseline=evaluation.majority_baseline(),
        bundle=destination,
        model_uri=model_uri,
        why=choice.why,
        runners_up=choice.runners_up,
        _card=card,
    )


class _Shelf:
    """Trials' bundles, fetched once, and built again where another target is wished for."""

    def __init__(self, store: Store, folder: Path, target: Target | None) -> None:
        self._store, self._folder, self.target = store, folder, target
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
        if not self.target:
            return trial
        try:
            return trial.sized(self.bundle(trial).footprint)
        except UnbuildableError as error:
            return replace(trial, state="infeasible", reason=str(error), miss=error.miss)


def _target(wish: Wish, sweeps: list[Sweep]) -> Target | None:
    """None where the trials' own figures hold."""
    if not wish.target:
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
    is_other_board = "board" in wish.target
    runtime = "auto" if is_other_board and sweeps[0].runtime != "builtin" else sweeps[0].runtime
    own = {} if is_other_board else {f"+{key}": value for key, value in stored.items()}
    return Target.of(compose({"runtime": runtime} | own | wish.target))


def _budget(wish: Wish, sweeps: list[Sweep], target: Target | None) -> Budget:
    """The wish's limits; for the rest, the sweeps' tightest, within what the board has."""
    limits: Config = {
        name: min((s.budget[name] for s in sweeps if s.budget[name] is not None), default=None)
        for name in sweeps[0].budget
    }
    if not target:
        return Budget(**limits).overridden(wish.budget)
    limits["flash_bytes"] = min(limits["flash_bytes"], target.board.default_flash_bytes)
    limits["ram_bytes"] = min(limits["ram_bytes"], target.board.default_ram_bytes)
    return Budget(**limits).overridden(wish.budget).checked(target.board)


def _reload(config: Config, wish: Wish, sweep: Sweep) -> Corpus:
    try:
        corpus = load_corpus(config | {"data": config["data"] | wish.data})
    except UserError as error:
        raise UserError(f"pick needs the sweep's recordings, to test on. {error}") from error
    if corpus.fingerprint != sweep.settings["data"]:
        raise UserError(
            f"The recordings or labels of {sweep.data} are not those that {sweep.name} ran on, "
            "so its test subjects are not known. Give data.path to the original files."
        )
    return corpus
