"""Giving a trial the decision rule that `pick` asks for, without training it again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sweep.config import UserError, suggest
from sweep.firmware.code import FirmwareOutline
from sweep.firmware.decision import Decision, Threshold
from sweep.picking.options import PickOptions
from sweep.scoring import Evaluation, safe_keys
from sweep.scoring.ranks import RANK_METRICS
from sweep.scoring.rules import RuleScores, rule_grid, with_rule
from sweep.scoring.thresholds import TradeOff


class LacksAnswersError(UserError):
    """A trial did not keep what the rule must be tried on. Others of its sweep may have."""


@dataclass(frozen=True)
class Tuned:
    """A decision rule, and a trial's validation under it."""

    decision: Decision
    evaluation: Evaluation
    #: Where the rule was searched: the same with the luck of that search left out.
    held_out: Evaluation | None = None
    #: Whether the threshold moved just as far as the limits needed.
    is_moved: bool = False


class Tuner:
    """The settings of `pick` that are about the decision rule."""

    def __init__(self, options: PickOptions, classes: Sequence[str], metric: str) -> None:
        self._classes, self._limits = list(classes), options.limits(metric)
        self.searches = options.tune is not None
        given = {
            "smoothing_seconds": options.smoothing.seconds,
            "start_seconds": options.episode.start_seconds,
            "end_seconds": options.episode.end_seconds,
        }
        self._given: dict[str, Any] = {k: v for k, v in given.items() if v is not None}
        if (named := options.episode.despite_noise) is not None:
            names = named if isinstance(named, tuple) else (named,)
            self._given["despite_noise"] = tuple(
                self._class_named(str(name), "episode.despite_noise") for name in names
            )
        self._label, self._probability = self._read_threshold(options.threshold)
        #: Whether the threshold is to move until the limits are met.
        self.moves = options.threshold is not None and self._probability is None
        if self.moves and not (self._limits or self.searches):
            raise UserError(
                "threshold= moves the decision threshold to meet a floor, and there is none. "
                "Add one, such as floor.sensitivity=0.9, or give a number, as in threshold=0.7."
            )
        #: Whether the rule is to change whatever the limits are.
        self.sets = self.searches or bool(self._given) or self._probability is not None

    def tune(self, evaluation: Evaluation, outline: FirmwareOutline) -> Tuned:
        """The evaluation must have its decisions, and its timelines if the trial kept them."""
        assert outline.decision
        rule = replace(outline.decision, **self._given)
        if rule.background in rule.despite_noise:
            raise UserError(
                f"episode.despite_noise names {rule.background}, which is the background and "
                "raises no alarm. Name the alarm's class."
            )
        # Each strip was validated from a fresh start, so only a threshold changes its answer.
        is_known = evaluation.timelines or outline.framing.segment.ends_on_call
        if (self._given or self.searches) and not is_known:
            raise LacksAnswersError(
                "it kept too little of its answers to try a rule on, as under split=random or an "
                "earlier version. Train it again in a sweep of a new name"
            )
        if self._probability is not None:
            threshold = Threshold(label=self._class(rule), probability=self._probability)
            rule = replace(rule, threshold=threshold)
        if self.searches:
            return self._search(evaluation, outline, rule)
        evaluation = self._under(rule, evaluation, outline)
        if self.moves and (moved := self._moved(evaluation, self._class(rule))):
            rule = replace(rule, threshold=moved)
            return Tuned(rule, self._under(rule, evaluation, outline), is_moved=True)
        return Tuned(rule, evaluation)

    def _under(
        self, rule: Decision, evaluation: Evaluation, outline: FirmwareOutline
    ) -> Evaluation:
        if evaluation.timelines:
            return with_rule(evaluation, outline, rule)
        if not (threshold := rule.threshold):
            return evaluation
        return evaluation.with_threshold(
            self._classes.index(threshold.label), threshold.probability
        )

    def _search(self, evaluation: Evaluation, outline: FirmwareOutline, rule: Decision) -> Tuned:
        has_class = self._label or len(self._classes) == 2 or self._class_of_limits()
        label = self._class(rule) if has_class and self._probability is None else None
        grid = rule_grid(evaluation, outline, rule, label, self._given)
        scores = RuleScores.of(evaluation, outline, grid)
        limits = [
            limit
            for limit in self._limits
            if evaluation.can_score(limit.metric) and limit.metric not in RANK_METRICS
        ]
        best = scores.best(limits)
        return Tuned(best, with_rule(evaluation, outline, best), scores.held_out(limits))

    def _moved(self, evaluation: Evaluation, label: str) -> Threshold | None:
        """None if the limits are met as it is, or by no threshold."""
        trade_off = TradeOff.of(evaluation, self._classes.index(label))
        if fixed := [limit for limit in self._limits if limit.metric not in trade_off.metrics]:
            raise UserError(
                f"A threshold alone cannot be set by {fixed[0].key}. Leave that out, or for "
                "episodes and false alarms, give tune=alarm."
            )
        if not any(limit.miss(evaluation.score(limit.metric)) for limit in self._limits):
            return None
        value = trade_off.nearest(self._limits)
        return None if value is None else Threshold(label=label, probability=value)

    def _read_threshold(self, given: Any) -> tuple[str | None, float | None]:
        """The class and the probability, where they are given. A class may be called 1."""
        label, probability = None, None
        if isinstance(given, dict):
            if len(given) != 1:
                raise UserError("The firmware has a threshold for one class only. Give one.")
            ((name, probability),) = given.items()
            label = self._class_named(name, "threshold")
        elif isinstance(given, int | float) and str(given) not in self._classes:
            probability = float(given)
        elif given is not None and (given != "auto" or given in self._classes):
            label = self._class_named(str(given), "threshold")
        if probability is not None and not 0 <= probability <= 1:
            raise UserError(f"A threshold of {probability:g} is no probability. Use 0 to 1.")
        return label, probability

    def _class_named(self, name: str, key: str) -> str:
        keys = safe_keys(self._classes)
        for names in (self._classes, keys):
            if name in names:
                return self._classes[names.index(name)]
        raise UserError(f"{key}={name} names no class. {suggest(name, keys)}")

    def _class(self, rule: Decision) -> str:
        """The one that has the threshold: of two, the one that raises the alarm."""
        if self._label:
            return self._label
        if len(self._classes) == 2:
            is_plain = self.moves and not self.searches
            return self._classes[is_plain or self._classes[0] == rule.background]
        if found := self._class_of_limits():
            return found
        example = safe_keys(self._classes)[-1]
        example = f"={example}" if self.moves else f".{example}={self._probability:g}"
        raise UserError(
            "With more than two classes, a threshold needs floors that are about one class. "
            f"Or name the class, as in threshold{example}."
        )

    def _class_of_limits(self) -> str | None:
        """The class that the limits' names end in, if that is one class."""
        keys = dict(zip(safe_keys(self._classes), self._classes, strict=True))
        endings = (
            [key for key in keys if each.metric.endswith(f"_{key}")] for each in self._limits
        )
        named = {keys[max(own, key=len)] for own in endings if own}
        return named.pop() if len(named) == 1 else None
