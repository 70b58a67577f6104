"""The keys under `bands` and `slope`."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Le

from sweep.config import UnbuildableError
from sweep.frontend.filters import Order, Positive

Edges = tuple[Positive, Positive]


@dataclass(frozen=True)
class BandsOptions:
    """The keys under `bands`."""

    batch_seconds: Annotated[float, Ge(1), Le(60)] = 4.0
    blinks: bool = True
    blink_height: Annotated[float, Ge(0), Le(1e9)] = 40.0
    low_hz: Positive = 3.0
    high_hz: Positive = 18.0
    order: Order = 4
    theta_hz: Edges = (4.0, 8.0)
    alpha_hz: Edges = (8.0, 12.0)
    beta_hz: Edges = (12.0, 16.0)
    log: bool = False

    def __post_init__(self) -> None:
        _check_rising("bands.low_hz and bands.high_hz", self.low_hz, self.high_hz)
        for key, edges in self.rhythms.items():
            _check_rising(key, *edges)

    @property
    def rhythms(self) -> dict[str, Edges]:
        """The edges of theta, alpha and beta, by config key."""
        return {
            "bands.theta_hz": self.theta_hz,
            "bands.alpha_hz": self.alpha_hz,
            "bands.beta_hz": self.beta_hz,
        }


@dataclass(frozen=True)
class SlopeOptions:
    """The keys under `slope`."""

    low_hz: Positive = 30.0
    high_hz: Positive = 45.0
    # With more, the first taper spans more orders of magnitude than a float has.
    tapers: Annotated[int, Ge(1), Le(79)] = 29

    def __post_init__(self) -> None:
        _check_rising("slope.low_hz and slope.high_hz", self.low_hz, self.high_hz)


def _check_rising(keys: str, low_hz: float, high_hz: float) -> None:
    if low_hz >= high_hz:
        raise UnbuildableError(
            f"{keys}: {low_hz:g} to {high_hz:g} Hz is no band. Make the first edge the lower one."
        )
