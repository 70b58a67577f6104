"""What Hydra's users type on the command line."""

import json

import pytest
import yaml

from support.sweeps import TOY, toy_sweep
from sweep import pick, run_sweep
from sweep.cli import main


@pytest.fixture
def cfg(capsys):
    def run(line):
        assert main([*line.split(), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


def test_a_plus_before_a_known_key_changes_nothing(cfg):
    plain = cfg("--cfg sweep=ecg_load model=light_cnn model.width=0.5 trials=3")
    assert cfg("--cfg job +sweep=ecg_load +model=light_cnn +model.width=0.5 ++trials=3") == plain
    assert plain["choices"]["data"] == "eegmat_ecg"
    assert not [name for name in plain["space"] if name.endswith("model.width")]


def test_sweep_syntax_makes_the_space(cfg):
    space = cfg(
        "-m model=light_cnn,feature_mlp window.seconds=range(2,10,2) filter=choice(none,notch) "
        "train.learning_rate=tag(log,interval(0.001,0.02)) model.units=int(interval(4,9)) "
        "model.dropout=range(0.1,0.35,0.1) channels=[a,b],[c] --cfg job"
    )["space"]
    assert space == {
        "model": ["light_cnn", "feature_mlp"],
        "window.seconds": {"low": 2, "high": 8, "step": 2, "log": False},
        "filter": ["none", "notch"],
        "train.learning_rate": {"low": 0.001, "high": 0.02, "step": None, "log": True},
        "model=feature_mlp model.units": {"low": 4, "high": 9, "step": None, "log": False},
        "model=light_cnn model.dropout": {"low": 0.1, "high": 0.3, "step": 0.1, "log": False},
        "channels": [["a", "b"], ["c"]],
    }


def test_it_replaces_a_sweep_files_key_and_a_tilde_takes_one_out(cfg):
    config = cfg("--cfg -m sweep=ecg_load model=linear,light_cnn ~filter ~train.epochs")
    assert config["space"]["model"] == ["linear", "light_cnn"]
    keys = {name.split()[-1] for name in config["space"]}
    assert {"model.strength", "model.width", "window.seconds"} <= keys
    assert not keys & {"filter", "model.rounds"}
    assert config["train"]["epochs"] == cfg("train --cfg")["train"]["epochs"]


def test_a_config_dir_offers_choices_by_name(cfg, tmp_path):
    for name, text in {
        "model/wide.yaml": "defaults: [light_cnn, _self_]\nwidth: 2.0",
        "sweep/mine.yaml": "space: {model: [wide, linear], model=wide: {model.blocks: [2, 3]}}",
    }.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    assert cfg(f"train --cfg --config-dir {tmp_path} model=wide")["model"]["width"] == 2
    wide = str(tmp_path / "model/wide.yaml")
    assert cfg(f"--config-dir {tmp_path} +sweep=mine --cfg")["space"] == {
        "model": [wide, "linear"],
        f"model={wide} model.blocks": [2, 3],
    }


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("sample_rate=50,100", "add -m"),
        ("-m budget.flash=16KB,32KB", "all trials must share"),
        ("window.seconds=range(2,2)", "holds no value"),
        ("window.seconds=range(a)", "range(2,10,2)"),
        ("model=glob(*)", "choice(a,b)"),
        ("model.width=tag(log,choice(1,2))", "suits only"),
        ("model.width=tag(lug,interval(1,2))", "cannot be searched"),
        ("train model.width=choice(1,2)", "leave out train"),
        ("~fliter", "Did you mean filter"),
        ("~filter=none", "with no value"),
        ("hydra/sweeper=optuna", "uses none"),
        ("hydra.run.dir=.", "See store"),
        ("--config-dir nowhere", "no folder of configs"),
        ("--cfg hydra", "--cfg job"),
    ],
)
def test_a_mistake_names_its_fix(line, said, capsys):
    assert main([*line.split(), *["--cfg"] * ("--cfg" not in line)]) == 2
    assert said in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("+trails=3", "is only logged. Did you mean trials?"),
        ("trials=3 trials=4", "its last value counts"),
        ("train trials=5", "no effect on train"),
    ],
)
def test_nothing_that_is_typed_is_silently_ignored(line, said, cfg, caplog):
    cfg(f"{line} --cfg")
    assert said in caplog.text


def test_a_typed_search_runs_resumes_and_gives_a_command_for_one_model(tmp_path, caplog):
    _, store = toy_sweep(tmp_path, {})
    words = [f"model={TOY}", "model.shift=range(0,10,5)", "data.subjects=5", "data.seconds=28"]
    words += ["baselines=false", "split=subjects", "workers=1", "rr.future=1", store]
    trials = run_sweep(*words)
    assert sorted(trial.params["model.shift"] for trial in trials) == [0, 5]
    assert "rr.future has no effect: this sweep classifies windows of ECG" in caplog.text
    assert run_sweep(*words) == trials
    picked = pick(store, out=tmp_path / "out")
    card = (picked.bundle / "MODEL_CARD.md").read_text()
    own = picked.bundle / "recipe/model/toy.yaml"
    assert f"model={own}" in card
    assert yaml.safe_load(own.read_text())["shift"] == picked.trial.params["model.shift"]
    assert "range(" not in card
