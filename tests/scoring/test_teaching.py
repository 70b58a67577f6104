"""Which frames teach a firmware, and which are scored after that."""

import json
from dataclasses import replace

import numpy as np
import pytest

from support import wearers
from support.wearers import RATE_HZ, recording
from sweep.data import Beats, Part
from sweep.firmware.stream import FirmwareStream
from sweep.scoring import Evaluation
from sweep.scoring.evaluation import evaluate_stream
from sweep.scoring.learning import learning_json, learning_sentences, learning_table


def evaluated(recordings, *settings, **lessons):
    code = wearers.firmware(*settings, **lessons).code()
    return evaluate_stream(FirmwareStream(code), code.outline, Part(tuple(recordings)))


def scored_seconds(evaluation):
    return (evaluation.decisions["test", "anna"].positions / RATE_HZ).tolist()


def test_no_scored_window_overlaps_a_taught_one():
    found = evaluated([recording("a", ("rest", 15), ("load", 15))], examples=2)
    # The windows that end at 5 and 6 s teach rest, and those at 20 and 21 s load.
    assert scored_seconds(found) == [11, 12, 13, 14, 15, 26, 27, 28, 29, 30]
    assert found.matrix[:2].tolist() == [[5, 0, 0], [0, 5, 0]]
    assert found.before_learning.matrix[:2].tolist() == [[5, 0, 0], [5, 0, 0]]
    assert "No later session" in learning_sentences(found, "accuracy")[-1]


def test_the_first_seconds_run_on_into_the_next_recording_and_hold_no_episode():
    first, second = recording("a", ("load", 8)), recording("b", ("rest", 14), ("load", 8))
    found = evaluated([first, second], seconds=15)
    assert scored_seconds(found) == list(range(12, 23))
    assert found.metrics()["episode_count"] == found.metrics()["episode_sensitivity"] == 1


def test_strips_of_one_file_that_overlap_a_lesson_are_not_scored():
    def strip(label, start_s):
        own = recording(f"a #{start_s}", (label, 5))
        return replace(own, file="a", offset=start_s * RATE_HZ)

    strips = [*(strip("rest", s) for s in (0, 3, 5)), *(strip("load", s) for s in (20, 24, 30))]
    found = evaluated(strips, "segment=strip", "strip.seconds=5", examples=1)
    assert scored_seconds(found) == [10, 35]
    assert found.score("accuracy") == 1


def test_beats_that_were_missed_among_the_lessons_do_not_count():
    own = recording("a", ("rest", 20))
    times_s = np.sort([*np.arange(20) + 0.5, 4, 16])
    beats = Beats((times_s * RATE_HZ).astype(np.int64), np.full(22, "rest"))
    design = wearers.bundles.frontend("segment=beat", inputs=("rr",), beats=True)
    # With no vector of its own, a model is learnt on its probabilities.
    program = wearers.bundles.program(
        "probabilities[0] = 1; probabilities[1] = probabilities[2] = 0; return (void)frontend, 0;"
    )
    firmware = wearers.firmware(seconds=10)
    wearer_map = replace(firmware.wearer_map, vector_size=3)
    code = replace(firmware, frontend=design, program=program, wearer_map=wearer_map).code()
    part = Part((replace(own, spans=(), beats=beats),))
    found = evaluate_stream(FirmwareStream(code), code.outline, part)
    assert found.metrics()["missed_beats"] == 1
    assert found.matrix.tolist() == [[10, 0, 0], [0, 0, 0], [0, 0, 0]]


def test_later_sessions_and_those_who_got_worse_are_told_apart_and_stored():
    lessons = ("rest", 6), ("load", 6)
    found = evaluated(
        [
            recording("a1", *lessons, ("load", 9), session="1"),
            recording("a2", ("load", 7), session="2"),
            recording("b1", *lessons, subject="bo", session="1"),
            recording("b2", ("rest", 8, 100), subject="bo", session="2"),
        ]
    )
    for each in (found, Evaluation.from_json(json.loads(json.dumps(found.to_json())))):
        assert each.worse_after_learning("accuracy") == [("test", "bo")]
        summary = learning_json(each, "accuracy", "test")
        assert summary["test_before_learning"]["accuracy"] == pytest.approx(4 / 12)
        assert summary["test_later_sessions"]["accuracy"] == pytest.approx(3 / 7)
        assert summary["test_later_sessions_before_learning"]["accuracy"] == pytest.approx(4 / 7)
        assert learning_table(each, "accuracy")["after"] == ["0.667", "0.429"]
