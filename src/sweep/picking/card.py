"""The model card that `pick` exports beside the bundle."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from sweep.config import Config, Overrides, code_span, format_overrides, format_size
from sweep.corruption import describe_training
from sweep.data import Division
from sweep.data.groups import finer
from sweep.firmware import Bundle, runtime_caveats
from sweep.picking.choice import Choice
from sweep.picking.outlook import outlook, usable_warnings
from sweep.scoring import Evaluation, tables
from sweep.scoring.noise import NoiseAlarms
from sweep.scoring.stress import Stress
from sweep.scoring.tables import Table
from sweep.toolchain import render
from sweep.tracking import Sweep, Trial


@dataclass(frozen=True, kw_only=True)
class Card:
    """All that is known of the exported firmware."""

    sweep: Sweep
    trial: Trial
    config: Config
    bundle: Bundle
    division: Division
    #: On the test part.
    evaluation: Evaluation
    stress: Stress | None
    #: For a firmware with classes that count despite noise.
    noise_alarms: NoiseAlarms | None
    choice: Choice
    #: How many different models these groups have tested.
    tested: int
    #: The overrides of `pick` that change a bundle: its board, runtime and decision rule.
    repeat: Overrides
    #: Flash and RAM of the image with start-up code and serial I/O, where the board has a port.
    application: tuple[int, int] | None

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        return self.evaluation.intervals()

    @cached_property
    def test(self) -> dict[str, float]:
        return self.evaluation.metrics() | self.evaluation.usable_metrics([self.sweep.metric])

    @property
    def whose_code(self) -> str:
        """Words to add where the sizes are ST's, but a figure comes from running our own code."""
        return "".join(f", {each}" for each in runtime_caveats(self.bundle.footprint.runtime))

    def outlook(self) -> list[str]:
        """What validation says."""
        return outlook(self.choice, self.sweep)

    def findings(self) -> list[str]:
        """To read before the test's tables: its episodes, and any class that is silenced."""
        lines = []
        if self.evaluation.has_episodes:
            lines.append(f"In the test, it {tables.episode_sentence(self.evaluation)}.")
        warnings = usable_warnings(self.evaluation.usable_shares(), self.bundle.decision)
        return lines + [each for each in warnings if each not in self.outlook()]

    def tables(self) -> list[Table]:
        return [
            *tables.episode_tables(self.evaluation, self.intervals),
            tables.score_table(self.evaluation, self.intervals, "test", self.trial.metrics),
            tables.class_table(self.evaluation, self.intervals),
            tables.subject_table(self.evaluation),
        ]

    def summary(self) -> dict[str, Any]:
        """What validation alone says of the choice, and the stress test, as JSON."""
        choice, expected, rule = self.choice, self.choice.expected, self.bundle.decision
        moved, held_out = rule.threshold, choice.tuned and choice.tuned.held_out
        return {
            "scored_on": self.division.scored_on.name,
            "validated_on": finer(self.division.scored_on, self.division.grouping).name,
            "expected_score": expected and expected.value,
            "expected_interval": expected and [expected.low, expected.high],
            "tied": [trial.number for trial in choice.tied],
            "validation": self.sweep.validation if self.trial.is_current else None,
            "threshold": moved and {"class": moved.label, "value": moved.probability},
            "decision": asdict(rule),
            "validation_metrics": self.trial.metrics,
            "held_out_metrics": held_out.metrics() if held_out else None,
            "noise_alarms": self.noise_alarms and self.noise_alarms.to_json(),
            "stress": self.stress and self.stress.to_json(),
        }

    def files(self) -> dict[str, str]:
        test = (
            self.evaluation.to_json()
            | self.summary()
            | {
                "run_id": self.trial.run_id,
                "metrics": self.test,
                "intervals": self.intervals,
                "caveats": self.trial.caveats,
            }
        )
        text = render(
            "MODEL_CARD.md.j2",
            card=self,
            code=code_span,
            table=_markdown,
            size=format_size,
            settings=self._settings(),
            corruptions=describe_training(self.config),
            choosing=format_overrides(self.repeat),
        )
        return {"MODEL_CARD.md": text, "test_scores.json": json.dumps(test, indent=1) + "\n"}

    def _settings(self) -> str:
        """The overrides with which `train` makes this very model."""
        space = {key.split()[-1] for key in self.sweep.settings if key.startswith("space ")}
        typed = {key: value for key, value in self.sweep.overrides.items() if key not in space}
        if self.trial.baseline:
            typed = {k: v for k, v in typed.items() if not k.lstrip("+").startswith("model.")}
        times = {f"scoring.{k}": v for k, v in self.config.get("scoring", {}).items() if v}
        return format_overrides(typed | self.trial.params | times)


def _markdown(table: Table) -> str:
    """The first column holds the user's names."""
    rows = [
        [code_span(first).replace("|", "\\|"), *rest]
        for first, *rest in zip(*table.values(), strict=True)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [[*table], ["---"] * len(table), *rows])
