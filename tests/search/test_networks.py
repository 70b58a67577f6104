import pytest

from support.models import BEATS, ECG, EEG, Candidate
from sweep.config import compose
from sweep.data import Sensor
from sweep.data.kinds import KINDS
from sweep.firmware import Builtin
from sweep.search.networks import network_recipes
from sweep.trial import TrialConfig

KB = 1024


def sensor_of(kind, rate_hz, channels):
    return Sensor(kind, rate_hz, tuple(f"c{number}" for number in range(channels)), "mV")


def recipes_for(sensor, segment, frame_seconds, flash_kb=32, ram_kb=16):
    return network_recipes(
        sensor=sensor,
        segment=segment,
        frame_seconds=frame_seconds,
        classes=3,
        examples=500,
        flash_bytes=flash_kb * KB,
        ram_bytes=ram_kb * KB,
        seconds=30,
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("segment", ["window", "strip", "event"])
def test_a_frame_leaves_half_of_the_ram_and_is_no_longer_than_allowed(kind, segment):
    for rate_hz, channels, seconds in ((4, 1, 60), (173.61, 3, 20), (2000, 16, 0.5)):
        for recipe in recipes_for(sensor_of(kind, rate_hz, channels), segment, seconds):
            own_seconds = recipe.get("window.seconds", seconds)
            assert own_seconds <= seconds
            kept_seconds = 0.7 if recipe.get("typical_beat") else own_seconds
            assert 4 * channels * kept_seconds * (recipe["sample_rate"] or rate_hz) <= 8 * KB


@pytest.mark.parametrize(
    ("kind", "segment", "seconds"),
    [("ecg", "beat", 0.7), ("ecg", "strip", 10), ("eeg", "event", 0.8), ("eeg", "window", 4)],
)
def test_the_recipes_are_different_and_valid(kind, segment, seconds):
    recipes = recipes_for(sensor_of(kind, 250, 4), segment, seconds)
    configs = [TrialConfig.of(compose(recipe), Builtin()) for recipe in recipes]
    assert len({(config.model, config.frontend.typical_beat) for config in configs}) == 3


def test_only_changes_that_suit_every_channel_are_made():
    def flips(sensor):
        return {recipe["train.augment.flip"] for recipe in recipes_for(sensor, "window", 1)}

    assert flips(sensor_of("emg", 200, 2)) == {True}
    assert flips(Sensor.of(200, ("EMG", "acc_x"), ("emg", "motion"), ("mV", "g"))) == {False}


@pytest.mark.slow
@pytest.mark.parametrize(("flash_kb", "ram_kb"), [(20, 8), (32, 16)])
@pytest.mark.parametrize(("data", "seconds"), [(BEATS, 0.7), (ECG, 10), (EEG, 8)])
def test_the_firmware_keeps_the_budget(data, seconds, flash_kb, ram_kb):
    plain = Candidate(data)
    for recipe in recipes_for(plain.corpus.sensor, plain.task.segment, seconds, flash_kb, ram_kb):
        candidate = Candidate(data | recipe)
        footprint = candidate.footprint(candidate.draft())
        assert footprint.flash_bytes <= flash_kb * KB, recipe
        assert footprint.ram_bytes <= ram_kb * KB, recipe
