"""Trials as table rows and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from sweep.cli.output import out, print_table
from sweep.config import format_figure, format_latency, format_size
from sweep.tracking import Sweep, Trial

_JSON_KEYS = (
    *("number", "state", "model", "params", "score", "flash_bytes", "ram_bytes", "latency_ms"),
    *("run_id", "reason", "sweep", "runtime", "sizes_estimated", "caveats", "seed_scores"),
    *("delay_s", "is_baseline", "usable_shares", "computing_mj_per_hour"),
)
_HEADINGS = (
    "trial",
    "model",
    "window",
    "Hz",
    "filter",
    "score",
    "flash",
    "RAM",
    "latency",
    "delay",
)


def trial_json(trial: Trial) -> dict[str, Any]:
    """A trial as `--json` prints it."""
    # In the JSON of `pick`, `baseline` holds the scores of the commonest class.
    record = asdict(trial) | {"is_baseline": trial.baseline, "usable_shares": trial.usable_shares}
    return {key: record[key] for key in _JSON_KEYS}


def cells(trial: Trial) -> list[str]:
    """A trial's row, in the order of `_HEADINGS`."""
    is_scored = trial.state == "complete" and trial.score is not None
    about = "~" if trial.sizes_estimated else ""
    return [
        str(trial.number),
        trial.model,
        trial.frame,
        f"{trial.params['sample_rate']:g}",
        str(trial.params["filter"]),
        f"{trial.score:.3f}{'*' if trial.seed_scores else ''}" if is_scored else trial.state,
        *(
            "" if size is None else about + format_size(size)
            for size in (trial.flash_bytes, trial.ram_bytes)
        ),
        "" if trial.latency_ms is None else format_latency(trial.latency_ms),
        "" if trial.delay_s is None else f"{trial.delay_s:.2f} s",
    ]


def _column(trials: Sequence[Trial], metric: str, style: str) -> tuple[str, ...]:
    return tuple(format(t.metrics[metric], style) if metric in t.metrics else "" for t in trials)


def _role(trial: Trial, picked: Trial | None) -> list[str]:
    roles = ["ship"] * bool(picked and picked.run_id == trial.run_id)
    return roles + ["baseline" + ", for comparison" * (not trial.pickable)] * trial.baseline


def print_trials(
    trials: Sequence[Trial], sweeps: Sequence[Sweep], *, reasons: bool, picked: Trial | None = None
) -> None:
    """Print the table, and a legend that says where each figure comes from."""
    columns: dict[str, Sequence[str]] = {}
    for heading, column in zip(_HEADINGS, zip(*map(cells, trials), strict=True), strict=False):
        if heading == "score" and any(trial.has_episodes for trial in trials):
            columns["episodes"] = _column(trials, "episode_sensitivity", ".0%")
            columns["false/h"] = _column(trials, "false_alarms_per_hour", ".1f")
        columns[heading] = column
    if not any(columns["delay"]):
        del columns["delay"]
    if reasons and any(energies := [trial.computing_mj_per_hour for trial in trials]):
        columns["mJ/h"] = ["" if each is None else format_figure(each) for each in energies]
    if any(min(trial.usable_shares.values(), default=1) < 1 for trial in trials):
        columns["usable"] = [trial.least_usable for trial in trials]
    if any(trial.features or trial.members for trial in trials):
        columns["reads"] = [f"{len(t.members)} models" if t.members else t.features for t in trials]
    if len(sweeps) > 1:
        columns = {"sweep": tuple(trial.sweep for trial in trials)} | columns
    # A caveat that holds for some trials only stands in their rows.
    common = [
        c for c in (trials[0].caveats if trials else []) if all(c in t.caveats for t in trials)
    ]
    notes = tuple(
        "; ".join(
            _role(trial, picked)
            + [c for c in trial.caveats if c not in common]
            + [trial.reason or ""] * reasons
        ).strip("; ")[:120]
        for trial in trials
    )
    if any(notes):
        columns["note"] = notes
    print_table(columns, left=("sweep", "model", "filter", "reads", "note"))

    runtimes = " and ".join(sorted({trial.runtime for trial in trials}))
    caveats = f" ({'; '.join(common)})" if common else ""
    legend = [
        f"score: validation {sweeps[0].metric} of the firmware itself, "
        f"on {sweeps[0].validated_on}{caveats}",
        f"flash, RAM: the whole firmware, runtime {runtimes}; latency: an estimate",
    ]
    if "mJ/h" in columns:
        legend.append("mJ/h: the energy of an hour's computing, without sleep; an estimate")
    if "episodes" in columns:
        legend.append("episodes: the share that its alarms found; false/h: false alarms an hour")
    if "usable" in columns:
        legend.append("usable: the class with the lowest share of usable signal, and that share")
    if "delay" in columns:
        legend.append("delay: from an event until its answer, with any wait for later signal")
    if any(trial.sizes_estimated for trial in trials):
        legend.append("~ ST's library is estimated")
    if any(trial.seed_scores for trial in trials):
        legend.append("* the mean over several seeds")
    legend += [f"trial {t.number} blends: {'; '.join(t.members)}" for t in trials if t.members]
    out.print("\n".join(legend), style="dim")
