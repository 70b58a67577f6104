"""The names, arguments, flags, keys and JSON of each release are still there."""

import json

import pytest

from support import surface
from support.bundles import tiny_cnn
from support.recordings import ecg, write_csv
from support.release import RELEASES, lost_keys, released_json, released_python
from sweep.cli import main

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("commit", RELEASES)]


def test_no_public_name_argument_flag_or_key_is_gone(commit, tmp_path):
    released = {*released_python(surface.__file__, cwd=tmp_path, commit=commit).splitlines()}
    assert {"pick takes out", "inspect --out", "key window.seconds"} < released
    assert sorted(released - surface.surface()) == []


def test_inspect_and_analyze_print_the_keys_that_they_did(commit, tmp_path, capsys):
    for seed in range(10):
        place = f"{('rest', 'load')[seed % 2]}/s{seed // 2}/a.csv"
        file = write_csv(tmp_path / "tree" / place, ecg(seed=seed))
    (tmp_path / "net.tflite").write_bytes(tiny_cnn(100))
    commands = (
        ["inspect", str(file)],
        ["inspect", str(tmp_path / "tree"), "split=subjects"],
        ["analyze", str(tmp_path / "net.tflite"), "runtime=builtin"],
        ["--cfg"],
    )
    released = released_json(*commands, cwd=tmp_path, commit=commit)
    for words, old in zip(commands, released, strict=True):
        assert main([*words, "--json"]) == 0
        assert lost_keys(old, json.loads(capsys.readouterr().out)) == set(), words
