"""Random changes to training samples that leave their label true."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.training.options import Augment
from sweep.training.scaling import Floats

_WANDER_HZ = (0.05, 0.5)  # breathing and movement


def augment(samples: Floats, how: Augment, rate_hz: float, rng: np.random.Generator) -> Floats:
    """`samples` is (examples, length, channels). Each example gets its own draw."""
    count, length, channels = samples.shape
    if how == Augment():
        return samples
    spread = samples.std(axis=1, keepdims=True) if how.wander or how.noise else np.float32(0)
    time = np.arange(length)[None, :, None]
    if how.stretch:
        middle, speeds = (length - 1) / 2, rng.uniform(1 - how.stretch, 1 + how.stretch, (count, 1))
        times = middle + (np.arange(length) - middle) * speeds
        before = np.floor(times)
        first, second = (_at(samples, before.astype(int) + step) for step in (0, 1))
        samples = first + (second - first) * (times - before).astype(np.float32)[..., None]
    if reach := round(how.shift_seconds * rate_hz):
        samples = _at(samples, np.arange(length) + rng.integers(-reach, reach + 1, (count, 1)))
    if how.flip:
        samples = samples * rng.choice(np.array([-1, 1], np.float32), (count, 1, 1))
    if how.gain:
        gains = rng.uniform(1 - how.gain, 1 + how.gain, (count, 1, channels))
        samples = samples * gains.astype(np.float32)
    if how.wander:
        hertz = rng.uniform(*_WANDER_HZ, (count, 1, 1))
        phase = rng.uniform(0, 2 * np.pi, (count, 1, channels))
        wave: NDArray[Any] = np.sin(2 * np.pi * hertz * time / rate_hz + phase)
        samples = samples + how.wander * spread * wave
    if how.noise:
        samples = samples + how.noise * spread * rng.standard_normal(samples.shape, np.float32)
    return samples.astype(np.float32, copy=False)


def _at(samples: Floats, times: NDArray[np.integer]) -> Floats:
    """Each example's samples at its own row of `times`. Beyond its ends, it holds its value."""
    count, length, channels = samples.shape
    rows = np.clip(times, 0, length - 1) + length * np.arange(count)[:, None]
    taken: Floats = samples.reshape(-1, channels).take(rows, axis=0)
    return taken
