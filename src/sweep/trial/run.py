"""One candidate, from its config to a scored and verified bundle."""

import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from sweep.config import UnbuildableError
from sweep.config.caveats import SIMULATED, Caveat
from sweep.corruption import load_noise
from sweep.corruption.negatives import NoiseAsBackground
from sweep.data import Corpus, Division, Part
from sweep.firmware import Firmware, Footprint, Program, measure, write_bundle
from sweep.firmware.decision import Decision
from sweep.firmware.learning import WearerMap
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import (
    Examples,
    Schedule,
    check_rest,
    design_frontend,
    extract_examples,
)
from sweep.models import Architecture, Fitted, Task
from sweep.models.wearer import draft_map, fit_map
from sweep.scoring import METRICS, Evaluation
from sweep.scoring.evaluation import evaluate_stream
from sweep.scoring.learning import learning_metrics
from sweep.scoring.metrics import confusion, confusion_metrics
from sweep.scoring.noise import find_silenced
from sweep.scoring.teaching import check_lessons
from sweep.trial.result import Observer, TrialResult
from sweep.trial.schedule import Timetable
from sweep.trial.settings import TrialConfig
from sweep.trial.shrinking import shrink, shrunk_options


def run_trial(config: TrialConfig, corpus: Corpus, observer: Observer) -> TrialResult:
    """Train and package one candidate, unless it cannot fit the board or falls behind."""
    try:
        candidate = _Candidate(config, corpus, observer)
        footprint = candidate.shrink_to_fit()
        if not config.budget.excess(footprint) and candidate.guard_alarms():
            footprint = candidate.shrink_to_fit()
        if excess := config.budget.excess(footprint):
            return TrialResult(
                state="infeasible", reason=excess.reason, miss=excess.miss, footprint=footprint
            )
        candidate.check_classes()
        observer.training_starts(footprint)
        result = candidate.train(footprint)
    except UnbuildableError as error:
        return TrialResult(state="infeasible", reason=str(error), miss=error.miss)
    if result.footprint and (excess := config.budget.excess(result.footprint)):
        reason = f"after training, {excess.reason}"
        return replace(result, state="infeasible", reason=reason, miss=excess.miss)
    return result


def caveats(config: TrialConfig, corpus: Corpus, division: Division) -> tuple[str, ...]:
    """What must be said wherever a score is shown. A trial's result may add to them."""
    phrases = (
        SIMULATED if corpus.simulated else None,
        *division.caveats,
        Caveat("annotated peaks", "method") if config.frontend.peaks == "annotated" else None,
        config.learning.caveat if config.learning else None,
        Caveat(config.caveat, "user") if config.caveat else None,
        *config.target.runtime.caveats,
    )
    return tuple(phrase for phrase in phrases if phrase)


