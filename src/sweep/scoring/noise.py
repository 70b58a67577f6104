"""Classes that the quality stage takes for noise, and what real noise does to their alarms."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from sweep.corruption import NoiseRecords
from sweep.corruption.noise import NoiseKind
from sweep.corruption.power import noise_rms, signal_rms
from sweep.data import Corpus, Part, Recording, Span
from sweep.firmware import Bundle
from sweep.frontend import Frontend, Schedule, extract_examples, play_stretches
from sweep.scoring.episodes import Column
from sweep.scoring.evaluation import Evaluation
from sweep.scoring.stress import noise_in_words
from sweep.scoring.tables import Table

#: A class with a lower share of usable decisions is mostly unusable.
MOSTLY = 0.5
_NOISE_NAMES = r"(?i).*(nois|arti?e?fact|unusable|unreadable|poor|bad).*|~"
_MINUTES = 15
_SNR_DB = (6, 0, -6)


def silenced_classes(shares: Mapping[str, float], background: str) -> tuple[str, ...]:
    """The classes whose alarms must go by the model and by hard faults alone, given the share of
    each that is usable. A class that stands for noise is rightly unusable."""
    return tuple(
        name
        for name, share in shares.items()
        if share < MOSTLY and name != background and not re.fullmatch(_NOISE_NAMES, name)
    )


def find_silenced(
    frontend: Frontend, corpus: Corpus, part: Part, schedule: Schedule, background: str
) -> tuple[str, ...]:
    """`silenced_classes` of the decisions that are scored. Which are usable needs no model.

    A class that is mostly flat is left out, since a flat lead never counts as one of these.
    """

    def counts(**only: Any) -> list[int]:
        found = extract_examples(frontend, corpus, part, schedule, scored=True, **only)
        return list(np.bincount(found.labels, minlength=len(corpus.classes)))

    columns = counts(), counts(usable_only=True), counts(flat_only=True)
    rows = zip(corpus.classes, *columns, strict=True)
    shares = {name: usable / n for name, n, usable, flat in rows if flat < MOSTLY * n}
    return silenced_classes(shares, background)


@dataclass(frozen=True, kw_only=True)
class NoiseAlarms:
    """The alarms of the classes that count despite noise, on noise alone. All are false."""

    records: NoiseRecords
    classes: Sequence[str]
    #: By noise: `false_alarms_per_hour` and `false_alarm_time_share`.
    metrics: Mapping[str, Mapping[str, float]]

    def heading(self) -> str:
        """What the table is of."""
        return (
            f"False alarms of {', '.join(self.classes)} on {_MINUTES} min each of "
            f"{noise_in_words(self.records.name)}, with no signal under it"
        )

    def table(self) -> Table:
        rows = self.metrics.values()
        return {
            "noise": list(self.metrics),
            "false alarms an hour": [f"{row['false_alarms_per_hour']:.0f}" for row in rows],
            "time in alarm": [f"{row['false_alarm_time_share']:.1%}" for row in rows],
        }

    def to_json(self) -> dict[str, Any]:
        return {"noise": self.records.name, "classes": list(self.classes), "metrics": self.metrics}


def alarms_on_noise(bundle: Bundle, part: Part, records: NoiseRecords) -> NoiseAlarms | None:
    """The noise is of the half that no training sees, at three levels against the part's signal.

    None where the firmware answers only when it is given a marker or an R peak.
    """
    framing, rule, classes = bundle.framing, bundle.decision, bundle.classes
    if framing.segment.follows_markers or framing.annotated:
        return None
    sensor, stream = framing.sensor, bundle.stream()
    count, random = round(60 * _MINUTES * sensor.rate_hz), np.random.default_rng(0)
    signals = [framing.feed(each, 0, len(each.samples)) for each in part.recordings[:50]]
    columns = range(len(sensor.channels))
    rms = [signal_rms([s[:, i] for s in signals], sensor.kinds[i], sensor.rate_hz) for i in columns]
    level = np.nanmedian(np.concatenate([each[:: 1 + len(each) // 1000] for each in signals]), 0)
    quiet = Recording("noise", "", "", np.empty(0, np.float32), (Span(0, count, rule.background),))
    rows, metrics = [classes.index(name) for name in rule.despite_noise], {}
    for kind in get_args(NoiseKind):
        drawn = [records.draw(kind, "test", sensor.rate_hz, count, random) for _ in columns]
        noise = np.column_stack([each / noise_rms(each, sensor.rate_hz) for each in drawn]) * rms
        for snr_db in _SNR_DB:
            samples = (level + noise / 10 ** (snr_db / 20)).astype(np.float32)
            alone = Part((replace(quiet, samples=samples),))
            played = play_stretches(stream, framing, alone, classes, cut_strips=True)
            for counts in Evaluation.of(played, classes, bundle.manifest).episodes.values():
                own, seconds = counts[rows].sum(axis=0), counts[rows[0], Column.SECONDS]
                metrics[f"{kind}, {snr_db} dB"] = {
                    "false_alarms_per_hour": float(3600 * own[Column.FALSE_ALARMS] / seconds),
                    "false_alarm_time_share": float(own[Column.FALSE_SECONDS] / seconds),
                }
    return NoiseAlarms(records=records, classes=rule.despite_noise, metrics=metrics)
