"""Short runs of missing samples are bridged, and nothing else is."""

import numpy as np
import pandas as pd

from support.recordings import ecg, load, write, write_csv, write_tree
from sweep.data import Reading, Sensor, Signal, conform, read_signal


def test_a_channel_holds_its_last_value_through_a_short_gap_alone():
    values = np.random.default_rng(0).normal(size=(100, 2)).astype(np.float32)
    values[:2, 0] = values[10:15, 0] = values[12:14, 1] = values[50:56, 1] = np.nan
    expected = pd.DataFrame(values).ffill().to_numpy().copy()
    expected[:2] = expected[50:56] = np.nan
    sensor = Sensor("eeg", 100, ("C3", "C4"), "uV")
    found = conform(Signal.of(values, 100, sensor.channels, "uV"), sensor, bridge_gaps=0.05)
    np.testing.assert_array_equal(found, expected)


def test_a_data_set_says_what_it_bridged_and_keeps_its_fingerprint(tmp_path):
    values = ecg(seed=5)
    values[100:150] = values[700:775] = np.nan
    write_csv(write_tree(tmp_path, 1) / "rest/s1/ecg.csv", values)
    bridged, plain = load("folder", tmp_path), load("folder", tmp_path, bridge_gaps=0)
    assert (bridged.recordings[1].samples[100:150] == np.float32(values[99])).all()
    assert (bridged.bridged_samples, plain.bridged_samples) == (50, 0)
    assert bridged.notes[-2].startswith("Bridged: 0.20 s")
    assert bridged.notes[-1] == "Left out: 0.30 s in 1 gap."
    assert bridged.fingerprint == plain.fingerprint


def test_a_restart_is_never_bridged(tmp_path):
    run = "".join(f"{1000 + 4 * i},{value}\n" for i, value in enumerate(ecg()))
    sensor = Sensor("ecg", 250, ("ecg",), "mV")
    for between in ("", "rst:0x1 (POWERON_RESET)\n"):
        signal = read_signal(write(tmp_path / "a.csv", f"ms,ecg\n{run}{between}{run}"), Reading())
        samples = conform(signal, sensor, bridge_gaps=1)
        assert np.flatnonzero(np.isnan(samples)).tolist() == [1000]
