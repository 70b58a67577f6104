import json

import pytest

from support.sweeps import toy_sweep
from sweep.cli import main

COMMANDS = ["", "train", "list", "pick", "ui", "report", "analyze", "inspect", "predict", "monitor"]
SMALL = "data.subjects=5 data.seconds=28"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"usage: python -m sweep {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        ("pcik", "Did you mean pick"),
        ("trails=3", "Did you mean trials"),
        ("sweep=ecgload", "Did you mean ecg_load"),
        ("model.widht=2", "model.widht"),
        ("budget.flash=lots", "such as 28KB"),
        ("budget.ram=1MB", "more than nucleo_f303re has"),
        ("trials=0", "trials=0 is not valid"),
        ("timeout=5", "ms, s, min or h"),
        ("objectives=[flash]", "begin with score"),
        ("sampler=grid", "Give each range a step"),
        ("window.hop_seconds=null", "one hop"),
        ("prefix=9x", "prefix"),
        ("data=eegmat_ecg data.path=nowhere", "nowhere"),
        ("data.subjects=1 data.seconds=28 split.by=subject", "too few subjects"),
        (f"{SMALL} metric=f1", "There is no metric=f1"),
        (f"{SMALL} model=lstm_dwt", "beat"),
        ("list", "There is no sweep"),
        ("pick budget.flsh=1KB", "Did you mean budget.flash"),
    ],
)
def test_a_mistake_gets_its_fix_and_leaves_nothing_behind(words, fix, capsys, tmp_path):
    assert main(words.split()) == 2
    said = capsys.readouterr()
    assert fix in said.err
    assert said.out == ""
    assert list(tmp_path.iterdir()) == []


def test_cfg_shows_the_settings_and_the_space_but_no_password(capsys):
    assert main(["--cfg", "--json", "filter=none", "study_uri=postgresql://me:secret@db/x"]) == 0
    config = json.loads(capsys.readouterr().out)
    assert config["choices"]["filter"] == "none"
    assert "filter" not in config["space"]
    assert config["space"]["sample_rate"] == [50, 100]
    assert config["study_uri"] == "postgresql://me:***@db/x"


def test_when_nothing_fits_the_nearest_miss_is_named(tmp_path, capsys):
    words = toy_sweep(tmp_path, {"model.table_bytes": [90_000, 30_000]}, budget__flash="20KB")
    assert main([*words, "sampler=grid"]) == 2
    assert "No trial fits. The nearest miss is trial 1" in capsys.readouterr().err
