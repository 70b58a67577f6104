"""The built-in data sets, on files made in their layouts and on the real ones where they are."""

import pickle
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from support.recordings import ecg, load, write, write_edf, write_wfdb
from support.sets import MAKERS, STEW_COLUMNS, made, make_cinc2017
from sweep.config import UserError, resource
from sweep.data import Catalog, DataSet, Entry, Signal, Span, recognise
from sweep.data.splits import CrossValidation, Subjects

CHOICES = sorted(file.stem for file in (resource("conf") / "data").glob("*.yaml"))


@pytest.mark.parametrize("choice", CHOICES)
def test_every_data_set_keeps_the_contract(tmp_path, own_cache, choice):
    options = made(choice, tmp_path)
    corpus = pickle.loads(pickle.dumps(options)).load()
    assert corpus.simulated == choice.startswith("simulated")
    assert corpus.sensor.unit == {"ecg": "mV", "eeg": "uV"}[corpus.sensor.kind]
    assert corpus.rest_label in (None, *corpus.classes)
    assert len({each.name for each in corpus.recordings}) == len(corpus.recordings)
    assert set(corpus.classes) <= {label for each in corpus.recordings for label in each.amounts()}
    for recording in corpus.recordings:
        assert recording.samples.dtype == np.float32
        assert recording.samples.shape[1] == len(corpus.sensor.channels)
        assert not recording.samples.flags.owndata
        assert all(
            0 <= span.start < span.stop <= len(recording.samples) for span in recording.spans
        )

    # A remote worker has no cache, and a cache may be damaged.
    sent = pickle.dumps(corpus)
    (stored,) = own_cache.rglob("samples.f32")
    stored.unlink()
    again = options.load()
    assert again.fingerprint == corpus.fingerprint
    np.testing.assert_array_equal(
        again.recordings[-1].samples, pickle.loads(sent).recordings[-1].samples
    )


@pytest.mark.parametrize("choice", CHOICES)
def test_a_wrong_path_is_told_with_its_key(tmp_path, choice):
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(UserError, match=r"data\.path|holds no recordings"):
            load(choice, path)


@pytest.mark.parametrize("choice", sorted(MAKERS.keys() - {"pool", "mitdb_svdb", "eegmat_eeg"}))
def test_a_folder_is_recognised_by_its_layout(tmp_path, choice):
    MAKERS[choice](tmp_path)
    assert recognise(tmp_path) == choice


def test_a_users_data_set_needs_only_a_catalog_and_is_read_once():
    reads = []

    @dataclass(frozen=True)
    class Mine(DataSet):
        def catalog(self):
            return Catalog(
                "mine", [Entry(x, "ann", lambda x=x: self.read(x), label=x) for x in "ab"]
            )

        def read(self, name):
            reads.append(name)
            return Signal.of(1000 * ecg(seed=ord(name)), 250, ["ECG"], "uV")

    assert Mine().load().fingerprint == Mine().load().fingerprint
    assert reads == ["a", "b"]
    np.testing.assert_allclose(Mine().load().recordings[0].samples[:, 0], ecg(seed=97), rtol=1e-6)


def test_eegmat_loses_its_padding_and_nothing_else(tmp_path):
    corpus = made("eegmat_eeg", tmp_path).load()
    assert [r.spans for r in corpus.recordings[:2]] == [
        (Span(0, 1500, "rest"),),
        (Span(0, 1500, "arithmetic"),),
    ]


def test_mitdb_takes_mlii_and_aami_classes_and_no_paced_record(tmp_path):
    corpus = made("mitdb", tmp_path).load()
    roles = {"100": "test", "101": "train", "106": "validation", "114": "train", "209": "train"}
    assert {each.name: each.role for each in corpus.recordings} == roles
    assert "".join(corpus.recordings[0].beats.labels) == "NNSSVVFQ"
    np.testing.assert_allclose(corpus.recordings[0].samples[:, 0], ecg(3, 360, 100), atol=1e-6)
    assert "Not the standard split" in corpus.notes[0]
    assert load("mitdb", tmp_path, classes=list("NSVFQ")).classes == tuple("NSVFQ")


def test_mitdb_gives_its_rhythms_in_the_classes_of_cinc2017(tmp_path):
    rhythms = [(0, "(N"), (360, "(AFIB"), (540, "(AFL"), (720, "(B"), (900, "(N")]
    marks = sorted([(at, "+", name) for at, name in rhythms] + [(50, "N", ""), (400, '"', "TS")])
    write_wfdb(tmp_path / "100", {"MLII": ecg(3, 360)}, 360, marks)
    corpus = load("mitdb", tmp_path, labels="rhythm")
    assert (corpus.classes, corpus.labels_beats) == (("normal", "af", "other"), False)
    assert corpus.recordings[0].spans == (
        Span(0, 360, "normal"),
        Span(360, 540, "af"),
        Span(540, 900, "other"),
        Span(900, 1080, "normal"),
    )
    with pytest.raises(UserError, match=r"no class S.*normal, af, other"):
        load("mitdb", tmp_path, labels="rhythm", classes=["S"])


