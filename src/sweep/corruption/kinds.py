"""The corruptions. Each leaves a recording's labels true, and its gaps as they are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sweep.config import digest
from sweep.corruption.noise import NoiseKind, NoiseRecords, Use
from sweep.corruption.power import noise_rms, signal_rms
from sweep.data import Beats, Marker, Recording, Sensor, Span

Floats = NDArray[np.float64]

# Mains is never quite at its frequency. Exactly 50 Hz, sampled at 100 Hz, could vanish.
_MAINS_ERROR_HZ = 0.05
# A converter's range, in RMS of the signal: eight times the height of a QRS complex.
_FULL_SCALE = 8 * np.sqrt(8)
_SAMPLES_FOR_A_MEDIAN = 100_000


class Corruption(Protocol):
    """A frozen dataclass whose `repr` says all about it, and whose `str` is for users."""

    def apply(self, recording: Recording, rate_hz: float, rms: Floats) -> Recording:
        """`rms` is the size of each channel's signal in this person."""


def corrupt(
    recordings: Sequence[Recording], sensor: Sensor, corruption: Corruption
) -> list[Recording]:
    """The same call gives the same samples. One level of noise holds for all of a person's
    recordings: if it followed each recording's own size, it would give away the label."""
    people = defaultdict(list)
    for recording in recordings:
        people[recording.subject].append(recording.samples.T)
    rms = {
        subject: np.array(
            [
                signal_rms(channel, kind, sensor.rate_hz)
                for kind, *channel in zip(sensor.kinds, *own, strict=True)
            ]
        )
        for subject, own in people.items()
    }
    return [corruption.apply(each, sensor.rate_hz, rms[each.subject]) for each in recordings]


def corruption_key(corruption: Corruption) -> str:
    """A cache key that changes with the corruption, and with this package's code."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return digest(corruption, *(file.read_bytes() for file in files))


@dataclass(frozen=True)
class Noise:
    """Noise of one kind, added at a signal-to-noise ratio."""

    kind: NoiseKind
    snr_db: float
    records: NoiseRecords
    use: Use

    def __str__(self) -> str:
        return f"{self.kind} noise, {self.snr_db:g} dB"

    def apply(self, recording: Recording, rate_hz: float, rms: Floats) -> Recording:
        rng, samples = _rng(recording, self.kind), np.array(recording.samples)
        for channel, wanted_rms in enumerate(rms / 10 ** (self.snr_db / 20)):
            noise = self.records.draw(self.kind, self.use, rate_hz, len(samples), rng)
            if own_rms := noise_rms(noise, rate_hz):
                samples[:, channel] += (noise - noise.mean()) * (wanted_rms / own_rms)
        return replace(recording, samples=samples)


@dataclass(frozen=True)
class Hum:
    """Mains hum, a little off its nominal frequency."""

    mains_hz: float
    snr_db: float

    def __str__(self) -> str:
        return f"{self.mains_hz:g} Hz hum, {self.snr_db:g} dB"

    def apply(self, recording: Recording, rate_hz: float, rms: Floats) -> Recording:
        rng = _rng(recording, "hum")
        hz = self.mains_hz + rng.choice([-1, 1]) * _MAINS_ERROR_HZ
        turns = hz * np.arange(len(recording.samples)) / rate_hz + rng.random()
        amplitudes = np.sqrt(2) * rms / 10 ** (self.snr_db / 20)
        hum = np.outer(np.sin(2 * np.pi * turns), amplitudes)
        return _with_samples(recording, recording.samples + hum)


@dataclass(frozen=True)
class Gain:
    """About each channel's median, so that a converter's offset stays."""

    factor: float

    def __str__(self) -> str:
        return "inverted lead" if self.factor == -1 else f"gain x{self.factor:g}"

    def apply(self, recording: Recording, rate_hz: float, rms: Floats) -> Recording:
        median = _median(recording)
        return _with_samples(recording, median + self.factor * (recording.samples - median))


@dataclass(frozen=True)
class Clock:
    """A fast clock takes more samples, so the firmware sees a slower signal."""

    #: 0.02 is 2% fast.
    error: float

    def __str__(self) -> str:
        return f"clock {100 * abs(self.error):g}% {'fast' if self.error > 0 else 'slow'}"

    def apply(self, recording: Recording, rate_hz: float, rms: Floats) -> Recording:
        from scipy.signal import resample_poly

        up, down = Fraction(1 + self.error).limit_denominator(10_000).as_integer_ratio()
        median, is_gap = _median(recording), np.isnan(recording.samples)
        centred = np.where(is_gap, 0, recording.samples - median)
        samples = median + resample_poly(centred, up, down, padtype="edge")
        samples[is_gap[np.arange(len(samples)) * down // up]] = np.nan

        def moved(position: int) -> int:
            return -(-position * up // down)  # rounded up, as the number of samples is

        spans = (Span(moved(each.start), moved(each.stop), each.label) for each in recording.spans)
        if beats := recording.beats:
            positions = np.rint(beats.positions * up / down).astype(np.int64)
            beats = Beats(np.minimum(positions, len(samples) - 1), beats.labels)
        markers = tuple(
            Marker(min(round(m.position * up / down), len(samples) - 1), m.label, moved(m.length))
            for m in recording.markers
        )
        resampled = _with_samples(recording, samples)
        return replace(resampled, spans=tuple(spans), beats=beats, markers=markers)


@dataclass(frozen=True)
class Converter:
    """Rounds to its steps. Its range widens to hold the whole recording, so it never clips."""

    bits: int

    def __str__(self) -> str:
        return f"{self.bits}-bit converter"

    def apply(self, recording: Recording, rate_hz: float, rms: Floats) -> Recording:
        samples = recording.samples.astype(np.float64)
        ranges = np.fmax.reduce(samples) - np.fmin.reduce(samples)
        steps = np.fmax(_FULL_SCALE * rms, ranges) / 2**self.bits
        varies = steps > 0
        samples[:, varies] = np.rint(samples[:, varies] / steps[varies]) * steps[varies]
        return _with_samples(recording, samples)


def _rng(recording: Recording, purpose: str) -> np.random.Generator:
    return np.random.default_rng(int(digest(recording.name, purpose), 16))


def _median(recording: Recording) -> Floats:
    some = recording.samples[:: 1 + len(recording.samples) // _SAMPLES_FOR_A_MEDIAN]
    known = (channel[np.isfinite(channel)] for channel in some.T)
    return np.array([np.median(each) if len(each) else 0 for each in known], np.float64)


def _with_samples(recording: Recording, samples: NDArray[np.floating]) -> Recording:
    return replace(recording, samples=samples.astype(np.float32))