@dataclass
class _Candidate:
    config: TrialConfig
    corpus: Corpus
    observer: Observer
    fit_seconds: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        config, corpus = self.config, self.corpus
        self.division = config.split.divide(corpus)
        self.frontend = design_frontend(config.frontend, corpus, config.model_inputs(corpus))
        self.shipped = design_frontend(config.frontend, corpus, config.firmware_inputs(corpus))
        self.task = Task.of(self.frontend, corpus.classes, learns=bool(config.learning))
        self.model, self.corruptions = config.model, config.corruptions
        self.despite_noise: tuple[str, ...] = ()
        self.schedule = self._schedule()
        self.caveats: tuple[str, ...] = ()
        if config.frontend.calibration.seconds:
            sentence = (
                "calibrated on each person's rest"
                if self.frontend.has_rest_baseline
                else "calibration has no effect on a model of samples alone"
            )
            self.caveats = (Caveat(sentence, "method"),)

    def shrink_to_fit(self) -> Footprint:
        """The untrained size, once the model has given up what it can to keep the budget."""

        def measure_draft(model: Architecture) -> Footprint:
            draft = model.draft(self.task, self.config.training)
            wearer_map = draft_map(draft, len(self.task.classes)) if self.task.learns else None
            return measure(self._firmware(draft, wearer_map), self.config.target)

        self.model, footprint = shrink(self.model, self.task, self.config.budget, measure_draft)
        return footprint

    def guard_alarms(self) -> bool:
        """Whether some class looks like noise to the quality stage. Its alarm then goes by the
        model, which learns noise as the background."""
        corpus, part = self.corpus, self.division.development
        background = Decision.of(self.config.frontend, corpus.classes, corpus.rest_label).background
        self.despite_noise = find_silenced(self.frontend, corpus, part, self.schedule, background)
        if self.despite_noise and self.frontend.framing.segment.periodic:
            noise = load_noise(self.config.nstdb, "corrupt.nstdb")
            self.corruptions += (NoiseAsBackground(background, noise),)
        return bool(self.despite_noise)

    def check_classes(self) -> None:
        """A candidate must not look good by losing a class, in training or in scoring."""
        framing, folds = self.frontend.framing, self.division.folds
        everyone = self.division.development.recordings
        check_rest(everyone, framing, self.schedule.calibration_seconds)
        frame = f"{framing.segment} of {self.frontend.plan.seconds:g} s"
        fix = " Use a shorter window.seconds." if framing.segment.periodic else ""
        if lost := self._lost([fold.validation for fold in folds], scored=True):
            raise UnbuildableError(f"It gives no answer for {lost}: no {frame} ends there.{fix}")
        if learning := self.config.learning:
            parts = [fold.validation for fold in folds]
            check_lessons(learning, framing, parts, partial(self._examples, scored=True))
        if self.config.training.usable_only:
            frame, fix = f"usable {frame}", f"{fix} Try train.usable_only=false."
        for fold in folds:
            if lost := self._lost([fold.train], scored=False):
                raise UnbuildableError(
                    f"It could give no answer for {lost}: no {frame} lies wholly within that "
                    f"class, so there is none to train on.{fix}"
                )

    def train(self, draft: Footprint) -> TrialResult:
        """Score out of fold, on the host. Only the model that ships is emulated."""
        classes, evaluation = self.corpus.classes, None
        in_float = np.zeros((len(classes), len(classes)), np.int64)
        for fold in self.division.folds:
            fitted, firmware = self._fit(fold.train)
            scored = self._evaluate(firmware, fold.validation)
            evaluation = evaluation + scored if evaluation else scored
            size = partial(self._weights_bytes, firmware)
            if (
                self.division.refits
                and evaluation.counts
                and (verdict := self.observer.fold_ends(evaluation, size))
            ):
                return TrialResult(
                    state="pruned",
                    reason=verdict.reason,
                    estimate=verdict.estimate,
                    trained=True,
                    footprint=draft,
                    evaluation=evaluation.counts_alone(),
                    metrics={"fit_seconds": sum(self.fit_seconds)},
                    caveats=self.caveats,
                )
            if len(examples := self._examples(fold.validation, scored=True)):
                answers = fitted.predict_float(examples).argmax(axis=1)
                in_float += confusion(examples.labels, answers, len(classes))
        assert evaluation
        if (learning := self.config.learning) and not evaluation.matrix.any():
            raise UnbuildableError(f"Every answer overlaps a lesson. Lower {learning.setting}.")
        if self.division.refits:
            fitted, firmware = self._fit(self.division.development)

        about = {
            "data": self.corpus.name,
            "caveats": [*caveats(self.config, self.corpus, self.division), *self.caveats],
        }
        with tempfile.TemporaryDirectory(prefix="biosweep-") as folder:
            bundle = write_bundle(firmware, self.config.target, Path(folder), about)
            files = {f"bundle/{name}": (bundle.folder / name).read_bytes() for name in bundle.files}
        # A strip's examples are its windows, which are not its decisions. The float model learns no
        # wearer.
        is_same_count = in_float.sum() == evaluation.matrix.sum()
        has_windows = self.frontend.framing.segment.ends_on_call and not is_same_count
        floats = {} if has_windows or self.task.learns else confusion_metrics(in_float, classes)
        return TrialResult(
            state="complete",
            trained=True,
            footprint=bundle.footprint,
            evaluation=evaluation,
            metrics=evaluation.metrics()
            | evaluation.usable_metrics([self.config.metric])
            | learning_metrics(evaluation, self.config.metric)
            | {f"float_{name}": floats[name] for name in METRICS if name in floats}
            | _route_metrics(fitted.program, bundle.footprint, evaluation)
            | shrunk_options(self.config.model, self.model)
            | {"fit_seconds": sum(self.fit_seconds)},
            caveats=self.caveats,
            files=files | dict(fitted.files),
        )

    def _schedule(self) -> Schedule:
        """The sweep's schedule, if this candidate has answers by its first decision time."""
        options, shared = self.config.frontend, self.config.scoring
        is_window = self.frontend.framing.segment.periodic
        own = Schedule(
            warm_up_seconds=options.window.seconds if is_window else 0.0,
            calibration_seconds=options.calibration.seconds,
        )
        given = {name: value for name, value in vars(shared).items() if value is not None}
        schedule = replace(own, **given)
        for key, name in (("calibration", "calibration_seconds"), ("window", "warm_up_seconds")):
            if (needed := getattr(own, name)) > (allowed := getattr(schedule, name)):
                timetable = Timetable(self.corpus, self.division.development)
                longer = replace(schedule, **{name: needed})
                lost = ", ".join(timetable.unscored_classes(longer, schedule))
                problem = f"few answers or none for {lost}" if lost else "its first answer too late"
                raise UnbuildableError(
                    f"{key}.seconds={needed:g} gives {problem}. All trials are scored at the same "
                    f"times, which allow {allowed:g} s at most (scoring.{name}).",
                    miss=1 - allowed / needed,
                )
        return schedule

    def _lost(self, parts: Iterable[Part], *, scored: bool) -> str:
        """The classes that these parts have, and their examples lack."""
        labelled, found = set(), set()
        for part in parts:
            labelled |= {label for each in part.recordings for label in each.amounts()}
            labels = self._examples(part, scored=scored).labels
            found |= {self.corpus.classes[index] for index in np.unique(labels)}
        return ", ".join(name for name in self.corpus.classes if name in labelled - found)

    def _examples(self, part: Part, *, scored: bool = False) -> Examples:
        if scored:
            return extract_examples(self.frontend, self.corpus, part, self.schedule, scored=True)
        return extract_examples(
            self.frontend,
            self.corpus,
            part,
            self.schedule,
            usable_only=self.config.training.usable_only and not self.despite_noise,
            corruptions=self.corruptions,
        )

    def _fit(self, part: Part) -> tuple[Fitted, Firmware]:
        """The fit never sees the subjects who score it, so they cannot choose its epoch."""
        examples, fit, start = self._examples(part), len(self.fit_seconds), time.perf_counter()
        fitted = self.model.fit(
            self.task,
            self.config.training,
            examples,
            None,
            lambda epoch: self.observer.epoch_ends(epoch, fit),
        )
        wearer_map = fit_map(fitted, examples) if self.task.learns else None
        self.fit_seconds.append(time.perf_counter() - start)
        return fitted, self._firmware(fitted.program, wearer_map)

    def _evaluate(self, firmware: Firmware, part: Part) -> Evaluation:
        code = firmware.code()
        return evaluate_stream(FirmwareStream(code), code.outline, part, self.schedule)

    def _weights_bytes(self, firmware: Firmware) -> int:
        return measure(firmware, self.config.target).flash_parts["weights"]

    def _firmware(self, program: Program, wearer_map: WearerMap | None) -> Firmware:
        return Firmware(
            frontend=self.shipped,
            program=program,
            classes=self.corpus.classes,
            prefix=self.config.prefix,
            despite_noise=self.despite_noise,
            learning=self.config.learning,
            wearer_map=wearer_map,
        )


def _route_metrics(
    program: Program, footprint: Footprint, evaluation: Evaluation
) -> dict[str, float]:
    """For a model with several ways through it: the share of each, and the mean latency."""
    if len(program.routes) < 2:
        return {}
    routes = np.concatenate([each.routes for each in evaluation.decisions.values()])
    shares = {name: float(np.mean(routes == index)) for index, name in enumerate(program.routes)}
    mean_ms = sum(share * footprint.route_latency_ms[route] for route, share in shares.items())
    return {f"share_{route}": share for route, share in shares.items()} | {
        "mean_latency_ms": mean_ms
    }