def test_svdb_reads_the_records_that_are_there_in_aami_classes(tmp_path):
    corpus = made("svdb", tmp_path).load()
    assert [each.subject for each in corpus.recordings] == [
        "800",
        "801",
        "803",
        "820",
        "865",
        "893",
    ]
    assert "".join(corpus.recordings[0].beats.labels) == "NNSSVF"
    np.testing.assert_allclose(corpus.recordings[0].samples[:, 0], ecg(3, 128, 800), atol=1e-6)
    second = load("svdb", tmp_path, channels=["ECG2"]).recordings[0]
    np.testing.assert_allclose(second.samples[:, 0], ecg(3, 128), atol=1e-6)


def test_ptbdb_groups_records_by_patient(tmp_path):
    corpus = made("ptbdb", tmp_path).load()
    first, second = corpus.recordings[:2]
    assert (first.subject, second.subject, second.spans[0].label) == ("patient000",) * 2 + (
        "infarct",
    )
    np.testing.assert_allclose(second.samples[:, 0], ecg(2, 1000, 4), atol=1e-6)
    assert len(corpus.recordings) == 6


def test_sleep_edf_keeps_half_an_hour_of_wake(tmp_path):
    corpus = made("sleep_edf", tmp_path, subjects=1).load()
    assert [each.subject for each in corpus.recordings] == ["SC400", "SC400"]
    assert corpus.recordings[0].spans == (
        Span(0, 180_000, "wake"),
        Span(183_000, 189_000, "deep"),
        Span(189_000, 192_000, "rem"),
    )
    next(tmp_path.rglob("SC4011*Hypnogram.edf")).unlink()
    with pytest.raises(UserError, match=r"SC4011E0-PSG\.edf: Its Hypnogram file is missing"):
        load("sleep_edf", tmp_path)


def test_wesad_reads_every_pickle_protocol(tmp_path):
    for subject, recording in enumerate(made("wesad", tmp_path).load().recordings, 2):
        assert recording.spans == (Span(700, 1400, "baseline"), Span(2100, 2800, "stress"))
        np.testing.assert_allclose(recording.samples[:, 0], ecg(5, 700, subject), rtol=1e-6)


def test_wesad_reads_a_pickle_of_python_2(tmp_path):
    def text(data):
        return b"T" + len(data).to_bytes(4, "little") + data

    def array(values):
        dtype = b"cnumpy\ndtype\n" + text(values.dtype.str[1:].encode()) + b"K\0K\1\x87R"
        dtype += b"(K\3U\1<NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\0tb"
        empty = b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\0\x85U\1b\x87R"
        return empty + b"(K\1K\4\x85" + dtype + b"\x89" + text(values.tobytes()) + b"tb"

    values, labels = np.array([0.5, -1.25, 3, 0.1]), np.array([1, 1, 2, 2], "<i4")
    chest = b"}" + text(b"chest") + b"}" + text(b"ECG") + array(values) + b"ss"
    content = b"\x80\2}" + text(b"signal") + chest + b"s" + text(b"label") + array(labels) + b"s."
    assert pickle.loads(content, encoding="latin1")["label"].tolist() == [1, 1, 2, 2]
    (tmp_path / "S2.pkl").write_bytes(content)
    np.testing.assert_allclose(load("wesad", tmp_path).recordings[0].samples[:, 0], values)


def test_wesad_admits_arrays_of_numbers_alone(tmp_path):
    sprung = tmp_path / "sprung"
    (tmp_path / "S2.pkl").write_bytes(f"cos\nmkdir\n(V{sprung}\ntR.".encode())
    objects = {"signal": {"chest": {"ECG": np.array([None])}}, "label": np.zeros(1)}
    (tmp_path / "S3.pkl").write_bytes(pickle.dumps(objects))
    (tmp_path / "S4.pkl").write_bytes(pickle.dumps(objects)[:-20])
    with pytest.raises(
        UserError, match=r"(?s)S2: It asks for os\.mkdir.*S3: .*O8.*S4: It is damaged"
    ):
        load("wesad", tmp_path)
    assert not sprung.exists()


def test_clas_takes_the_live_lead_of_baseline_and_test_blocks(tmp_path):
    corpus = made("clas", tmp_path).load()
    labels = {each.name: each.spans[0].label for each in corpus.recordings[:3]}
    assert labels == {"Part1/1": "baseline", "Part1/2": "load", "Part1/4": "load"}
    np.testing.assert_allclose(corpus.recordings[2].samples[:, 0], ecg(2, 256, 14), rtol=1e-6)
    assert corpus.notes == ("Left out, for want of a details file: Part10.",)


