"""Episodes, from a real firmware whose answers the test dictates: one letter for each second."""

import itertools
import json
import random
import re
from dataclasses import replace

import numpy as np
import pytest

import sweep
from support import bundles
from sweep.config import UserError
from sweep.data import Beats, Part, Recording, Sensor, Span
from sweep.firmware import Firmware
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import play_stretches
from sweep.scoring.evaluation import Evaluation, evaluate, evaluate_stream
from sweep.scoring.limits import Limit
from sweep.scoring.rules import MOSTLY_QUIET, RuleScores, rule_grid, with_rule

CLASSES = {"a": "af", "r": "rest", "o": "other"}
RATE_HZ = 4
# The model's probabilities are the first three samples of a frame. `_` is a gap.
SECONDS = {"a": [1, 0, 0, -1], "r": [0, 1, 0, -1], "o": [0, 0, 1, -1], "_": [np.nan] * 4}


def firmware(*settings):
    plain = ("sample_rate=null", "filter=none", "normalize=none", "quality=false")
    sensor = Sensor("eeg", RATE_HZ, ("Cz",), "uV")
    design = bundles.frontend(
        *plain, "window.seconds=1", *settings, sensor=sensor, inputs=("samples",)
    )
    return Firmware(design, bundles.echo_program(3), tuple(CLASSES.values()), "alarm")


def recording(truth, answers, subject="s"):
    """A second of `-` has no label."""
    spans = tuple(
        Span(at * RATE_HZ, (at + 1) * RATE_HZ, CLASSES[letter])
        for at, letter in enumerate(truth)
        if letter != "-"
    )
    samples = np.float32([SECONDS[letter] for letter in answers]).reshape(-1, 1)
    return Recording(f"{truth}/{answers}", subject, "test", samples, spans)


def scorer(*settings):
    code = firmware(*settings).code()
    stream = FirmwareStream(code)
    return lambda *recordings, **keys: evaluate_stream(
        stream, code.outline, Part(recordings, **keys)
    )


@pytest.fixture(scope="module")
def plain():
    return scorer()


def has(metrics, **expected):
    assert {name: metrics.get(name) for name in expected} == pytest.approx(expected)


def test_episodes_found_false_alarms_and_the_time_to_detection(plain):
    truth = "rrraaaaarrrraarrooor"
    heard = "rarrraraarrrrrrraoor"
    metrics = plain(recording(truth, heard)).metrics()
    has(
        metrics,
        episode_count_af=2,
        episode_sensitivity_af=1 / 2,
        false_alarms_per_hour_af=2 * 3600 / 20,
        false_alarm_time_share_af=3 / 20,
        seconds_to_detection_af=3,
        episode_f1_af=2 / 5,
        seconds_to_detection_other=2,
        episode_count=3,
        episode_sensitivity=2 / 3,
        false_alarms_per_hour=2 * 3600 / 20,
        seconds_to_detection=2.5,
    )
    assert not [name for name in metrics if re.fullmatch("(episode|false|seconds).*_rest", name)]


@pytest.mark.parametrize("seed", range(5))
def test_the_counts_agree_with_matching_text(plain, seed):
    choose = random.Random(seed)
    truth, heard = (
        "".join(choose.choice(letters) * choose.randint(1, 6) for _ in range(200))[:200]
        for letters in ("arro-", "arro")
    )
    episodes = [heard[slice(*match.span())] for match in re.finditer("a+", truth)]
    alarms = [truth[slice(*match.span())] for match in re.finditer("a+", heard)]
    waits = [each.index("a") + 1 for each in episodes if "a" in each]
    false = [each for each in alarms if "a" not in each and each.strip("-")]
    has(
        plain(recording(truth, heard)).metrics(),
        episode_already_on_af=sum(
            m.start() > 0 and heard[m.start() - 1 : m.start() + 1] == "aa"
            for m in re.finditer("a+", truth)
        ),
        episode_sensitivity_af=len(waits) / len(episodes),
        seconds_to_detection_af=np.mean(waits),
        false_alarms_per_hour_af=3600 * len(false) / len(truth.replace("-", "")),
    )


def test_the_firmwares_rule_trades_time_for_false_alarms(plain, tmp_path):
    one = recording("rrrrrrraaaaarrrr", "rarraaraaaaarrrr")
    has(plain(one).metrics(), false_alarms_per_hour=2 * 225, seconds_to_detection=1)
    ruled = bundles.bundle_of(firmware("episode.start_seconds=3"), tmp_path)
    metrics = evaluate(ruled, Part((one,))).metrics()
    has(metrics, false_alarms_per_hour=0, seconds_to_detection=3, episode_sensitivity=1)


def test_an_alarm_that_never_ends_shows_in_the_share_of_time(plain):
    metrics = plain(recording("rrrrarrrra", "a" * 10)).metrics()
    has(metrics, episode_sensitivity=1, false_alarms_per_hour=0, false_alarm_time_share=0.8)
    has(metrics, episode_already_on=2, episode_duration_f1=1 / 3)


def test_a_gap_neither_splits_an_episode_nor_counts_as_time(plain):
    metrics = plain(recording("rraaaaaarr", "arrr__arrr")).metrics()
    has(metrics, episode_count=1, seconds_to_detection=5, false_alarms_per_hour=3600 / 8)


def test_a_window_finds_an_episode_that_ended_within_it():
    # This model answers by the first second of its window.
    metrics = scorer("window.seconds=3")(recording("rrrarrrrrr", "rrrarrrarr")).metrics()
    has(metrics, episode_sensitivity=1, seconds_to_detection=3, false_alarms_per_hour=360)


