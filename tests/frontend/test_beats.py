import numpy as np
import pytest
import pywt
from scipy import stats

from support.frontend import WAVES, ecg, frontend_for, noise, rhythm, run
from sweep.config import UnbuildableError
from sweep.frontend import Quality
from sweep.frontend.filters import Chebyshev

MARKS = np.round(100 * rhythm(40)).astype(int)


def annotated(inputs=("samples",), **keys):
    return frontend_for(100, inputs, peaks="annotated", **keys)


@pytest.mark.parametrize("future", [1, 5])
def test_a_beat_is_its_margins_around_r_however_long_it_waits(future):
    samples = noise(4000, 2)
    keys = {"beat": {"before_seconds": 0.3, "after_seconds": 1.5}, "rr": {"future": future}}
    marks = MARKS[MARKS < 3800]
    frames = run(annotated(("samples", "rr"), names=("a", "b"), **keys), samples, marks)
    assert frames.positions.tolist() == marks.tolist()
    np.testing.assert_array_equal(
        frames.values["samples"], [samples[r - 30 : r + 150] for r in marks]
    )


@pytest.mark.parametrize(("sensor_hz", "rate_hz"), [(360, 120), (1000, 250), (130, 360)])
def test_r_keeps_its_place_through_the_filter_and_the_resampler(sensor_hz, rate_hz):
    true_s = rhythm(20)
    keys = {"segment": "beat", "sample_rate": rate_hz, "filter": Chebyshev()}
    frames = run(frontend_for(sensor_hz, ("samples", "rr"), **keys), ecg(true_s, 20, sensor_hz))
    tops_s = frames.values["samples"][..., 0].argmax(axis=1) / rate_hz
    np.testing.assert_allclose(tops_s, np.full(len(true_s), 0.25), atol=0.002 + 1 / rate_hz)


def test_rr_values_follow_their_definitions():
    rr = np.diff(MARKS) / 100
    seconds, ratios = (
        run(annotated(("rr",), rr={"ratios": ratios}), noise(4000), MARKS).values["rr"]
        for ratios in (False, True)
    )
    for beat in range(2, len(MARKS) - 1):
        earlier, previous, following = rr[beat - 2 : beat + 1]
        local, person = rr[max(0, beat - 5) : beat + 5].mean(), rr[:beat].mean()
        assert seconds[beat] == pytest.approx([previous, following, local, person], abs=1e-5)
        logs = np.log(
            np.r_[np.r_[previous, following] / local, np.r_[previous, local, earlier] / person]
        )
        # The first beat has no interval before it, and the second takes the local mean for one.
        steps = np.r_[0, np.log(rr[0] / rr[:6].mean()), np.diff(np.log(rr[:beat]))]
        assert ratios[beat] == pytest.approx([*logs, np.log(abs(steps) + 0.01).mean()], abs=1e-4)


def test_beats_that_lack_a_neighbour_are_flagged_and_look_regular():
    frames = run(annotated(("rr",), rr={"ratios": True}), noise(4000), MARKS)
    assert np.flatnonzero(frames.quality & Quality.NO_PEAKS).tolist() == [0, len(MARKS) - 1]
    assert frames.values["rr"][0, 0] == frames.values["rr"][-1, 1] == 0


@pytest.mark.parametrize("inputs", [("samples",), ("samples", "rr")])
def test_no_beat_comes_later_than_the_stated_delay(inputs):
    frontend = frontend_for(250, inputs, segment="beat", sample_rate=100)
    stream, true_s = frontend.stream(), np.r_[0.1, rhythm(10)[1:]]
    samples = np.r_[ecg(true_s, 10, 250), np.zeros(2500)].astype(np.float32)
    delays = [
        now - position
        for now, sample in enumerate(samples)
        for position in stream.push(sample.reshape(1, 1)).positions
    ]
    stated = frontend.describe()
    assert len(delays) == len(true_s)
    assert 0.8 < max(delays) / 250 / stated["longest_delay_seconds"] <= 1
    assert stated["delay_beats"] == (5 if "rr" in inputs else 0)


def in_context(samples, marks, **keys):
    return run(annotated(("samples", "rr"), rr={"context": True}, **keys), samples, marks).values


