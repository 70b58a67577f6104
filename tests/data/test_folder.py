"""A user's own recordings."""

import csv
import io
import random
import shutil

import numpy as np
import pytest

from support.recordings import ecg, load, write, write_csv, write_edf, write_tree, write_wfdb
from sweep.config import UserError
from sweep.data import Span
from sweep.data.splits import Subjects


def summary(corpus):
    return [(r.name, r.subject, r.role, r.spans, r.samples.tobytes()) for r in corpus.recordings]


def test_a_tree_gives_labels_and_subjects_whatever_else_lies_in_it(tmp_path):
    write_tree(tmp_path)
    for stray in (".DS_Store", "rest/s0/._ecg.csv", "task/Thumbs.db", "README.txt", "rest/~$a.csv"):
        write(tmp_path / stray, "\0\1")
    write(tmp_path / "task/s1/more.xlsx", "PK")
    corpus = load("folder", tmp_path)
    assert (corpus.classes, corpus.rest_label, corpus.leak) == (("rest", "task"), "rest", None)
    assert [(r.subject, r.spans) for r in corpus.recordings] == [
        (f"s{number}", (Span(0, 1000, label),)) for label in corpus.classes for number in range(5)
    ]
    np.testing.assert_allclose(corpus.recordings[6].samples[:, 0], ecg(seed=3), rtol=1e-6)
    account, left_out = corpus.notes
    assert account == (
        "Read as label/subject/file: 10 recordings of 5 subjects; classes rest, task; "
        "ECG (ecg) at 250 Hz, in mV."
    )
    assert "task/s1/more.xlsx" in left_out


def test_without_subjects_it_splits_by_file_and_says_that_scores_may_leak(tmp_path):
    for seed in range(10):
        write_csv(tmp_path / "ab"[seed % 2] / f"{seed}.csv", ecg(seed=seed))
    corpus = load("folder", tmp_path)
    division = Subjects().divide(corpus)
    assert "may leak" in division.leak
    assert len(division.test.recordings) == 2


ROWS = [
    ["Příliš/a b.csv", "Ann Lee", "rest", "0", "1.5", "250", "train"],
    ["Příliš/a b.csv", "Ann Lee", "task, hard", "2", "", "250", "train"],
    ["other/c.txt", "S02", "rest", "", "", "250", "test"],
]


