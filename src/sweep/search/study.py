"""The Optuna study: which candidates were drawn, and what the sampler knows of them."""

from typing import Any

import optuna
from optuna.storages import RDBStorage
from optuna.trial import FrozenTrial, TrialState, create_trial
from sqlalchemy.exc import SQLAlchemyError

from sweep.config import Config, UserError, redact
from sweep.search.options import SearchOptions
from sweep.search.proposals import directions
from sweep.search.space import Params
from sweep.tracking import SCORING, Store, Sweep, Trial
from sweep.tracking.folder import create_database, sqlite_uri


def open_storage(config: Config, store: Store) -> RDBStorage:
    """Optuna's database: that of `study_uri`, or else the store's."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    uri = config["study_uri"]
    if uri is None:
        create_database(store.folder / "optuna.db", "optuna", RDBStorage)
        uri = sqlite_uri(store.folder / "optuna.db")
    # The `cluster` extra installs this driver, which is not SQLAlchemy's default.
    uri = uri.replace("postgresql://", "postgresql+psycopg2://", 1)
    is_sqlite = uri.startswith("sqlite")
    engine = {"connect_args": {"timeout": 20}} if is_sqlite else {"pool_pre_ping": True}
    try:
        return RDBStorage(uri, engine_kwargs=engine)
    except (SQLAlchemyError, ImportError, ValueError) as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        fix = "Check study_uri; PostgreSQL needs the extra `cluster`."
        raise UserError(
            redact(f"The study's database {uri} cannot be used: {cause} {fix}")
        ) from None


class Study:
    """A trial is stored whole before it runs, and told only after its MLflow run is complete."""

    def __init__(self, storage: RDBStorage, sweep: Sweep, options: SearchOptions) -> None:
        self._storage, self._options = storage, options
        #: The trials whose runs the user has deleted.
        self.deleted: set[int] = set()
        # The sweep may have been renamed in MLflow since its study was made.
        names = (each.study_name for each in storage.get_all_studies())
        suffix = f" {sweep.uid[:8]}"
        name = next((each for each in names if each.endswith(suffix)), sweep.name + suffix)
        self._study = optuna.create_study(
            storage=storage, study_name=name, directions=directions(options), load_if_exists=True
        )
        self._id = storage.get_study_id_from_name(name)

    @property
    def trials(self) -> list[FrozenTrial]:
        return self._study.get_trials(deepcopy=False)

    @property
    def current(self) -> list[FrozenTrial]:
        """The trials that have today's scoring, and were neither deleted nor retried."""
        trials = self.trials
        gone = self.deleted | {trial.user_attrs.get("retries") for trial in trials}
        return [
            t for t in trials if t.user_attrs.get("scoring") == SCORING and t.number not in gone
        ]

    def unfinished(self) -> list[FrozenTrial]:
        return [trial for trial in self.trials if not trial.state.is_finished()]

    def add(self, trial: FrozenTrial) -> FrozenTrial:
        trial.set_user_attr("scoring", SCORING)
        self._study.add_trial(trial)
        return self.trials[-1]

    def queue(self, params: Params, **attributes: Any) -> FrozenTrial:
        """Add a trial that the sampler did not draw."""
        attributes |= {"params": params, "queued": True}
        return self.add(create_trial(state=TrialState.RUNNING, user_attrs=attributes))

    def retry(self, failed: FrozenTrial) -> FrozenTrial:
        """Add the same candidate, to count in the place of the trial that failed."""
        attributes = {key: value for key, value in failed.user_attrs.items() if key != "outcome"}
        return self.add(
            create_trial(
                state=TrialState.RUNNING,
                params=failed.params,
                distributions=failed.distributions,
                user_attrs=attributes | {"retries": failed.number},
            )
        )

    def abandon(self, trial: FrozenTrial) -> None:
        self._storage.set_trial_state_values(self._trial_id(trial.number), TrialState.FAIL)

    def mark(self, trial: FrozenTrial, *, running: bool) -> None:
        """An interrupted trial waits, and runs again under its own number."""
        state = TrialState.RUNNING if running else TrialState.WAITING
        self._storage.set_trial_state_values(self._trial_id(trial.number), state)

    def tell(self, trial: Trial) -> None:
        identifier = self._trial_id(trial.number)
        live = optuna.Trial(self._study, identifier)
        stored = self._storage.get_trial(identifier)
        if not stored.constraints:
            live.set_constraint("budget", trial.miss)
        outcome: dict[str, Any] = {"state": trial.state, "trained": trial.trained}
        live.set_user_attr("outcome", outcome)
        costs = [getattr(trial, cost) or 0.0 for cost in self._options.costs]
        if trial.state == "failed":
            self._study.tell(live, state=TrialState.FAIL)
        elif trial.state == "complete":
            self._study.tell(live, [trial.score or 0.0, *costs])
        elif trial.state == "infeasible" and self._options.sampler == "nsga2":
            # NSGA-II breeds from complete trials only, and ranks these by their constraint.
            self._study.tell(live, [0.0, *costs])
        else:
            if trial.estimate is not None and not costs and not stored.intermediate_values:
                live.report(trial.estimate, step=0)
            self._study.tell(live, state=TrialState.PRUNED)

    def _trial_id(self, number: int) -> int:
        return self._storage.get_trial_id_from_study_id_trial_number(self._id, number)