def test_context_values_follow_their_definitions():
    marks = MARKS[:16]
    values = in_context(ecg(marks / 100, 40, 100) + 0.05 * noise(4000), marks)
    slopes = np.diff(stats.zscore(values["samples"][..., 0].astype(float), axis=1))
    weights = 1 / (1 + (np.minimum(values["rr"][:, 2], 0) / 0.08) ** 4)
    assert weights.min() < 0.9

    def so_far(rows):
        return np.array([np.average(rows[:n], 0, weights[:n]) for n in range(1, len(rows) + 1)])

    parts = slopes[:, 3:17], slopes[:, 17:35]
    p, qrs = (stats.pearsonr(part, so_far(part), axis=1)[0] for part in parts)
    novelty, width = np.log(1.01 - qrs), -np.log(np.sqrt((slopes**2).mean(axis=1)) + 0.001)
    expected = [novelty - so_far(novelty), width - so_far(width), so_far(p)]
    np.testing.assert_allclose(values["rr"][:, 6:].T, expected, atol=1e-3)


def test_in_bigeminy_the_early_beats_stay_the_strange_ones():
    on_time = np.arange(1, 200, 1.6)
    early = on_time + 0.5
    samples = ecg(on_time, 202, 100) + ecg(early, 202, 100, waves=[(0, 0.04, -1.5)])
    marks = np.sort(np.round(100 * np.r_[on_time, early]).astype(int))
    novelty, width, _ = in_context(samples, marks)["rr"][-100:, 6:].T
    assert novelty[1::2].min() > 3 > 0.5 > abs(novelty[::2]).max()
    assert width[1::2].min() > 0.3 > 0.1 > abs(width[::2]).max()


def test_a_p_wave_counts_only_where_it_keeps_its_distance_from_r():
    waves = 0.1 * np.sin(2 * np.pi * 6.3 * np.arange(4000) / 100)
    sinus, fibrillation = (
        in_context(samples, MARKS)["rr"][-1, 8]
        for samples in (ecg(MARKS / 100, 40, 100), ecg(MARKS / 100, 40, 100, 1, WAVES[1:]) + waves)
    )
    assert sinus > 0.9 > 0.5 > fibrillation


@pytest.mark.parametrize("beat", [{"before_seconds": 0.15}, {"after_seconds": 0.1}])
def test_context_needs_the_p_wave_and_the_qrs(beat):
    with pytest.raises(UnbuildableError, match=r"before_seconds to 0\.22 or more"):
        in_context(noise(4000), MARKS, beat=beat)


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize(
    ("name", "levels", "downsample"), [("db2", 4, 2), ("db1", 3, 1), ("sym5", 2, 3), ("db10", 6, 8)]
)
def test_wavelets_are_pywavelets_coefficients(name, levels, downsample):
    wavelet = {"name": name, "levels": levels, "downsample": downsample}
    keys = {"names": ("a", "b"), "normalize": "zscore", "wavelet": wavelet}
    frames = run(annotated(("samples", "wavelets"), **keys), noise(4000, 2), MARKS)
    beats = frames.values["samples"].transpose(0, 2, 1)[..., : 70 // downsample * downsample]
    fewer = beats.reshape(len(MARKS), 2, -1, downsample).mean(axis=-1)
    expected = np.concatenate(pywt.wavedec(fewer, name, level=levels), axis=-1)
    np.testing.assert_allclose(
        frames.values["wavelets"], expected.reshape(len(MARKS), -1), atol=1e-5
    )


@pytest.mark.parametrize(("name", "seconds"), [("sym4", 2.0), ("db3", 1.998)])
def test_denoising_is_soft_thresholding_and_removes_noise(name, seconds):
    clean = ecg(rhythm(4), 4, 500)
    samples = clean + 0.05 * noise(2000)
    frames = run(frontend_for(500, denoise=name, window={"seconds": seconds}), samples)
    length = round(500 * seconds)
    assert len(frames) == 3
    for end, ours in zip(frames.positions, frames.values["samples"][..., 0], strict=True):
        approximation, *details = pywt.wavedec(samples[end - length : end], name, level=3)
        sigma = np.quantile(np.abs(details[-1]), 0.5, method="higher") / 0.6745
        shrunk = [pywt.threshold(d, sigma * np.sqrt(2 * np.log(length))) for d in details]
        expected = pywt.waverec([approximation, *shrunk], name)[:length]
        np.testing.assert_allclose(ours, expected, atol=1e-5)
        assert np.std(ours - clean[end - length : end]) < 0.03
