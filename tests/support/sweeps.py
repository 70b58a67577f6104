"""Small sweeps of the toy architecture, and checks on the stores that they leave."""

import subprocess
import sys
import time
from pathlib import Path

import optuna
import psutil
import yaml

from sweep.tracking import open_sweeps
from sweep.tracking.folder import sqlite_uri

TOY = Path(__file__).parent / "plugins" / "toy.yaml"
SMALL_DATA = {"data": "simulated_ecg", "data.subjects": 5, "data.seconds": 28}


def toy_sweep(folder, space, **settings):
    """The overrides that run it. In a keyword, `__` stands for a dot."""
    fixed = SMALL_DATA | {"model": str(TOY), "runtime": "builtin", "train.epochs": 4, "workers": 1}
    fixed |= {"baselines": False, "split": "subjects"}
    fixed |= {key.replace("__", "."): value for key, value in settings.items()}
    (folder / "toys.yaml").write_text(yaml.safe_dump({"settings": fixed, "space": space}))
    return [f"sweep={folder / 'toys.yaml'}", f"store={folder / 'store'}"]


def start(words, **options):
    command = [sys.executable, "-m", "sweep", *words]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def read_until(process, text):
    """What it printed on stderr, up to the line that holds the text."""
    seen = ""
    while text not in seen:
        line = process.stderr.readline()
        assert line, seen
        seen += line
    return seen


def survivors(processes):
    deadline = time.monotonic() + 20
    while True:
        alive = []
        for process in processes:
            try:
                if process.status() != psutil.STATUS_ZOMBIE:
                    alive.append(process)
            except psutil.NoSuchProcess:
                pass
        if not alive or time.monotonic() > deadline:
            return alive
        time.sleep(0.1)


def study_of(folder):
    uri = sqlite_uri(folder / "optuna.db")
    (name,) = optuna.get_all_study_names(uri)
    return optuna.load_study(study_name=name, storage=uri)


def assert_consistent(folder):
    """Optuna and MLflow agree, and nothing is running."""
    store, (sweep,) = open_sweeps({"store": str(folder)})
    trials, told = store.trials(sweep), study_of(folder).trials
    assert [trial.number for trial in trials] == [trial.number for trial in told]
    for trial, other in zip(trials, told, strict=True):
        assert other.state.is_finished()
        asked = dict(other.user_attrs["params"])
        if "sample_rate" in asked:  # None stands for the sensor's rate, which MLflow has in Hz.
            asked["sample_rate"] = asked["sample_rate"] or trial.params["sample_rate"]
        assert asked.items() <= trial.params.items()
        assert trial.state != "complete" or other.values[0] == trial.score
    statuses = [run.info.status for run in store.runs(sweep)]
    assert len(statuses) == len(trials)
    assert "RUNNING" not in statuses
