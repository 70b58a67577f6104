"""Noise as a negative example, for a model whose alarm the quality stage cannot guard."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sweep.config import digest
from sweep.corruption.noise import NoiseKind, NoiseRecords
from sweep.corruption.power import noise_rms
from sweep.data import Recording, Span

_KINDS: tuple[NoiseKind, ...] = ("muscle", "motion", "wander")
_BURST_SECONDS = 20
_SNR_DB = (-6, 6)
# One burst is made for every so many that would fit. More would crowd out the real examples.
_EVERY = 4


@dataclass(frozen=True)
class NoiseAsBackground:
    """A shorter recording of noise alone, as from a loose electrode, labelled as the background.

    Noise on top of the signal would teach the model to overlook an emergency that is noisy too.
    """

    label: str
    records: NoiseRecords

    def __str__(self) -> str:
        return f"{self.records.name} noise alone, as examples of {self.label}"

    def apply(self, recording: Recording, rate_hz: float, rms: NDArray[np.float64]) -> Recording:
        rng = np.random.default_rng(int(digest(recording.name, "negatives"), 16))
        length = round(_BURST_SECONDS * rate_hz)
        bursts = []
        for _ in range(math.ceil(len(recording.samples) / length / _EVERY)):
            kind, gain = _KINDS[rng.integers(len(_KINDS))], 10 ** (-rng.uniform(*_SNR_DB) / 20)
            drawn = (self.records.draw(kind, "train", rate_hz, length, rng) for _ in rms)
            noise = [(each - each.mean()) / (noise_rms(each, rate_hz) or 1) for each in drawn]
            bursts.append(np.column_stack(noise) * rms * gain)
        numbers = (channel[np.isfinite(channel)] for channel in recording.samples.T)
        level = np.array([np.median(each) if len(each) else 0.0 for each in numbers])
        samples = (level + np.concatenate(bursts)).astype(np.float32)
        return replace(recording, samples=samples, spans=(Span(0, len(samples), self.label),))
