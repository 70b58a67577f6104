"""Writing one trial's run."""

import contextlib
import json
import platform
import tempfile
import time
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import yaml
from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, RunTag
from mlflow.exceptions import MlflowException

from sweep.config import Config, code_span, flatten, format_latency, format_size, redact
from sweep.firmware import Bundle, Footprint
from sweep.firmware.manifest import MANIFEST_NAME
from sweep.models import Epoch
from sweep.pages import confusion_svg
from sweep.scoring import safe_keys
from sweep.tracking.pyfunc import save_model
from sweep.tracking.records import Sweep, Trial
from sweep.tracking.store import TRIAL_TAG, Store, command_for
from sweep.tracking.validation import validation_files
from sweep.trial import TrialResult

# The UI gives a finished run a green tick, which only one that can be picked deserves.
_STATUS = {"complete": "FINISHED", "infeasible": "KILLED", "pruned": "KILLED", "failed": "FAILED"}
_PACKAGES = ("biosweep", "tensorflow", "tf-keras", "numpy", "scipy", "scikit-learn", "ziglang")
# The longest run tag that every MLflow database takes.
_TAG_LENGTH = 8000


class RunLog:
    """A run counts once its trial tag leaves `running`, which happens after its files are whole."""

    def __init__(self, store: Store, sweep: Sweep, trial: Trial, config: Config) -> None:
        self._client, self._sweep, self._config = store.client, sweep, redact(config)
        self._pick = command_for("pick", sweep, store.place)
        self._curves: list[Metric] = []
        tags = {
            TRIAL_TAG: _record(trial),
            "state": trial.state,
            "scoring": str(trial.scoring),
            "baseline": "yes" if trial.baseline else "no",
            "validated_on": sweep.validated_on,
            "data_fingerprint": sweep.settings["data"],
            "versions": _versions(),
        }
        run = self._client.create_run(sweep.experiment_id, tags=tags, run_name=_name(trial))
        self.trial = replace(trial, run_id=run.info.run_id)
        params = _params(self.trial, self._config)
        self._client.log_batch(self.trial.run_id, params=params)
        self._client.log_inputs(self.trial.run_id, [_data_set(sweep, self._config)])

    def add_epoch(self, epoch: Epoch) -> None:
        self._curves += as_metrics(
            {f"epoch_{k}": v for k, v in epoch.metrics.items()}, epoch.number
        )
        # Often enough to watch in the UI, and seldom enough to cost nothing.
        if self._curves and self._curves[-1].timestamp - self._curves[0].timestamp > 10_000:
            # If the run was deleted meanwhile, they wait for `finish`.
            with contextlib.suppress(MlflowException):
                self._client.log_batch(self.trial.run_id, metrics=self._curves)
                self._curves = []

    def finish(self, result: TrialResult) -> Trial:
        """A run that the user deleted while it ran is completed too, so that it can be restored."""
        run_id = self.trial.run_id
        if self._client.get_run(run_id).info.lifecycle_stage == "active":
            return self._complete(result)
        self._client.restore_run(run_id)
        try:
            return self._complete(result)
        finally:
            self._client.delete_run(run_id)

    def _complete(self, result: TrialResult) -> Trial:
        trial = self.trial = _finished(self.trial, result, self._sweep)
        with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
            self._write_files(result, Path(scratch))
            self._client.log_artifacts(trial.run_id, scratch)
        # The UI lists metrics in this order.
        figures = {}
        if trial.state == "complete" and trial.score is not None:
            figures["score"] = trial.score
        figures |= result.metrics
        if result.footprint:
            figures |= _footprint_metrics(result.footprint)
        self._client.log_batch(trial.run_id, metrics=as_metrics(figures) + self._curves)
        fits = {"infeasible": "no", "failed": "unknown"}.get(trial.state, "yes")
        tags = {
            "state": trial.state,
            "fits": fits,
            "reason": trial.reason,
            "caveats": "; ".join(trial.caveats),
            "mlflow.note.content": _description(trial, self._sweep, self._pick),
            TRIAL_TAG: _record(trial),
        }
        self._client.log_batch(trial.run_id, tags=[RunTag(k, v) for k, v in tags.items() if v])
        self._client.set_terminated(trial.run_id, _STATUS[trial.state])
        return trial

    def _write_files(self, result: TrialResult, folder: Path) -> None:
        files = dict(result.files)
        files["config.yaml"] = yaml.safe_dump(self._config, sort_keys=False).encode()
        if result.footprint:
            files |= {f"reports/{k}": v.encode() for k, v in result.footprint.reports.items()}
        if result.evaluation:
            files |= validation_files(result.evaluation, self._sweep.metric)
        if result.evaluation and result.state != "pruned":
            title = ", ".join(["Validation", *self.trial.caveats])
            picture = confusion_svg(result.evaluation.classes, result.evaluation.matrix, title)
            files["confusion_matrix.svg"] = picture.encode()
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        if f"bundle/{MANIFEST_NAME}" in files:
            save_model(Bundle.open(folder / "bundle"), folder / "model")


