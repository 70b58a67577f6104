"""Trials: rows that are cut into strips, and markers in a running signal, from every source."""

import numpy as np
import pytest

from support.recordings import ecg, load, write, write_csv, write_edf
from sweep.config import UserError, compose
from sweep.corruption.kinds import Clock, corrupt
from sweep.data import Marker, Span, load_corpus, readers

ONSETS_S, LABELS = [0.5, 1.0, 2.5], ["left", "right", "left"]
MARKERS = (Marker(125, "left"), Marker(250, "right"), Marker(625, "left"))
CODED = (Marker(125, "1"), Marker(250, "2"), Marker(625, "1"))


def events(path, **options):
    settings = {f"data.{key}": value for key, value in options.items()}
    config = compose({"data": "folder", "data.path": str(path), "segment": "event", **settings})
    return load_corpus(config)


def write_rows(folder, rows, columns="file,label,start,end"):
    write_csv(folder / "a.csv", ecg())
    write(folder / "manifest.csv", "".join(f"{line}\n" for line in [columns, *rows]))
    return folder


def test_each_row_is_a_strip_however_short_and_its_file_is_read_once(tmp_path, monkeypatch):
    reads, read = [], readers._read
    monkeypatch.setattr(readers, "_read", lambda *a, **k: reads.append(a) or read(*a, **k))
    rows = [
        "a.csv,ann,1,x,0,0.3,train",
        "a.csv,ann,1,x,0.302,0.602,train",
        "a.csv,ann,2,y,0.5,0.508,train",
        "a.csv,ann,3,y,3,4,test",
    ]
    write_rows(tmp_path, rows, "file,subject,session,label,start,end,split")
    corpus = load("folder", tmp_path, strips=True)
    assert len(reads) == 1
    assert [(r.session, r.role, r.offset, r.spans) for r in corpus.recordings] == [
        ("1", "train", 0, (Span(0, 75, "x"),)),
        ("1", "train", 76, (Span(0, 75, "x"),)),
        ("2", "train", 125, (Span(0, 2, "y"),)),
        ("3", "test", 750, (Span(0, 250, "y"),)),
    ]
    for strip in corpus.recordings:
        assert strip.file == "a.csv"
        expected = ecg()[strip.offset : strip.offset + len(strip.samples)]
        np.testing.assert_allclose(strip.samples[:, 0], expected, rtol=1e-6)


def test_rows_that_overlap_are_markers_and_the_refusal_names_the_key(tmp_path):
    write_rows(tmp_path, ["a.csv,left,0.5,1.3", "a.csv,right,1,1.8", "a.csv,left,2.5,"])
    with pytest.raises(UserError, match=r"labelled both left and right.*segment=event"):
        load("folder", tmp_path)
    corpus = events(tmp_path)
    (recording,) = corpus.recordings
    assert recording.markers == (Marker(125, "left", 200), Marker(250, "right", 200), MARKERS[2])
    assert (corpus.labels_events, recording.spans, len(recording.samples)) == (True, (), 1000)
    (slower,) = corrupt([recording], corpus.sensor, Clock(0.2))
    assert [marker.position for marker in slower.markers] == [150, 300, 750]


def test_many_rows_that_overlap_are_told_as_trials(tmp_path):
    write_rows(tmp_path, [f"a.csv,{'xy'[n % 2]},{n / 10},{n / 10 + 0.4}" for n in range(30)])
    with pytest.raises(UserError, match=r"often overlap, as trials do\. segment=event"):
        load("folder", tmp_path)


def test_many_short_rows_of_one_length_bring_a_note_with_the_keys(tmp_path):
    write_rows(tmp_path, [f"a.csv,{'xy'[n % 2]},{n / 2},{n / 2 + 0.4}" for n in range(8)])
    (note,) = (note for note in load("folder", tmp_path).notes if "look like trials" in note)
    assert "0.4 s" in note
    assert "data.strips=true" in note
    assert not any("trials" in note for note in load("folder", tmp_path, strips=True).notes)


def test_events_need_markers_in_a_running_signal(tmp_path):
    write_rows(tmp_path, ["a.csv,x"], "file,label")
    with pytest.raises(UserError, match="It has no markers"):
        events(tmp_path)
    with pytest.raises(UserError, match=r"data\.strips=false"):
        events(tmp_path, strips=True)


def codes(held=1):
    values = np.zeros(1000)
    for marker in CODED:
        values[marker.position : marker.position + held] = int(marker.label)
    return values


