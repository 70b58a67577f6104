from dataclasses import replace

import numpy as np
import pytest

from support.models import tones
from sweep.training import Augment, Feeder, Training, sample_weights, thin
from sweep.training.augmentation import augment
from sweep.training.scaling import Scaling

LABELS = np.repeat([0, 1], [900, 100])


@pytest.mark.parametrize(("balance", "rare_share"), [(0, 0.1), (0.5, 0.25), (1, 0.5)])
def test_an_epoch_draws_the_classes_as_balance_says(balance, rare_share):
    train = replace(tones(1000), labels=LABELS)
    training = Training(balance=balance, batch_size=50)
    feeder = Feeder(train, ["samples"], training, rate_hz=100)
    labels = np.concatenate([labels for _, labels in feeder.epoch()])
    assert len(labels) == 1000
    assert labels.mean() == pytest.approx(rare_share, abs=0.03)


def test_a_subject_with_most_of_a_class_can_be_held_to_an_equal_share():
    subjects = np.repeat(["a", "b", "c"], [900, 90, 10])
    weights = sample_weights(LABELS, subjects, balance=1, balance_subjects=1)
    assert [weights[subjects == name].sum() for name in "abc"] == pytest.approx([0.5, 0.25, 0.25])


def test_thinned_examples_stand_for_as_many_as_there_were():
    rows, repeats = thin(LABELS, 100)
    assert np.bincount(LABELS[rows]).tolist() == [100, 100]
    assert np.bincount(LABELS[rows], repeats).tolist() == [900, 100]


def test_scaling_is_not_led_by_an_outlier_or_a_constant():
    values = np.random.default_rng(0).normal([800, 5], [50, 0], (1000, 2)).astype(np.float32)
    values[0, 0] = 1e6
    scaled = Scaling.fit(values)(values)
    assert scaled[0, 0] == 4
    assert scaled[1:, 0].std() == pytest.approx(1, abs=0.05)
    assert not scaled[:, 1].any()


def test_augmentation_changes_training_batches_alone():
    train = tones()
    noisy = Training(augment=Augment(noise=1))
    plain, changed = (Feeder(train, ["samples"], t, rate_hz=100) for t in (Training(), noisy))
    assert np.array_equal(plain.sample(8)["samples"], changed.sample(8)["samples"])
    (before, _), (after, _) = next(plain.epoch()), next(changed.epoch())
    assert (after["samples"] - before["samples"]).std() == pytest.approx(1, abs=0.1)


def augmented(samples, **how):
    return augment(samples, Augment(**how), 100, np.random.default_rng(0))


def test_a_shift_and_a_gain_stay_within_their_bounds():
    spikes = np.zeros((500, 40, 1), np.float32)
    spikes[:, 20] = 1
    assert set(augmented(spikes, shift_seconds=0.02).argmax(axis=1).ravel()) == {18, 19, 20, 21, 22}
    heights = augmented(spikes, gain=0.2)[:, 20]
    assert (heights.min(), heights.max()) == pytest.approx((0.8, 1.2), abs=0.01)


def test_wander_is_slow():
    samples = tones(20, length=4000).values["samples"]
    added = (augmented(samples, wander=0.5) - samples)[..., 0]
    peaks_hz = np.fft.rfftfreq(4000, 1 / 100)[np.abs(np.fft.rfft(added)).argmax(axis=1)]
    assert peaks_hz.max() <= 0.5
    assert np.abs(added).max(axis=1) == pytest.approx(0.5 * samples.std(axis=(1, 2)), rel=0.01)


def test_a_stretch_changes_the_speed_about_the_middle():
    ramps = np.tile(np.arange(-20, 21, dtype=np.float32)[:, None], (500, 1, 2))
    stretched = augmented(ramps, stretch=0.2)
    speeds = stretched[:, 21, 0]
    assert (speeds.min(), speeds.max()) == pytest.approx((0.8, 1.2), abs=0.01)
    expected = np.clip(ramps * speeds[:, None, None], -20, 20)
    np.testing.assert_allclose(stretched, expected, atol=1e-4)


def test_a_flip_turns_all_channels_of_half_of_the_examples():
    signs = augmented(np.ones((500, 4, 3), np.float32), flip=True)
    assert set(signs.mean(axis=(1, 2))) == {-1, 1}
    assert signs.mean() == pytest.approx(0, abs=0.15)