def spell_manifest(choose):
    delimiter = choose(",;\t ")
    headings = ["file", "subject", "label", "start", "end", "rate", "split"]
    rows = [list(row) for row in ROWS]
    for row in rows:
        row[0] = choose([str, str.upper])(choose(["", "./"]) + row[0]).replace("/", choose("/\\"))
        row[4] = row[4].replace(".", choose(".,"))
        row[6] = choose([str, str.upper, str.title])(row[6])
    rows[1][1] = choose([str, str.lower])(rows[1][1])
    rows[2][2] = choose([str, str.upper])(rows[2][2])
    if choose([True, True, False]):
        order = choose([list, reversed])
        rows = [
            list(order(row))
            for row in (map(choose([str, str.upper]), headings), *rows)
            for row in [list(row)]
        ]
    else:
        rows = [[*row[:5], "", *row[5:]] for row in rows]
    rows[:0] = choose([[], [["Study 7"], []], [["# by hand"]], [["Exported", "today"]]])
    rows.insert(-1, choose([[], ["", "", ""]]))
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if delimiter == " " else choose([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    end = choose(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=end).writerows(rows)
    encoding = choose(["utf-8", "utf-8-sig", "utf-16", "cp1250"])
    return text.getvalue().removesuffix(choose(["", end])).encode(encoding)


def test_every_spelling_of_a_manifest_gives_the_same_data_set(tmp_path):
    for seed, name in enumerate(("Příliš/a b.csv", "other/c.txt")):
        write(tmp_path / name, "\n".join(map(str, ecg(seed=seed))))
    expected = [
        (
            "Příliš/a b.csv",
            "Ann Lee",
            "train",
            (Span(0, 375, "rest"), Span(500, 1000, "task, hard")),
        ),
        ("other/c.txt", "S02", "test", (Span(0, 1000, "rest"),)),
    ]
    fingerprints = set()
    for seed in range(80):
        (tmp_path / "Manifest.CSV").write_bytes(spell_manifest(random.Random(seed).choice))
        corpus = load("folder", tmp_path)
        assert [each[:4] for each in summary(corpus)] == expected, seed
        fingerprints.add(corpus.fingerprint)
    assert len(fingerprints) == 1
    assert "Left out: 0.50 s of no class." in corpus.notes


def test_a_manifest_is_found_by_its_header_or_given_by_path(tmp_path):
    write_tree(tmp_path, 1)
    rows = (
        "Filename,Participant ID,Condition\nrest/s0/ecg.csv,p,x\nD:\\study\\task\\s0\\ecg.csv,p,y\n"
    )
    manifest = write(tmp_path / "sessions.csv", rows)
    assert load("folder", tmp_path).classes == load("folder", manifest).classes == ("x", "y")


def test_a_remark_may_span_lines_but_must_end(tmp_path):
    write_tree(tmp_path, 1)
    rows = 'file,label,remark\nrest/s0/ecg.csv,x,"moved,\ntwice"\ntask/s0/ecg.csv,y,\n'
    assert load("folder", write(tmp_path / "manifest.csv", rows)).classes == ("x", "y")
    with pytest.raises(UserError, match="Line 2 opens a quote"):
        load("folder", write(tmp_path / "manifest.csv", rows.replace('twice"', "twice")))


def test_formats_units_rates_and_channel_names_mix(tmp_path):
    def wave(rate_hz, hz):
        return np.sin(2 * np.pi * hz * np.arange(4 * rate_hz) / rate_hz)

    write_csv(tmp_path / "a.csv", 1000 * wave(250, 1), heading="EKG [µV]")
    write_edf(tmp_path / "b.edf", {"Resp": wave(500, 9), "ECG": wave(500, 2) / 1000}, 500, "V")
    write_wfdb(tmp_path / "c", {"V5": wave(360, 9), "MLII": wave(360, 3)}, 360)
    np.save(tmp_path / "d.npy", 500 * wave(128, 4))
    rows = "a.csv,1,x\nb.edf,2,y\nc,3,x,mlii\nd.npy,4,y,,128,2uV\n"
    write(tmp_path / "manifest.csv", f"file,subject,label,channel,rate,unit\n{rows}")
    with pytest.raises(UserError, match=r"b\.edf: Its rate is 500 Hz.*data\.sensor_rate"):
        load("folder", tmp_path)

    corpus = load("folder", tmp_path, sensor_rate=200)
    assert (corpus.sensor.rate_hz, corpus.sensor.unit) == (200, "mV")
    for hz, recording in enumerate(corpus.recordings, 1):
        np.testing.assert_allclose(recording.samples[30:-30, 0], wave(200, hz)[30:-30], atol=0.01)


def test_counts_stay_counts_and_a_channel_may_be_chosen_by_number(tmp_path):
    for seed, label in enumerate("ab"):
        counts = np.round(512 + 200 * np.column_stack([ecg(seed=9), ecg(seed=seed)]))
        write(tmp_path / label / "s/log.txt", "".join(f"{a:.0f} {b:.0f}\n" for a, b in counts))
    assert load("folder", tmp_path, rate=250).sensor.channels == ("column 1", "column 2")
    corpus = load("folder", tmp_path, rate=250, channels=2)
    assert corpus.sensor.unit == "counts"
    np.testing.assert_array_equal(corpus.recordings[1].samples[:, 0], counts[:, 1])


SPANS = (Span(0, 250, "awake"), Span(250, 1000, "asleep"))


def test_labels_from_a_column(tmp_path):
    rows = (
        f"{v},{'awake' if i < 250 else 'ASLEEP' if i % 2 else 'asleep'}\n"
        for i, v in enumerate(ecg())
    )
    write(tmp_path / "s1/night.csv", "ecg,phase\n" + "".join(rows))
    (recording,) = load("folder", tmp_path, rate=250, labels="phase").recordings
    assert (recording.subject, recording.spans) == ("s1", SPANS)


def test_labels_from_edf_annotations_renamed_and_chosen(tmp_path):
    notes = [(0, 1, "W"), (1, 1, "N2"), (2, 2, "N3"), (1.5, 1, "snore"), (3, None, "cough")]
    write_edf(tmp_path / "s1/night.edf", {"EEG Cz": ecg(), "EOG": ecg()}, 250, annotations=notes)
    options = {"labels": "annotations", "rename": {"w": "awake", "N2": "asleep", "N3": "asleep"}}
    with pytest.raises(UserError, match=r"At 1\.5 s it is labelled both asleep and snore"):
        load("folder", tmp_path, **options)
    corpus = load("folder", tmp_path, classes=["awake", "asleep"], **options)
    assert (corpus.sensor.kind, corpus.sensor.channels) == ("eeg", ("EEG Cz",))
    assert corpus.recordings[0].spans == SPANS


def test_labels_from_a_table_of_intervals(tmp_path):
    write_csv(tmp_path / "night.csv", ecg())
    write(tmp_path / "stages.csv", "Onset;Duration [ms];Stage\n0;1000;awake\n0:00:01;3000;asleep\n")
    write(tmp_path / "manifest.csv", "file,subject,annotations\nnight.csv,s1,stages.csv\n")
    assert load("folder", tmp_path).recordings[0].spans == SPANS


def test_labels_from_wfdb_beats_or_rhythms(tmp_path):
    marks = [(0, "+", "(SR"), (100, "N", ""), (300, "A", ""), (500, "+", "(AFIB"), (600, "a", "")]
    write_wfdb(tmp_path / "s1/a", {"II": ecg()}, 250, marks)
    corpus = load("folder", tmp_path, labels="atr", rename={"A": "S", "a": "S"}, sensor_rate=500)
    beats = corpus.recordings[0].beats
    assert (beats.positions.tolist(), beats.labels.tolist()) == ([200, 600, 1200], ["N", "S", "S"])
    (recording,) = load("folder", tmp_path, labels="atr", classes=["SR", "AFIB"]).recordings
    assert (recording.beats, recording.spans) == (
        None,
        (Span(0, 500, "SR"), Span(500, 1000, "AFIB")),
    )


def test_gaps_are_counted_and_shown(tmp_path):
    write_tree(tmp_path, 1)
    values = ecg(seed=5)
    values[100:150] = values[700:775] = np.nan
    write_csv(tmp_path / "rest/s1/ecg.csv", values)
    assert load("folder", tmp_path, bridge_gaps=0).notes[1:] == ("Left out: 0.50 s in 2 gaps.",)


def test_all_problems_are_listed_at_once(tmp_path):
    write_csv(tmp_path / "good.csv", ecg())
    shutil.copy(tmp_path / "good.csv", tmp_path / "copy.csv")
    write_csv(tmp_path / "short.csv", ecg(seed=1))
    write_csv(tmp_path / "other.csv", ecg(seed=2))
    write_csv(tmp_path / "flat.csv", np.zeros(100))
    write(tmp_path / "bare.csv", "1.5\n2.5\n0.5\n")
    write(tmp_path / "spoilt.csv", "time_ms,ecg\n0,1\n4,x2\n8,3\n12,1\n16,5\n")
    cut = write_edf(tmp_path / "cut.edf", {"ECG": ecg()}, 250)
    cut.write_bytes(cut.read_bytes()[:-9])
    expected = {
        "good.csv,ann,a,,,train": "",
        "copy.csv,bob,b": "copy.csv and good.csv are the same recording, under the subjects",
        "gone.csv,cy,a": "line 4: There is no file gone.csv",
        "good.csv,,a": "line 5: It names no subject",
        "good.csv,ann,b,3,2": "line 6: It ends before it starts",
        "good.csv,ann,b,soon": "line 7: Its start is 'soon'",
        "good.csv,ann,a,,,exam": "line 8: Its split is 'exam'",
        "short.csv,di,b,1000,2000": "short.csv: It lasts 4 s, but a label starts at 1000 s",
        "other.csv,ann,b,,,train": "",
        "other.csv,ann,b,1,2,test": "the same recording, under the splits train and test",
        "flat.csv,ed,a": "flat.csv: It is empty or flat",
        "bare.csv,fay,a": "bare.csv: It states no sample rate",
        "spoilt.csv,gus,a": "spoilt.csv: Line 3 has 'x2'",
        "cut.edf,hal,a": "cut.edf: It is truncated",
    }
    write(tmp_path / "manifest.csv", "\n".join(["file,subject,label,start,end,split", *expected]))
    with pytest.raises(UserError, match="has 12 problems") as caught:
        load("folder", tmp_path)
    for message in expected.values():
        assert message in str(caught.value)


def test_one_file_may_hold_two_people_in_turn(tmp_path):
    write_csv(tmp_path / "a.csv", ecg())
    write(tmp_path / "manifest.csv", "a.csv,ann,x,0,2\na.csv,bob,y,2,4\n")
    assert [each.subject for each in load("folder", tmp_path).recordings] == ["ann", "bob"]
    write(tmp_path / "manifest.csv", "a.csv,ann,x,0,3\na.csv,bob,y,2,4\n")
    with pytest.raises(UserError, match="same recording"):
        load("folder", tmp_path)


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        ((), {}, "holds no recordings"),
        (("rest",), {}, "only the class rest"),
        (("a", "b"), {"classes": ["a", "c"]}, "No recording has the class c"),
        (("a", "b"), {"rest_label": "c"}, "data.rest_label=c is not a class"),
        (("a", "b"), {"unit": "ohm"}, "data.unit=ohm is not a unit"),
    ],
)
def test_a_data_set_that_cannot_train_says_why(tmp_path, labels, options, cause):
    with pytest.raises(UserError, match=cause):
        load("folder", write_tree(tmp_path, 1, labels), **options)


