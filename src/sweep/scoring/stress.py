"""A firmware's score on recordings that are corrupted in one way after another."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

from sweep.corruption import Corruption, NoiseRecords, corrupt, stress_corruptions
from sweep.data import Part, Recording
from sweep.firmware import Bundle
from sweep.frontend.stretches import by_subject
from sweep.scoring.evaluation import Evaluation, evaluate_stream
from sweep.scoring.tables import Table

_CLEAN = "none"
# Shown where they apply, with this heading and format.
_FURTHER = {
    "missed_beats": ("missed beats", ".0f"),
    "false_beats": ("false beats", ".0f"),
    "episode_sensitivity": ("episodes found", ".0%"),
    "false_alarms_per_hour": ("false alarms an hour", ".1f"),
}
_log = logging.getLogger(__name__)


def noise_in_words(name: str) -> str:
    """What the noise records of this name are."""
    if name == "synthetic":
        return "synthetic noise"
    return "real noise from the MIT-BIH Noise Stress Test Database (nstdb)"


@dataclass(frozen=True, kw_only=True)
class Stress:
    """The scores of a stress test."""

    #: nstdb or synthetic.
    noise: str
    metric: str
    #: By corruption, the clean recordings first. A metric that has no value is left out.
    metrics: Mapping[str, Mapping[str, float]]

    @property
    def noise_in_words(self) -> str:
        return noise_in_words(self.noise)

    def table(self) -> Table:
        def column(name: str, style: str, less: float = 0.0) -> list[str]:
            rows = self.metrics.values()
            return [format(row[name] - less, style) if name in row else "-" for row in rows]

        clean = self.metrics[_CLEAN]
        table = {
            "corruption": list(self.metrics),
            self.metric: column(self.metric, ".3f"),
            "change": ["", *column(self.metric, "+z.3f", clean.get(self.metric, math.nan))[1:]],
            "usable": column("usable_share", ".0%"),
            "on the usable": column(f"usable_{self.metric}", ".3f"),
        }
        for name, (heading, style) in _FURTHER.items():
            if name in clean:
                table[heading] = column(name, style)
        return table

    def to_json(self) -> dict[str, Any]:
        return {"noise": self.noise, "metrics": self.metrics}


def stress_test(
    bundle: Bundle, part: Part, metric: str, records: NoiseRecords, clean: Evaluation
) -> Stress:
    """`clean` is the bundle's evaluation on this part as it is."""
    metrics, corruptions = {_CLEAN: _metrics(clean, metric)}, stress_corruptions(records)
    for number, corruption in enumerate(corruptions, 1):
        _log.info("Stress test %d of %d: %s.", number, len(corruptions), corruption)
        metrics[str(corruption)] = _metrics(evaluate_corrupted(bundle, part, corruption), metric)
    return Stress(noise=records.name, metric=metric, metrics=metrics)


def evaluate_corrupted(bundle: Bundle, part: Part, corruption: Corruption) -> Evaluation:
    """Only one group's corrupted recordings are in memory at a time."""
    stream = bundle.stream()

    def evaluate_group(recordings: list[Recording]) -> Evaluation:
        corrupted = tuple(corrupt(recordings, bundle.framing.sensor, corruption))
        return evaluate_stream(stream, bundle.manifest, replace(part, recordings=corrupted))

    return reduce(add, map(evaluate_group, by_subject(part.recordings)))


def _metrics(evaluation: Evaluation, metric: str) -> dict[str, float]:
    if not evaluation.matrix.any():
        return {}
    wanted = (metric, *_FURTHER)
    found = {name: value for name, value in evaluation.metrics().items() if name in wanted}
    return found | evaluation.usable_metrics([metric])
