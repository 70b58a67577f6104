"""Noise as a negative example, for a model whose alarm the quality stage cannot guard."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sweep.config import digest
from sweep.corruption.noise import NoiseKind, NoiseRecords
from sweep.corruption.power import noise_rms
from sweep.data import Recording

_KINDS: tuple[NoiseKind, ...] = ("muscle", "motion", "wander")
_BURST_SECONDS = 20
_SNR_DB = (-6, 6)
# The share of the bursts that have no signal under them, as when an electrode is loose.
_ALONE = 0.5


@dataclass(frozen=True)
class NoisyBackground:
    """Bursts of strong noise on the background class. The other classes lose their labels, since
    nothing could be told of them under such noise."""

    label: str
    records: NoiseRecords

    def __str__(self) -> str:
        return f"{self.records.name} noise, as examples of {self.label}"

    def apply(self, recording: Recording, rate_hz: float, rms: NDArray[np.float64]) -> Recording:
        rng = np.random.default_rng(int(digest(recording.name, "negatives"), 16))
        samples, length = np.array(recording.samples), round(_BURST_SECONDS * rate_hz)
        for start in range(0, len(samples), length):
            burst, kind = samples[start : start + length], _KINDS[rng.integers(len(_KINDS))]
            wanted_rms, is_alone = rms / 10 ** (rng.uniform(*_SNR_DB) / 20), rng.random() < _ALONE
            for channel, values in enumerate(burst.T):
                known = np.isfinite(values)
                noise = self.records.draw(kind, "train", rate_hz, length, rng)
                if is_alone and known.any():
                    values[known] = np.median(values[known])
                if own_rms := noise_rms(noise, rate_hz):
                    values += (noise - noise.mean())[: len(values)] * wanted_rms[channel] / own_rms
        spans = tuple(span for span in recording.spans if span.label == self.label)
        return replace(recording, samples=samples, spans=spans)