def test_stew_names_its_columns(tmp_path):
    corpus = made("stew", tmp_path, channels=["T3", "af4"]).load()
    expected = [4000 + 100 * STEW_COLUMNS.index(name) for name in ("T7", "AF4")]
    assert corpus.recordings[0].samples.mean(axis=0) == pytest.approx(expected, abs=1)
    assert {r.name: r.spans[0].label for r in corpus.recordings[:2]} == {
        "sub01_hi": "load",
        "sub01_lo": "rest",
    }


def test_cinc2017_reads_the_strips_of_its_newest_label_file(tmp_path):
    corpus = made("cinc2017", tmp_path).load()
    assert corpus.strips
    assert "no subject names" in corpus.leak
    assert [each.spans for each in corpus.recordings] == [
        (Span(0, 300 * (2 + n), label),) for n, label in enumerate((corpus.classes * 2)[:7])
    ]
    assert corpus.classes == ("normal", "af", "other", "noisy")
    np.testing.assert_allclose(corpus.recordings[1].samples[:, 0], ecg(3, 300, 1), atol=1e-6)


def test_cinc2017_tells_what_is_wrong_with_its_label_file(tmp_path):
    make_cinc2017(tmp_path)
    write(tmp_path / "REFERENCE-v3.csv", "A00000,N\nA00001,X\n\nA00000,A\nA00077,O\n")
    with pytest.raises(UserError, match=r"(?s)line 2, 4: A row must.*A00077: .* lists it"):
        load("cinc2017", tmp_path)


def totals(part):
    return sum((recording.amounts() for recording in part.recordings), Counter())


def test_real_mitdb_has_the_published_split_and_validates_the_rare_classes(shared):
    corpus = load("mitdb", shared / "data/mitdb")
    division = Subjects().divide(corpus)
    # The counts that the literature gives for this split differ among themselves by a beat or two.
    ds1, ds2 = totals(division.development), totals(division.test)
    assert [ds1[name] for name in "NSV"] == pytest.approx([45_868, 942, 3787], abs=2)
    assert [ds2[name] for name in "NSV"] == pytest.approx([44_259, 1837, 3221], abs=2)
    validation = totals(division.folds[0].validation)
    assert all(0.25 < validation[name] / ds1[name] < 0.35 for name in "NSV")
    for fold in CrossValidation().divide(corpus).folds:
        assert all(totals(fold.validation)[name] > 0.1 * ds1[name] for name in "NSV")
        assert {each.role for each in fold.train.recordings} <= {"train", "validation"}


@pytest.mark.slow
def test_real_cinc2017_keeps_its_two_repeated_strips_once(shared):
    corpus = load("cinc2017", shared / "data/cinc2017")
    labels = Counter(each.spans[0].label for each in corpus.recordings)
    assert labels == {"normal": 3019, "af": 470, "other": 1458, "noisy": 169}
    assert "A00227 = A01176, A02656 = A03123" in corpus.notes[-1]


def test_real_eegmat_ends_in_signal(shared):
    corpus = load("eegmat_ecg", shared / "data/eegmat")
    assert len(corpus.recordings) == 72
    for recording in corpus.recordings:
        assert len(np.unique(recording.samples[-20:])) > 10
        if recording.spans[0].label == "arithmetic":
            assert len(recording.samples) == pytest.approx(60 * 500, abs=20)


def test_real_ptbdb_has_its_patients(shared):
    corpus = load("ptbdb", shared / "data/ptbdb")
    people = {(each.subject, each.spans[0].label) for each in corpus.recordings}
    assert Counter(label for _, label in people) == {"infarct": 11, "control": 18}


def test_a_real_hypnogram_labels_a_night(shared, tmp_path):
    hypnogram = shared / "data/sleep_edf/SC4001EC-Hypnogram.edf"
    (tmp_path / hypnogram.name).symlink_to(hypnogram)
    write_edf(tmp_path / "SC4001E0-PSG.edf", {"EEG Fpz-Cz": np.arange(79_500.0) % 7}, 1)
    (night,) = load("sleep_edf", tmp_path).recordings
    stages = re.findall(rb"\x15(\d+)\x14Sleep stage (.)", hypnogram.read_bytes())
    for label, letters in (("deep", b"34"), ("rem", b"R")):
        assert night.amounts()[label] == sum(int(s) for s, stage in stages if stage in letters)


def test_cudb_has_fibrillation_between_its_brackets(tmp_path):
    spans = (Span(0, 250, "other"), Span(250, 500, "vf"), Span(500, 1000, "other"))
    assert {each.spans for each in made("cudb", tmp_path).load().recordings} == {spans}


def test_cudb_agrees_with_a_manifest_of_its_episodes(shared):
    listed = {each.subject: each for each in load("folder", shared / "tasks/vf").recordings}
    recordings = load("cudb", shared / "tasks/vf").recordings
    assert len(recordings) == 35
    for recording in recordings:
        found, stated = (each.amounts()["vf"] for each in (recording, listed[recording.name]))
        assert found == pytest.approx(stated, abs=25), recording.name
