"""From a model's probabilities to a label and an episode: smoothing, a threshold and a rule."""

import math
from dataclasses import dataclass
from typing import Self

from sweep.frontend import Framing, FrontendOptions
from sweep.toolchain import render

# Classes that are taken for the background where the data names no class of rest.
_BACKGROUND_NAMES = ("normal", "n", "rest", "nsr", "sinus", "baseline", "none")
# A beat or an event stands for the time since the one before, but not for all of a long pause.
_LONGEST_GAP_SECONDS = 2.0
_FOREVER = 2**32 - 1


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """The class `label` is answered if, and only if, its probability reaches `probability`."""

    label: str
    probability: float


@dataclass(frozen=True, kw_only=True)
class Decision:
    """The settings, as a manifest stores them."""

    smoothing_seconds: float
    start_seconds: float
    end_seconds: float
    #: The class that holds between episodes.
    background: str
    threshold: Threshold | None = None
    #: The classes that look like noise. Their episodes go by the model and by hard faults alone.
    despite_noise: tuple[str, ...] = ()

    @classmethod
    def of(cls, options: FrontendOptions, classes: tuple[str, ...], rest_label: str | None) -> Self:
        """The decision that the config's keys ask for."""
        episode = options.episode
        usual = [name for word in _BACKGROUND_NAMES for name in classes if name.lower() == word]
        named = [str(name) for name in (episode.background, rest_label) if name is not None]
        return cls(
            smoothing_seconds=options.smoothing.seconds,
            start_seconds=episode.start_seconds,
            end_seconds=episode.end_seconds,
            background=next(name for name in (*named, *usual, *classes) if name in classes),
        )

    def is_valid(self, classes: tuple[str, ...]) -> bool:
        """Whether it names only these classes, and its numbers are in range."""
        times = self.smoothing_seconds, self.start_seconds, self.end_seconds
        threshold = self.threshold
        return (
            self.background in classes
            and set(self.despite_noise) <= set(classes) - {self.background}
            and all(0 <= seconds < math.inf for seconds in times)
            and (not threshold or (threshold.label in classes and 0 <= threshold.probability <= 1))
        )

    def in_samples(self, framing: Framing, classes: tuple[str, ...]) -> "DecisionInSamples":
        """The fields of its sw_decision_rule, but for the threshold."""

        def samples(seconds: float) -> int:
            return min(round(seconds * framing.sensor.rate_hz), _FOREVER)

        return DecisionInSamples(
            smoothing=samples(self.smoothing_seconds),
            start=samples(self.start_seconds),
            end=samples(self.end_seconds),
            period=framing.hop if framing.segment.periodic else 0,
            longest=_FOREVER if framing.segment.ends_on_call else samples(_LONGEST_GAP_SECONDS),
            background=classes.index(self.background),
            despite_noise=tuple(name in self.despite_noise for name in classes),
        )

    def rule_header(self, framing: Framing, classes: tuple[str, ...]) -> dict[str, str]:
        """The one file that holds all but the threshold."""
        text = render("bundle/sw_decision_rule.h.j2", rule=vars(self.in_samples(framing, classes)))
        return {"sw_decision_rule.h": text}

    def threshold_header(self, classes: tuple[str, ...]) -> dict[str, str]:
        """The one file that holds the threshold. Bundles of format 2 have this one alone."""
        threshold = self.threshold
        text = render(
            "bundle/sw_decision_threshold.h.j2",
            label=classes.index(threshold.label) if threshold else -1,
            probability=threshold.probability if threshold else 0.0,
        )
        return {"sw_decision_threshold.h": text}


@dataclass(frozen=True, kw_only=True)
class DecisionInSamples:
    """A decision as the C has it: times are in samples of the sensor, and a class is its index."""

    smoothing: int
    start: int
    end: int
    period: int
    longest: int
    background: int
    despite_noise: tuple[bool, ...]

    @property
    def episodes(self) -> bool:
        """Whether there is an episode rule. Without one, the episode is the latest usable label."""
        return bool(self.start or self.end)

    @property
    def timed(self) -> bool:
        """Whether the C must know how much time each frame stands for."""
        return bool(self.smoothing) or self.episodes
