"""One module per way to cut a signal into questions. The module's name is the segment's."""

from __future__ import annotations

import pkgutil
from collections.abc import Set
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, cast

from sweep.config import UserError, suggest

if TYPE_CHECKING:
    from sweep.data import Corpus
    from sweep.frontend.framing import Framing
    from sweep.frontend.options import FrontendOptions
    from sweep.frontend.stage import FrontendPlan, FrontendStage, Need


class Segment(str):
    """How a recording becomes questions. Its text is its name, which is how files store it.

    Each module here defines `SEGMENT`, an instance of its own subclass.
    """

    #: Whether frames end at a fixed hop, so that the first comes only after a warm-up.
    periodic: ClassVar[bool] = False
    #: Whether the application ends each with `_finish`. Its answer is then about all the signal
    #: since the last, and no state of the front end carries over.
    ends_on_call: ClassVar[bool] = False
    #: Whether there is one for each R peak.
    follows_peaks: ClassVar[bool] = False
    #: Whether there is one for each call of `_mark`.
    follows_markers: ClassVar[bool] = False

    #: The groups of config keys that only some segments read, and this one does.
    keys: ClassVar[tuple[str, ...]] = ()
    #: What an answer's position is the time of.
    position_name: ClassVar[str] = "end"
    #: The share of a frame that the quality stage must find usable.
    least_usable: ClassVar[float] = 0.75

    @property
    def ends_at_position(self) -> bool:
        """Whether a position is the end of a frame, and not a moment within it."""
        return self.periodic or self.ends_on_call

    def resolve(self, options: FrontendOptions, corpus: Corpus) -> FrontendOptions:
        """The options with the lengths that follow the data. `UserError` if they do not suit it."""
        return options

    def seconds(self, options: FrontendOptions) -> float:
        """The duration of a frame."""
        return options.window.seconds

    def framing(self, bare: Framing, plan: FrontendPlan, needs: Set[Need]) -> Framing:
        """`bare` with the lengths that say where the frames lie."""
        raise NotImplementedError

    def early_stages(self, plan: FrontendPlan, needs: Set[Need]) -> list[FrontendStage]:
        """Its stages that come before the filters, and so run at the sensor's rate."""
        return []

    def stages(self, plan: FrontendPlan, needs: Set[Need], edited: bool) -> list[FrontendStage]:
        """Its stages that follow the resampler. `edited` if later ones filter a frame in place."""
        raise NotImplementedError

    def remembered_seconds(self, plan: FrontendPlan) -> float:
        """How far back the quality stage must be able to look when a frame is ready."""
        return plan.seconds

    def samples_for(self, framing: Framing, frames: int) -> int:
        """How many samples of a synthetic signal give this many answers."""
        raise NotImplementedError

    def describe(self, framing: Framing) -> str:
        """What the firmware answers, and when, as a phrase."""
        raise NotImplementedError

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_after_validator_function(segment_named, handler(str))


def segment_names() -> tuple[str, ...]:
    """The name of every segment."""
    return tuple(sorted(module.name for module in pkgutil.iter_modules(__path__)))


def segment_named(name: str) -> Segment:
    """The segment of this name, or `UserError`."""
    if name not in (names := segment_names()):
        raise UserError(f"There is no segment={name}. {suggest(name, names)}")
    return cast(Segment, import_module(f"{__name__}.{name}").SEGMENT)
