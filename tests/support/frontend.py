"""Front ends and signals for tests."""

import numpy as np

from sweep.config import parse
from sweep.data import Beats, Corpus, Recording, Sensor
from sweep.frontend import FrontendOptions, design_frontend, push_to_end
from sweep.frontend.filters import Unfiltered

# After R in s, width in s, and height in mV of P, Q, R, S and T.
WAVES = (
    (-0.17, 0.02, 0.12),
    (-0.03, 0.01, -0.1),
    (0, 0.012, 1),
    (0.03, 0.01, -0.1),
    (0.25, 0.05, 0.3),
)


def corpus_of(recordings=(), rate_hz=250, channels=("a",), classes=("rest", "load"), **more):
    sensor = Sensor("ecg", rate_hz, channels, "mV")
    return Corpus("made", sensor, classes, tuple(recordings), "made", rest_label="rest", **more)


def frontend_for(rate_hz, inputs=("samples",), names=("a",), **keys):
    """Whatever the keys do not ask for leaves the signal as it is."""
    plain = {"sample_rate": None, "filter": Unfiltered(), "normalize": "none"}
    beats = Beats(np.empty(0, np.int64), np.empty(0, str))
    annotated = [Recording("", "", "", np.empty((0, 1)), beats=beats)]
    corpus = corpus_of(annotated if keys.get("peaks") == "annotated" else (), rate_hz, names)
    return design_frontend(parse(FrontendOptions, plain | keys, ""), corpus, inputs)


def run(frontend, samples, marks=None):
    columns = np.asarray(samples, np.float32).reshape(len(samples), -1)
    if marks is not None:
        columns = np.column_stack([columns, np.isin(np.arange(len(columns)), marks)])
    return push_to_end(frontend.stream(), frontend.framing, columns)


def ecg(peaks_s, seconds, rate_hz, heights=1.0, waves=WAVES):
    """Beats at exactly these times, over a little noise."""
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    signal = np.random.default_rng(0).normal(0, 0.003, len(times_s))
    for peak_s, scale in zip(peaks_s, np.broadcast_to(heights, len(peaks_s)), strict=True):
        near = np.abs(times_s - peak_s) < 0.6
        for after_s, width_s, height in waves:
            bell = np.exp(-0.5 * ((times_s[near] - peak_s - after_s) / width_s) ** 2)
            signal[near] += scale * height * bell
    return signal


def rhythm(seconds, seed=0):
    """R times about 0.8 s apart, which end a little before `seconds`."""
    peaks_s = np.cumsum(np.random.default_rng(seed).uniform(0.7, 0.9, 2 * seconds)) - 0.3
    return peaks_s[peaks_s < seconds - 0.5]


def noise(*shape):
    """It starts at 0, as SciPy takes the time before a signal to be."""
    samples = np.random.default_rng(1).normal(size=shape).astype(np.float32)
    samples[0] = 0
    return samples


def without_beats(samples, beats, removed, rate_hz):
    """An ECG with a straight line for the QRS and T of the `removed` beats. The P waves stay."""
    samples = samples.copy()
    for r, following in zip(beats[:-1][removed[:-1]], beats[1:][removed[:-1]], strict=True):
        length_s = np.clip((following - r) / rate_hz - 0.28, 0.12, 0.48)
        start, stop = r - round(0.07 * rate_hz), r + round(length_s * rate_hz)
        samples[start:stop] = np.linspace(samples[start], samples[stop], stop - start)
    return samples
