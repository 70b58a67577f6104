from fractions import Fraction

import numpy as np
import pytest
from scipy import signal, stats

from support.frontend import ecg, frontend_for, noise, rhythm, run
from sweep.frontend import Quality
from sweep.frontend.filters import Butterworth


@pytest.mark.parametrize(
    ("sensor_hz", "rate_hz"),
    [(500, 100), (360, 100), (1000, 50), (257, 250), (120, 100), (256, 128)],
)
def test_a_lower_rate_is_scipys_resampling_ten_samples_late(sensor_hz, rate_hz):
    samples, ratio = noise(6 * sensor_hz, 2), Fraction(rate_hz, sensor_hz)
    frames = run(frontend_for(sensor_hz, names=("a", "b"), sample_rate=rate_hz), samples)
    expected = signal.resample_poly(samples, ratio.numerator, ratio.denominator)
    np.testing.assert_allclose(
        frames.values["samples"][1], expected[rate_hz - 10 : -10], atol=0.01 * expected.std()
    )


def test_a_higher_rate_is_scipys_resampling_ten_of_the_sensors_samples_late():
    samples = noise(600, 2)
    frames = run(frontend_for(100, names=("a", "b"), sample_rate=250), samples)
    expected = signal.resample_poly(samples, 5, 2)[250 - 25 : -25]
    np.testing.assert_allclose(frames.values["samples"][1], expected, atol=0.01)


def test_a_tone_above_half_the_new_rate_does_not_fold_back():
    frontend = frontend_for(360, sample_rate=100)
    for hz in (60, 95, 170):
        tone = np.sin(2 * np.pi * hz / 360 * np.arange(2160))
        assert np.abs(run(frontend, tone).values["samples"][1]).max() < 0.003


def test_the_resampler_is_no_larger_at_an_awkward_ratio():
    usual, awkward = (frontend_for(hz, sample_rate=100).sources() for hz in (256, 1000.7))
    assert usual["sw_frontend_config.h"] == awkward["sw_frontend_config.h"]
    assert usual["sw_frontend_config.c"].count(",") == awkward["sw_frontend_config.c"].count(",")


@pytest.mark.parametrize(
    ("seconds", "hop_seconds", "ends"),
    [(2.5, 2, [40, 60, 80, 100]), (5, 2, [60, 80, 100]), (1, 4, [40, 80]), (3, None, [30, 60, 90])],
)
def test_windows_of_any_length_end_on_the_hops_grid(seconds, hop_seconds, ends):
    frontend = frontend_for(10, window={"seconds": seconds, "hop_seconds": hop_seconds})
    frames = run(frontend, np.arange(100) + 7)
    assert frames.positions.tolist() == ends
    assert frontend.framing.samples_for(2) == ends[1]
    expected = [np.arange(end - 10 * seconds, end) + 7 for end in ends]
    np.testing.assert_array_equal(frames.values["samples"][..., 0], expected)


@pytest.mark.parametrize(
    ("normalize", "oracle"),
    [
        ("zscore", stats.zscore),
        ("minmax", lambda x: (x - x.min(axis=0)) / np.ptp(x, axis=0)),
        ("center", lambda x: x - x.mean(axis=0)),
    ],
)
def test_each_channel_is_normalised_by_itself(normalize, oracle):
    samples = (noise(600, 2) * [1, 30] + [0, 1e5]).astype(np.float32)
    frames = run(frontend_for(100, names=("a", "b"), normalize=normalize), samples)
    expected = oracle(samples[100:].astype(float))
    np.testing.assert_allclose(frames.values["samples"][1], expected, atol=1e-4)


@pytest.fixture(scope="module")
def usual():
    keys = {"sample_rate": 100, "filter": Butterworth(), "normalize": "zscore"}
    return frontend_for(250, ("samples", "hrv"), **keys)


def flagged_seconds(frames, flag):
    return (frames.positions[frames.quality & flag != 0] // 250).tolist()


def test_a_sound_signal_has_no_flag_and_an_offset_changes_nothing(usual):
    counts = np.round(1000 * ecg(rhythm(20), 20, 250))
    plain, offset = run(usual, counts), run(usual, counts + 2**23)
    assert not plain.quality.any()
    np.testing.assert_array_equal(plain.values["samples"], offset.values["samples"])


@pytest.mark.parametrize("beats_first", [False, True])
def test_a_flat_window_gives_zeros(usual, beats_first):
    start = ecg(rhythm(5), 5, 250) if beats_first else []
    frames = run(usual, np.r_[start, np.full(1500, 3.3)])
    assert frames.quality[-1] == Quality.FLAT | Quality.NO_PEAKS | Quality.NOISY
    assert not frames.values["samples"][-1].any()
    assert not frames.values["hrv"][-1].any()


@pytest.mark.parametrize("bad", [np.nan, np.inf, -3e38])
def test_what_is_no_number_counts_as_the_sample_before_it(usual, bad):
    broken, mended = ecg(rhythm(20), 20, 250), ecg(rhythm(20), 20, 250)
    broken[2499], mended[2499] = bad, mended[2498]
    frames = run(usual, broken)
    assert flagged_seconds(frames, Quality.NAN) == [10, 11, 12, 13, 14]
    np.testing.assert_array_equal(frames.values["samples"], run(usual, mended).values["samples"])


def test_nothing_but_nan_gives_zeros(usual):
    frames = run(usual, np.full(1250, np.nan))
    assert frames.quality.tolist() == [Quality.NAN | Quality.NO_PEAKS | Quality.NOISY]
    assert not frames.values["samples"].any()


def test_a_clipped_beat_flags_the_windows_that_hold_it(usual):
    samples = ecg([0.5, 1.5, 7.5, 9.5], 15, 250, heights=[1, 1, 4, 1]).clip(max=1.5)
    frames = run(usual, samples)
    assert flagged_seconds(frames, Quality.CLIPPED) == [8, 9, 10, 11, 12]
    assert np.isfinite(frames.values["samples"]).all()


def test_a_flat_crest_is_not_clipping_while_the_range_is_unknown(usual):
    samples = ecg([0.5, 1.5, 2.5, 3.5, 4.5], 6, 250, heights=[1, 2, 2, 2, 2])
    samples[:250] = samples[:250].clip(max=0.4)
    assert (samples[:250] == samples[:250].max()).sum() > 5
    assert flagged_seconds(run(usual, samples), Quality.CLIPPED) == []
