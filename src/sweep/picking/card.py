"""What `pick` knows of the firmware that it exports, for its output and for the model card."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from sweep.config import Config, Overrides
from sweep.data import Corpus, Division
from sweep.data.groups import finer
from sweep.firmware import Bundle, runtime_caveats
from sweep.pages import has_group_scores
from sweep.picking.choice import Choice
from sweep.picking.options import PickOptions
from sweep.picking.outlook import episodes_found, outlook, usable_warnings, validation_doubts
from sweep.scoring import Evaluation, tables
from sweep.scoring.doubts import doubts
from sweep.scoring.learning import learning_sentences, learning_table
from sweep.scoring.noise import NoiseAlarms
from sweep.scoring.stress import Stress
from sweep.scoring.tables import Table
from sweep.tracking import Sweep, Trial


@dataclass(frozen=True, kw_only=True)
class Card:
    """All that is known of the exported firmware."""

    sweep: Sweep
    trial: Trial
    #: The trial's, with the recordings where they are now.
    config: Config
    options: PickOptions
    corpus: Corpus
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
    #: The day of the trial's run, and the packages that it used.
    trained_on: str
    versions: str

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

    @cached_property
    def warnings(self) -> list[str]:
        """Why the test scores mean little, if they do."""
        return list(doubts(self.evaluation, self.intervals, "test"))

    def outlook(self) -> list[str]:
        """What validation says. How its usable shares affect alarms is among the findings."""
        choice, findings = self.choice, self.findings()
        lines = [
            *episodes_found(choice),
            *outlook(choice, self.sweep),
            *validation_doubts(choice, self.sweep),
        ]
        return [line for line in lines if line not in findings]

    def findings(self) -> list[str]:
        """To read before the test's tables: its episodes, and any class that is silenced."""
        lines = []
        if self.evaluation.has_episodes:
            lines.append(f"In the test, it {tables.episode_sentence(self.evaluation)}.")
        warnings = usable_warnings(self.evaluation.usable_shares(), self.bundle.decision)
        return [*lines, *learning_sentences(self.evaluation, self.sweep.metric), *warnings]

    def tables(self) -> list[Table]:
        return [
            *tables.episode_tables(self.evaluation, self.intervals),
            *filter(None, [learning_table(self.evaluation, self.sweep.metric)]),
            tables.score_table(self.evaluation, self.intervals, "test", self.trial.metrics),
            tables.class_table(self.evaluation, self.intervals),
            *[tables.subject_table(self.evaluation)] * has_group_scores(self.evaluation),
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
            "warnings": self.warnings,
            "stress": self.stress and self.stress.to_json(),
        }
