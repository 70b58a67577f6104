"""How a model on features names them, among the front end's inputs and the fitted transforms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import Field

from sweep.config import UserError, suggest
from sweep.frontend.inputs import input_names
from sweep.models.architecture import Task
from sweep.models.inputs import require
from sweep.models.transforms import TRANSFORMS
from sweep.training import Count

if TYPE_CHECKING:
    from sweep.frontend import Input
    from sweep.frontend.offer import Offer

#: The input that the transforms read.
FRAME = "frame"
_SIGNALS = ("samples", FRAME)
# `auto` takes the first of these that is offered. On a strip, `rhythm` comes before them all.
_PREFERRED = ("rr", "hrv", "bands", "moments+spectrum")


class Feature(NamedTuple):
    """One value of an input of the front end, or of a transform."""

    source: str
    place: int


@dataclass(frozen=True, kw_only=True)
class FeatureModel:
    """The options of every model on features."""

    #: `auto`, or sources and features, as in hrv+rocket, hrv.heart_rate_bpm or bands.*_alpha.
    features: str | Annotated[tuple[str, ...], Field(min_length=1)] = "auto"
    #: Keep only this many of them, by recursive elimination on the training examples.
    best: Count | None = None

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        sources = self._patterns(offered)
        return tuple(dict.fromkeys(FRAME if name in TRANSFORMS else name for name in sources))

    def candidates(self, task: Task) -> list[Feature]:
        """The features that `features` names, source by source and in each one's order."""
        found = []
        for source, patterns in self._patterns(task.offer).items():
            known = feature_names(task, source)
            places = set(range(len(known)) if "*" in patterns else ())
            for pattern in sorted(set(patterns) - {"*"}):
                matches = {i for i, each in enumerate(known) if fnmatchcase(each, pattern)}
                if not matches:
                    raise UserError(
                        f"model.features names {source}.{pattern}, and {source} has no such "
                        f"feature. {suggest(pattern, known)}"
                    )
                places |= matches
            found += [Feature(source, place) for place in sorted(places)]
        return found

    def _patterns(self, offered: Offer) -> dict[str, list[str]]:
        """For each source that is taken, the patterns of its features' names."""
        features = usual_features(offered) if self.features == "auto" else self.features
        terms = features.split("+") if isinstance(features, str) else features
        known = [name for name in (*input_names(), *TRANSFORMS) if name not in _SIGNALS]
        patterns: dict[str, list[str]] = {}
        for term in terms:
            name, _, pattern = term.strip().partition(".")
            if name not in known:
                raise UserError(
                    f"model.features={'+'.join(terms)} is not valid: '{name}' is no input of "
                    "features. Name an input, such as hrv, or a feature of one, such as "
                    f"hrv.heart_rate_bpm. {suggest(name, known)}"
                )
            require(offered, f"model.features={term}", FRAME if name in TRANSFORMS else name)
            patterns.setdefault(name, []).append(pattern or "*")
        return patterns


def usual_features(offered: Offer) -> str:
    """What `model.features=auto` stands for."""
    preferred = ("rhythm", *_PREFERRED) if offered.segment.ends_on_call else _PREFERRED
    for features in preferred:
        if offered.issuperset(features.split("+")):
            return features
    raise UserError("This model takes features, and this data gives none. Choose another model.")


def feature_names(task: Task, source: str) -> tuple[str, ...]:
    """A transform's values go by their numbers."""
    if source not in TRANSFORMS:
        return task.feature_names(source)
    return tuple(map(str, range(TRANSFORMS[source].count(task.shapes[FRAME], len(task.classes)))))


def by_source(features: Sequence[Feature]) -> dict[str, list[int]]:
    """The places of the features in each source that has any."""
    places: dict[str, list[int]] = {}
    for source, place in features:
        places.setdefault(source, []).append(place)
    return places


def indices_by_input(features: Sequence[Feature], task: Task) -> Mapping[Input, tuple[int, ...]]:
    """As `Program.used` takes them. An input with none of the features gets no index."""
    places = by_source(features)
    return {name: tuple(places.get(name, ())) for name in task.shapes if name not in _SIGNALS}
