"""Data sets of strips, and recordings that occur twice in any data set."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
import wfdb

from support.recordings import ecg, load, write, write_tree
from support.release import released_python
from support.strips import write_cinc_strip
from sweep.config import UserError
from sweep.data import Catalog, DataSet, Entry, Interval, Signal, Span


@dataclass(frozen=True)
class Listed(DataSet):
    #: Of each recording: its name, subject, label, and the seed of its signal.
    rows: tuple
    strips: bool = True

    def catalog(self):
        entries = [
            Entry(name, subject, partial(self.read, seed), label=label)
            for name, subject, label, seed in self.rows
        ]
        return Catalog("listed", entries, classes=("a", "b"), strips=self.strips)

    def read(self, seed):
        values = np.zeros(3) if seed == "flat" else ecg(1 + seed, seed=seed)
        return Signal.of(values, 250, ["ECG"], "mV", intervals=[Interval(0, 0.5, "a")])


TWO = (("one", "ann", "a", 0), ("two", "bob", "b", 1))


def names(corpus):
    return [recording.name for recording in corpus.recordings]


def test_a_strip_has_one_span_however_short_or_flat_it_is():
    corpus = Listed((*TWO, ("off", "cy", "b", "flat"))).load()
    assert corpus.strips
    assert [each.spans for each in corpus.recordings] == [
        (Span(0, 250, "a"),),
        (Span(0, 500, "b"),),
        (Span(0, 3, "b"),),
    ]


def test_the_same_recordings_as_strips_are_another_data_set():
    strips, windows = Listed(TWO).load(), Listed(TWO, strips=False).load()
    assert not windows.strips
    assert strips.fingerprint != windows.fingerprint


def test_a_strip_of_no_class_is_left_out_with_a_note():
    corpus = Listed((("odd", "cy", "c", 2), *TWO)).load()
    assert names(corpus) == ["one", "two"]
    assert corpus.notes == ("odd: No part of it has a class.",)


def test_a_recording_that_is_labelled_in_part_gives_that_part():
    part = Listed((*TWO, ("part", "cy", None, 2))).load().recordings[-1]
    assert part.spans == (Span(0, 125, "a"),)
    np.testing.assert_allclose(part.samples[:, 0], ecg(3, seed=2)[:125], rtol=1e-6)


@pytest.mark.parametrize("strips", [True, False])
def test_a_copy_under_another_subject_is_kept_once(strips):
    corpus = Listed((TWO[0], ("copy", "cy", "a", 0), TWO[1]), strips).load()
    assert names(corpus) == ["one", "two"]
    assert "Kept once" in corpus.notes[0]
    assert "one = copy" in corpus.notes[0]
    assert corpus.fingerprint == Listed(TWO, strips).load().fingerprint
    np.testing.assert_allclose(corpus.recordings[1].samples[:, 0], ecg(2, seed=1), rtol=1e-6)


def test_copies_with_different_labels_are_left_out_of_strips_and_stop_other_sets():
    rows = (("x", "cy", "a", 2), *TWO, ("y", "cy", "b", 2))
    corpus = Listed(rows).load()
    assert names(corpus) == ["one", "two"]
    assert "different labels: x = y" in corpus.notes[0]
    with pytest.raises(UserError, match="x and y are the same recording, under the labels a and b"):
        Listed(rows, strips=False).load()


@pytest.mark.slow
def test_fingerprints_are_those_of_the_release_also_with_one_persons_copy(tmp_path):
    write_tree(tmp_path / "tree")
    file = next((tmp_path / "tree").rglob("*.csv"))
    file.with_stem("again").write_bytes(file.read_bytes())
    sets = [("folder", str(tmp_path / "tree")), ("simulated_beats",)]
    script = f"from support.recordings import load\nfor s in {sets}: print(load(*s).fingerprint)"
    released = released_python("-c", script, cwd=tmp_path).split()
    assert [load(*each).fingerprint for each in sets] == released
    assert "each copy counts" in load(*sets[0]).notes[-1]


def test_cinc2017_reads_a_strip_as_wfdb_does_and_tells_of_a_truncated_one(tmp_path):
    for seed in range(4):
        write_cinc_strip(tmp_path / f"A0000{seed}", np.append(ecg(2, 300, seed), -32.768))
    write(tmp_path / "REFERENCE-v3.csv", "A00000,N\nA00001,A\nA00002,O\nA00003,~\n")
    for strip in load("cinc2017", tmp_path).recordings:
        expected = wfdb.rdrecord(tmp_path / strip.name).p_signal
        np.testing.assert_array_equal(strip.samples, expected.astype(np.float32))
    (tmp_path / "A00002.mat").write_bytes((tmp_path / "A00002.mat").read_bytes()[:-10])
    with pytest.raises(UserError, match=r"A00002: .*truncated"):
        load("cinc2017", tmp_path)
