"""Files in the layouts of real loggers and exports, against a table of their right values."""

import csv

import numpy as np
import pytest

from sweep.config import UserError, compose, parse, parse_overrides
from sweep.data import Reading, load_corpus, read_signal


def test_every_case_reads_as_its_table_says(shared):
    folder = shared / "cases/recordings"
    with (folder / "expected.csv").open() as file:
        cases = list(csv.DictReader(file))
    assert len(cases) >= 35
    found, expected = {}, {}
    for case in cases:
        keys = parse_overrides(case["keys"].split())
        reading = parse(Reading, {k.removeprefix("data."): v for k, v in keys.items()}, "data")
        signal = read_signal(folder / case["file"], reading)
        named = (each for each in signal.channels if f"are of {each.name}" in case["note"])
        channel = next(named, signal.channels[0])
        is_counted = ~np.isnan(channel.values) | ("leaves out the gaps" not in case["note"])
        found[case["file"]] = (
            signal.rate_hz,
            int(is_counted.sum()),
            len(signal.channels),
            channel.unit,
            np.nanmean(channel.values),
        )
        expected[case["file"]] = (
            pytest.approx(float(case["rate_hz"]), abs=0.01),
            int(case["samples"]),
            int(case["channels"]),
            case["unit"],
            pytest.approx(float(case["mean"]), abs=6e-5),
        )
    assert {name: each for name, each in found.items() if each != expected[name]} == {}


def more_cases(shared, is_folder):
    folder = shared / "cases/more"
    with (folder / "expected.csv").open() as file:
        cases = [case for case in csv.DictReader(file) if bool(case["classes"]) == is_folder]
    assert len(cases) >= 13
    return [(folder / case["path"], parse_overrides(case["keys"].split()), case) for case in cases]


def stated(case, **found):
    """The pairs of found and expected figures that differ, of those that the case gives."""
    expected = {key: float(case[key]) for key in found if case[key]}
    return {
        key: (found[key], value)
        for key, value in expected.items()
        if found[key] != pytest.approx(value, rel=2e-5)
    }


def test_more_files_read_as_their_table_says(shared):
    wrong = {}
    for path, keys, case in more_cases(shared, is_folder=False):
        reading = parse(Reading, {k.removeprefix("data."): v for k, v in keys.items()}, "data")
        try:
            signal = read_signal(path, reading)
        except UserError as error:
            wrong[case["path"]] = str(error)
            continue
        first = signal.channels[0]
        usual = "mV" if "mV" in case["note"] else first.unit
        wrong[case["path"]] = stated(
            case,
            rate_hz=signal.rate_hz,
            samples=len(first.values),
            channels=len(signal.channels),
            mean=np.nanmean(first.values) * (1e-3 if (first.unit, usual) == ("uV", "mV") else 1),
        )
    assert {name: each for name, each in wrong.items() if each} == {}


def test_more_folders_read_as_their_table_says(shared):
    wrong = {}
    for path, keys, case in more_cases(shared, is_folder=True):
        try:
            corpus = load_corpus(compose({"data": "folder", "data.path": str(path)} | keys))
        except UserError as error:
            wrong[case["path"]] = str(error)
            continue
        wrong[case["path"]] = stated(
            case,
            classes=len(corpus.classes),
            subjects=len({each.subject for each in corpus.recordings}),
            examples=len(corpus.recordings),
        )
    assert {name: each for name, each in wrong.items() if each} == {}
