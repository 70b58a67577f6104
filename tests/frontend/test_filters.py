from dataclasses import dataclass

import numpy as np
import pytest
from scipy import signal

from support.frontend import ecg, frontend_for, noise, rhythm, run
from sweep.config import UnbuildableError, UserError, compose, resource
from sweep.frontend import FrontendOptions, frontend_options
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.filters import AdaptiveNotch, Butterworth, Chebyshev, Elliptic, NeuroKit, Notch

CHOICES = sorted({path.stem for path in (resource("conf") / "filter").glob("*.yaml")} - {"auto"})


@dataclass(frozen=True)
class Given:
    rows: tuple

    def sections(self, rate_hz):
        return self.rows


def filtered(samples, rate_hz, **keys):
    window = {"seconds": len(samples) / rate_hz}
    return run(frontend_for(rate_hz, window=window, **keys), samples).values["samples"][0, :, 0]


def gain_db(design, hz, rate_hz=500):
    return 20 * np.log10(np.abs(signal.freqz_sos(design.sections(rate_hz), hz, fs=rate_hz)[1]))


@pytest.mark.parametrize("choice", CHOICES)
def test_every_choice_runs_as_scipy_runs_it_in_double_precision(choice):
    """At 1 kHz and on a converter's offset, where float32 is hardest pressed."""
    design = frontend_options(compose([f"filter={choice}"])).filter
    assert design == type(design)(), "the YAML file and the dataclass have different defaults"
    counts = np.round(1000 * ecg(rhythm(10), 10, 1000)) + 2**20
    sections = np.vstack([design.sections(1000), [1, 0, 0, 1, 0, 0]])
    expected, _ = signal.sosfilt(sections, counts, zi=signal.sosfilt_zi(sections) * counts[0])
    tolerance = 0.01 + 2e-7 * np.abs(expected).max()
    np.testing.assert_allclose(filtered(counts, 1000, filter=design), expected, atol=tolerance)


def test_the_yaml_file_holds_the_defaults():
    assert frontend_options(compose([])) == FrontendOptions()


def test_the_designs_have_their_published_edges():
    assert gain_db(Butterworth(1, 45, 5), [1, 10, 45]) == pytest.approx([-3.01, 0, -3.01], abs=0.01)
    # Two of each: -3 dB at a Butterworth corner, and 1 / sqrt(1 + epsilon**2) at a Chebyshev edge.
    assert gain_db(Chebyshev(lowpass_hz=None), [0.5]) == pytest.approx(-6.02, abs=0.01)
    assert gain_db(Chebyshev(), [40]) == pytest.approx(-20 * np.log10(1.25), abs=0.01)
    assert gain_db(Elliptic(), np.linspace(0.4, 100, 300)).min() > -0.21
    assert gain_db(Elliptic(), [0.05, 240]).max() < -39.9
    assert gain_db(Notch(60), [60.01])[0] < -35


@pytest.mark.parametrize("rate_hz", [250, 1000])
def test_neurokit_with_zero_phase_is_neurokits_cleaning(rate_hz):
    import neurokit2

    samples = ecg(rhythm(40), 40, rate_hz) + np.sin(np.arange(40 * rate_hz) / rate_hz)
    ours = filtered(samples, rate_hz, filter=NeuroKit(), zero_phase=True)
    middle = slice(15 * rate_hz, 25 * rate_hz)
    theirs = neurokit2.ecg_clean(samples, rate_hz)
    np.testing.assert_allclose(ours[middle], theirs[middle], atol=1e-4)


def test_the_adaptive_notch_is_the_lms_canceller():
    turns = 2 * np.pi * 50 / 500 * np.arange(5000)
    samples = (0.1 * noise(5000) + np.sin(turns)).astype(np.float32)
    weights, expected = np.zeros(2), []
    for sample, reference in zip(samples, np.c_[np.cos(turns), np.sin(turns)], strict=True):
        expected.append(sample - weights @ reference)
        weights += 2 * 0.00125 * expected[-1] * reference
    np.testing.assert_allclose(filtered(samples, 500, filter=AdaptiveNotch()), expected, atol=1e-3)


@pytest.mark.parametrize("adaptive", [False, True])
def test_a_notch_goes_on_top_of_any_filter(adaptive):
    hum = np.sin(2 * np.pi * 60 / 500 * np.arange(10_000))
    keys = {"filter": Butterworth(0.5, 100), "notch": 60, "adaptive_notch": adaptive}
    assert np.abs(filtered(hum + 5, 500, **keys)[-500:]).max() < 1e-3


def test_zero_phase_filters_each_overlapping_window_backwards():
    design, samples = Butterworth(None, 10), noise(600, 2)
    frontend = frontend_for(100, names=("a", "b"), filter=design, zero_phase=True)
    frames, sections = run(frontend, samples), design.sections(100)
    forward = signal.sosfilt(sections, samples, axis=0)
    assert len(frames) == 2
    for end, ours in zip(frames.positions, frames.values["samples"], strict=True):
        window = forward[end - 500 : end]
        settled = signal.sosfilt_zi(sections)[..., None] * window.mean(axis=0)
        backward, _ = signal.sosfilt(sections, window[::-1], axis=0, zi=settled)
        np.testing.assert_allclose(ours, backward[::-1], atol=1e-5)


def test_the_stated_gain_is_what_a_tone_keeps():
    frontend = frontend_for(360, sample_rate=100, filter=Butterworth(), notch=50)
    for hz in (1, 20, 44):
        tone = np.sin(2 * np.pi * hz / 360 * np.arange(3600))
        amplitude = run(frontend, tone).values["samples"][-1].std() * np.sqrt(2)
        assert Conditioning.of(frontend.plan).gain(hz) == pytest.approx(amplitude, rel=0.01)


def test_a_users_design_needs_only_sections():
    samples = noise(100)
    ours = filtered(samples, 100, filter=Given(([1, 1, 0, 2, 0, 0],)))
    np.testing.assert_allclose(ours, np.convolve(samples, [0.5, 0.5])[:100], atol=1e-6)


@pytest.mark.parametrize(
    ("design", "error", "words"),
    [
        (Given(([1, 0, 0, 1, -2, 1.1],)), UnbuildableError, "unstable"),
        (Given(([1, 0, 0],)), UserError, r"\[n, 6\]"),
        (Given(([np.nan, 0, 0, 1, 0, 0],)), UserError, "finite"),
        (Butterworth(60, None), UnbuildableError, "highpass_hz"),
    ],
)
def test_a_design_that_cannot_run_is_refused(design, error, words):
    with pytest.raises(error, match=words):
        frontend_for(100, filter=design)
