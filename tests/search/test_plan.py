import math

import pytest

from sweep.config import UserError, parse_overrides, resource
from sweep.search.plan import Plan

SPACE = """
settings: {data.subjects: 7, train.epochs: 3}
space:
  sample_rate: [50, 100]
  model: [light_cnn, feature_mlp]
  model.units: {low: 10, high: 30, step: 10}
  model=light_cnn:
    model.width: {low: 0.1, high: 0.3, step: 0.1}
    sample_rate: [250]
"""


def plan(tmp_path, *words, text=SPACE):
    (tmp_path / "mine.yaml").write_text(text)
    return Plan.of(parse_overrides([f"sweep={tmp_path / 'mine.yaml'}", *words]))


def candidates(plan):
    return sorted(tuple(sorted(params.items())) for params in plan.space.grid())


@pytest.mark.parametrize("name", sorted(file.stem for file in resource("sweeps").glob("*.yaml")))
def test_every_shipped_sweep_composes(name):
    shipped = Plan.of({"sweep": name})
    for params in shipped.space.corners():
        choices = shipped.config(params)["choices"]
        assert choices["model"] == params.get("model", choices["model"])
    assert (shipped.space.size() > 1) == (name != "farag2023")


def test_an_architectures_keys_are_sampled_for_it_alone(tmp_path):
    cnn = [{"model": "light_cnn", "sample_rate": 250, "model.width": w} for w in (0.1, 0.2, 0.3)]
    mlp = [
        {"model": "feature_mlp", "sample_rate": rate, "model.units": units}
        for rate in (50, 100)
        for units in (10, 20, 30)
    ]
    assert candidates(plan(tmp_path)) == sorted(tuple(sorted(p.items())) for p in cnn + mlp)
    assert plan(tmp_path).space.size() == 9


def test_an_override_pins_a_searched_key(tmp_path):
    pinned = plan(tmp_path, "sample_rate=64", "model.width=2")
    configs = [pinned.config(params) for params in pinned.space.grid()]
    assert {config["sample_rate"] for config in configs} == {64}
    assert [config["model"].get("width") for config in configs] == [2, None, None, None]


def test_pinning_the_architecture_keeps_its_own_block(tmp_path):
    found = list(plan(tmp_path, "model=light_cnn").space.grid())
    assert found == [{"sample_rate": 250, "model.width": width} for width in (0.1, 0.2, 0.3)]


def test_the_files_options_for_its_data_set_do_not_bind_another(tmp_path):
    assert plan(tmp_path).config()["data"]["subjects"] == 7
    assert "subjects" not in plan(tmp_path, "data=eegmat_ecg").config()["data"]


def test_a_setting_holds_outside_the_block_that_searches_its_key(tmp_path):
    text = "settings: {sample_rate: 125}\nspace: {model: [linear, light_cnn], "
    found = plan(tmp_path, text=text + "model=light_cnn: {sample_rate: [50]}}")
    assert [found.config(params)["sample_rate"] for params in found.space.grid()] == [125, 50]


def test_a_timeout_alone_lifts_the_count_of_trials(tmp_path):
    assert plan(tmp_path, "timeout=1h").config()["trials"] is None
    assert plan(tmp_path, "timeout=1h", "trials=4").config()["trials"] == 4


def test_a_continuous_range_makes_the_space_endless(tmp_path):
    text = "space: {train.learning_rate: {low: 1e-3, high: 1e-1, log: true}}"
    assert plan(tmp_path, text=text).space.size() == math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spaces: {}", "A sweep file has `settings`"),
        ("space: {sample_rate: 50}", "Give it choices"),
        ("space: {sample_rate: {low: 9, high: 2}}", "low less than high"),
        ("space: {sample_rate: {low: 0, high: 2, log: true}}", "low above 0"),
        ("space: {sample_rate: {low: 1, hihg: 2}}", "Did you mean high"),
        ("space: {split.fold: [0, 1]}", "all trials must share"),
        ("space: {model: [light_cnn], model.widht: [1]}", "Did you mean model.width"),
        ("space: {model: [light_cnn], model=lightcnn: {model.width: [1]}}", "Did you mean light"),
    ],
)
def test_a_mistake_in_the_file_names_its_fix(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        plan(tmp_path, text=text)