def test_a_strip_finds_an_episode_that_lies_inside_it():
    code = firmware("segment=strip", "strip.seconds=5").code()
    outline, part = code.outline, Part((recording("rrrrrrarrrrrrrr", "rrrrraaaaarrrrr"),))
    played = play_stretches(
        FirmwareStream(code), outline.framing, part, outline.classes, cut_strips=True
    )
    metrics = Evaluation.of(played, outline.classes, outline).metrics()
    has(metrics, episode_sensitivity=1, seconds_to_detection=4, false_alarms_per_hour=0)


def test_a_firmware_of_the_first_api_is_scored_by_its_labels():
    code = firmware("episode.start_seconds=9").code()
    outline, part = code.outline, Part((recording("rraa", "arra"),))
    (played,) = play_stretches(FirmwareStream(code), outline.framing, part, outline.classes)
    del played.frames.values["episode"]
    metrics = Evaluation.of([played], outline.classes, replace(outline, decision=None)).metrics()
    has(metrics, episode_count=1, seconds_to_detection=2, false_alarms_per_hour=900)


def test_there_are_none_without_a_change_of_label_or_under_a_random_split(plain):
    changing = recording("rrrraaaa" * 5, "rarraaaa" * 5)
    with_beats = replace(changing, beats=Beats(np.array([4, 20]), np.array(["rest", "af"])))
    for evaluation in (
        plain(recording("rrrr", "rarr"), recording("aaaa", "aaaa")),
        plain(changing, fifths=(0, 1)),
        plain(with_beats),
        plain(changing).with_threshold(0, 0.5),
    ):
        assert "false_alarms_per_hour" not in evaluation.metrics()
        assert "episodes" not in evaluation.to_json()["subjects"][0]


def test_folds_add_up_and_survive_json(plain):
    # The first person has no change of label, and still raises a false alarm.
    people = [recording("rrrr", "rarr", "x"), recording("raaa", "rraa", "y")]
    for first, second in itertools.permutations(people):
        added = plain(first) + plain(second)
        has(added.metrics(), false_alarms_per_hour=450, seconds_to_detection=2)
    assert added.score("episode_f1_af") == pytest.approx(2 / 3)
    assert added.metrics() == plain(*people).metrics()
    assert (
        Evaluation.from_json(json.loads(json.dumps(added.to_json()))).metrics()
        == added.counts_alone().metrics()
    )
    # One false alarm in 8 s. Tables of the Poisson distribution give 5.572 as its upper limit.
    assert added.intervals()["false_alarms_per_hour"] == pytest.approx((0, 5.572 * 450), rel=1e-3)
    has(added.only(lambda _, subject: subject == "y").metrics(), false_alarms_per_hour=0)


def test_finding_every_episode_has_an_interval_that_is_right_at_the_edge(plain):
    people = [recording("rraarraarraa", "rraarraarraa", str(number)) for number in range(6)]
    intervals = plain(*people).intervals()
    assert intervals["episode_sensitivity"] == pytest.approx((0.025 ** (1 / 18), 1))
    assert intervals["false_alarms_per_hour"] == pytest.approx((0, 3.689 * 3600 / 72), rel=1e-3)


def test_a_decision_keeps_its_recording_and_position(plain):
    one = recording("rr-aa", "r_raa")
    (decisions,) = plain(one).decisions.values()
    assert decisions.recordings.tolist() == [one.name] * 3
    assert decisions.positions.tolist() == [4, 16, 20]


def noisy_people(seed, count):
    """Each has two episodes, and a model that errs for a second or two at a time."""
    choose, people = random.Random(seed), []
    truth = ("r" * 60 + "a" * 20) * 2 + "r" * 40
    for number in range(count):
        heard = list(truth)
        for at in range(choose.randrange(7), len(truth) - 2, 7):
            length = choose.randint(0, 2)
            heard[at : at + length] = {"a": "r", "r": "a"}[truth[at]] * length
        heard[choose.randrange(50)] = "_"
        people.append(recording(truth, "".join(heard), str(number)))
    return people


def test_a_rule_tried_on_stored_answers_gives_what_a_firmware_with_it_does():
    people, first = noisy_people(0, 3), ("smoothing.seconds=2",)
    second = ("smoothing.seconds=4", "episode.start_seconds=2", "episode.end_seconds=3")
    outline = firmware(*first).code().outline
    rule = firmware(*second).code().outline.decision
    tried, built = with_rule(scorer(*first)(*people), outline, rule), scorer(*second)(*people)
    assert tried.metrics() == built.metrics() != scorer(*first)(*people).metrics()
    scores = RuleScores.of(scorer(*first)(*people), outline, [outline.decision, rule])
    for name in ("accuracy", "false_alarms_per_hour", "seconds_to_detection"):
        assert scores.values(name)[1] == pytest.approx(built.score(name))


def test_an_alarm_that_never_ends_is_not_chosen_to_keep_to_the_limits(plain):
    outline = firmware().code().outline
    seen = plain(*(recording("rrrrrrraaa" * 9, "arrr" * 22 + "ar", name) for name in "xy"))
    scores = RuleScores.of(seen, outline, rule_grid(seen, outline, outline.decision, None))
    limits = [Limit("episode_sensitivity", 0.9), Limit("false_alarms_per_hour", 1, True)]
    for given, is_met in ((limits, True), ([*limits, MOSTLY_QUIET], False)):
        best = with_rule(seen, outline, scores.best(given))
        assert all(not each.miss(best.score(each.metric)) for each in given) == is_met


def test_ranking_by_episodes_is_refused_where_no_label_changes(tmp_path):
    with pytest.raises(UserError, match="recordings within which the label changes"):
        sweep.run_sweep("data.subjects=5", "data.seconds=20", metric="episode_f1", store=tmp_path)
