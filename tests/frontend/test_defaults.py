from dataclasses import replace

import numpy as np
import pytest

from support.frontend import corpus_of, noise
from sweep.config import compose
from sweep.data import Sensor
from sweep.frontend import design_frontend, frontend_options, offered_inputs, plan_frontend
from sweep.frontend.filters import Butterworth

AUTO = ("sample_rate=auto", "normalize=auto", "filter=auto")


def corpus_with(*kinds, rate_hz=200):
    names = [f"c{index}" for index in range(len(kinds))]
    return replace(corpus_of(), sensor=Sensor.of(rate_hz, names, kinds, ["counts"] * len(kinds)))


def options(*settings):
    return frontend_options(compose(settings))


@pytest.mark.parametrize("kind", ["ecg", "eeg"])
def test_ecg_and_eeg_get_the_band_the_rate_and_the_scaling_that_they_always_had(kind):
    typed = options("sample_rate=100", "normalize=zscore", "filter=butterworth")
    usual, fixed = (
        design_frontend(each, corpus_with(kind), ("samples",)) for each in (options(*AUTO), typed)
    )
    assert usual.sources() == fixed.sources()
    assert usual.describe() == fixed.describe()


@pytest.mark.parametrize("kind", ["motion", "other"])
def test_a_kind_with_no_defaults_keeps_its_offset_its_amplitude_and_its_rate(kind):
    samples = 9.8 + 3 * noise(1000, 1)
    frames = design_frontend(options(*AUTO), corpus_with(kind), ("samples",)).stream().push(samples)
    np.testing.assert_allclose(frames.values["samples"], [samples], atol=1e-5)


def test_mixed_kinds_each_get_their_own_filter_and_share_their_inputs():
    corpus = corpus_with("motion", "ppg", "ecg")
    plan = plan_frontend(options(*AUTO, "filter.order=4"), corpus)
    edges = [(None, None), (0.5, 8), (0.5, 40)]
    assert plan.filters == tuple(Butterworth(*each, order=4) for each in edges)
    assert (plan.peak_channel, plan.detector, plan.options.normalize) == (2, "pan_tompkins", "none")
    assert "hrv" in offered_inputs(options(), corpus)
    assert offered_inputs(options("channels=c0"), corpus).isdisjoint({"hrv", "rhythm", "bands"})
