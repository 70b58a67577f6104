"""A heart that has stopped, or beats slowly, against one whose signal has only become small."""

import numpy as np
import pytest

from support.frontend import WAVES, ecg, frontend_for, rhythm, run, without_beats
from sweep.frontend import Quality

RATE_HZ = 250
TIMES_S = np.arange(120 * RATE_HZ) / RATE_HZ
STREAMING = ["pan_tompkins", "hilbert"]
P_WAVE, VENTRICLES = WAVES[:1], WAVES[1:]
AFTER_THE_LAST_BEAT = {
    "P waves": ecg(rhythm(120), 120, RATE_HZ, waves=P_WAVE),
    "a flat line, then P waves": ecg(rhythm(120), 120, RATE_HZ, waves=P_WAVE) * (TIMES_S > 40),
    "noise": 0.01 * np.random.default_rng(0).normal(size=len(TIMES_S)),
    "wander": 0.3 * np.sin(2 * np.pi * 0.3 * TIMES_S),
    "hum": 0.05 * np.sin(2 * np.pi * 50.1 * TIMES_S),
}


def windows(samples, rate_hz=RATE_HZ, **keys):
    frames = run(frontend_for(rate_hz, ("hrv",), **keys), samples)
    return frames, frames.positions / rate_hz, frames.values["hrv"][:, 0]


@pytest.mark.parametrize("peaks", STREAMING)
@pytest.mark.parametrize("name", AFTER_THE_LAST_BEAT)
def test_a_stopped_heart_has_no_rate_until_it_beats_again(name, peaks):
    true_s = np.r_[rhythm(20), 100 + rhythm(20)]
    stopped = (TIMES_S > 20) & (TIMES_S < 100)
    samples = np.where(stopped, AFTER_THE_LAST_BEAT[name], ecg(true_s, 120, RATE_HZ))
    frames, ends_s, rates_bpm = windows(samples, peaks=peaks, quality=False)
    during = (ends_s > 25) & (ends_s <= 100)
    assert not rates_bpm[during].any()
    assert (frames.quality[during] & Quality.NO_PEAKS).all()
    assert not frames.usable[during].any()
    np.testing.assert_allclose(rates_bpm[ends_s > 105], 75, atol=6)


@pytest.mark.parametrize("peaks", STREAMING)
@pytest.mark.parametrize(
    ("beats_s", "from_s"),
    [
        (np.r_[rhythm(20), np.arange(22, 120, 3)], 28),
        (np.arange(1, 120, 3), 8),
        (np.arange(2.6, 120, 3), 45),
    ],
    ids=["after a usual rhythm", "from the start", "after learning from P waves alone"],
)
def test_20_bpm_between_p_waves_reads_as_20(beats_s, from_s, peaks):
    samples = ecg(beats_s, 120, RATE_HZ, waves=VENTRICLES) + AFTER_THE_LAST_BEAT["P waves"]
    _, ends_s, rates_bpm = windows(samples, peaks=peaks)
    np.testing.assert_allclose(rates_bpm[ends_s > from_s], 20, atol=0.2)


@pytest.mark.parametrize("gain", [0.1, -0.02])
def test_a_drop_in_gain_is_followed_within_six_beats(gain):
    true_s = rhythm(120)
    samples = ecg(true_s, 120, RATE_HZ) * np.where(true_s[25] - 0.3 > TIMES_S, 1, gain)
    found_s = run(frontend_for(RATE_HZ, ("rr",), segment="beat"), samples).positions / RATE_HZ
    np.testing.assert_allclose(found_s[found_s > true_s[30] + 0.3], true_s[31:], atol=0.01)


@pytest.mark.parametrize("name", ["100", "103", "112", "122"])
def test_real_p_waves_are_no_beats_and_real_small_beats_are(shared, name):
    import wfdb

    path = str(shared / "data/mitdb" / name)
    samples = wfdb.rdrecord(path, sampto=260 * 360).p_signal[:, 0]
    beats = wfdb.rdann(path, "atr", sampto=260 * 360).sample[1:]
    cut = without_beats(samples, beats, beats > 60 * 360, 360)[: beats[-2]]
    frames, ends_s, rates_bpm = windows(cut, 360)
    assert not rates_bpm[ends_s > 65].any()
    assert not frames.usable[ends_s > 65].any()

    _, ends_s, wanted_bpm = windows(samples, 360)
    small = np.r_[samples[:21600], samples[21600] + 0.1 * (samples[21600:] - samples[21600])]
    np.testing.assert_allclose(windows(small, 360)[2][ends_s > 75], wanted_bpm[ends_s > 75], atol=1)
