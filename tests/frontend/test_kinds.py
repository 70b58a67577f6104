"""Pulses, kinds that stand still, and several kinds in one front end."""

import numpy as np
import pytest
from scipy import signal

from support.frontend import ecg, noise, rhythm, run
from sweep.config import parse
from sweep.data import Corpus, Sensor, synthetic_signal
from sweep.frontend import Frames, FrontendOptions, Quality, design_frontend, offered_inputs
from sweep.frontend.usable import usable_stretches


def sensor_of(kinds, rate_hz=250):
    return Sensor.of(rate_hz, kinds, kinds, ["counts"] * len(kinds))


def frames_of(kinds, samples, name="samples", rate_hz=250, **keys):
    corpus = Corpus("made", sensor_of(kinds, rate_hz), (), (), "")
    return run(design_frontend(parse(FrontendOptions, keys, ""), corpus, (name,)), samples)


def pulses(peaks_s, seconds, rate_hz=250):
    """Each with a dicrotic wave."""
    return ecg(peaks_s, seconds, rate_hz, waves=((0, 0.07, 1), (0.25, 0.08, 0.4)))


@pytest.mark.parametrize(("rate_hz", "bpm"), [(25, 70), (64, 45), (125, 90), (500, 120)])
def test_the_hrv_of_a_ppg_agrees_with_neurokit(rate_hz, bpm):
    import neurokit2

    quiet = {"drift": 0.3, "motion_amplitude": 0, "powerline_amplitude": 0, "random_state": 1}
    fine = neurokit2.ppg_simulate(70, 8 * rate_hz, bpm, **quiet)
    found = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(fine, 8 * rate_hz), 8 * rate_hz)
    peaks = found["PPG_Peaks"]
    peaks = peaks[(peaks > 10 * 8 * rate_hz) & (peaks < 59.6 * 8 * rate_hz)]
    theirs = neurokit2.hrv_time(peaks, 8 * rate_hz).iloc[0]
    window = {"seconds": 50, "hop_seconds": 60}
    ours = frames_of(("ppg",), fine[::8], "hrv", rate_hz, window=window).values["hrv"][0]
    assert ours[1] == pytest.approx(theirs.HRV_MeanNN, abs=3)
    assert ours[2:] == pytest.approx([theirs.HRV_SDNN, theirs.HRV_RMSSD], rel=0.1, abs=3)


@pytest.mark.parametrize(("gain", "bpm"), [(0.05, 75), (0, 0)])
def test_a_small_pulse_is_followed_and_a_lost_one_has_no_rate(gain, bpm):
    samples = pulses(np.arange(0.5, 60, 0.8), 60) * np.repeat([1, gain], [5000, 10_000])
    frames = frames_of(("ppg",), samples + 0.002 * noise(15_000), "hrv")
    np.testing.assert_allclose(frames.values["hrv"][frames.positions > 8000, 0], bpm, atol=1)


def test_each_channel_has_the_filter_of_its_kind():
    samples = noise(1250, 4) + 5
    kinds = ("ecg", "motion", "emg", "ecg")
    found = frames_of(kinds, samples, sample_rate=None, normalize="none").values["samples"][0]

    def butter(hz, edge):
        return signal.butter(2, hz, edge, fs=250, output="sos")

    of_ecg = signal.sosfilt(np.r_[butter(0.5, "high"), butter(40, "low")], samples.T - 5)
    of_emg = signal.sosfilt(butter(20, "high"), samples[:, 2] - 5)
    np.testing.assert_allclose(found.T, [of_ecg[0], samples[:, 1], of_emg, of_ecg[3]], atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "name"), [("ecg", "hrv"), ("ecg", "rhythm"), ("eeg", "bands"), ("eeg", "slope")]
)
def test_an_input_and_a_quality_stage_read_the_channel_of_their_kind(kind, name):
    own = synthetic_signal(Sensor(kind, 250, ("a",), "mV" if kind == "ecg" else "uV"), 40)
    keys = {"window": {"seconds": 20}, "sample_rate": 125}
    alone = frames_of((kind,), own, name, **keys)
    mixed = frames_of(("motion", kind), np.c_[noise(len(own)), own], name, **keys)
    np.testing.assert_array_equal(mixed.values[name], alone.values[name])
    assert mixed.usable.all()


@pytest.mark.parametrize("spoilt", [0, 1])
def test_either_of_two_quality_stages_finds_its_noise(spoilt):
    samples = np.c_[
        synthetic_signal(Sensor("eeg", 250, ("Cz",), "uV"), 60), ecg(rhythm(60), 60, 250)
    ]
    samples[5000:10_000, spoilt] = noise(5000)
    found_s = usable_stretches(samples, sensor_of(("eeg", "ecg"))) / 250
    np.testing.assert_allclose(found_s, [[0, 20], [40, 60]], atol=2)


def test_a_kind_that_may_stand_still_is_flat_only_if_every_channel_does_so_throughout():
    steps = np.repeat([0, 1, 0.5, 1, 1, 1, 1, 1], 500)
    samples = np.c_[np.full(4000, 9.8), steps]
    frames = frames_of(("motion", "motion"), samples, window={"seconds": 5})
    assert frames.quality.tolist() == [0] * 6 + [Quality.FLAT] * 6
    found = usable_stretches(noise(500, 2), sensor_of(("motion", "eda"), 25))
    assert found.tolist() == [[0, 500]]


def test_a_short_strip_can_be_clipped():
    samples = noise(100).clip(-1, 1)
    keys = {"segment": "strip", "strip": {"seconds": 0.4}, "window": {"seconds": 0.4}}
    assert frames_of(("emg",), 0.5 * noise(100), **keys).usable.all()
    samples[70:80] = 1
    assert frames_of(("emg",), samples, **keys).quality[-1] == Quality.CLIPPED


@pytest.mark.parametrize("segment", ["window", "strip"])
@pytest.mark.parametrize("kind", ["ecg", "ppg", "eeg"])
def test_every_input_takes_a_rate_that_is_no_whole_number(kind, segment):
    rate_hz = 173.61
    corpus = Corpus("made", sensor_of((kind,), rate_hz), (), (), "")
    options = parse(FrontendOptions, {"segment": segment, "window": {"seconds": 10}}, "")
    stream = design_frontend(options, corpus, sorted(offered_inputs(options, corpus))).stream()
    wave = {"ecg": ecg, "ppg": pulses}.get(kind)
    samples = (
        wave(np.arange(0.5, 23, 0.8), 23.6, rate_hz)[:, None]
        if wave
        else synthetic_signal(Sensor(kind, rate_hz, ("a",), "uV"), 23.6)
    )
    frames = Frames.joined([stream.push(samples), stream.finish()])
    assert frames.usable[-1]
    assert all(np.isfinite(values).all() for values in frames.values.values())
    if wave:
        np.testing.assert_allclose(frames.values["hrv"][:, 0], 75, atol=0.1)
