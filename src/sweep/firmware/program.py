"""What a model hands to the firmware."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sweep.frontend import Examples, Input


@dataclass(frozen=True)
class Vector:
    """Values that a model computes anyway, such as its features, on which a wearer is learnt."""

    size: int
    #: [examples, size]: what the C gives to `sw_hand_over` for each, or nearly so.
    read: Callable[[Examples], NDArray[np.floating]]


@dataclass(frozen=True, kw_only=True)
class Program:
    """Zero or more int8 graphs, and the C that joins them to the front end.

    `sources` defines the function that `firmware_templates/models/sw_model.h` declares. It reaches
    the graph called NAME through `sw_NAME.h`, which the runtime supplies.
    """

    sources: Mapping[str, str]
    graphs: Mapping[str, bytes] = field(default_factory=dict)
    #: The ways through the model, such as its exits. Budgets hold for the slowest.
    routes: tuple[str, ...] = ("full",)
    #: For a front-end input that the model reads only in part, the indices that it reads.
    used: Mapping[Input, tuple[int, ...]] = field(default_factory=dict)
    #: The graph, if any, that alone reads the samples, once and in order, as its first input.
    #: `sources` must then work with it compiled as incremental, and define `sw_model_feed`.
    incremental: str | None = None
    #: Only for a task that learns. Without it, a wearer is learnt on the probabilities.
    vector: Vector | None = None
