"""Stores of made-up trials, logged by the product's own `RunLog`. Nothing here was trained."""

import json
import random
import sqlite3
import uuid
from contextlib import closing
from dataclasses import asdict, replace

import numpy as np

from sweep.config import compose
from sweep.firmware import Footprint
from sweep.scoring import Evaluation
from sweep.scoring.decisions import Decisions
from sweep.scoring.metrics import confusion
from sweep.tracking import SCORING, Store, Sweep, Trial
from sweep.tracking.runs import RunLog
from sweep.tracking.store import TRIAL_TAG
from sweep.trial import Budget, TrialResult

BUDGET = Budget(flash_bytes=28 * 1024, ram_bytes=16 * 1024, latency_ms=50)
MODELS = ("light_cnn", "mobilenet_v3_tiny", "feature_mlp")
README = "This bundle is made up."


class MadeUpSweep:
    def __init__(self, folder, name="made-up", *, tracking_uri=None, **fields):
        self.store = Store({"store": str(folder), "tracking_uri": tracking_uri}, create=True)
        record = {
            "settings": {"data": "fingerprint"},
            "overrides": {},
            "data": "made_up",
            "classes": ["rest", "load"],
            "validation_key": "validation",
            "test_key": "test",
            "caveats": ["simulated data"],
            "board": "nucleo_f303re",
            "runtime": "builtin",
            "budget": asdict(BUDGET),
            "metric": "f1_macro",
            "objectives": ["score"],
            "scoring": SCORING,
            "validation": "one hold-out of 3 subjects: the model that is scored ships",
        }
        self.sweep = self.store.add(Sweep(name=name, uid=uuid.uuid4().hex, **record | fields))
        self.trials = []

    def add(self, result, params=None, **fields):
        params = {"model": MODELS[0], "window.seconds": 5, "sample_rate": 100, "filter": "none"} | (
            params or {}
        )
        config = compose({key: params[key] for key in ("window.seconds", "sample_rate")})
        config["filter"] = config["filter"] if params["filter"] == "butterworth" else {}
        config["choices"] |= {group: params[group] for group in ("model", "filter")}
        running = replace(self._running(params), **fields)
        self.trials.append(RunLog(self.store, self.sweep, running, config).finish(result))
        return self.trials[-1]

    def add_five(self):
        """Trials 1 and 3 are the Pareto front in flash, 1 leads, and 2 and 4 are infeasible."""
        self.add(scored(0.70, 20), {"model": MODELS[1], "filter": "butterworth"})
        bundle = {"bundle/README.md": README.encode()}
        self.add(replace(scored(0.90, 24), files=bundle), {"window.seconds": 10})
        self.add(oversize(41), {"window.seconds": 20, "sample_rate": 250})
        self.add(scored(0.80, 9), {"model": MODELS[2], "sample_rate": 50})
        self.add(unbuildable(125), {"window.seconds": 2.5, "sample_rate": 50})
        return self

    def add_crowd(self, count):
        """Only their records, written straight to the database: `RunLog` would take minutes.
        The window decides the score, and no crowd trial beats 0.89."""
        draw = random.Random(0)
        rows = []
        for _ in range(count):
            params = {
                "model": draw.choice(MODELS),
                "window.seconds": draw.choice([2.5, 5, 10, 20]),
                "sample_rate": draw.choice([50, 100, 250]),
                "filter": draw.choice(["none", "butterworth", "chebyshev"]),
                "train.learning_rate": 10 ** draw.uniform(-3.5, -2),
            }
            if params["model"] != "feature_mlp":
                params["model.width"] = draw.choice([0.5, 1.0])
            scale = (0.4, 1, 1.3)[MODELS.index(params["model"]) - 2]
            costs = footprint(scale * draw.lognormvariate(2.9, 0.35), draw.uniform(2, 17))
            score = min(0.89, 0.55 + 0.012 * params["window.seconds"] + draw.gauss(0, 0.03))
            excess = BUDGET.excess(costs)
            trial = replace(
                self._running(params),
                **{k: getattr(costs, k) for k in ("flash_bytes", "ram_bytes", "latency_ms")},
                duty_cycle=costs.duty_cycle,
                **{"state": "infeasible", "reason": excess.reason, "miss": excess.miss}
                if excess
                else {"state": "complete", "score": score},
            )
            self.trials.append(trial)
            rows.append({"run": uuid.uuid4().hex, "record": json.dumps(asdict(trial))})
        with closing(sqlite3.connect(self.store.database)) as database, database:
            database.executemany(
                "INSERT INTO runs (run_uuid, experiment_id, lifecycle_stage, status) "
                f"VALUES (:run, {self.sweep.experiment_id}, 'active', 'FINISHED')",
                rows,
            )
            database.executemany(
                f"INSERT INTO tags (run_uuid, key, value) VALUES (:run, '{TRIAL_TAG}', :record)",
                rows,
            )
        return self

    def _running(self, params):
        return Trial(
            number=len(self.trials),
            state="running",
            model=params["model"],
            params=params,
            sweep=self.sweep.name,
            runtime=self.sweep.runtime,
            caveats=self.sweep.caveats,
            scoring=SCORING,
        )


