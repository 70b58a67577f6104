"""Plausible body signals of no subject, from NumPy alone."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.data.corpus import Sensor
from sweep.data.units import COUNTS

Floats = NDArray[np.float64]


class Wave(NamedTuple):
    """One bell-shaped deflection."""

    after_s: float
    width_s: float
    height: float


class Rhythm(NamedTuple):
    """One peak in the spectrum of a synthetic EEG."""

    centre_hz: float
    power_uv2: float


_RHYTHM_WIDTH_HZ = 0.7
#: P, Q, R, S and T, in mV around the R peak.
NORMAL_BEAT = (
    Wave(-0.17, 0.022, 0.14),
    Wave(-0.028, 0.009, -0.12),
    Wave(0.0, 0.011, 1.1),
    Wave(0.03, 0.011, -0.25),
    Wave(0.25, 0.048, 0.3),
)
#: The pulse and its reflection.
_PULSE = (Wave(0.0, 0.09, 1.0), Wave(0.27, 0.11, 0.35))
#: Wide, with no P wave and an inverted T wave.
VENTRICULAR_BEAT = (Wave(0, 0.026, 1.4), Wave(0.07, 0.03, -0.45), Wave(0.28, 0.06, -0.4))


def synthetic_signal(sensor: Sensor, seconds: float, seed: int = 0) -> NDArray[np.float32]:
    """[samples, channels] as the sensor might give them, for test vectors and emulation."""
    random = np.random.default_rng(seed)
    length = round(seconds * sensor.rate_hz)
    samples = np.empty((length, len(sensor.channels)), np.float32)
    for kind in dict.fromkeys(sensor.kinds):
        columns = [column for column, each in enumerate(sensor.kinds) if each == kind]
        make, counts_per_unit = _MAKERS.get(kind.name, (_noise_in_band, 100))
        for column, values in zip(
            columns, make(length, sensor.select(columns), random).T, strict=True
        ):
            is_counts = sensor.units[column] == COUNTS
            samples[:, column] = np.round(512 + counts_per_unit * values) if is_counts else values
    return samples


def add_waves(signal: Floats, rate_hz: float, at_s: float, waves: Sequence[Wave]) -> None:
    """Add one beat's waves to the signal, in place."""
    start = max(0, round((at_s - 0.4) * rate_hz))
    stop = min(len(signal), round((at_s + 0.7) * rate_hz))
    after_s = np.arange(start, stop) / rate_hz - at_s
    for wave in waves:
        bell = np.exp(-0.5 * ((after_s - wave.after_s) / wave.width_s) ** 2)
        signal[start:stop] += wave.height * bell


def synthetic_eeg(
    length: int,
    rate_hz: float,
    slope: float,
    rhythms: Sequence[Rhythm],
    random: np.random.Generator,
) -> Floats:
    """Gaussian noise in uV, whose power density goes as frequency ** slope above 1 Hz."""
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    density = (np.maximum(hz, 1.0) / 10) ** slope
    for centre_hz, power_uv2 in rhythms:
        bell = np.exp(-0.5 * ((hz - centre_hz) / _RHYTHM_WIDTH_HZ) ** 2)
        density += power_uv2 * bell / (_RHYTHM_WIDTH_HZ * np.sqrt(2 * np.pi))
    white = np.fft.rfft(random.standard_normal(length))
    return np.fft.irfft(white * np.sqrt(density * rate_hz / 2), length)


def blinks(length: int, rate_hz: float, per_minute: float, random: np.random.Generator) -> Floats:
    """Eye blinks as a frontal electrode sees them, in uV."""
    signal, seconds = np.zeros(length), length / rate_hz
    for at_s in random.uniform(0, seconds, random.poisson(per_minute * seconds / 60)):
        add_waves(signal, rate_hz, at_s, [Wave(0, 0.07, random.uniform(90, 160))])
    return signal


def _beating(
    waves: Sequence[Wave], length: int, sensor: Sensor, random: np.random.Generator
) -> Floats:
    heart = 0.05 * np.sin(2 * np.pi * 0.25 * np.arange(length) / sensor.rate_hz)
    mean_rr_s, r_peak_s = random.uniform(0.7, 0.95), 0.4
    while r_peak_s < length / sensor.rate_hz:
        add_waves(heart, sensor.rate_hz, r_peak_s, waves)
        r_peak_s += mean_rr_s * random.uniform(0.93, 1.07)
    gains = random.uniform(0.8, 1.2, len(sensor.channels))
    return np.outer(heart, gains) + random.normal(0, 0.015, (length, len(gains)))


def _eeg(length: int, sensor: Sensor, random: np.random.Generator) -> Floats:
    slope, eyes = random.uniform(-3, -1.5), blinks(length, sensor.rate_hz, 12, random)
    return np.column_stack(
        [
            synthetic_eeg(length, sensor.rate_hz, slope, [Rhythm(10, 50)], random) + eyes / (1 + i)
            for i in range(len(sensor.channels))
        ]
    )


def _noise_in_band(length: int, sensor: Sensor, random: np.random.Generator) -> Floats:
    """Of about unit size, in the kind's band, and with an offset where the kind has one."""
    kind, channels = sensor.kinds[0], len(sensor.channels)
    hz = np.fft.rfftfreq(max(length, 1), 1 / sensor.rate_hz)
    low_hz = min(kind.highpass_hz or 0, sensor.rate_hz / 8)
    high_hz = kind.lowpass_hz or (sensor.rate_hz / 2 if low_hz else sensor.rate_hz / 10)
    gains = np.where((hz >= low_hz) & (hz <= high_hz), 1, 0.02)
    white = np.fft.rfft(random.standard_normal((channels, max(length, 1))))
    noise = np.fft.irfft(white * gains / np.sqrt(np.mean(gains**2)), max(length, 1))[:, :length]
    return np.asarray(noise.T + kind.keeps_offset * random.uniform(-1, 1, channels))


#: The kinds that have a shape of their own, each with the counts that make one of its units.
_MAKERS: dict[str, tuple[Callable[[int, Sensor, np.random.Generator], Floats], float]] = {
    "ecg": (partial(_beating, NORMAL_BEAT), 200),
    "eeg": (_eeg, 4),
    "ppg": (partial(_beating, _PULSE), 200),
}
