"""What the simulated data sets have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.signal import Signal


@dataclass(frozen=True, kw_only=True)
class Simulation(DataSet):
    """A data set that is made from a seed, and has no files."""

    subjects: Annotated[int, Ge(1), Le(10_000)] = 20
    #: The length of each recording.
    seconds: Annotated[float, Ge(5), Le(86_400)] = 120
    seed: Annotated[int, Ge(0)] = 0
    path: str | None = None

    def __post_init__(self) -> None:
        if self.path is not None:
            raise UserError(
                "data.path is given, but the data set is a simulated one, which reads no files. "
                "Add data=folder for your own recordings, or name the set, as in data=eegmat_ecg."
            )

    def people(self) -> list[tuple[int, str]]:
        return [(number, f"simulated{number:02}") for number in range(self.subjects)]

    def sessions(
        self, name: str, kind: str, classes: Sequence[str], simulate: Callable[[int, int], Signal]
    ) -> Catalog:
        """A recording for each person and class, from their numbers. The first class is rest."""
        entries = [
            Entry(f"{subject}_{label}", subject, partial(simulate, number, index), label=label)
            for number, subject in self.people()
            for index, label in enumerate(classes)
        ]
        return Catalog(
            name, entries, kind=kind, classes=classes, rest_label=classes[0], simulated=True
        )

    def random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, len(stream), *stream])


def ecg_noise(length: int, rate_hz: float, random: np.random.Generator) -> NDArray[np.float64]:
    """Breathing, mains hum and the amplifier's own noise, in mV."""
    phase = 2 * np.pi * np.arange(length) / rate_hz
    wander = random.uniform(0.03, 0.25) * np.sin(random.uniform(0.15, 0.35) * phase)
    hum = random.uniform(0, 0.04) * np.sin(50 * phase)
    return np.asarray(wander + hum + random.normal(0, random.uniform(0.008, 0.03), length))
