"""What a division keeps apart, where there are not five named people."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from sweep.config import UserError, compose, instantiate
from sweep.config.caveats import NO_PEOPLE
from sweep.data import Beats, Corpus, Recording, Sensor, Span
from sweep.data.corpus import Marker
from sweep.data.folds import deal

RATE = 10


def recording(name, subject="ann", labels="ab", seconds=100, **fields):
    """Its samples count up, so that a piece shows where it is from."""
    each = seconds * RATE // len(labels)
    spans = tuple(Span(i * each, (i + 1) * each, label) for i, label in enumerate(labels))
    samples = np.arange(seconds * RATE, dtype=np.float32)[:, None]
    return Recording(name, subject, "set", samples, spans, **fields)


def strips(file, subject, count=40, step=RATE, **fields):
    return [
        recording(f"{file}#{i}", subject, "ab"[i % 2], 1, file=file, offset=i * step, **fields)
        for i in range(count)
    ]


def sessions(count, runs, subject="ann", test=()):
    return [
        recording(
            f"{subject}{session}-{run}",
            subject,
            session=str(session),
            role=("test" if session in test else "train") if test else None,
        )
        for session in range(count)
        for run in range(runs)
    ]


def divide(recordings, *overrides, **fields):
    corpus = Corpus("set", Sensor("ecg", RATE, ("ECG",), "mV"), ("a", "b"), tuple(recordings), "")
    division = instantiate(compose(overrides)["split"], "split").divide(replace(corpus, **fields))
    for fold in division.folds:
        parts = (fold.train, fold.validation, division.test)
        groups = [group for part in parts for group in part.subjects]
        assert len(groups) == len(set(groups))
    return division


def about(division):
    return division.scored_on.name, division.grouping.name


@pytest.mark.parametrize("count", [3, 4])
def test_a_few_people_are_left_out_one_at_a_time(count):
    people = [recording(str(number), str(number)) for number in range(count)]
    divisions = [divide(people, f"split.fold={fold}") for fold in range(count)]
    assert sorted(each.test.subjects for each in divisions) == [(r.subject,) for r in people]
    for each in divisions:
        assert [len(fold.validation.subjects) for fold in each.folds] == [1] * (count - 1)
        assert (about(each), each.caveats) == (("subject", "subject"), ())


def test_of_two_people_one_tests_and_the_other_validates_on_their_own_sessions():
    division = divide([*sessions(4, 1), *sessions(4, 1, "bob")])
    assert about(division) == ("subject", "session")
    assert len({each.name[:3] for each in division.test.recordings}) == 1
    assert len(division.test.recordings) == 4
    assert division.caveats == ("validated on new sessions, not on new people",)


@pytest.mark.parametrize(
    ("recordings", "expected"),
    [
        (sessions(5, 2), ("session", "session")),
        (sessions(3, 4), ("session", "recording")),
        (sessions(3, 1), ("session", "time")),
        (sessions(2, 3), ("recording", "recording")),
        (
            [recording(str(i), labels="ab"[i % 2]) for i in range(6)],
            ("recording", "recording"),
        ),
        ([recording("rest", labels="a"), recording("task", labels="b")], ("time", "time")),
        ([recording("one")], ("time", "time")),
    ],
)
def test_one_person_is_divided_by_the_first_grouping_that_has_enough_groups(recordings, expected):
    division = divide(recordings)
    assert about(division) == expected
    assert division.caveats == ("not about new people",)
    assert "subject" not in division.describe()
    if expected[0] == "session":
        tested = {each.session for each in division.test.recordings}
        assert tested.isdisjoint(each.session for each in division.development.recordings)


def test_a_split_column_may_give_one_persons_last_session_to_the_test():
    recordings = sessions(3, 5, test=[2])
    division = divide(recordings)
    assert about(division) == ("session", "recording")
    assert {each.session for each in division.test.recordings} == {"2"}
    assert division.describe().startswith("4-fold cross-validation over 10 recordings")
    assert divide(recordings, "split.by=session").describe().startswith("2-fold")


def test_several_people_are_on_both_sides_only_on_request():
    recordings = [*sessions(3, 1, test=[2]), *sessions(3, 1, "bob", test=[2])]
    with pytest.raises(UserError, match=r"ann is in several splits .* split\.by=session"):
        divide(recordings)
    division = divide(recordings, "split.by=session")
    assert division.test.subjects == ("ann session 2", "bob session 2")


@pytest.mark.parametrize(("by", "cause"), [("subject", "no people"), ("session", "no sessions")])
def test_a_grouping_that_the_data_lack_is_refused(by, cause):
    files = [recording(str(i), str(i)) for i in range(5)]
    with pytest.raises(UserError, match=cause):
        divide(files, f"split.by={by}", leak=NO_PEOPLE)


def test_files_of_no_named_people_go_by_session_unless_a_release_stored_the_split():
    files = [recording(str(i), str(i), session=str(i // 2)) for i in range(12)]
    division = divide(files, leak=NO_PEOPLE)
    assert (about(division), division.leak) == (("session", "session"), NO_PEOPLE)
    stored = divide(files, "split.by=null", leak=NO_PEOPLE)
    assert stored.test.subjects == divide(files).test.subjects
    assert about(stored) == ("recording", "recording")


def test_rows_of_two_files_of_no_named_people_are_a_recording_each():
    rows = [*strips("train", "train", role="train"), *strips("test", "test", role="test")]
    division = divide(rows, strips=True, leak=NO_PEOPLE)
    assert about(division) == ("recording", "recording")
    assert (len(division.development.subjects), len(division.test.subjects)) == (40, 40)


def test_rows_that_overlap_are_divided_by_time_and_share_no_sample():
    division = divide(strips("one", "one", 200, step=3), strips=True, leak=NO_PEOPLE)
    assert about(division) == ("time", "time")
    for a, b in itertools.combinations(division.test.among, 2):
        assert a.subject == b.subject or abs(a.offset - b.offset) > RATE


def test_blocks_of_time_keep_their_labels_and_have_a_gap_between_them():
    whole = recording("one", labels="ab" * 10)
    blocks = divide([whole], "split.blocks=5", "split.gap_seconds=3").test.among
    edges = [(each.samples[0, 0], each.samples[-1, 0] + 1) for each in blocks]
    assert edges == [(0, 200), (230, 400), (430, 600), (630, 800), (830, 1000)]
    for block in blocks:
        labels = "".join(span.label * (span.stop - span.start) for span in block.spans)
        assert labels == "".join("ab"[int(time) // 50 % 2] for time in block.samples[:, 0])


def test_beats_and_markers_stay_on_their_samples_in_a_block():
    at, labels = np.arange(5, 1000, 10), np.resize(["a", "b"], 100)
    bare = replace(recording("one"), spans=())
    markers = tuple(map(Marker, at.tolist(), labels.tolist()))
    for whole in (replace(bare, beats=Beats(at, labels)), replace(bare, markers=markers)):
        found = []
        for block in divide([whole], "split.gap_seconds=0").test.among:
            own = block.beats.positions if block.beats else [m.position for m in block.markers]
            found += block.samples[own, 0].tolist()
        assert found == at.tolist()


def test_a_deal_follows_pythons_own_generator():
    """With one class every deal is as even as the first, which is then the one taken."""
    files = [recording(f"{i:02}", f"{i:02}", "a") for i in range(20)]
    generator = random.Random(7)
    order = sorted((each.name for each in files), key=lambda _: generator.random())
    assert deal(files, ["a"], 5, 7) == [frozenset(order[fold::5]) for fold in range(5)]
