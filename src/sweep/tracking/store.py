"""Sweeps as MLflow experiments, and trials as their runs."""

import json
import logging
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweep.config import Config, UserError, format_overrides, redact, suggest
from sweep.tracking import folder, legacy
from sweep.tracking.records import Sweep, Trial, ranked

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

TRIAL_TAG = "biosweep.trial"
_SWEEP_TAG = "biosweep.record"
_USED_TAG = "biosweep.used"
_FORMAT_TAG = "biosweep.format_version"
# The longest experiment tag that every MLflow database takes.
_TAG_LENGTH = 5000
_DEFAULT_PLACE: Config = {"store": "mlruns", "tracking_uri": None}
_log = logging.getLogger(__name__)


class Store:
    """A folder with SQLite files and artifacts, or a tracking server that stands in for them.

    Listing the folder's sweeps and trials reads its database directly: importing MLflow and
    loading whole runs takes seconds, and grows with every metric.
    """

    def __init__(self, config: Config, *, create: bool = False) -> None:
        #: As the user gave it.
        self.place = {key: config[key] for key in _DEFAULT_PLACE}
        named = Path(config["store"] or _DEFAULT_PLACE["store"]).expanduser().resolve()
        self.folder = folder.beside_file_store(named)
        if create and self.folder != named and not self.folder.exists():
            _log.info("%s is a file store of MLflow's, so sweeps go to %s.", named, self.folder)
        self.database = self.folder / "mlflow.db"
        own = folder.sqlite_uri(self.database)
        self.uri: str = config["tracking_uri"] or os.environ.get("MLFLOW_TRACKING_URI") or own
        self.is_local = self.uri == own or (
            self.uri.startswith("sqlite:///") and Path(self.uri[10:]).resolve() == self.database
        )
        folder.check_format(self.folder)
        if create:
            folder.create_folder(self.folder)
        if self.is_local:
            if create:
                folder.create_database(self.database, "mlflow", _connect)
            elif not self.database.is_file():
                raise UserError(
                    f"There is no sweep in {self.folder}. "
                    "Run `python -m sweep` first, or give store=FOLDER."
                )
            with self._readable():
                folder.follow_move(self.folder)

    @cached_property
    def client(self) -> "MlflowClient":
        return _connect(self.uri)

    def sweeps(self) -> list[Sweep]:
        """The one that ran last comes first."""
        found = []
        for identifier, (name, tags) in self._experiments().items():
            if _FORMAT_TAG in tags:
                folder.refuse_newer(int(tags[_FORMAT_TAG]), f"The sweep {name}")
                prefix = legacy.SWEEP_TAGS.get(int(tags[_FORMAT_TAG]), _SWEEP_TAG)
                text = "".join(tags[key] for key in sorted(tags) if key.startswith(prefix))
                record = legacy.sweep_record(json.JSONDecoder().raw_decode(text)[0])
                sweep = Sweep.from_json(record | {"name": name, "experiment_id": identifier})
                found.append((float(tags[_USED_TAG]), sweep))
        return [sweep for _, sweep in sorted(found, key=lambda pair: -pair[0])]

    def find(self, name: str | None) -> list[Sweep]:
        """The named sweep, or several with commas between their names, or else the latest."""
        sweeps = {sweep.name: sweep for sweep in self.sweeps()}
        if not sweeps:
            raise UserError(f"There is no sweep in {self}. Run `python -m sweep` first.")
        if name is None or name in sweeps:
            return [sweeps[name or next(iter(sweeps))]]
        names = dict.fromkeys(each.strip() for each in name.strip("[]").split(","))
        for each in names:
            if each not in sweeps:
                raise UserError(f"There is no sweep {each} in {self}. {suggest(each, sweeps)}")
        return [sweeps[each] for each in names]

    def add(self, sweep: Sweep) -> Sweep:
        if other := self.client.get_experiment_by_name(sweep.name):
            is_deleted = other.lifecycle_stage == "deleted"
            problem = (
                f"is deleted. {_restoring(other.experiment_id)} Or"
                if is_deleted
                else "is no sweep. So"
            )
            raise UserError(f"MLflow's experiment {sweep.name} {problem} use another name.")
        tags = _record_tags(sweep) | {
            _USED_TAG: str(time.time()),
            # Without it, the UI opens on traces of language models.
            "mlflow.experimentKind": "custom_model_development",
        }
        is_served = self.uri.startswith(("http:", "https:", "databricks"))
        location = None if is_served else folder.artifacts_uri(self.folder, sweep.uid)
        return replace(
            sweep, experiment_id=self.client.create_experiment(sweep.name, location, tags)
        )

    def refresh(self, sweep: Sweep) -> Sweep:
        """The sweep as it is now. The user may rename or delete it in MLflow at any time."""
        for other in self.sweeps():
            if other.uid == sweep.uid:
                return other
        raise UserError(f"{sweep.name} was deleted in MLflow. {_restoring(sweep.experiment_id)}")

    def upgrade(self, earlier: Sweep, sweep: Sweep) -> Sweep:
        """Let a sweep of an earlier version carry on as `sweep`. Its trials stay as they are."""
        sweep = replace(sweep, experiment_id=earlier.experiment_id, earlier_metric=earlier.metric)
        for key, value in _record_tags(sweep).items():
            self.client.set_experiment_tag(sweep.experiment_id, key, value)
        return sweep

    def make_latest(self, sweep: Sweep) -> None:
        self.client.set_experiment_tag(sweep.experiment_id, _USED_TAG, str(time.time()))

    def experiment_tags(self, sweeps: Sequence[Sweep]) -> dict[str, dict[str, str]]:
        """Each experiment's tags, by the name of its sweep."""
        experiments = self._experiments()
        return {sweep.name: experiments[sweep.experiment_id][1] for sweep in sweeps}

    def trials(self, sweep: Sweep) -> list[Trial]:
        """In order of number, repeats included."""
        if self.is_local:
            rows = self._select(
                "SELECT run_uuid, value FROM runs JOIN tags USING (run_uuid) "
                "WHERE experiment_id = ? AND lifecycle_stage = 'active' AND key = ?",
                sweep.experiment_id,
                TRIAL_TAG,
            )
        else:
            runs = (run for run in self.runs(sweep) if TRIAL_TAG in run.data.tags)
            rows = [(run.info.run_id, run.data.tags[TRIAL_TAG]) for run in runs]
        trials = (
            Trial.from_json(json.loads(record) | {"run_id": run_id, "sweep": sweep.name})
            for run_id, record in rows
        )
        # Restoring an experiment also restores the interrupted runs that were run again.
        by_number = {t.number: t for t in sorted(trials, key=lambda t: t.state != "running")}
        return [legacy.trial_today(by_number[number], sweep) for number in sorted(by_number)]

    def ranking(self, sweeps: Sequence[Sweep]) -> list[Trial]:
        """Best first. Only sweeps that score alike can be ranked together."""
        for other in sweeps[1:]:
            if (other.validation_key, other.metric) != (sweeps[0].validation_key, sweeps[0].metric):
                raise UserError(
                    f"{sweeps[0].name} and {other.name} differ in data, split, hop, metric or the "
                    "version that scored them, so their scores cannot be compared. Name one."
                )
            if other.schedule != sweeps[0].schedule:
                _log.warning(
                    "%s and %s skip different times at the start of each recording. For a strict "
                    "comparison, give both sweeps the same scoring.* settings.",
                    *(sweeps[0].name, other.name),
                )
        return ranked(trial for sweep in sweeps for trial in self.trials(sweep))

    def runs(self, sweep: Sweep, where: str = "") -> Iterator["Run"]:
        token = None
        while True:
            page = self.client.search_runs([sweep.experiment_id], where, page_token=token)
            yield from page
            if not (token := page.token):
                return

    def fetch(self, trial: Trial, artifact: str, into: Path) -> Path:
        """Copy one of a trial's files or folders."""
        from mlflow.exceptions import MlflowException

        try:
            return Path(self.client.download_artifacts(trial.run_id, artifact, str(into)))
        except MlflowException as error:
            raise UserError(
                f"The {artifact} of trial {trial.number} is missing from {self}. "
                "If the store was copied, copy its artifacts folder too."
            ) from error

    def __str__(self) -> str:
        return str(self.folder) if self.is_local else str(redact(self.uri))

    def _experiments(self) -> dict[str, tuple[str, dict[str, str]]]:
        """Name and tags, by id."""
        if not self.is_local:
            found = self.client.search_experiments(max_results=50_000)
            return {each.experiment_id: (each.name, each.tags) for each in found}
        experiments: dict[str, tuple[str, dict[str, str]]] = {}
        for identifier, name, key, value in self._select(
            "SELECT experiment_id, name, key, value FROM experiments "
            "JOIN experiment_tags USING (experiment_id) WHERE lifecycle_stage = 'active'"
        ):
            experiments.setdefault(str(identifier), (name, {}))[1][key] = value
        return experiments

    def _select(self, query: str, *values: str) -> list[Any]:
        with self._readable(), closing(sqlite3.connect(self.database, timeout=20)) as database:
            return database.execute(query, values).fetchall()

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise UserError(
                f"{self.database} cannot be used: {error}. "
                "Check that it is whole and that you may write to it, or use another store."
            ) from error


