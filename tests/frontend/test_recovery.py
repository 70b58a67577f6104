"""After any burst of bad samples, the front end comes back to what it would have given."""

import numpy as np
import pytest

from support.frontend import corpus_of, ecg, frontend_for, noise, rhythm, run
from sweep.config import parse
from sweep.data import Corpus, Sensor, synthetic_signal
from sweep.frontend import FrontendOptions, Quality, design_frontend

RATE_HZ, SECONDS = 250, 150
#: From the end of a burst of up to 10 s to the start of a frame, with the kind's own filter.
RECOVERY_SECONDS = 55
#: Kind, input, keys, and the tolerance as a share of each value's largest size.
CHAINS = {
    "samples": ("ecg", "samples", {}, 0.01),
    "running": ("ecg", "samples", {"normalize": "running"}, 0.06),
    "hrv": ("ecg", "hrv", {}, 0.02),
    "hilbert": ("ecg", "hrv", {"peaks": "hilbert"}, 0.02),
    "rhythm": ("ecg", "rhythm", {"window": {"seconds": 10}}, 0.1),
    "beats": ("ecg", "samples", {"segment": "beat"}, 0.02),
    "bands": ("eeg", "bands", {}, 0.03),
    "pulses": ("ppg", "hrv", {}, 0.02),
    "motion": ("motion", "samples", {"normalize": "none"}, 0.001),
}


def with_burst(samples, seed):
    """The samples with a random burst, at the very start for even seeds, and where it ends."""
    random = np.random.default_rng(seed)
    count = round(10 ** random.uniform(0, np.log10(10 * RATE_HZ)))
    start = seed % 2 * random.integers(30 * RATE_HZ)
    size = samples.std() * 10 ** random.uniform(0, 9)
    times = np.arange(count)
    burst = [
        random.normal(size=count),
        np.ones(count),
        np.where(times % 400 < 200, 1.0, -1.0),
        np.where(times % random.integers(100, 400) == 0, random.normal(size=count), 0),
        np.sin(times * random.uniform(0.01, 1.5) + 1),
        np.where(random.random(count) < 0.5, np.nan, 1e-9),
    ][seed // 2 % 6]
    spoilt = samples.copy()
    spoilt[start : start + count, 0] = size * burst
    return spoilt, start + count


@pytest.mark.parametrize("chain", CHAINS)
def test_a_minute_after_any_burst_the_frames_are_as_they_would_have_been(chain):
    kind, name, keys, tolerance = CHAINS[chain]
    sensor = Sensor(kind, RATE_HZ, ("a",), "uV" if kind == "eeg" else "mV")
    options = parse(FrontendOptions, keys, "")
    frontend = design_frontend(options, Corpus("made", sensor, (), (), ""), (name,))
    stream, samples = frontend.stream(), synthetic_signal(sensor, SECONDS)
    wanted = stream.push(samples)
    sizes = np.abs(wanted.values[name]).max(axis=None if name == "samples" else 0)
    # Some rhythm features are near 0, in units of a QRS complex.
    floor = 0.005 * (name == "rhythm")
    for seed in range(120):
        spoilt, end = with_burst(samples, seed)
        stream.init()
        found = stream.push(spoilt)
        count = (
            wanted.positions - frontend.framing.before > end + RECOVERY_SECONDS * RATE_HZ
        ).sum()
        assert np.abs(found.positions[-count:] - wanted.positions[-count:]).max() <= 1, seed
        assert found.quality[-count:].tolist() == wanted.quality[-count:].tolist(), seed
        errors = np.abs(found.values[name][-count:] - wanted.values[name][-count:])
        assert (errors <= tolerance * sizes + floor).all(), seed


@pytest.mark.parametrize("start", [0, 5000])
def test_a_wild_beat_does_not_stay_in_the_template(start):
    frontend = frontend_for(RATE_HZ, ("rr",), segment="beat", rr={"template": True})
    samples = ecg(rhythm(SECONDS), SECONDS, RATE_HZ)
    wanted = run(frontend, samples).values["rr"][-50:, -4:]
    samples[start + 100 : start + 400] += 1e6 * noise(300)
    np.testing.assert_allclose(run(frontend, samples).values["rr"][-50:, -4:], wanted, atol=0.3)


def test_clipping_is_found_again_after_a_spike_each_way():
    samples = ecg(rhythm(60), 60, RATE_HZ).clip(max=0.4)
    samples[[1000, 1100]] = 1e4, -1e4
    frames = run(frontend_for(RATE_HZ), samples)
    assert (frames.quality[frames.positions > 25 * RATE_HZ] & Quality.CLIPPED).all()


def test_calibration_on_noise_fails():
    options = parse(FrontendOptions, {"calibration": {"seconds": 30}}, "")
    stream = design_frontend(options, corpus_of(), ("hrv",)).stream()
    stream.calibrate()
    samples = np.r_[noise(30 * RATE_HZ), ecg(np.arange(0.5, 30, 60 / 95), 30, RATE_HZ)]
    frames = stream.push(samples[:, None])
    assert (frames.quality & Quality.UNCALIBRATED).all()
    assert frames.values["hrv"][-1, 0] == pytest.approx(95, abs=0.5)
