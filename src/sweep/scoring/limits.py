"""Floors and ceilings on validation metrics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sweep.scoring.metrics import Scores


@dataclass(frozen=True)
class Limit:
    """The least that a metric may be, or with `is_ceiling` the most."""

    metric: str
    value: float
    is_ceiling: bool = False

    @property
    def key(self) -> str:
        """As the user types it."""
        return f"{'ceiling' if self.is_ceiling else 'floor'}.{self.metric}"

    def miss(self, values: ArrayLike) -> Scores:
        """How far each value is beyond the limit, as a share of it. One that is NaN misses."""
        beyond = (np.asarray(values, float) - self.value) * (1 if self.is_ceiling else -1)
        return np.where(np.isnan(beyond), 1.0, np.maximum(beyond, 0) / (abs(self.value) or 1))

    def complaint(self, value: float) -> str:
        """Of a value that misses."""
        if np.isnan(value):
            return f"it has no {self.metric}"
        return (
            f"{self.metric} {value:.3f} is {'over' if self.is_ceiling else 'under'} {self.value:g}"
        )
