"""Folders and files that can be read in a wrong way, and what is said of the unlikely."""

import json
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import sweep
from support.recordings import ecg, load, write, write_csv, write_tree, write_wfdb
from sweep.config import UserError
from sweep.data import Reading, Span, read_signal

PEOPLE = ("anna", "bodo", "cleo", "dara", "emil")


def write_places(folder, places):
    for seed, place in enumerate(places):
        write_csv(folder / place / f"{seed}.csv", ecg(1, seed=seed))
    return folder


def places(form, people=PEOPLE, labels=("sums", "music")):
    """`form` has {p} for the person, {l} for the label, and {s} for the split."""
    return {
        form.format(p=person, l=label, s="test" if person == people[-1] else "train"): None
        for person in people
        for label in labels
    }


@pytest.mark.parametrize(
    ("form", "people", "labels", "layout", "is_in_doubt"),
    [
        ("{l}/{p}", PEOPLE, ("sums", "music"), "label/subject", True),
        ("{p}/{l}", PEOPLE, ("sums", "music"), "subject/label", True),
        ("{p}/{l}", PEOPLE[:2], ("rest", "stress", "music"), "subject/label", False),
        ("{p}/{l}", ("P01", "P02"), PEOPLE, "subject/label", False),
        ("{l}/{p}", ("P01", "P02"), PEOPLE, "label/subject", False),
        ("{p}/{l}", ("me",), ("sums", "music"), "subject/label", False),
        ("{s}/{l}/{p}", ("s1", "s2"), ("sums", "music"), "split/label/subject", False),
        ("{p}/day1/{l}", ("s1", "s2"), ("sums", "music"), "subject/session/label", False),
        ("mine/{p}/{l}", ("s1", "s2"), ("sums", "music"), "any/subject/label", False),
        ("data/{s}_set/{l}/{p}", ("s1", "s2"), ("a", "b"), "any/split/label/subject", False),
    ],
)
def test_folders_tell_classes_from_people(tmp_path, form, people, labels, layout, is_in_doubt):
    corpus = load("folder", write_places(tmp_path, places(form, people, labels)))
    assert set(corpus.classes) == set(labels)
    assert {each.subject for each in corpus.recordings} == set(people)
    assert corpus.notes[0].startswith(f"Read as {layout}/file: ")
    assert any("data.layout=" in note for note in corpus.notes) == is_in_doubt


@pytest.mark.parametrize("form", ["{s}/{l}", "{l}/{s}"])
def test_folders_called_train_and_test_are_the_split(tmp_path, form):
    corpus = load("folder", write_places(tmp_path, places(form)))
    assert (corpus.classes, corpus.names_subjects) == (("music", "sums"), False)
    assert all(f"{each.role}/" in each.name for each in corpus.recordings)


def test_a_files_name_may_be_its_label_or_its_subject(tmp_path):
    for seed, (person, label) in enumerate(product(("s1", "s2"), ("sums", "music"))):
        write_csv(tmp_path / f"a/{person}/{label}.csv", ecg(1, seed=seed))
        write_csv(tmp_path / f"b/{label}/{person}.csv", ecg(1, seed=seed))
    by_person = load("folder", tmp_path / "a")
    assert by_person.notes[0].startswith("Read as subject/label.csv: ")
    assert "music, sums, are taken for the classes" in by_person.notes[1]
    assert "data.layout=label/subject.csv" in load("folder", tmp_path / "b").notes[-1]
    for corpus in (by_person, load("folder", tmp_path / "b", layout="label/subject.csv")):
        assert corpus.classes == ("music", "sums")
        assert {each.subject for each in corpus.recordings} == {"s1", "s2"}


@pytest.mark.parametrize(
    ("top", "form"),
    [
        ("", "00{},{}"),
        ("file,label\n", "{},{}"),
        ("Our study\nid;finding;\n", "00{}.csv;{};"),
        ("name,age,diagnosis\n", "00{},50,{}"),
    ],
)
def test_a_label_sheet_is_known_by_the_files_that_it_names(tmp_path, top, form):
    for seed in range(3):
        write_csv(tmp_path / f"signals/00{seed}.csv", ecg(1, seed=seed))
    rows = "".join(f"{form.format(seed, label)}\n" for seed, label in enumerate("NAN"))
    write(tmp_path / "REFERENCE.csv", top + rows)
    assert [each.spans[0].label for each in load("folder", tmp_path).recordings] == [*"NAN"]


