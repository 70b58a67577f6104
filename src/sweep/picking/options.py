"""The settings of `pick`."""

import logging
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Ge, Le

from sweep.config import Overrides, UserError, parse
from sweep.scoring.limits import Limit
from sweep.scoring.names import lower_is_better
from sweep.scoring.rules import MOSTLY_QUIET
from sweep.tracking import Store, Sweep, open_sweeps

_KEYS = (
    *("budget.flash", "budget.ram", "budget.latency", "budget.delay"),
    *("floor.METRIC", "ceiling.METRIC", "threshold", "tune", "smoothing.seconds"),
    *("episode.start_seconds", "episode.end_seconds", "episode.despite_noise"),
    *("trial", "prefer", "tolerance", "board", "runtime", "data.path", "alias", "stress", "nstdb"),
    "intended_use",
)
_log = logging.getLogger(__name__)

Preference = Literal["simple", "blend", "score", "flash", "ram", "latency", "energy"]
Seconds = Annotated[float, Ge(0), Le(86_400)]


@dataclass(frozen=True)
class _Smoothing:
    seconds: Seconds | None = None


@dataclass(frozen=True)
class _Episode:
    start_seconds: Seconds | None = None
    end_seconds: Seconds | None = None
    despite_noise: tuple[str | int, ...] | str | int | None = None


@dataclass(frozen=True, kw_only=True)
class PickOptions:
    """What to choose by, and what to change in the firmware that is chosen."""

    budget: dict[str, Any] = field(default_factory=dict)
    #: The least, and the most, that each of these validation metrics may be.
    floor: dict[str, float] = field(default_factory=dict)
    ceiling: dict[str, float] = field(default_factory=dict)
    #: The class whose decision threshold may move to meet those limits, or "auto". Or the
    #: threshold itself, alone or as {class: probability}.
    threshold: str | int | float | dict[str, float] | None = None
    #: Search the threshold, the smoothing and the episode rule, but for what is given.
    tune: Literal["alarm"] | None = None
    smoothing: _Smoothing = _Smoothing()
    episode: _Episode = _Episode()
    trial: int | None = None
    #: What to choose by, among the trials that tie with the best score. By default the sweep's.
    prefer: Preference | None = None
    #: How far below the best score a trial still ties. By default one standard error for
    #: `prefer=simple` and `blend`, and 0.01 for a cost.
    tolerance: Annotated[float, Ge(0)] | None = None
    alias: str = "picked"
    #: Whether to score the firmware on corrupted recordings too. Giving `nstdb` does that as well.
    stress: bool = False
    #: Where that test's noise comes from. By default, where the training's came from.
    nstdb: str | None = None
    #: What the model is for, in the user's words, for its card.
    intended_use: str | None = None
    #: Overrides of `board` and `runtime`, with which trials are measured again.
    target: dict[str, Any] = field(default_factory=dict)
    #: Overrides of `data`, for recordings that have moved.
    data: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(?i)(?!latest$|v\d+$)[a-z0-9_-]+", self.alias, re.ASCII):
            raise UserError(
                f"MLflow refuses alias={self.alias}. Use letters, digits, - and _, "
                "and neither `latest` nor a version such as v1."
            )

    def limits(self, metric: str) -> list[Limit]:
        """The floors and ceilings. `metric` is the sweep's, which they may call `score`."""
        limits = [
            Limit(metric if name == "score" else name, value, is_ceiling)
            for is_ceiling, given in ((False, self.floor), (True, self.ceiling))
            for name, value in given.items()
        ]
        is_guarded = not self.tune or MOSTLY_QUIET.metric in self.ceiling
        return limits if is_guarded else [*limits, MOSTLY_QUIET]


def read_options(overrides: Overrides) -> tuple[Store, list[Sweep], PickOptions]:
    """The store and sweeps that the settings name, and the rest of them."""
    node: dict[str, Any] = {}
    place = {}
    for key, value in overrides.items():
        head, dot, tail = key.partition(".")
        if head in ("board", "runtime"):
            node.setdefault("target", {})[key] = value
        elif dot and (head in ("floor", "ceiling", "threshold", "data") or key in _KEYS):
            if head in overrides:
                raise UserError(f"{head} and {key} are both given. Keep one.")
            node.setdefault(head, {})[tail] = value
        elif key in _KEYS:
            node[key] = value
        else:
            place[key] = value
    store, sweeps = open_sweeps(place, _KEYS)
    options = parse(PickOptions, node, "")
    _warn_of_wrong_way(options)
    return store, sweeps, replace(options, intended_use=_text_or_file(options.intended_use))


def _text_or_file(given: str | None) -> str | None:
    """A name that ends in .txt or .md stands for that file's text."""
    if not (given and re.fullmatch(r"(?i).+\.(txt|md)", given)):
        return given
    try:
        return Path(given).expanduser().read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else "It is not UTF-8 text"
        raise UserError(
            f"intended_use={given} names a file that cannot be read: {cause}. "
            "Give a text file in UTF-8, or the text itself."
        ) from error


def _warn_of_wrong_way(options: PickOptions) -> None:
    for name, value in options.floor.items():
        if lower_is_better(name):
            _log.warning(
                "floor.%s=%g means at least %g, and lower is better. For at most, give "
                "ceiling.%s=%g.",
                *(name, value, value, name, value),
            )
    for name, value in options.ceiling.items():
        if not lower_is_better(name):
            _log.warning(
                "ceiling.%s=%g means at most %g. For at least, give floor.%s=%g.",
                *(name, value, value, name, value),
            )
