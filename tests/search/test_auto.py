"""What a sweep makes of its data before any trial: `sweep=auto`, and the baselines."""

import logging

import pytest

from support.sweeps import TOY
from sweep.frontend import design_frontend
from sweep.search.baselines import baselines
from sweep.search.plan import Plan
from sweep.search.setup import Setup
from sweep.trial import TrialConfig

MADE_UP = str(TOY.with_name("made_up.yaml"))
FEW = {"data.subjects": 5, "runtime": "builtin"}


def choices(plan, key):
    return {value for each in plan.space.dimensions if each.key == key for value in each.extremes}


def test_it_is_the_default_for_all_but_simulated_data():
    assert Plan.of({"data": MADE_UP}).stem == "auto"
    assert Plan.of({}).stem == "quick"


def test_windows_fit_the_shortest_class_and_rates_the_sensor():
    long = Plan.of({"data": MADE_UP, "data.seconds": 45})
    assert choices(long, "window.seconds") == {2.5, 5, 10, 20}
    assert choices(long, "sample_rate") == {None, 62.5}  # the sensor's 125 Hz, and its half
    assert choices(Plan.of({"data": MADE_UP, "data.brief": True}), "window.seconds") == {2}


@pytest.mark.parametrize(
    ("data", "segment", "network"),
    [
        ("simulated_beats", "beat", "matched_filter"),
        ("simulated_strips", "strip", "rhythm_cnn"),
        ("simulated_workload", "window", "light_cnn"),
    ],
)
def test_the_space_suits_the_kind_of_data(data, segment, network):
    setup = Setup.of(Plan.of({"sweep": "auto", "data": data, "data.subjects": 10}))
    assert {"linear", "boosted_trees", network} <= choices(setup.plan, "model")
    assert [each["model"] for each in baselines(setup)] == ["linear", "boosted_trees"]
    for params in [*baselines(setup), *setup.plan.space.corners()]:
        trial = TrialConfig.of(setup.plan.config(params), setup.runtime)
        inputs = trial.model_inputs(setup.corpus)
        assert design_frontend(trial.frontend, setup.corpus, inputs).framing.segment == segment


def test_arousal_has_baselines_too():
    setup = Setup.of(Plan.of({"sweep": "arousal", "data": "simulated_sleep"} | FEW))
    assert [each["model"] for each in baselines(setup)] == ["linear", "boosted_trees"]


def test_calibration_is_mentioned_once_where_real_data_has_rest(shared, caplog):
    caplog.set_level(logging.INFO, "sweep")
    words = {"sweep": "ecg_load", "data.path": str(shared / "data/eegmat")}
    Setup.of(Plan.of(words))
    Setup.of(Plan.of(words | {"calibration.seconds": 30}))
    assert caplog.text.count("calibration.seconds=30") == 1