def test_names_that_look_like_one_are_told(tmp_path):
    write_places(tmp_path, ["eyes open/s1", "eyes_open/s01", "eyes open/s10"])
    notes = " ".join(load("folder", tmp_path).notes)
    assert "eyes open, eyes_open count as different classes" in notes
    assert "s01, s1 count as different subjects" in notes


def test_a_stated_layout_stands_and_what_is_unlikely_is_told(tmp_path):
    write_places(tmp_path, places("{s}/{p}/{l}", ("s1", "s2")))
    assert "A class is called test" in load("folder", tmp_path, layout="label/any/subject").notes[1]
    assert "to be one person" in load("folder", tmp_path, layout="any/label/subject").notes[1]
    with pytest.raises(UserError, match=r"data\.layout=who/label cannot be followed"):
        load("folder", tmp_path, layout="who/label")


def test_a_first_sample_far_above_the_rest_is_told(tmp_path):
    write_csv(write_tree(tmp_path, 1) / "rest/s1/ecg.csv", [4e6, *ecg(seed=7)])
    assert any("rest/s1/ecg.csv: The first sample" in n for n in load("folder", tmp_path).notes)


def test_a_manifest_may_leave_out_extensions_and_spell_names_loosely(tmp_path):
    rows = ["Ann,eyes open", "ann.,eyes\u00a0 open\u200b", "\ufeffAnn ,sums", "A.B.,sums."]
    for seed in range(4):
        write_csv(tmp_path / f"r.{seed}.csv", ecg(seed=seed))
    lines = "".join(f"r.{n},{row}\n" for n, row in enumerate(rows))
    write(tmp_path / "labels.csv", f"file,subject,label\n{lines}")
    corpus = load("folder", tmp_path)
    assert corpus.classes == ("eyes open", "sums")
    assert [each.subject for each in corpus.recordings] == ["Ann", "Ann", "Ann", "A.B."]
    write_csv(tmp_path / "r.0.txt", ecg())
    with pytest.raises(UserError, match=r"r\.0 may be any of r\.0\.csv, r\.0\.txt"):
        load("folder", tmp_path)


@pytest.mark.parametrize(
    ("rows", "message", "length"),
    [(200, "(?s)has 200 problems.*170 more", 32), (2000, "1,000 wrong rows by line 1001", 6)],
)
def test_a_long_list_of_problems_is_cut_short(tmp_path, rows, message, length):
    write(tmp_path / "manifest.csv", "file,label\n" + "".join(f"{n}.csv,a\n" for n in range(rows)))
    with pytest.raises(UserError, match=message) as error:
        load("folder", tmp_path)
    assert len(str(error.value).splitlines()) == length


BEATS = [(sample, "N", "") for sample in (50, 100, 150)]


@pytest.mark.parametrize(
    ("marks", "rhythm"),
    [
        ([(0, "+", "(N"), (250, "[", ""), (500, "]", "")], "VF"),
        ([*BEATS, (250, "[", ""), (500, "]", "")], "VF"),
        ([*BEATS, (250, "+", "(AFIB"), (500, "+", "(N")], "AFIB"),
        ([*BEATS, (245, "[", ""), (250, "+", "(VFL"), (495, "]", ""), (500, "+", "(N")], "VFL"),
    ],
)
def test_a_rhythm_lies_between_its_marks_and_the_rest_is_normal(tmp_path, marks, rhythm):
    write_wfdb(tmp_path / "a", {"ECG": ecg()}, 250, marks)
    write_wfdb(tmp_path / "b", {"ECG": ecg(seed=1)}, 250, BEATS)
    marked, unmarked = load("folder", tmp_path, labels="atr", classes=["N", rhythm]).recordings
    assert marked.spans == (Span(0, 250, "N"), Span(250, 500, rhythm), Span(500, 1000, "N"))
    assert unmarked.spans == (Span(0, 1000, "N"),)