def close_open_runs(store: Store, sweep: Sweep) -> None:
    """After an interruption: end the runs that count, and drop those that will be run again."""
    for run in list(store.runs(sweep, "attributes.status = 'RUNNING'")):
        if record := run.data.tags.get(TRIAL_TAG):
            state = json.loads(record)["state"]
            if state == "running":
                store.client.delete_run(run.info.run_id)
            else:
                store.client.set_terminated(run.info.run_id, _STATUS[state])


def provenance(store: Store, trial: Trial) -> tuple[str, str]:
    """The day on which the trial ran, and the versions of the packages that it used."""
    run = store.client.get_run(trial.run_id)
    day = time.strftime("%F", time.localtime(run.info.start_time / 1000))
    return day, run.data.tags.get("versions", "")


def _finished(trial: Trial, result: TrialResult, sweep: Sweep) -> Trial:
    # Those of single classes come last, since a record that is too long loses its end.
    endings = tuple(f"_{key}" for key in safe_keys(sweep.classes))
    names = sorted(result.metrics, key=lambda name: name.endswith(endings))
    if result.footprint:
        trial = trial.sized(result.footprint)
    return replace(
        trial,
        state=result.state,
        reason=redact(result.reason[:1000]) if result.reason else None,
        miss=result.miss,
        trained=result.trained,
        score=result.metrics.get(sweep.metric),
        estimate=result.estimate,
        caveats=[*trial.caveats, *result.caveats],
        metrics={name: round(result.metrics[name], 6) for name in names},
    )


def _record(trial: Trial) -> str:
    record = json.dumps(asdict(trial), separators=(",", ":"))
    if len(record) > _TAG_LENGTH and trial.metrics:
        # Dozens of classes: the run's own metrics still have them all.
        return _record(replace(trial, metrics=dict(list(trial.metrics.items())[:-10])))
    return record


def _name(trial: Trial) -> str:
    params = trial.params
    window = trial.frame.replace(" ", "")
    name = f"{trial.number} {trial.model} {window} {params['sample_rate']:g}Hz {params['filter']}"
    name += f" {trial.features}".rstrip() + " (baseline)" * trial.baseline
    return name if trial.repeat_of is None else f"{name} (reseeds {trial.repeat_of})"


def _params(trial: Trial, config: Config) -> list[Param]:
    """`model` is the choice's name, and `model.*` only the options that this choice has. A filter's
    fixed options are left to config.yaml: they would take every axis when the UI compares runs."""
    settings = {k: v for k, v in config.items() if k not in ("choices", "modules", "board")}
    values = flatten(settings) | config["choices"] | {"runtime": trial.runtime}
    if "window.seconds" not in trial.params:
        values["window.seconds"] = trial.frame
    if trial.members:
        values["model.members"] = "; ".join(trial.members)
    return [
        Param(".".join(safe_keys([word])[0] for word in key.split(".")), str(value)[:6000])
        for key, value in values.items()
        if not key.endswith("_target_") and (key in trial.params or not key.startswith("filter."))
    ]


