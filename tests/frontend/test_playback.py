from dataclasses import replace

import numpy as np
import pytest

from support.frontend import corpus_of, ecg, frontend_for, rhythm
from sweep.config import UserError
from sweep.data import Beats, Part, Recording, Span
from sweep.frontend import (
    Frontend,
    Quality,
    Schedule,
    check_rest,
    extract_examples,
    match_beats,
    play,
    play_stretches,
)

CLASSES = ("rest", "load")


def recording(samples, spans=(), name="r", subject="s", beats=None):
    column = np.asarray(samples, np.float32)[:, None]
    return Recording(name, subject, "made", column, tuple(Span(*s) for s in spans), beats)


def played(frontend, *recordings, classes=CLASSES):
    return play(frontend.stream(), frontend.framing, Part(recordings), classes)


def pieces(frontend, *recordings, classes=CLASSES, schedule=None):
    part = Part(recordings)
    return list(play_stretches(frontend.stream(), frontend.framing, part, classes, schedule))


def chosen(pieces, flag):
    return [int(at) for each in pieces for at in each.frames.positions[getattr(each, flag)]]


def paced(interval_s, seconds):
    return ecg(np.arange(0.25, seconds, interval_s), seconds, 250)


def test_play_is_broken_by_gaps_alone_and_a_window_takes_the_label_at_its_end():
    samples = np.arange(400.0)
    samples[70:75] = np.nan
    spans = [(0, 100, "rest"), (100, 130, "rest"), (130, 190, "load"), (200, 400, "other")]
    made = recording(samples, spans)
    examples = played(frontend_for(10), made)
    starts = [0, 10, 20, *range(75, 140, 10)]
    np.testing.assert_array_equal(examples.values["samples"][..., 0], np.c_[starts] + range(50))
    assert examples.labels.tolist() == [0] * 4 + [1] * 6
    assert set(zip(examples.subjects, examples.sources, strict=True)) == {("s", "made")}
    assert chosen(pieces(frontend_for(10), made), "pure") == [50, 60, 70, 125, 185]


def test_windows_of_any_length_are_scored_at_the_same_times_under_one_schedule():
    made = recording(np.arange(200.0), [(0, 90, "rest"), (90, 130, "load"), (130, 200, "rest")])
    for seconds in (1, 2.5, 7):
        frontend = frontend_for(10, window={"seconds": seconds})
        found = pieces(frontend, made, schedule=Schedule(warm_up_seconds=7))
        assert chosen(found, "scored") == list(range(70, 201, 10))


def test_a_schedule_sets_the_same_rest_aside_however_long_the_calibration():
    made = recording(
        paced(1.0, 30), [(0, 1000, "load"), (1000, 6000, "rest"), (6000, 7500, "load")]
    )
    restless = recording(paced(1.0, 30), [(0, 2000, "rest"), (2000, 7500, "load")], "b", "b")
    schedule = Schedule(warm_up_seconds=5, calibration_seconds=10)
    for seconds in (0, 6, 10):
        frontend = frontend_for(250, ("hrv",), calibration={"seconds": seconds})
        found = pieces(frontend, made, restless, schedule=schedule)
        assert chosen(found, "scored") == list(range(4750, 7501, 250))


def test_nothing_to_play_gives_empty_examples_of_the_right_shape():
    examples = played(frontend_for(10), recording(np.arange(30), [(0, 30, "rest")]))
    assert examples.values["samples"].shape == (0, 50, 1)


def test_a_random_split_deals_each_window_once():
    frontend, whole = frontend_for(10), (recording(np.arange(900), [(0, 900, "rest")]),)
    shares = [
        play(frontend.stream(), frontend.framing, Part(whole, fifths), CLASSES).values["samples"]
        for fifths in ((0, 1, 2), (3, 4))
    ]
    assert all(len(share) for share in shares)
    assert sorted(np.concatenate(shares)[:, 0, 0]) == list(range(0, 860, 10))


def test_the_chosen_channels_are_fed():
    frontend = frontend_for(10, names=("F7", "F8", "T7"), channels="T3+f7")
    samples = np.tile(np.float32([1, 2, 3]), (50, 1))
    for given in (samples, samples[:, [0, 2]]):
        examples = played(frontend, Recording("r", "s", "made", given, (Span(0, 50, "rest"),)))
        assert examples.values["samples"][0, 0].tolist() == [1, 3]


def test_an_annotation_goes_to_the_nearest_peak_within_the_tolerance():
    found, annotated = np.array([85, 104, 215, 316, 400]), np.array([100, 200, 300, 400, 500])
    assert match_beats(found, annotated, 15).tolist() == [-1, 0, 1, -1, 3]
    assert match_beats(found, annotated[:0], 15).tolist() == [-1] * 5


