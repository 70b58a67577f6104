"""Channels of any kind, alone and mixed."""

from dataclasses import replace

import numpy as np
import pytest

from support.recordings import ecg, load, write, write_edf
from sweep.config import UserError, compose
from sweep.corruption.kinds import Hum, corrupt
from sweep.data import KINDS, Kind, Sensor, Signal, conform, synthetic_signal
from sweep.data.channels import kind_of
from sweep.frontend import design_frontend, frontend_options


def write_columns(folder, *headings, rate_hz=100):
    """Two classes of two people. Returns the last file's values."""
    for seed, place in enumerate(("a/s1", "a/s2", "b/s1", "b/s2")):
        values = np.random.default_rng(seed).normal(1, 0.3, (1200, len(headings))).round(3)
        rows = "".join(f"{i / rate_hz},{','.join(map(str, r))}\n" for i, r in enumerate(values))
        write(folder / place / "r.csv", f"time [s],{','.join(headings)}\n{rows}")
    return values


def described(sensor):
    return list(zip(sensor.channels, (k.name for k in sensor.kinds), sensor.units, strict=True))


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("ecg", ["ECG", "MLII", "aVR", "ekg_1"]),
        ("eeg", ["EEG Fpz-Cz", "TP9", "EEG LOC"]),
        ("ppg", ["PLETH", "ppg_green", "BVP", "IR"]),
        ("emg", ["EMG3", "sEMG left", "EMG submental"]),
        ("eog", ["HEOG", "EOG horizontal", "LOC-A2"]),
        ("motion", ["acc_x", "AccY", "gyro z", "ax", "ECG_Accel_X", "Acceleration X"]),
        ("eda", ["EDA", "GSR", "skin conductance"]),
        ("respiration", ["Resp", "RSP", "Resp oro-nasal", "airflow"]),
        (None, ["accuracy", "response", "max", "pedal", "ppg_rate", "ECG_Status1", "ABP"]),
    ],
)
def test_a_name_tells_its_kind(kind, names):
    assert {name: kind_of(name) for name in names} == dict.fromkeys(names, kind)


@pytest.mark.parametrize(
    ("heading", "kind", "unit", "gain", "is_guessed"),
    [
        ("EMG [uV]", "emg", "mV", 1e-3, False),
        ("x [m/s2]", "motion", "g", 1 / 9.80665, False),
        ("finger [\u00b5S]", "eda", "uS", 1, False),
        ("PLETH [NU]", "ppg", "NU", 1, False),
        ("pressure [mmHg]", "other", "mmHg", 1, True),
        ("force", "other", "counts", 1, True),
        ("value", "ecg", "counts", 1, True),
        ("A0 [V]", "ecg", "mV", 1000, True),
    ],
)
def test_a_lone_channel_gets_its_kind_and_unit(tmp_path, heading, kind, unit, gain, is_guessed):
    values = write_columns(tmp_path, heading)
    corpus = load("folder", tmp_path)
    assert (corpus.sensor.kind, corpus.sensor.unit) == (kind, unit)
    np.testing.assert_allclose(corpus.recordings[-1].samples, gain * values, rtol=1e-6)
    assert any("data.kind" in note for note in corpus.notes) == is_guessed


def test_the_default_is_the_ecg_and_a_note_names_the_rest(tmp_path):
    values = write_columns(tmp_path, "PPG", "II [uV]", "acc_x [g]")
    corpus = load("folder", tmp_path)
    assert described(corpus.sensor) == [("II", "ecg", "mV")]
    assert "Channels left out: PPG, acc_x. data.channels=all takes them too." in corpus.notes
    assert described(load("folder", tmp_path, kind="ppg").sensor) == [("PPG", "ppg", "counts")]

    mixed = load("folder", tmp_path, channels="all")
    expected = [("PPG", "ppg", "counts"), ("II", "ecg", "mV"), ("acc_x", "motion", "g")]
    assert described(mixed.sensor) == expected
    np.testing.assert_allclose(mixed.recordings[-1].samples, values * [1, 1e-3, 1], rtol=1e-6)
    assert mixed.sensor.select([1]) == corpus.sensor
    assert Sensor.from_json(mixed.sensor.to_json()) == mixed.sensor