def test_names_stay_text_and_never_become_paths(tmp_path, own_cache):
    names = ['say "hi"', "*/ x", "../../up", "${oc.env:HOME}", "=1+1", "静か", "#1", "O'Neil", "NA"]
    text = io.StringIO()
    rows = [(write_csv(tmp_path / f"{i}.csv", ecg(seed=i)).name, n, n) for i, n in enumerate(names)]
    csv.writer(text).writerows([("subject", "label", "file"), *((s, la, f) for f, s, la in rows)])
    corpus = load("folder", write(tmp_path / "manifest.csv", text.getvalue()))
    assert [(r.subject, r.spans[0].label) for r in corpus.recordings] == [(n, n) for n in names]
    stored = {path.suffix for path in own_cache.glob("*/corpora/**/*.*")}
    assert stored == {".f32", ".json", ".npz", ".lock", ""}


def test_the_fingerprint_follows_the_content_and_not_the_place(tmp_path):
    first = load("folder", write_tree(tmp_path / "here", 1))
    assert load("folder", write_tree(tmp_path / "there", 1)).fingerprint == first.fingerprint
    write_csv(tmp_path / "here/rest/s0/ecg.csv", ecg(seed=99))
    assert load("folder", tmp_path / "here").fingerprint != first.fingerprint
