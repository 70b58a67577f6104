"""A composed config, checked and turned into the objects that a trial uses."""

from dataclasses import dataclass

from sweep.config import Config, UserError, enable_modules, instantiate, parse
from sweep.corruption import Corruption, training_corruptions
from sweep.data import Corpus, Split
from sweep.firmware import Runtime, Target, check_prefix
from sweep.firmware.learning import Learning
from sweep.frontend import (
    FrontendOptions,
    Input,
    Segment,
    chosen_segment,
    frontend_options,
    offered_inputs,
)
from sweep.models import Architecture
from sweep.training import Training, training_options
from sweep.trial.budget import Budget
from sweep.trial.schedule import ScoringOptions


@dataclass(frozen=True, kw_only=True)
class TrialConfig:
    """All that one trial is run with."""

    split: Split
    frontend: FrontendOptions
    model: Architecture
    training: Training
    corruptions: tuple[Corruption, ...]
    #: Where noise comes from, for a model that must learn it as a negative.
    nstdb: str
    target: Target
    budget: Budget
    metric: str
    scoring: ScoringOptions
    caveat: str | None
    prefix: str
    report_hrv: bool
    learning: Learning | None = None

    @classmethod
    def of(cls, config: Config, runtime: Runtime) -> "TrialConfig":
        """`runtime` is chosen once for a sweep, and so is passed in."""
        enable_modules(config)
        model = instantiate(config["model"], "model")
        if not isinstance(model, Architecture):
            raise UserError(
                f"{config['model']['_target_']} is no architecture. "
                "Derive it from sweep.models.Network, or give it inputs, draft and fit."
            )
        check_prefix(str(config["prefix"]))
        if not isinstance(config["report_hrv"], bool):
            raise UserError(f"report_hrv={config['report_hrv']} is not valid. Use true or false.")
        board = instantiate(config["board"], "board")
        return cls(
            split=instantiate(config["split"], "split"),
            frontend=frontend_options(config),
            model=model,
            training=training_options(config),
            corruptions=training_corruptions(config),
            nstdb=str((config.get("corrupt") or {}).get("nstdb") or "none"),
            target=Target(board, runtime),
            budget=Budget.of(config, board),
            metric=config["metric"],
            scoring=parse(ScoringOptions, config["scoring"], "scoring"),
            caveat=config["caveat"] and str(config["caveat"]),
            prefix=config["prefix"],
            report_hrv=config["report_hrv"],
            learning=Learning.of(config),
        )

    def segment(self, corpus: Corpus) -> Segment:
        """What the signal is cut into."""
        return chosen_segment(self.frontend, corpus)

    def model_inputs(self, corpus: Corpus) -> tuple[Input, ...]:
        return self.model.inputs(offered_inputs(self.frontend, corpus))

    def firmware_inputs(self, corpus: Corpus) -> tuple[Input, ...]:
        """The model's inputs, and HRV where the firmware reports it."""
        inputs = self.model_inputs(corpus)
        if self.report_hrv and "hrv" in offered_inputs(self.frontend, corpus) - set(inputs):
            return (*inputs, "hrv")
        return inputs
