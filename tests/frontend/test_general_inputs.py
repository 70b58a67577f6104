"""The inputs that suit any signal, against NumPy and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, signal, stats

from support.frontend import corpus_of, ecg, frontend_for, rhythm, run
from sweep.config import parse
from sweep.frontend import FrontendOptions, Quality, design_frontend
from sweep.frontend.filters import Unfiltered

RATE_HZ, NAMES = 64, ("a", "b", "c")
GENERAL = ("spectrum", "fine_spectrum", "joint_spectrum", "moments", "parts", "waveform")
GENERAL += ("covariance", "fine_covariance")


def mixed_noise(count):
    """Three correlated channels, with offsets."""
    random = np.random.default_rng(0)
    sources = random.standard_normal((count, 3)) ** 3
    return (sources @ random.standard_normal((3, 3)) + [5, -300, 0]).astype(np.float32)


def last_window(name, samples, seconds):
    """The values of the last window by name, and its samples."""
    window = {"seconds": seconds, "hop_seconds": 1}
    frontend = frontend_for(RATE_HZ, (name,), NAMES, window=window, quality=False)
    values = run(frontend, samples).values[name][-1]
    frame = samples[-round(seconds * RATE_HZ) :].astype(float)
    return dict(zip(frontend.names[name], values, strict=True)), frame


def welch(series, size):
    taper = (1 - np.linspace(-1, 1, size + 2)[1:-1] ** 2) ** 2
    return signal.welch(series, window=taper, return_onesided=False, axis=0)[1][1 : size // 2 + 1]


@pytest.mark.parametrize(("order", "word"), [(0, "signal"), (1, "step"), (2, "bend")])
def test_moments_are_those_of_scipy_and_keep_the_offset(order, word):
    found, frame = last_window("moments", mixed_noise(6 * RATE_HZ), 3)
    x = np.diff(frame[:, 1], order)
    expected = {"mean": x.mean(), "log_deviation": np.log(x.std()), "skewness": stats.skew(x)}
    expected |= {"log_kurtosis": np.log(stats.kurtosis(x, fisher=False))}
    expected |= {"crossings": np.count_nonzero(np.diff(x > x.mean())) / len(x)}
    expected |= {"log_roughness": np.log(np.sum(np.diff(x) ** 2) / x.var() / len(x)) / 2}
    expected |= {"min": x.min(), "p25": np.percentile(x, 25), "median": np.median(x)}
    expected |= {"z_p95": np.percentile(stats.zscore(x), 95), "z_max": stats.zscore(x).max()}
    assert {k: found[f"b_{word}_{k}"] for k in expected} == pytest.approx(expected, abs=2e-3)


def test_parts_and_the_waveform_say_where_in_the_frame_a_thing_is():
    found, frame = last_window("parts", mixed_noise(6 * RATE_HZ), 4)
    assert found["c_signal_3of4_median"] == pytest.approx(np.median(frame[128:192, 2]), abs=1e-4)
    assert found["a_step_8of8_max"] == pytest.approx(np.diff(frame[224:, 0]).max(), abs=1e-4)
    found, frame = last_window("waveform", mixed_noise(6 * RATE_HZ), 4)
    means = frame.T.reshape(3, 32, 8).mean(axis=2) - frame.mean(axis=0)[:, None]
    np.testing.assert_allclose(list(found.values()), means.ravel(), atol=1e-3)


def test_the_spectra_are_welchs():
    fine, frame = last_window("fine_spectrum", mixed_noise(10 * RATE_HZ), 8)
    power = welch(frame, 256)
    expected = np.log(power) - np.log(power).mean(axis=0)
    np.testing.assert_allclose(list(fine.values()), expected.T.ravel(), atol=2e-3)

    coarse, _ = last_window("spectrum", mixed_noise(10 * RATE_HZ), 8)
    shares, hz = power[:, 1] / power[:, 1].sum(), np.arange(1, 129) / 4
    bands = [name[2:-8].split("-") for name in coarse if name[0] == "b" and "hz_share" in name]
    assert (bands[0][0], bands[-1][1]) == ("0.25", "32")
    for low, high in bands:
        own = shares[(hz > float(low) - 0.1) & (hz < float(high) + 0.1)].sum()
        assert coarse[f"b_{low}-{high}hz_share"] == pytest.approx(np.log(own), abs=2e-3)
    assert coarse["b_entropy"] == pytest.approx(stats.entropy(shares), abs=1e-3)
    louder, _ = last_window("spectrum", 10 * mixed_noise(10 * RATE_HZ), 8)
    assert louder["b_log_power"] - coarse["b_log_power"] == pytest.approx(np.log(100), abs=1e-3)


def test_the_joint_spectrum_finds_a_rhythm_that_no_one_channel_shows():
    random = np.random.default_rng(0)
    shared = 10 * random.standard_normal((4 * RATE_HZ + 1, 1))
    samples = (shared + random.standard_normal((len(shared), 3))).cumsum(axis=0)[1:]
    samples[:, 0] += 1.2 * np.sin(2 * np.pi * 11 * np.arange(len(samples)) / RATE_HZ)
    joint, frame = last_window("joint_spectrum", samples.astype(np.float32), 4)
    assert max(joint, key=joint.get) == "11hz"
    assert welch(np.diff(frame[:, 0]), 255).argmax() != 43

    steps = np.diff(frame, axis=0)
    products = steps.T @ steps * (1 + 1e-3 * np.eye(3))
    white = steps @ linalg.inv(linalg.sqrtm(products))
    taper = (1 - np.linspace(-1, 1, 257)[1:-1] ** 2)[:, None] ** 2
    power = np.abs(np.fft.rfft((white - white.mean(axis=0)) * taper, 256, axis=0)[1:]) ** 2
    expected = np.log(power.sum(axis=1))
    np.testing.assert_allclose(list(joint.values()), expected - expected.mean(), atol=0.02)


@pytest.mark.parametrize(
    ("name", "low_hz", "high_hz"), [("covariance", 7.68, 15.36), ("fine_covariance", 2.25, 3.25)]
)
def test_covariance_is_that_of_the_band_passed_frame(name, low_hz, high_hz):
    found, frame = last_window(name, mixed_noise(6 * RATE_HZ), 4)
    band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos")
    filtered = signal.sosfilt(band, frame - frame[0], axis=0)
    products, hz = filtered.T @ filtered / len(frame), f"{low_hz:.3g}-{high_hz:.3g}hz"
    assert found[f"b_log_deviation_{hz}"] == pytest.approx(np.log(products[1, 1]) / 2, abs=1e-3)
    correlation = products[2, 0] / np.sqrt(products[0, 0] * products[2, 2])
    assert found[f"c_a_{hz}"] == pytest.approx(correlation, abs=1e-3)


def strip_frontend(inputs, names=NAMES, rate_hz=RATE_HZ, **keys):
    keys = {"segment": "strip", "sample_rate": None, "filter": Unfiltered()} | keys
    corpus = replace(corpus_of((), rate_hz, names), strips=True)
    return design_frontend(parse(FrontendOptions, keys, ""), corpus, inputs)


def test_every_value_is_a_number_whatever_the_strip_holds():
    frontend = strip_frontend(GENERAL, window={"seconds": 2})
    extremes = np.resize(np.float32([1e10, -1e10]), (128, 3))
    strips = [mixed_noise(200)[:count] for count in (0, 1, 2, 3, 9, 200)]
    for strip in (*strips, np.zeros((128, 3)), 1e-30 * mixed_noise(128), extremes):
        stream = frontend.stream()
        stream.push(strip.astype(np.float32))
        for name, values in stream.finish().values.items():
            assert np.isfinite(values).all(), (name, len(strip))


def test_a_short_strip_is_described_without_its_padding():
    frontend, strip = strip_frontend(("moments",), window={"seconds": 2}), mixed_noise(50)
    values = run(frontend, strip).values["moments"][-1]
    found = values[frontend.names["moments"].index("a_signal_log_deviation")]
    assert found == pytest.approx(np.log(strip[:, 0].std()), abs=1e-4)


@pytest.mark.parametrize("rate_hz", [None, 100])
def test_the_typical_beat_of_each_lead_ignores_odd_beats(rate_hz):
    frontend = strip_frontend(("frame",), ("I", "II"), 250, typical_beat=True, sample_rate=rate_hz)
    peaks_s = rhythm(20)
    odd = np.arange(len(peaks_s)) % 5 == 4
    lead = ecg(peaks_s[~odd], 20, 250) + ecg(peaks_s[odd], 20, 250, waves=[(0, 0.035, -2.0)])
    [beat] = run(frontend, np.column_stack([lead, -0.5 * lead])).values["frame"]
    true = ecg([0.25 if rate_hz else 0.248], 0.7, rate_hz or 250)  # R lies on a sample
    np.testing.assert_allclose(beat, np.outer(true - true.mean(), [1, -0.5]), atol=0.08)
    assert run(frontend, np.zeros((5000, 2))).quality[0] & Quality.NO_PEAKS