def command_for(verb: str, sweep: Sweep, settings: Config) -> str:
    """What to type for this sweep, in the store that the settings name."""
    place = {
        key: str(settings[key])
        for key, default in _DEFAULT_PLACE.items()
        if settings.get(key) not in (None, default)
    }
    return f"python -m sweep {verb} {format_overrides(redact({'name': sweep.name} | place))}"


def _restoring(experiment_id: str) -> str:
    return f"To go on with it, run `mlflow experiments restore -x {experiment_id}` on this store."


def _record_tags(sweep: Sweep) -> dict[str, str]:
    """The format's version comes last, so that it can be the last to be written."""
    record = json.dumps(redact(asdict(sweep)))
    return {
        f"{_SWEEP_TAG}.{start // _TAG_LENGTH:03}": record[start : start + _TAG_LENGTH]
        for start in range(0, len(record), _TAG_LENGTH)
    } | {_FORMAT_TAG: str(folder.FORMAT_VERSION)}


def _connect(uri: str) -> "MlflowClient":
    from mlflow import MlflowClient

    try:
        client = MlflowClient(tracking_uri=uri, registry_uri=uri)
        client.search_experiments(max_results=1)
    except Exception as error:  # MLflow passes on whatever its drivers raise.
        cause = str(error).strip().splitlines()[0][:300]
        message = f"MLflow at {uri} cannot be used. Check tracking_uri and the server: {cause}"
        raise UserError(redact(message)) from None
    return client