def test_beats_may_be_given_as_rdann_prints_them(tmp_path):
    write_csv(tmp_path / "7.csv", ecg())
    rows = ["0:00.040 10 + 0 0 0\t(N", "0:00.400 100 N 0 0 0", "0:01.200 300 V 0 0 0"]
    write(tmp_path / "7_atr.txt", "Time Sample # Type Sub Chan Num\tAux\n" + "\n".join(rows))
    (recording,) = load("folder", tmp_path).recordings
    assert recording.beats.positions.tolist() == [100, 300]
    assert recording.beats.labels.tolist() == ["N", "V"]


def test_bids_sidecars_add_up_and_each_recording_has_its_own_durations(tmp_path):
    import gzip

    write(tmp_path / "dataset_description.json", "{}")
    write(tmp_path / "physio.json", json.dumps({"SamplingFrequency": 250, "Columns": ["ecg"]}))
    for person, seconds in ((1, 2), (2, 0)):
        stem = f"sub-{person}/beh/sub-{person}_task-a"
        write(tmp_path / f"{stem}_physio.json", '{"StartTime": -1}')
        rows = f"-1\t{seconds}\tx\n1\t{seconds}\ty\n"
        write(tmp_path / f"{stem}_events.tsv", f"onset\tduration\ttrial_type\n{rows}")
        text = "".join(f"{value}\n" for value in ecg(seed=person))
        (tmp_path / f"{stem}_physio.tsv.gz").write_bytes(gzip.compress(text.encode()))
    spans = (Span(0, 500, "x"), Span(500, 1000, "y"))
    assert [each.spans for each in load("folder", tmp_path).recordings] == [spans, spans]


XYZ = np.column_stack([ecg(seed=seed) for seed in range(3)])


def lines(form, top=""):
    rows = (
        form.format(x=x, y=y, z=z, n=i % 256, t=i / 250, unix=1.7e9 + i / 250)
        for i, (x, y, z) in enumerate(XYZ)
    )
    return top + "".join(f"{row}\n" for row in rows)


def two_rates(top, form):
    """The first column at 250 Hz, and the second at 50 Hz, ending early."""
    slow = [(i / 50, y) for i, y in enumerate(XYZ[:200, 1])] + [("", "")] * 800
    rows = (form.format(i / 250, x, *slow[i]) for i, x in enumerate(XYZ[:, 0]))
    return top + "".join(f"{row}\n" for row in rows)


