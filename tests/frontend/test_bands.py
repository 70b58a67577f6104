import numpy as np
import pytest

from support.eeg import band_features, cleaned, eeg_frontend, frames_of
from sweep.config import UnbuildableError
from sweep.data import Rhythm, Sensor, conform, read_signal, synthetic_eeg, synthetic_signal
from sweep.frontend.host import HostStream

CHANNELS = ("F7", "T7", "F8", "T8")


def simulated(rate_hz, seconds, channels=CHANNELS):
    return synthetic_signal(Sensor("eeg", rate_hz, channels, "uV"), seconds, seed=3)


def expected(channels, ends, window, rate_hz, batch, **options):
    rows = [
        [band_features(x, e - window, e, rate_hz, batch, **options) for x in channels] for e in ends
    ]
    return np.reshape(rows, (len(ends), -1))


def assert_close(found, wanted):
    # A sample on the edge of a histogram's bin may fall on either side.
    np.testing.assert_allclose(found, wanted, rtol=1e-3, atol=5e-4)


def column(frontend, frames, name):
    return frames.values["bands"][:, frontend.names["bands"].index(name)]


@pytest.mark.parametrize(
    ("rate_hz", "window_s", "hop_s", "batch_s", "blinks"),
    [
        (256, 20, 8, 4, True),  # the published overlap of 60%
        (256, 56, 56, 4, True),
        (128, 8, 12, 4, False),  # with a gap between windows
        (100, 5, 1, 1, True),
        (125, 9, 3, 3, True),  # a batch of odd length
    ],
)
def test_features_equal_scipys(rate_hz, window_s, hop_s, batch_s, blinks):
    samples = simulated(rate_hz, window_s + 3 * hop_s) + np.float32(4200)
    frontend = eeg_frontend("bands", rate_hz, CHANNELS, window_s, hop_s, bands={"blinks": blinks})
    frames = frames_of(frontend, samples)

    batch = batch_s * rate_hz
    channels = cleaned(samples, rate_hz, batch, blinks=blinks)
    assert len(frames.positions) >= 3
    assert_close(
        frames.values["bands"],
        expected(channels, frames.positions, window_s * rate_hz, rate_hz, batch),
    )


@pytest.mark.parametrize("sensor_hz", [100, 500])
def test_after_resampling_the_features_are_those_of_the_same_window(sensor_hz):
    samples = simulated(sensor_hz, 32)
    resampled, features = (
        frames_of(
            eeg_frontend(name, sensor_hz, CHANNELS, 8, sample_rate=128, normalize="none"), samples
        ).values[name]
        for name in ("samples", "bands")
    )
    channels = cleaned(np.vstack(resampled), 128, 512)
    assert_close(features, expected(channels, 1024 * np.arange(1, 5), 1024, 128, 512))


@pytest.mark.parametrize(
    ("sensor_hz", "rate_hz", "hop_s"), [(173.61, None, 1), (173.61, 100, 2), (100, None, 0.3)]
)
def test_any_rate_and_hop_give_the_power_of_the_latest_window(sensor_hz, rate_hz, hop_s):
    times_s = np.arange(round(40 * sensor_hz)) / sensor_hz
    sine = np.where(times_s < 20, 20, 10) * np.sin(2 * np.pi * 10 * times_s)
    frontend = eeg_frontend("bands", sensor_hz, ("Cz",), 5, hop_s, sample_rate=rate_hz)
    frames = frames_of(frontend, sine)
    alpha, ends_s = column(frontend, frames, "Cz_alpha"), frames.positions / sensor_hz
    np.testing.assert_allclose(alpha[ends_s < 20], 200, rtol=0.04)
    np.testing.assert_allclose(alpha[ends_s > 26.6], 50, rtol=0.04)


def test_features_of_real_eeg_equal_scipys(shared):
    signal = read_signal(shared / "data/eegmat/Subject03_2.edf")
    samples = conform(signal, Sensor("eeg", 256, CHANNELS, "uV"))[: 56 * 256]
    frames = frames_of(eeg_frontend("bands", 256, CHANNELS, 20, 8), samples)
    channels = cleaned(samples, 256, 1024)
    assert_close(frames.values["bands"], expected(channels, frames.positions, 5120, 256, 1024))


