from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from support.frontend import corpus_of, noise
from sweep.config import UserError, parse
from sweep.data import Marker, Part, Recording
from sweep.frontend import FrontendOptions, design_frontend, play_stretches
from sweep.frontend.filters import Butterworth, Unfiltered

CLASSES = ("rest", "load")


def marked(samples, positions, length=0):
    markers = tuple(Marker(at, CLASSES[i % 2], length) for i, at in enumerate(positions))
    return Recording("r", "s", "made", np.float32(samples).reshape(-1, 1), markers=markers)


def frontend_of(recording, rate_hz=200, **keys):
    plain = {"sample_rate": None, "filter": Unfiltered(), "normalize": "none"}
    options = parse(FrontendOptions, plain | keys, "")
    return design_frontend(options, corpus_of([recording], rate_hz), ("samples",))


def played(recording, **keys):
    frontend = frontend_of(recording, **keys)
    return list(play_stretches(frontend.stream(), frontend.framing, Part((recording,)), CLASSES))


def test_events_overlap_at_will_and_the_filters_run_on():
    samples, positions = noise(2000), [100, 101, 130, 900, *range(1000, 1100)]
    keys = {"event": {"before_seconds": 0.1, "after_seconds": 0.5}, "filter": Butterworth()}
    [piece] = played(marked(samples, positions), **keys)
    filtered = signal.sosfilt(Butterworth().sections(200), samples)
    assert piece.frames.positions.tolist() == positions
    assert piece.labels.tolist() == [i % 2 for i in range(len(positions))]
    expected = [filtered[at - 20 : at + 100] for at in positions]
    np.testing.assert_allclose(piece.frames.values["samples"][..., 0], expected, atol=1e-4)


@pytest.mark.parametrize("model_hz", [50, 128, 500])
def test_a_resampled_event_still_starts_at_its_marker(model_hz):
    positions = [300, 701, 1102, 1503]
    times_s = np.arange(2000) / 200
    bumps = sum(np.exp(-0.5 * ((times_s - at / 200 - 0.3) / 0.05) ** 2) for at in positions)
    [piece] = played(marked(bumps, positions, length=160), sample_rate=model_hz)
    frames = piece.frames.values["samples"][..., 0]
    assert frames.shape == (4, round(0.8 * model_hz))
    centres_s = frames @ np.arange(frames.shape[1]) / frames.sum(axis=1) / model_hz
    np.testing.assert_allclose(centres_s, 0.3, atol=1 / model_hz + 1e-6)


def test_an_event_that_is_cut_short_is_scored_and_not_trained_on():
    samples = noise(1000)
    samples[500:520] = np.nan
    pieces = played(
        marked(samples, [5, 200, 480, 510, 600, 990], 50), event={"before_seconds": 0.1}
    )
    assert [p.frames.positions[p.scored].tolist() for p in pieces] == [[5, 200, 480], [600, 990]]
    assert [p.frames.positions[p.pure].tolist() for p in pieces] == [[200], [600]]


@pytest.mark.parametrize(("length", "seconds"), [(150, 0.75), (0, 1)])
def test_an_event_lasts_as_long_as_its_markers(length, seconds):
    assert frontend_of(marked(noise(9), [1, 5], length)).plan.seconds == seconds


def test_markers_and_events_need_each_other():
    recording = marked(noise(9), [1])
    with pytest.raises(UserError, match="Use segment=event"):
        frontend_of(recording, segment="window")
    with pytest.raises(UserError, match="has no markers"):
        frontend_of(replace(recording, markers=()), segment="event")
