"""Data sets in other people's layouts: tables of examples, BIDS, Edge Impulse, CLAS, archives."""

import gzip
import json
import shutil

import numpy as np
import pandas
import pytest

from support.recordings import ecg, load, write, write_csv, write_edf, write_tree, write_wfdb
from support.release import released_python
from sweep.config import UserError
from sweep.config.caveats import NO_PEOPLE
from sweep.data import Reading, Span, read_signal, recognise
from sweep.data.splits import Subjects


def summary(corpus):
    return [(each.subject, each.role, each.spans) for each in corpus.recordings]


def beats(count, seed=0):
    """Rows of 96 samples, and a class for each."""
    labels = np.arange(count) % 2
    bumps = np.exp(-(((np.arange(96) - 30 - 20 * labels[:, None]) / 6) ** 2))
    return (bumps + np.random.default_rng(seed).normal(0, 0.02, bumps.shape)).round(4), labels


ROWS, LABELS = beats(30)
NAMED = pandas.DataFrame(ROWS, columns=[f"X{i}" for i in range(96)])
TABLES = {
    "label last.csv": lambda f: np.savetxt(f, np.c_[ROWS, LABELS], delimiter=","),
    "label first.tsv": lambda f: np.savetxt(f, np.c_[LABELS, ROWS], "%g", "\t"),
    "blanks.txt": lambda f: np.savetxt(f, np.c_[LABELS, ROWS], "%16.7e", ""),
    "header and index.csv": NAMED.assign(y=LABELS).to_csv,
    "named.parquet": NAMED.assign(label=LABELS).to_parquet,
    "arrays.npz": lambda f: np.savez(f, X=ROWS, y=LABELS),
}


@pytest.mark.parametrize("name", TABLES)
def test_one_example_per_row_is_a_data_set_of_strips_with_no_subjects(tmp_path, name):
    TABLES[name](file := tmp_path / name)
    with pytest.raises(UserError, match=r"one example per row.*data\.rate"):
        load("folder", file)
    corpus = load("folder", file, rate=125)
    assert (corpus.strips, corpus.classes) == (True, ("0", "1"))
    assert [each.spans for each in corpus.recordings] == [(Span(0, 96, str(y)),) for y in LABELS]
    np.testing.assert_allclose([each.samples[:, 0] for each in corpus.recordings], ROWS, atol=1e-6)
    division = Subjects().divide(corpus)
    assert (len(division.test.recordings), division.leak) == (6, NO_PEOPLE)


def test_tables_called_train_and_test_keep_that_split(tmp_path):
    for seed, name in enumerate(("Beats_TRAIN.tsv", "Beats_TEST.tsv", "other.tsv")):
        rows, labels = beats(20, seed)
        rows[3, 80:] = np.nan
        np.savetxt(tmp_path / name, np.c_[2 * labels - 1, rows], "%g", "\t")
    corpus = load("folder", tmp_path, rate=125)
    test = Subjects().divide(corpus).test.recordings
    assert [each.name for each in test] == [f"Beats_TEST.tsv #{n}" for n in range(1, 21)]
    assert (corpus.classes, len(corpus.recordings), len(test[3].samples)) == (("-1", "1"), 40, 80)
    assert any("Left out: other.tsv" in note for note in corpus.notes)


