"""Channels that never change, and so tell a model nothing."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.data.corpus import Recording, Sensor
from sweep.data.files import some_of

_GLANCE_SAMPLES = 64


def constant_channels(
    sensor: Sensor, recordings: Sequence[Recording], wanted: Sequence[str] = ()
) -> Iterator[str]:
    """A warning for each channel, of those `wanted` or of all, that keeps one value throughout
    every recording, or throughout all those of some subject."""
    for column, name in enumerate(sensor.channels):
        if wanted and name not in wanted:
            continue
        alive: set[str] = set()
        for recording in recordings:
            if recording.subject not in alive and _changes(recording.samples[:, column]):
                alive.add(recording.subject)
        if not alive:
            yield (
                f"The channel {name} is constant in every recording, so a model can learn nothing "
                "from its course. Check its lead, or leave it out with data.channels."
            )
        elif dead := [each.file for each in recordings if each.subject not in alive]:
            files = list(dict.fromkeys(dead))
            yield f"The channel {name} is constant throughout {some_of(files)}. Check its lead."


def _changes(values: NDArray[np.float32]) -> bool:
    """A glance at the start mostly settles it, and a long recording is then not read."""
    parts = (values[:_GLANCE_SAMPLES], values)
    return any(np.fmax.reduce(part) > np.fmin.reduce(part) for part in parts)