def test_beats_take_their_annotations_label_and_errors_are_counted():
    true_s = np.arange(1.0, 11)
    # The third is annotated too far away to match, the fifth not at all; the last is not there.
    notes = {1: "N", 2.14: "V", 3.17: "V", 4: "N", 6: "Q", 7: "N", 8: "N", 9: "V", 10: "N", 11: "N"}
    beats = Beats(np.round(np.array(list(notes)) * 250).astype(int), np.array(list(notes.values())))
    made = recording(ecg(true_s, 11.5, 250), beats=beats)

    (found,) = pieces(frontend_for(250, ("rr",), segment="beat"), made, classes=("N", "V"))
    assert found.labels[found.scored].tolist() == [0, 1, 0, 0, 0, 1, 0]
    assert (sorted(found.missed), found.false.sum()) == ([0, 1], 2)

    (found,) = pieces(frontend_for(250, ("rr",), peaks="annotated"), made, classes=("N", "V"))
    assert (found.scored.sum(), len(found.missed), found.false.sum()) == (9, 0, 0)


def test_a_beat_takes_the_label_at_its_peak_and_trains_if_it_lies_whole_inside():
    made = recording(ecg([1, 2, 3, 4, 5], 6, 250), [(0, 780, "rest"), (780, 1500, "load")])
    (found,) = pieces(frontend_for(250, segment="beat"), made)
    assert found.labels[found.scored].tolist() == [0, 0, 0, 1, 1]
    assert found.pure.tolist() == [True, True, False, True, True]


@pytest.fixture(scope="module")
def calibrated():
    return frontend_for(250, ("hrv",), calibration={"seconds": 10})


def test_each_subject_is_measured_from_their_own_rest_which_is_not_scored(calibrated, caplog):
    recordings = (
        recording(paced(0.5, 6), [(0, 1500, "load")], "a load", "a"),
        recording(paced(1.0, 16), [(0, 4000, "rest")], "a rest", "a"),
        recording(paced(1.0, 9), [(0, 2250, "rest")], "b rest", "b"),
        recording(paced(0.75, 15), [(0, 3750, "rest")], "c rest", "c"),
    )
    examples = played(calibrated, *recordings)
    check_rest(recordings, calibrated.framing)
    assert examples.subjects.tolist() == ["a"] * 4 + ["c"]
    assert examples.labels.tolist() == [0, 0, 1, 1, 0]
    np.testing.assert_allclose(examples.values["hrv"][:, 0], [0, 0, 60, 60, 0], atol=0.1)
    assert "10 s of unbroken rest to calibrate on: b" in caplog.text


def test_calibration_that_no_subject_allows_is_refused(calibrated):
    with pytest.raises(UserError, match=r"Lower calibration\.seconds"):
        check_rest([recording(paced(1.0, 9), [(0, 2250, "rest")])], calibrated.framing)


def test_a_calibration_survives_a_restart_but_no_init_and_needs_a_signal(calibrated):
    stream, beats = calibrated.stream(), paced(1.0, 10).astype(np.float32)[:, None]

    def after(action):
        action()
        frames = stream.push(beats)
        return round(frames.values["hrv"][0, 0]), frames.quality[0]

    stream.calibrate()
    assert not len(stream.push(beats))
    assert after(stream.restart) == (0, 0)
    assert after(stream.init) == (60, Quality.UNCALIBRATED)
    stream.calibrate()
    stream.push(0 * beats)
    assert after(stream.restart) == (60, Quality.UNCALIBRATED)


def test_examples_are_cached_by_input_front_end_and_data(tmp_path, monkeypatch):
    made = tuple(
        recording(ecg(rhythm(9, k), 9, 250), [(0, 2250, CLASSES[k])], f"r{k}", f"é{k}")
        for k in range(2)
    )
    corpus, part = corpus_of(made), Part(made)
    frontend, other = frontend_for(250, ("samples", "hrv")), frontend_for(250, ("hrv", "rhythm"))
    expected, stream, runs = played(frontend, *made), Frontend.stream, []
    monkeypatch.setattr("sweep.config.cache.cache_folder", lambda: tmp_path)
    monkeypatch.setattr(Frontend, "stream", lambda self: runs.extend(self.shapes) or stream(self))

    for _ in range(2):
        examples = extract_examples(frontend, corpus, part)
        np.testing.assert_equal(vars(examples), vars(expected))
    assert set(extract_examples(frontend, corpus, Part(made[1:])).subjects) == {"é1"}
    monkeypatch.setattr("sweep.frontend.extraction._MOST_BYTES_IN_MEMORY", 0)
    mapped = extract_examples(frontend, corpus, part)
    np.testing.assert_equal(vars(mapped), vars(expected))
    assert isinstance(mapped.values["samples"].base, np.memmap)
    extract_examples(other, corpus, part)
    assert runs == ["samples", "hrv", "rhythm"]
    extract_examples(frontend, replace(corpus, fingerprint="changed"), part)
    extract_examples(frontend_for(250, ("samples",), sample_rate=100), corpus, part)
    assert runs[3:] == ["samples", "hrv", "samples"]


def test_the_inputs_of_a_strip_are_the_same_apart_as_together():
    made = [recording(ecg(rhythm(n, n), n, 250), [(0, 250 * n, "rest")], f"r{n}") for n in (4, 9)]
    keys = {"segment": "strip", "sample_rate": 100, "normalize": "zscore"}
    frontend = frontend_for(250, ("samples", "hrv", "rhythm"), **keys)
    corpus = replace(corpus_of(made), fingerprint="two strips")
    examples = extract_examples(frontend, corpus, Part(tuple(made)))
    np.testing.assert_equal(vars(examples), vars(played(frontend, *made)))