def _data_set(sweep: Sweep, config: Config) -> DatasetInput:
    path = config["data"].get("path")
    source = {"uri": path} if path else {"tags": {"class": config["data"]["_target_"]}}
    data_set = Dataset(
        name=sweep.data[:500],
        digest=sweep.settings["data"][:32],
        source_type="local" if path else "code",
        source=json.dumps(source),
    )
    return DatasetInput(data_set, [InputTag("mlflow.data.context", "training")])


def _footprint_metrics(footprint: Footprint) -> dict[str, float]:
    names = ("flash_bytes", "ram_bytes", "latency_ms", "delay_s", "duty_cycle", "energy_mj")
    figures = {
        name: getattr(footprint, name)
        for name in (*names, "computing_mj_per_hour", "battery_hours", "macc", "instructions")
    }
    for memory, parts in (("flash", footprint.flash_parts), ("ram", footprint.ram_parts)):
        figures |= {f"{memory}_{safe_keys([part])[0]}_bytes": size for part, size in parts.items()}
    return {name: value for name, value in figures.items() if value is not None}


def as_metrics(values: Mapping[str, float], step: int = 0) -> list[Metric]:
    """The values as MLflow's metrics, stamped with the present time."""
    now_ms = int(time.time() * 1000)
    return [Metric(name, float(value), now_ms, step) for name, value in values.items()]


def _description(trial: Trial, sweep: Sweep, pick: str) -> str:
    """Markdown, for the run's page, which folds away all but its first four lines."""
    model, data = code_span(trial.title), code_span(sweep.data_title)
    lines = [f"Trial {trial.number}: {model}, for {data}, {trial.state}."]
    if trial.reason:
        lines.append(code_span(trial.reason))
    if trial.score is not None:
        notes = "".join(f", {caveat}" for caveat in trial.caveats)
        if trial.has_episodes:
            lines[0] += (
                f" It found {trial.metrics['episode_sensitivity']:.0%} of the episodes, with "
                f"{trial.metrics['false_alarms_per_hour']:.1f} false alarms an hour."
            )
        lines[0] += (
            f" Validation {sweep.metric} of the firmware itself, on {sweep.validated_on}: "
            f"{trial.score:.3f}{notes}."
        )
    if (
        trial.flash_bytes is not None
        and trial.ram_bytes is not None
        and trial.latency_ms is not None
    ):
        source = trial.runtime + (", partly estimated" if trial.sizes_estimated else "")
        lines.append(
            f"{format_size(trial.flash_bytes)} flash and {format_size(trial.ram_bytes)} RAM on "
            f"{code_span(sweep.board)} ({source}); "
            f"an estimated {format_latency(trial.latency_ms)}, "
            f"and a delay of up to {trial.delay_s:.2f} s."
        )
    if trial.state == "complete" and trial.repeat_of is None:
        command = f"{pick} trial={trial.number} --out firmware"
        lines.append(f"Test and export it: {code_span(command)}")
    if trial.members:
        lines.append(f"Its members: {', '.join(map(code_span, trial.members))}.")
    if min(trial.usable_shares.values(), default=1) < 1:
        lines.append(f"The class with the least usable signal: {code_span(trial.least_usable)}.")
    if trial.score is not None and sweep.validation:
        lines.append(f"Validation is by {sweep.validation}.")
    return "  \n".join(lines)


@cache
def _versions() -> str:
    packages = (f"{name} {version(name)}" for name in (*_PACKAGES, "optuna", "mlflow"))
    return ", ".join([f"python {platform.python_version()}", *packages])