def column(file, heading, cells):
    rows = (f"{i / 250},{v},{cell}\n" for i, (v, cell) in enumerate(zip(ecg(), cells, strict=True)))
    write(file.with_suffix(".csv"), f"time [s],Cz [uV],{heading}\n" + "".join(rows))


def in_words(file):
    words = {marker.position: marker.label for marker in MARKERS}
    column(file, "Event", [words.get(i, "") for i in range(1000)])


def annotated_edf(file):
    marks = [(at_s, None, label) for at_s, label in zip(ONSETS_S, LABELS, strict=True)]
    write_edf(file.with_suffix(".edf"), {"Cz": ecg()}, 250, annotations=marks)


def biosemi(file):
    import edfio

    limits = (-(2**23), 2**23 - 1)
    status = edfio.BdfSignal(codes(4) + 2**20, 250, label="Status", physical_range=limits)
    eeg = edfio.BdfSignal(ecg(), 250, label="Cz", physical_dimension="uV")
    edfio.Bdf([eeg, status]).write(file.with_suffix(".bdf"))


def brainvision(file):
    import pybv

    marks = [{"onset": m.position, "description": m.label, "type": "Comment"} for m in MARKERS]
    pybv.write_brainvision(
        data=ecg()[None] / 1e6,
        sfreq=250,
        ch_names=["Cz"],
        fname_base=file.stem,
        folder_out=file.parent,
        events=marks,
    )


def eeglab(file):
    from eeglabio.raw import export_set

    marks = [LABELS, np.array(ONSETS_S), np.zeros(3)]
    export_set(f"{file}.set", ecg()[None] / 1e6, 250, ["Cz"], annotations=marks)


def fif(file):
    import mne

    info = mne.create_info(["Cz", "STI 014"], 250, ["eeg", "stim"])
    raw = mne.io.RawArray([ecg() / 1e6, codes(3)], info, first_samp=500, verbose="error")
    raw.save(f"{file}_raw.fif", verbose="error")


SOURCES = {
    "codes": (lambda file: column(file, "Marker0", codes().astype(int)), CODED),
    "held codes": (lambda file: column(file, "trigger", codes(20)), CODED),
    "words": (in_words, MARKERS),
    "EDF+": (annotated_edf, MARKERS),
    "BioSemi": (biosemi, CODED),
    "BrainVision": (brainvision, MARKERS),
    "EEGLAB": (eeglab, MARKERS),
    "FIF": (fif, CODED),
}


@pytest.mark.parametrize("source", SOURCES)
def test_a_file_gives_its_markers(tmp_path, source):
    make, expected = SOURCES[source]
    (tmp_path / "ann").mkdir()
    make(tmp_path / "ann/run")
    (recording,) = events(tmp_path).recordings
    assert (recording.subject, recording.markers) == ("ann", expected)


def test_a_marker_keeps_its_time_after_lost_samples(tmp_path):
    column(tmp_path / "run", "stimulus", codes().astype(int))
    lines = (tmp_path / "run.csv").read_text().splitlines(keepends=True)
    write(tmp_path / "run.csv", "".join(lines[:300] + lines[400:]))
    assert events(tmp_path).recordings[0].markers == CODED


def test_any_column_may_hold_the_markers_and_classes_choose_among_them(tmp_path):
    cells = codes().astype(int)
    cells[900] = 7
    column(tmp_path / "run", "cue", cells)
    corpus = events(tmp_path, labels="cue", rename={1: "left", 2: "right"}, classes=LABELS[:2])
    assert corpus.recordings[0].markers == MARKERS


def test_markers_alone_are_no_labels_and_the_refusal_names_the_key(tmp_path):
    annotated_edf(tmp_path / "run")
    with pytest.raises(UserError, match=r"It has markers.*segment=event"):
        load("folder", tmp_path)


def test_bids_gives_markers_and_sessions(tmp_path):
    write(tmp_path / "dataset_description.json", "{}")
    rows = "0.5\t0\tleft\n1\t0.8\tright\n2.5\tn/a\tleft\n"
    for seed, task in enumerate("ab"):
        stem = f"{tmp_path}/sub-01/ses-{task}/eeg/sub-01_ses-{task}_task-{task}"
        write_edf(tmp_path / f"{stem}_eeg.edf", {"Cz": ecg(seed=seed)}, 250)
        write(tmp_path / f"{stem}_events.tsv", f"onset\tduration\ttrial_type\n{rows}")
    markers = (MARKERS[0], Marker(250, "right", 200), MARKERS[2])
    found = [(each.session, each.markers) for each in events(tmp_path).recordings]
    assert found == [("a", markers), ("b", markers)]
