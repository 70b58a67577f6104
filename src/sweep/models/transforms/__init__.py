"""Features that are fitted to the training frames, and so belong to a model.

Each is one module here and one C file. Training computes its values with that same C.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from sweep.models.transforms.rocket import Rocket
from sweep.models.transforms.spatial import Spatial
from sweep.training import Floats


class Transform(Protocol):
    """The transform NAME is written as C by the macros in models/NAME.c.j2."""

    @classmethod
    def count(cls, shape: tuple[int, ...], classes: int) -> int:
        """How many values it gives for frames of this (length, channels)."""

    @classmethod
    def fit(cls, frames: Floats, labels: NDArray[np.int64], classes: int, seed: int) -> Self:
        """`frames` is [examples, length, channels]."""

    def only(self, indices: Sequence[int]) -> Self:
        """The transform that gives these values alone. The indices rise."""

    def __call__(self, frames: Floats) -> Floats:
        """[examples, values]"""


TRANSFORMS: Mapping[str, type[Transform]] = {"rocket": Rocket, "spatial": Spatial}