def footprint(flash_kb, ram_kb=None, **fields):
    flash_bytes = round(1024 * flash_kb)
    ram_bytes = round(1024 * (ram_kb or flash_kb / 3))
    own = Footprint(
        runtime="builtin",
        note="made up",
        flash_bytes=flash_bytes,
        ram_bytes=ram_bytes,
        flash_parts={"frontend": 1024, "weights": flash_bytes - 1536, "code": 512},
        ram_parts={"frontend": 512, "activations": ram_bytes - 768, "stack": 256},
        estimated=False,
        macc=1000,
        instructions=1000,
        latency_ms=flash_kb * ram_bytes / 12_000,
        route_latency_ms={},
        duty_cycle=0.01,
        energy_mj=0.5,
        battery_hours=100,
    )
    return replace(own, **fields)


def scored(accuracy, flash_kb, *, classes=("rest", "load"), subjects=("a", "b", "c"), **fields):
    """A complete trial. Each subject has 100 examples of each class, and the middle subject
    gets `accuracy` of them right: the ones before it fewer, and the ones after it more."""
    own, next_class = (
        np.eye(len(classes), dtype=int),
        np.roll(np.eye(len(classes), dtype=int), 1, 1),
    )
    confusions = {}
    for subject, offset in zip(subjects, np.linspace(-5, 5, len(subjects)), strict=True):
        hits = round(100 * accuracy + offset)
        confusions["made_up", subject] = hits * own + (100 - hits) * next_class
    counts = {person: np.pad(matrix, (0, 1)) for person, matrix in confusions.items()}
    evaluation = Evaluation(classes=tuple(classes), counts=counts)
    return TrialResult(
        state="complete",
        trained=True,
        footprint=footprint(flash_kb, **fields),
        evaluation=evaluation,
        metrics=evaluation.metrics(),
    )


def with_hits(hits, flash_kb=20):
    """A trial with these hits in 100 of each class, for each subject."""
    counts = {
        ("made_up", str(number)): np.pad([[own, 100 - own], [100 - own, own]], (0, 1))
        for number, own in enumerate(hits)
    }
    evaluation = Evaluation(classes=("rest", "load"), counts=counts)
    return replace(scored(0.5, flash_kb), evaluation=evaluation, metrics=evaluation.metrics())


def with_probabilities(classes, subjects, decisions=400):
    """So many decisions for each subject, whose labels follow the probabilities."""
    draw, counts, made = np.random.default_rng(0), {}, {}
    for subject in subjects:
        probabilities = draw.dirichlet([0.6] * len(classes), decisions).astype(np.float32)
        labels = (probabilities.cumsum(axis=1)[:, :-1] < draw.random((decisions, 1))).sum(axis=1)
        answers = probabilities.argmax(axis=1)
        counts["made_up", subject] = confusion(labels, answers, len(classes) + 1)
        made["made_up", subject] = Decisions(
            labels,
            answers,
            probabilities,
            usable=np.ones(decisions, bool),
            routes=np.zeros(decisions, int),
            recordings=np.full(decisions, subject),
            positions=np.arange(decisions),
        )
    return Evaluation(classes=tuple(classes), counts=counts, decisions=made)


def oversize(flash_kb, ram_kb=None):
    costs = footprint(flash_kb, ram_kb)
    excess = BUDGET.excess(costs)
    return TrialResult(state="infeasible", reason=excess.reason, miss=excess.miss, footprint=costs)


def unbuildable(samples):
    reason = f"The window gives {samples} samples, and light_cnn needs at least 239."
    return TrialResult(state="infeasible", reason=reason, miss=1 - samples / 239)