def test_examples_may_differ_in_length(tmp_path):
    rows = [
        [label, *row[: 60 + 9 * (i % 4)]]
        for i, (label, row) in enumerate(zip(LABELS, ROWS, strict=True))
    ]
    file = write(tmp_path / "a.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
    corpus = load("folder", file, rate=125)
    assert [len(each.samples) for each in corpus.recordings] == [len(row) - 1 for row in rows]


def test_short_examples_are_asked_about(tmp_path):
    rows = np.sin(np.arange(24) / 4 + np.random.default_rng(0).uniform(0, 6, (30, 1)))
    np.savetxt(file := tmp_path / "a.csv", np.c_[LABELS, rows], "%g", ",")
    with pytest.raises(UserError, match=r"data\.rows=examples"):
        read_signal(file, Reading(rate=125))
    assert len(load("folder", file, rate=125, rows="examples").recordings) == 30


def test_a_manifest_gives_tables_of_examples_their_subjects(tmp_path):
    for seed in range(2):
        np.savetxt(tmp_path / f"{seed}.csv", np.column_stack(beats(10, seed)), delimiter=",")
    write(tmp_path / "manifest.csv", "file,subject\n0.csv,ann\n1.csv,bob\n")
    with pytest.raises(UserError, match=r"data\.strips=true"):
        load("folder", tmp_path, rate=125)
    corpus = load("folder", tmp_path, rate=125, strips=True)
    assert [each.subject for each in corpus.recordings] == ["ann"] * 10 + ["bob"] * 10
    assert corpus.leak is None


def test_a_wide_table_is_asked_about_unless_its_direction_is_clear(tmp_path):
    channels = np.column_stack([ecg(1, seed=seed) for seed in range(64)])
    np.savetxt(file := tmp_path / "a.csv", channels, "%g", ",")
    assert len(read_signal(file, Reading(rate=250)).channels) == 64
    np.savetxt(file, channels.T[:4], "%g", ",")
    with pytest.raises(UserError, match=r"data\.rows=channels"):
        read_signal(file, Reading(rate=250))
    signal = read_signal(file, Reading(rate=250, rows="channels"))
    np.testing.assert_array_equal([each.values for each in signal.channels], channels.T[:4])


def test_any_folder_can_be_read_as_strips(tmp_path):
    write_csv(write_tree(tmp_path, 1) / "rest/s1/short.csv", ecg(0.2))
    corpus = load("folder", tmp_path, strips=True)
    assert (corpus.strips, load("folder", tmp_path).strips) == (True, False)
    assert [each.spans[0].stop for each in corpus.recordings] == [1000, 50, 1000]


def write_bids(folder, events, tasks=("main",)):
    write(folder / "dataset_description.json", "{}")
    write(folder / "participants.tsv", "participant_id\tgroup\nsub-01\tcontrol\nsub-02\tpatient\n")
    write(folder / "derivatives/sub-01/eeg/sub-01_task-main_eeg.edf", "not read")
    for person in (1, 2):
        for number, task in enumerate(tasks):
            stem = f"{folder}/sub-0{person}/ses-a/eeg/sub-0{person}_ses-a_task-{task}"
            names = ["E1", "E2", "E3", "EOG"][:: 1 if person == 1 else -1]
            channels = {n: ecg(seed=sum(n.encode()) + 500 * person + 99 * number) for n in names}
            write_edf(folder / f"{stem}_eeg.edf", channels, 250)
            kinds = {"E1": "EEG\tgood", "E2": "EEG\tgood", "EOG": "EOG\tgood"}
            rows = "".join(f"{n}\t{kinds.get(n, 'EEG' + chr(9) + 'bad')}\n" for n in names)
            write(folder / f"{stem}_channels.tsv", f"name\ttype\tstatus\n{rows}")
            if events:
                write(folder / f"{stem}_events.tsv", f"onset\tduration\ttrial_type\n{events}")
    return folder


def test_bids_gives_subjects_channels_and_events(tmp_path):
    events = "0\t1\trest\n0.5\t0\tbeep\n2\t1.5\ttask\n3\tn/a\tn/a\n9\t1\ttask\n"
    corpus = load("folder", write_bids(tmp_path, events))
    spans = (Span(0, 250, "rest"), Span(500, 875, "task"))
    assert summary(corpus) == [("sub-01", None, spans), ("sub-02", None, spans)]
    assert (corpus.sensor.kind, corpus.sensor.channels) == ("eeg", ("E1", "E2"))
    expected = ecg(seed=sum(b"E1") + 1000)
    np.testing.assert_allclose(corpus.recordings[1].samples[:, 0], expected, atol=1e-4)
    assert any("bad: E3" in note for note in corpus.notes)
    assert recognise(tmp_path) == "folder"


def test_bids_markers_last_until_the_next(tmp_path):
    corpus = load("folder", write_bids(tmp_path, "1\t0\topen\n3\tn/a\tclosed\n"))
    assert corpus.recordings[0].spans == (Span(250, 750, "open"), Span(750, 1000, "closed"))
    assert any("each until the next" in note for note in corpus.notes)


def test_bids_labels_may_be_the_tasks_or_a_fact_about_the_people(tmp_path):
    write_bids(tmp_path, "", tasks=("rest", "sums"))
    assert load("folder", tmp_path).classes == ("rest", "sums")
    groups = [each.spans[0].label for each in load("folder", tmp_path, labels="group").recordings]
    assert groups == ["control", "control", "patient", "patient"]
    with pytest.raises(UserError, match=r"no labels called mood.*group"):
        load("folder", tmp_path, labels="mood")


def test_bids_physio_is_placed_by_its_start_time(tmp_path):
    write(tmp_path / "dataset_description.json", "{}")
    facts = {"SamplingFrequency": 250, "StartTime": -1, "Columns": ["ecg", "trigger"]}
    write(tmp_path / "task-a_physio.json", json.dumps(facts | {"ecg": {"Units": "mV"}}))
    write(tmp_path / "task-a_events.tsv", "onset\tduration\ttrial_type\n0\t1\tx\n1\t2\ty\n")
    file = write(tmp_path / "sub-7/beh/sub-7_task-a_physio.tsv.gz", "")
    file.write_bytes(gzip.compress("".join(f"{value}\t0\n" for value in ecg()).encode()))
    corpus = load("folder", tmp_path)
    assert summary(corpus) == [("sub-7", None, (Span(250, 500, "x"), Span(500, 1000, "y")))]
    assert (corpus.sensor.rate_hz, corpus.sensor.unit) == (250, "mV")
    np.testing.assert_allclose(corpus.recordings[0].samples[:, 0], ecg(), rtol=1e-6)


def write_sample(file, seed):
    sensors = [{"name": "ecg", "units": "mV"}]
    payload = {"interval_ms": 4, "sensors": sensors, "values": ecg(seed=seed).tolist()}
    write(file, json.dumps({"protected": {"ver": "v1"}, "payload": payload}))


def test_edge_impulse_without_an_index_is_labelled_by_its_file_names(tmp_path):
    for seed, name in enumerate(("testing/calm.3a.json", "training/busy.1.json.x2.json")):
        write_sample(tmp_path / "export" / name, seed)
    archive = shutil.make_archive(tmp_path / "export", "zip", tmp_path, "export")
    corpus = load("folder", archive)
    assert [(each.role, each.spans) for each in corpus.recordings] == [
        ("test", (Span(0, 1000, "calm"),)),
        ("train", (Span(0, 1000, "busy"),)),
    ]
    assert "may leak" in corpus.leak


@pytest.mark.parametrize(("tester", "roles"), [("bob", ["test", "train"]), ("ann", [None, None])])
def test_edge_impulse_index_gives_labels_subjects_and_a_split_that_keeps_people_apart(
    tmp_path, tester, roles
):
    parts = [{"label": "a", "startIndex": 0, "endIndex": 299}]
    parts += [{"label": "b", "startIndex": 300, "endIndex": 999}]
    items = [
        ("testing", tester, {"type": "multi-label", "labels": parts}),
        ("training", "ann", {"type": "label", "label": "a"}),
        ("training", "ann", {"type": "unlabeled"}),
    ]
    files = []
    for seed, (category, subject, label) in enumerate(items):
        write_sample(tmp_path / (path := f"{category}/sample.{seed}.json"), seed)
        metadata = {"Subject ID": subject}
        files.append({"path": path, "category": category, "label": label, "metadata": metadata})
    write(tmp_path / "info.labels", json.dumps({"version": 1, "files": files}))
    corpus = load("folder", tmp_path)
    assert summary(corpus) == [
        (tester, roles[0], (Span(0, 300, "a"), Span(300, 1000, "b"))),
        ("ann", roles[1], (Span(0, 1000, "a"),)),
    ]
    assert any("Left out: training/sample.2.json" in note for note in corpus.notes)


def test_clas_with_its_published_file_names(tmp_path):
    blocks = {1: ("Baseline", ""), 2: ("Math Test", "mathtest"), 8: (" IQ Test", "IQtest")}
    rows = "".join(f"{n},{kind},{n}_ecg_.csv\n" for n, (kind, _) in blocks.items())
    write(tmp_path / "Block_details/Part1_Block_Details.csv", f"Block,Block Type,ECG File\n{rows}")
    for number, (_, suffix) in blocks.items():
        lines = [f"-18.3,{value}\n" for value in ecg(2, 256, number)]
        for at in (0, 200, 514):
            lines.insert(at, 'Start Next Stimulus,{"id": 4, "at": 12.5}\n')
        name = f"Participants/Part1/all_separate/by_block/{number}_ecg_{suffix}.csv"
        write(tmp_path / name, "ecg1,ecg2\n" + "".join(lines))
    corpus = load("clas", tmp_path)
    assert [each.spans[0].label for each in corpus.recordings] == ["baseline", "load", "load"]
    np.testing.assert_allclose(corpus.recordings[2].samples[:, 0], ecg(2, 256, 8), rtol=1e-6)


@pytest.mark.parametrize("cell", ["800.atr", "800.ATR", "800"])
def test_a_manifest_may_name_wfdb_annotations(tmp_path, cell):
    write_wfdb(tmp_path / "800", {"II": ecg()}, 250, [(100, "N", ""), (300, "V", "")])
    write(tmp_path / "manifest.csv", f"file,subject,annotations\n800.dat,s,{cell}\n")
    assert load("folder", tmp_path).recordings[0].beats.positions.tolist() == [100, 300]


@pytest.mark.parametrize("rows", ["a.csv,ann\n", "gone.csv,ann\n"])
def test_a_manifest_with_no_labels_says_nothing_of_a_split(tmp_path, rows):
    write_csv(tmp_path / "a.csv", ecg())
    write(tmp_path / "manifest.csv", f"file,subject\n{rows}")
    with pytest.raises(UserError, match=r"has a problem:\n.*(no label|no file)"):
        load("folder", tmp_path)


def test_a_manifest_may_be_a_spreadsheet_and_a_folder_may_be_zipped(tmp_path):
    for seed in range(2):
        write_csv(tmp_path / f"study/{seed}.csv", ecg(seed=seed))
    table = pandas.DataFrame({"File": ["0.csv", "1.csv"], "Subject": [7, 8], "Label": [*"ab"]})
    table.to_excel(tmp_path / "study/sessions.xlsx", index=False)
    archive = shutil.make_archive(tmp_path / "study", "zip", tmp_path / "study")
    assert recognise(tmp_path / "study.zip") == "folder"
    for path in (tmp_path / "study", tmp_path / "study/sessions.xlsx", archive):
        assert summary(load("folder", path)) == [
            ("7", None, (Span(0, 1000, "a"),)),
            ("8", None, (Span(0, 1000, "b"),)),
        ]


def test_a_tree_may_mix_formats(tmp_path):
    packed = write(write_tree(tmp_path, 1) / "rest/s1/ecg.csv.gz", "")
    packed.write_bytes(gzip.compress(write_csv(tmp_path / ".new", ecg(seed=9)).read_bytes()))
    assert [each.subject for each in load("folder", tmp_path).recordings] == ["s0", "s1", "s0"]


@pytest.mark.slow
def test_a_folder_that_the_release_read_keeps_its_fingerprint(tmp_path):
    forms = {
        "rest/s0/a.csv": ("time_ms,value\n", "{ms:.0f},{x:.0f}\n"),
        "rest/s1/a.txt": ("", "{x:.0f}\n"),
        "rest/s2/a.log": ("", "12:00:{s:06.3f} -> {x:.0f}\n"),
        "task/s0/a.tsv": ("# fs = 250\n", "{x:.0f}\n"),
        "task/s1/a.csv": ("sample;value\n", "{i};{x:.0f}\n"),
        "task/s2/a.txt": ("", "ECG: {x:.0f}\n"),
    }
    for seed, (name, (header, form)) in enumerate(forms.items()):
        rows = enumerate(512 + 200 * ecg(seed=seed))
        lines = (form.format(i=i, ms=4 * i, s=i / 250, x=x) for i, x in rows if i != 70)
        write(tmp_path / name, header + "".join(lines))
    for companion in ("rest/s0/a.xlsx", "rest/s0/a.json", "backup/all.zip", "results.mat"):
        write(tmp_path / companion, "{}")
    script = "from support.recordings import load\nprint(load('folder', '.', rate=250).fingerprint)"
    released = released_python("-c", script, cwd=tmp_path).strip()
    assert load("folder", tmp_path, rate=250).fingerprint == released