GANGLION = "{n}.000000\t{x}\t{y}\t{z}\t{x}" + "\t0.000000" * 8 + "\t{unix:.6f}\t0.000000"
#: A file's name and text, and the name, unit and rate of each channel.
FILES = {
    "brainflow.csv": (lines(GANGLION), [(f"EEG {n}", "uV", 250) for n in (1, 2, 3, 4)]),
    "EDA.csv": (lines("{x}", "1700000000.000000\n4.000000\n"), [("EDA", "uS", 4)]),
    "ACC.csv": (
        lines("{x},{y},{z}", "1700000000.00, 1700000000.00, 1700000000.00\n32.00, 32.00, 32.00\n"),
        [(f"ACC {axis}", "", 32) for axis in "XYZ"],
    ),
    "times.csv": (
        two_rates("X[s],EMG [mV],X[s],Acc [G]\n", "{},{},{},{}"),
        [("EMG", "mV", 250), ("Acc", "g", 50)],
    ),
    "times last.csv": (
        two_rates("EMG [mV],X[s],Acc [G],X[s]\n", "{1},{0},{3},{2}"),
        [("EMG", "mV", 250), ("Acc", "g", 50)],
    ),
    "rates.csv": (
        two_rates("EMG (mV), EMG (mV), n\n250 Hz, 50 Hz,\n0.004 s, 0.02 s,\n", "{1}, {3}, a"),
        [("EMG", "mV", 250), ("EMG #2", "mV", 50)],
    ),
    "typed.csv": (lines("{t:.3f} s;{x} mV", "t;ECG\n").replace(".", ","), [("ECG", "mV", 250)]),
    "typed.tsv": (lines("{t:.3f} seconds\t{x}", "t\tECG [uV]\n"), [("ECG", "uV", 250)]),
    "typed and marked.csv": (
        lines("{t:.3f} s,{x},go", "t,EDA [us],event\n"),
        [("EDA", "uS", 250)],
    ),
    "timedelta.csv": (lines("0 days 00:00:0{t:.3f},{x}", "time,ECG\n"), [("ECG", "", 250)]),
    "other board.csv": (
        lines("{x},{y},{z},{x},{y},{z},{x},{unix:.6f},0"),
        [(f"column {n + 1}", "", 250) for n in range(7)],
    ),
    "listed.txt": (f'id,samples\na,"[{" ".join(map(str, XYZ[:, 0]))}]"\n', [("column 1", "", 250)]),
    "titles.txt": (
        lines("Accel:\n X = {x}\n Y = {y}\n Z = {z}\nGyro:\n X = {z}\n Y = {x}\n Z = {y}"),
        [(f"{name} {axis}", "", 250) for name in ("Accel", "Gyro") for axis in "XYZ"],
    ),
    "after a greeting.txt": (
        lines("Accel: X:{x}, Y: {y}, Z: {z}  g\nTemp: {x} C", "Found it!\nRange: 8G\n"),
        [*((f"Accel {axis}", "g", 250) for axis in "XYZ"), ("Temp", "C", 250)],
    ),
    "one name.txt": (
        lines("a/g:\t{x}\t{y}\t{z}"),
        [("a/g", "", 250), ("column 2", "", 250), ("column 3", "", 250)],
    ),
    "remarks.txt": (lines("red={x}, IR={y} No finger?"), [("red", "", 250), ("IR", "", 250)]),
    "brackets.txt": (lines(" red[{x}] IR[{y}]"), [("red", "", 250), ("IR", "", 250)]),
    "axes.txt": (
        lines("Accel X: {x}, Y: {y}, Z: {z} g\nGyro: {z} {y} {x} deg/s\n"),
        [(f"{n} {a}", u, 250) for n, u in (("Accel", "g"), ("Gyro", "deg/s")) for a in "XYZ"],
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_channels(tmp_path, name):
    text, expected = FILES[name]
    reading = Reading(rate=250 if name.endswith(".txt") else None)
    signal = read_signal(write(tmp_path / name, text), reading)
    assert [(each.name, each.unit, each.rate_hz) for each in signal.channels] == expected
    for channel, values in zip(signal.channels, XYZ.T, strict=False):
        np.testing.assert_allclose(channel.values, values[: 200 if channel.rate_hz == 50 else None])


def test_numbers_that_are_lost_among_words_are_told(tmp_path):
    file = write(tmp_path / "a.txt", lines("Acc (mg) [ {x}, {y}, {z} ]"))
    assert "share a cell with words" in read_signal(file, Reading(rate=250)).notes[0]


def test_empaticas_intervals_are_no_signal(tmp_path):
    with pytest.raises(UserError, match="intervals between beats"):
        read_signal(write(tmp_path / "IBI.csv", lines("{t},0.8", "1700000000.000000, IBI\n")))


def test_runs_whose_times_were_fitted_apart_have_one_rate(tmp_path):
    rates_hz = (256.2, 251, 260, 238, 255.8)
    times = (100 * run + i / hz for run, hz in enumerate(rates_hz) for i in range(200))
    rows = "".join(f"{1.7e9 + t:.3f},{x}\n" for t, x in zip(times, ecg(), strict=True))
    signal = read_signal(write(tmp_path / "a.csv", f"timestamps,TP9\n{rows}"))
    assert signal.rate_hz == 256
    assert np.isfinite(signal.channels[0].values).sum() == 1000


def test_a_change_to_a_reader_reads_the_files_again(tmp_path):
    shutil.copytree(Path(sweep.__file__).parent, tmp_path / "sweep")
    write_tree(tmp_path / "files", 1)
    code = "import sweep.data.sets.folder as f; print(f.Folder(path='files').load().sensor.unit)"

    def unit():
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)

    assert unit() == "mV\n"
    kinds = tmp_path / "sweep/data/kinds.py"
    kinds.write_text(kinds.read_text().replace('unit="mV"', 'unit="uV"'))
    assert unit() == "uV\n"