def test_the_bands_can_be_moved_and_powers_given_as_logarithms():
    samples = simulated(128, 16, ("Cz",))
    options = {"low_hz": 1, "high_hz": 40, "beta_hz": (13, 30.2), "blinks": False, "log": True}
    frames = frames_of(eeg_frontend("bands", 128, ("Cz",), 8, bands=options), samples)

    channels = cleaned(samples, 128, 512, blinks=False, band_hz=(1, 40))
    rhythms_hz = ((4, 8), (8, 12), (13, 30.2))
    wanted = expected(channels, frames.positions, 1024, 128, 512, rhythms_hz=rhythms_hz)
    scales = [0, 1, *range(6, 14)]
    wanted[:, scales] = np.log(wanted[:, scales])
    assert_close(frames.values["bands"], wanted)


def test_a_sine_has_its_textbook_features():
    sine = 20 * np.sin(2 * np.pi * 10 * np.arange(16 * 256) / 256)
    frontend = eeg_frontend("bands", 256, ("Cz",), 8)
    frames = frames_of(frontend, sine)
    wanted = {"activity": 200, "alpha": 200, "alpha_share": 1, "complexity": 1, "kurtosis": -1.5}
    wanted["mobility"] = 2 * np.sin(np.pi * 10 / 256)
    for name, value in wanted.items():
        assert column(frontend, frames, f"Cz_{name}")[1] == pytest.approx(value, rel=0.01)


def test_blinks_found_at_the_forehead_are_taken_out_of_every_channel():
    times_s = np.arange(64 * 256) / 256
    random = np.random.default_rng(0)
    brain = np.column_stack(
        [synthetic_eeg(len(times_s), 256, -1.5, [Rhythm(10, 40)], random) for _ in range(2)]
    )
    # Every 3.3 s, so that some lie across the edge of a batch.
    eyes = sum(150 * np.exp(-0.5 * ((times_s - at) / 0.05) ** 2) for at in np.arange(1.3, 64, 3.3))

    def theta(samples, remove):
        frontend = eeg_frontend("bands", 256, ("T7", "F7"), 64, bands={"blinks": remove})
        frames = frames_of(frontend, samples)
        return np.array([column(frontend, frames, f"{name}_theta")[0] for name in ("T7", "F7")])

    true, blinking = theta(brain, False), brain + np.outer(eyes, [0.3, 1])
    assert theta(brain, True) == pytest.approx(true, rel=0.02)
    assert (abs(theta(blinking, True) - true) < 0.35 * (theta(blinking, False) - true)).all()


def test_features_in_use_keep_their_values_and_the_others_are_not_computed():
    samples = simulated(128, 16)
    frontend = eeg_frontend("bands", 128, CHANNELS, 8, 4)
    whole = frames_of(frontend, samples).values["bands"]
    # Each feature alone in its channel, away from the one that blinks are found in.
    for first in range(0, 17, 3):
        used = [17 * (1 + k) + (first + k) % 17 for k in range(3)]
        stream = HostStream(frontend.sources({"bands": tuple(used)}), 4, frontend.shapes)
        narrowed = stream.push(samples).values["bands"]
        np.testing.assert_array_equal(narrowed[:, used], whole[:, used])
        assert not np.delete(narrowed, used, axis=1).any()


@pytest.mark.parametrize("log", [False, True])
def test_flat_and_huge_signals_give_finite_features(log):
    samples = np.random.default_rng(0).uniform(-1, 1, (24 * 128, 4)) * [1e10, 0, 1e-20, 1]
    samples[5 * 128 :, 0] = 0
    frontend = eeg_frontend("bands", 128, CHANNELS, 8, 4, bands={"log": log})
    values = frames_of(frontend, samples).values["bands"]
    assert len(values) == 5
    assert np.isfinite(values).all()


@pytest.mark.parametrize(
    ("rate_hz", "hop_s", "options", "message"),
    [
        (32, 4, {}, "Raise sample_rate"),
        (100, 1, {"alpha_hz": (8.2, 8.7)}, "resolve no frequency in bands.alpha_hz"),
        (100, 4, {"low_hz": 20}, "20 to 18 Hz is no band"),
    ],
)
def test_impossible_settings_name_their_fix(rate_hz, hop_s, options, message):
    with pytest.raises(UnbuildableError, match=message):
        eeg_frontend("bands", rate_hz, CHANNELS, 8, hop_s, bands=options)
