from dataclasses import replace

import numpy as np
import pytest

from support.frontend import corpus_of, ecg, frontend_for, noise, rhythm
from sweep.config import UserError, compose
from sweep.data import Recording, Sensor
from sweep.frontend import Frames, FrontendOptions, Quality, design_frontend, frontend_options
from sweep.frontend.filters import Unfiltered
from sweep.frontend.options import WindowOptions

WINDOWS = {"segment": "strip", "window": {"seconds": 2, "hop_seconds": 1}, "quality": False}
EEG = replace(corpus_of(), sensor=Sensor("eeg", 128, ("Cz",), "uV"))


def strip_frames(stream, samples):
    column = np.asarray(samples, np.float32).reshape(-1, 1)
    return Frames.joined([stream.push(column), stream.finish()])


def eeg_frontend(name, *settings):
    return design_frontend(frontend_options(compose(settings)), EEG, (name,))


def test_a_data_set_of_strips_is_cut_into_strips_unless_windows_are_asked_for():
    corpus = corpus_of(strips=True)
    segments = [
        design_frontend(frontend_options(compose(words)), corpus, ("samples",)).framing.segment
        for words in ([], ["segment=window"])
    ]
    assert segments == ["strip", "window"]


def test_a_strip_gives_its_windows_and_then_one_that_ends_with_it():
    samples = noise(370)
    frames = strip_frames(frontend_for(100, **WINDOWS).stream(), samples)
    assert frames.positions.tolist() == [200, 300, 370]
    for position, window in zip(frames.positions, frames.values["samples"], strict=True):
        np.testing.assert_array_equal(window[:, 0], samples[position - 200 : position])


@pytest.mark.parametrize(
    ("count", "ends"), [(200, [200]), (201, [200, 201]), (400, [200, 300, 400])]
)
def test_a_strip_that_ends_on_a_hop_gives_its_last_window_once(count, ends):
    frames = strip_frames(frontend_for(100, **WINDOWS).stream(), noise(count))
    assert frames.positions.tolist() == ends


@pytest.mark.parametrize("hop_seconds", [None, 0.25, 1])
@pytest.mark.parametrize(("sensor_hz", "model_hz"), [(200, 200), (200, 80), (128, 100), (64, 160)])
def test_short_strips_are_each_one_whole_frame(sensor_hz, model_hz, hop_seconds):
    def wave(rate_hz):
        times_s = np.arange(round(1.25 * rate_hz)) / rate_hz
        return np.sin(np.pi * times_s / 1.25) ** 2 * np.sin(2 * np.pi * 3 * times_s)

    strip = Recording("r", "s", "made", wave(sensor_hz).astype(np.float32)[:, None])
    keys = {"sample_rate": model_hz, "filter": Unfiltered(), "normalize": "none"}
    options = FrontendOptions(window=WindowOptions(hop_seconds=hop_seconds), **keys)
    frontend = design_frontend(options, corpus_of([strip], sensor_hz, strips=True), ("samples",))
    assert frontend.framing.strip == len(strip.samples)
    frames = strip_frames(frontend.stream(), strip.samples)
    np.testing.assert_allclose(frames.values["samples"][..., 0], [wave(model_hz)], atol=0.01)


def test_a_short_strip_is_normalised_alone_and_follows_zeros():
    samples = 5 + noise(60)
    frames = strip_frames(frontend_for(100, **WINDOWS, normalize="zscore").stream(), samples)
    expected = np.r_[np.zeros(140), (samples - samples.mean()) / samples.std()]
    np.testing.assert_allclose(frames.values["samples"][:, :, 0], [expected], atol=1e-5)
    assert frames.usable.tolist() == [True]


def test_editing_a_window_leaves_the_last_one_alone():
    keys = {"segment": "strip", "denoise": "sym4", "normalize": "zscore"}
    found = [
        strip_frames(frontend_for(100, **keys, window=window).stream(), noise(370))
        for window in ({"seconds": 2, "hop_seconds": hop} for hop in (None, 1000))
    ]
    assert [len(frames) for frames in found] == [2, 1]
    np.testing.assert_array_equal(*(frames.values["samples"][-1] for frames in found))


