"""Labelled frames, as a model takes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Examples:
    """The arrays have an entry for each frame."""

    values: Mapping[str, NDArray[Any]]
    #: Indices into `classes`.
    labels: NDArray[np.int64]
    #: The group that the division keeps together: a person, a session, a recording or a block.
    subjects: NDArray[np.str_]
    sources: NDArray[np.str_]
    classes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)