def test_without_ecg_or_eeg_it_takes_the_signals_that_there_are(tmp_path):
    write_columns(tmp_path, "EMG1 [mV]", "heart rate", "gyro_x [dps]")
    expected = [("EMG1", "emg", "mV"), ("gyro_x", "motion", "deg/s")]
    assert described(load("folder", tmp_path).sensor) == expected


def test_a_kind_that_is_not_in_the_table_is_refused(tmp_path):
    with pytest.raises(UserError, match=r"data\.kind=pgg is no kind.*ppg"):
        load("folder", tmp_path, kind="pgg")


def test_a_slow_channel_is_brought_to_the_rate_of_the_fastest(tmp_path):
    import edfio

    def slow_wave(rate_hz):
        return 3 + np.sin(2 * np.pi * 0.2 * np.arange(20 * rate_hz) / rate_hz)

    for seed, label in enumerate("ab"):
        file = write_edf(tmp_path / label / "r.edf", {"ECG": ecg(20, 500, seed)}, 500, "mV")
        edf = edfio.read_edf(file.read_bytes())
        edf.append_signals(edfio.EdfSignal(slow_wave(4), 4, label="EDA", physical_dimension="uS"))
        edf.write(file)
    corpus = load("folder", tmp_path, channels="all")
    assert (corpus.sensor.rate_hz, corpus.sensor.units) == (500, ("mV", "uS"))
    inner = slice(1500, -1500)
    np.testing.assert_allclose(corpus.recordings[0].samples[inner, 1], slow_wave(500)[inner], 0.01)
    assert any("EDA (4 Hz)" in note for note in corpus.notes)


def test_a_channel_of_another_quantity_does_not_stand_in():
    with pytest.raises(UserError, match="is in mV, not g"):
        conform(Signal.of(np.ones(9), 50, ["x"], "mV"), Sensor("motion", 50, ("x",), "g"))


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_has_a_synthetic_signal_and_takes_noise_at_a_stated_level(tmp_path, name):
    sensor = Sensor.of(200, ["a", "b"], [name, "eeg"], [KINDS[name].unit or "NU", "counts"])
    samples = synthetic_signal(sensor, 30)
    assert samples.shape == (6000, 2)
    assert (samples.std(axis=0) > 0.05).all()
    assert (samples == samples.round()).all(axis=0).tolist() == [False, True]

    write_columns(tmp_path, "a")
    recording = replace(load("folder", tmp_path).recordings[0], samples=samples)
    loud, faint = (corrupt([recording], sensor, Hum(50, db))[0].samples for db in (0, 20))
    np.testing.assert_allclose((loud - samples).std(0) / (faint - samples).std(0), 10, rtol=0.01)


def test_a_new_kind_takes_one_row(tmp_path, monkeypatch):
    row = Kind(name="egg", title="EGG", words="gastric", unit="uV", lowpass_hz=2, model_rate_hz=10)
    monkeypatch.setitem(KINDS, "egg", row)
    values = write_columns(tmp_path, "gastric_1 [mV]")
    corpus = load("folder", tmp_path)
    assert described(corpus.sensor) == [("gastric_1", "egg", "uV")]
    assert "EGG (gastric_1) at 100 Hz, in uV" in corpus.notes[0]
    assert synthetic_signal(corpus.sensor, 5).std() > 0

    config = compose(dict.fromkeys(("sample_rate", "filter", "normalize"), "auto"))
    frontend = design_frontend(frontend_options(config), corpus, ["samples"])
    frames = frontend.stream().push(corpus.recordings[-1].samples)
    # Five seconds at the row's rate, with the offset kept and the noise above its band gone.
    last = frames.values["samples"][-1]
    assert last.size == 50
    assert last.mean() == pytest.approx(1000 * values.mean(), rel=0.05)
    assert last.std() < 1000 * values.std() / 3