@pytest.mark.parametrize("normalize", ["zscore", "minmax", "running", "none"])
def test_the_shortest_strips_get_one_finite_frame(normalize):
    keys = WINDOWS | {"sample_rate": 100, "normalize": normalize, "quality": True}
    stream = frontend_for(250, ("samples", "hrv"), **keys).stream()
    for count in range(8):
        frames = strip_frames(stream, noise(8)[:count])
        assert len(frames) == 1
        assert all(np.isfinite(values).all() for values in frames.values.values())
        assert bool(frames.quality[0] & Quality.FLAT) == (count < 2)


def test_each_strip_starts_afresh_while_positions_count_on():
    stream = frontend_for(250, ("samples", "hrv"), **WINDOWS).stream()
    signal = ecg(rhythm(7), 7, 250)
    first = strip_frames(stream, signal)
    strip_frames(stream, np.full(300, np.nan))
    again = strip_frames(stream, signal)
    assert (again.positions - first.positions == 1750 + 300).all()
    assert again.quality.tolist() == first.quality.tolist()
    for name, values in first.values.items():
        np.testing.assert_array_equal(again.values[name], values)
    stream.restart()
    assert strip_frames(stream, signal).positions[-1] == 1750


def test_a_fault_anywhere_flags_the_strip():
    signal = ecg(rhythm(20), 20, 250)
    signal[10] = np.nan
    frames = strip_frames(frontend_for(250, ("hrv",), **WINDOWS).stream(), signal)
    assert frames.quality.tolist() == [Quality.NAN]


@pytest.mark.parametrize("seconds", [10, 600])
def test_hrv_covers_a_whole_strip_of_any_length(seconds):
    peaks_s = rhythm(seconds)
    frames = strip_frames(
        frontend_for(250, ("hrv",), **WINDOWS).stream(), ecg(peaks_s, seconds, 250)
    )
    rr = 1000 * np.diff(peaks_s)
    expected = [60000 / rr.mean(), rr.mean(), rr.std(), np.sqrt(np.mean(np.diff(rr) ** 2))]
    np.testing.assert_allclose(frames.values["hrv"], [expected], atol=1)


def test_band_features_of_a_strip_are_those_of_a_window_as_long():
    samples = 10 * noise(128 * 13, 1)
    strips = eeg_frontend("bands", "segment=strip", "sample_rate=null").stream()
    windows = eeg_frontend(
        "bands", "window.seconds=12", "window.hop_seconds=null", "sample_rate=null"
    )
    np.testing.assert_array_equal(
        strip_frames(strips, samples).values["bands"],
        windows.stream().push(samples).values["bands"],
    )


def test_a_strip_shorter_than_a_batch_has_band_features():
    frontend = eeg_frontend("bands", "segment=strip", "sample_rate=null", "bands.blinks=false")
    alpha = 10 * np.sin(2 * np.pi * 10 * np.arange(256) / 128)
    [values] = strip_frames(frontend.stream(), alpha).values["bands"]
    assert values[frontend.names["bands"].index("Cz_alpha_share")] > 0.9


def test_the_slope_of_a_strip_comes_window_by_window():
    settings = ("sample_rate=null", "filter=none", "window.seconds=30", "window.hop_seconds=null")
    samples = noise(128 * 60, 1)
    frames = strip_frames(eeg_frontend("slope", "segment=strip", *settings).stream(), samples)
    windows = eeg_frontend("slope", *settings).stream().push(samples)
    np.testing.assert_array_equal(frames.values["slope"], windows.values["slope"])


def test_finishing_does_nothing_to_windows():
    stream = frontend_for(100).stream()
    stream.push(noise(450, 1))
    assert len(stream.finish()) == 0
    assert stream.push(noise(50, 1)).positions.tolist() == [500]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"calibration": {"seconds": 10}}, "no rest to calibrate on"),
        ({"peaks": "threshold"}, "cannot serve strips"),
        ({"episode": {"background": "calm"}}, "Choose one of rest, load"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, message):
    with pytest.raises(UserError, match=message):
        frontend_for(250, segment="strip", **keys)
