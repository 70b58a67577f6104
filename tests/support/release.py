"""The released code, taken from git history, to test that what it wrote still opens."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

import pytest

#: The stores, manifests and C API of the first have version 1, and those of the second version 2.
RELEASES = FIRST, SECOND = "32736b1", "3fb2765"
_ROOT = Path(__file__).parents[2]


@cache
def _checkout(commit):
    archive = subprocess.run(["git", "archive", commit], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs the commit {commit}: clone the whole history")
    folder = tempfile.TemporaryDirectory(prefix="biosweep-release-")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder.name)
    return folder


def released_python(*arguments, cwd, commit=FIRST):
    """What Python prints when `sweep`, and `support` of the tests, are those of the release."""
    root = Path(_checkout(commit).name)
    paths = os.pathsep.join(str(root / folder) for folder in ("src", "tests"))
    done = subprocess.run(
        [sys.executable, "-P", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def released_sweep(*words, cwd, commit=FIRST):
    """What the release's `python -m sweep` prints."""
    return released_python("-m", "sweep", *words, cwd=cwd, commit=commit)


def released_json(*commands, cwd, commit):
    """The JSON of each of the release's commands. They run in one process, which saves time."""
    script = "import json, sys\nfrom sweep.cli import main\n"
    script += "for words in json.loads(sys.argv[1]):\n    assert not main([*words, '--json'])"
    text = released_python("-c", script, json.dumps(commands, default=str), cwd=cwd, commit=commit)
    values = []
    while text := text.lstrip():
        value, end = json.JSONDecoder().raw_decode(text)
        values.append(value)
        text = text[end:]
    return values


def lost_keys(old, new, place=""):
    """The keys of a release's JSON, at any depth, that today's lacks."""
    if isinstance(old, list) and isinstance(new, list):
        return {key for pair in zip(old, new, strict=False) for key in lost_keys(*pair, place)}
    if not isinstance(old, dict):
        return set()
    new = new if isinstance(new, dict) else {}
    inner = (lost_keys(old[key], new[key], f"{place}{key}.") for key in old.keys() & new.keys())
    return {f"{place}{key}" for key in old.keys() - new.keys()}.union(*inner)
