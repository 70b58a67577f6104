"""The features that are fitted, and the blends of models."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from support.bundles import succeed
from support.models import EEG, Candidate, fit_model
from support.table_models import examples_of
from sweep.config import UserError
from sweep.frontend.filter_bank import octaves
from sweep.frontend.offer import Offer
from sweep.models.blend import Blend
from sweep.models.feature_mlp import FeatureMlp
from sweep.models.linear import Linear
from sweep.models.transforms import TRANSFORMS, Rocket, Spatial


def frames_and_labels(length=100, channels=3, count=80, seed=0):
    """In the second class, a faint rhythm lies under noise that the channels share."""
    random = np.random.default_rng(seed)
    labels = np.arange(count) % 2
    frames = 5 * random.standard_normal((count, length, 1))
    frames = frames + 0.3 * random.standard_normal((count, length, channels))
    phases = random.uniform(0, 7, (count, 1))
    frames[:, :, 0] += labels[:, None] * np.sin(np.arange(length) + phases)
    return frames.astype(np.float32), labels


@pytest.mark.parametrize(("length", "channels"), [(100, 3), (700, 1), (9, 2)])
def test_a_kernels_feature_is_the_share_of_its_convolution_above_the_bias(length, channels):
    frames, labels = frames_and_labels(length, channels, count=6)
    rocket = Rocket.fit(frames, labels, 2, seed=0).only(range(0, 2016, 11))
    owners = np.repeat(rocket.groups, rocket.groups["features"])
    expected = []
    for group, (taps, bias) in zip(owners, rocket.features.tolist(), strict=True):
        mix = frames[0][:, group["channels"]].astype(float) @ group["gains"]
        mix = np.diff(mix) if group["differenced"] else mix
        stride, spacing = int(group["stride"]), int(group["stride"] * group["dilation"])
        mix = (mix - mix[::stride].mean()) / (mix[::stride].std() if group["standardised"] else 1)
        kernel = np.zeros(8 * spacing + 1)
        kernel[::spacing] = -1
        kernel[[spacing * (taps >> shift & 15) for shift in (0, 4, 8)]] = 2
        outputs = signal.correlate(np.pad(mix, (group["differenced"], 0)), kernel / 3, "same")
        kept = outputs[group["start"] :: stride][: group["count"]]
        expected.append(np.mean(kept > np.uint32(bias << 16).view(np.float32)))
    np.testing.assert_allclose(rocket(frames)[0], expected, atol=1e-6)
    assert 0.3 < np.mean(expected) < 0.7


def test_a_spatial_filter_gives_the_log_variance_of_its_mix_in_its_band():
    frames, labels = frames_and_labels()
    spatial = Spatial.fit(frames, labels, 2, seed=0).only([9])
    band = signal.butter(2, octaves(100)[9 // 4], "bandpass", fs=1, output="sos")
    filtered = signal.sosfilt(band, (frames - frames[:, :1]) @ spatial.weights[0])
    np.testing.assert_allclose(spatial(frames)[:, 0], np.log(np.mean(filtered**2, 1)), atol=1e-3)


@pytest.mark.parametrize("name", TRANSFORMS)
def test_a_transform_can_be_cut_down_and_finds_what_the_channels_hide(name):
    frames, labels = frames_and_labels()
    transform = TRANSFORMS[name].fit(frames, labels, 2, seed=0)
    values = transform(frames)
    assert values.shape == (len(frames), TRANSFORMS[name].count(frames.shape[1:], 2))
    np.testing.assert_array_equal(transform.only([1, 5, 30])(frames), values[:, [1, 5, 30]])

    train, unseen = (
        examples_of(labels, labels, ("a", "b"), frame=frames_and_labels(seed=seed)[0])
        for seed in (0, 1)
    )
    fitted = fit_model(Linear(features=name, best=20), train)
    assert np.mean(fitted.predict_float(unseen).argmax(axis=1) == labels) > 0.9


def test_a_network_on_features_refuses_fitted_ones():
    with pytest.raises(UserError, match="model=linear"):
        FeatureMlp(features="rocket").inputs(Offer({"frame"}))


def test_a_blend_is_one_bundle_that_gives_the_mean_of_its_members(tmp_path):
    linear, trees = "sweep.models.linear.Linear", "sweep.models.random_forest.ExtraTrees"
    members = [
        {"_target_": linear, "features": "spatial+waveform+rocket+joint_spectrum", "best": 60},
        {"_target_": trees, "features": "bands+parts+covariance", "trees": 5, "best": 40},
        {"_target_": linear, "features": "spectrum.F7_*+bands.T8_alpha"},
    ]
    blend = {"model": "blend", "model.members": members, "model.weights": [2, 1, 1]}
    candidate = Candidate(EEG | blend | {"window.seconds": 2})
    bundle = candidate.bundle(tmp_path / "bundle")  # refused unless the emulator agrees
    succeed("make", "test", folder=bundle.folder)

    alone = [
        member.fit(candidate.task, candidate.training, candidate.train, None, lambda _: None)
        for member in candidate.model.members
    ]
    mean = np.average([each.predict_float(candidate.validation) for each in alone], 0, [2, 1, 1])
    errors = np.abs(candidate.answers(bundle)["probabilities"] - mean)
    assert np.median(errors) < 0.002
    assert errors.max() < 0.08


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"members": (FeatureMlp(),)}, "linear models and models of trees"),
        ({"weights": (1.0,)}, "one for each"),
    ],
)
def test_a_blend_that_cannot_be_built_says_why(options, message):
    with pytest.raises(UserError, match=message):
        replace(Blend(members=(Linear(), Linear())), **options)
