import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

from support import bundles
from sweep.config import UserError, compose
from sweep.data import Sensor
from sweep.firmware import Builtin, Bundle, Firmware, Target, measure, write_bundle
from sweep.firmware.decision import Decision, Threshold
from sweep.firmware.replay import replay
from sweep.firmware.runtimes import Export
from sweep.frontend import Frames, Quality, frontend_options, segment_named

CLASSES = ("af", "rest", "other")
CERTAIN = dict(zip("aro", np.eye(3), strict=True))


def firmware(*settings):
    """It answers each second, and its probabilities are the first three of the four samples."""
    plain = ("sample_rate=null", "filter=none", "normalize=none", "quality=false")
    sensor = Sensor("eeg", 4.0, ("Cz",), "uV")
    design = bundles.frontend(
        *plain, "window.seconds=1", *settings, sensor=sensor, inputs=("samples",)
    )
    return Firmware(design, bundles.echo_program(3), CLASSES, "alarm")


def signal(rows):
    """A row of None is a second that is not usable, and that the model takes for `af`."""
    seconds = [[1, 0, np.nan, -1] if row is None else [*row, -1] for row in rows]
    return np.float32(seconds).reshape(-1, 1)


def letters(indices):
    return "".join("aro-"[index] for index in indices)


def episodes(bundle, labels):
    found = bundle.stream().push(signal(map(CERTAIN.get, labels)))
    return letters(found.values["episode"])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return bundles.bundle_of(firmware(), tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module")
def ruled(tmp_path_factory):
    rule = firmware("episode.start_seconds=3", "episode.end_seconds=2")
    return bundles.bundle_of(rule, tmp_path_factory.mktemp("ruled"))


@pytest.fixture(scope="module")
def smoothed(tmp_path_factory):
    return bundles.bundle_of(firmware("smoothing.seconds=10"), tmp_path_factory.mktemp("smoothed"))


def test_by_default_the_episode_is_the_latest_usable_label(plain):
    assert episodes(plain, "?r?oa") == "-rroa"
    answers = plain.stream().answers(signal([None, CERTAIN["r"]]))
    assert answers["usable"].tolist() == [0, 1]
    assert letters(answers["label"]) == "ar"


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("raaraar", "rrrrrrr"),
        ("aaarararr", "rraaaaaar"),
        ("aaaoooo", "rraaroo"),
        ("aaaor", "rraar"),
        ("?r????a?a?a", "-rrrrrrrrra"),
        ("ooo???r?r", "rroooooor"),
    ],
)
def test_an_episode_starts_and_ends_only_after_its_usable_time(ruled, labels, expected):
    assert episodes(ruled, labels) == expected


def test_smoothing_is_a_mean_that_fades_and_leaves_out_unusable_frames(smoothed):
    rows = np.random.default_rng(0).dirichlet(np.ones(3), 40)
    expected = list(np.cumsum(rows[:10], axis=0) / np.arange(1, 11)[:, np.newaxis])
    for row in rows[10:]:
        expected.append(0.9 * expected[-1] + 0.1 * row)
    expected = [[1, 0, 0], *expected[:20], expected[19], expected[19], *expected[20:]]
    found = smoothed.stream().push(signal([None, *rows[:20], None, None, *rows[20:]]))
    np.testing.assert_allclose(found.values["probabilities"], expected, atol=1e-6)
    assert found.values["label"].tolist() == np.argmax(expected, axis=1).tolist()


def test_strips_count_by_their_length_until_a_restart(tmp_path):
    settings = ("segment=strip", "strip.seconds=2", "episode.start_seconds=5")
    bundle = bundles.bundle_of(firmware(*settings, "window.hop_seconds=60"), tmp_path)
    stream = bundle.stream()

    def episode_after(seconds):
        stream.push(signal([CERTAIN["a"]] * seconds))
        return letters(stream.finish().values["episode"])

    assert [episode_after(seconds) for seconds in (3, 0, 1, 1)] == list("rrra")
    stream.restart()
    assert [episode_after(seconds) for seconds in (0, 4, 1)] == list("-ra")
    assert bundle.footprint.delay_s == pytest.approx(3 * 2, abs=0.01)  # three strips


def test_beats_count_by_their_intervals(tmp_path):
    settings = ("peaks=annotated", "episode.start_seconds=5", "quality=false")
    design = bundles.frontend(*settings, inputs=("samples",), beats=True)
    always = bundles.program(
        "(void)frontend; probabilities[0] = 0; probabilities[1] = 1; return 0;"
    )
    stream = bundles.bundle_of(Firmware(design, always, ("N", "V"), "b"), tmp_path).stream()
    # The pause of 10 s counts as 2 s.
    marks = np.isin(np.arange(4000), 250 * np.array([1, 2, 12, 12.5, 13, 14]))
    found = stream.push(np.column_stack([bundles.pulse(60, 16), marks]))
    assert found.values["episode"].tolist() == [0, 0, 0, 0, 1, 1]


def test_the_footprint_has_the_delay_of_a_step(plain, ruled, smoothed):
    added = [each.footprint.delay_s - plain.footprint.delay_s for each in (ruled, smoothed)]
    assert added == pytest.approx([2, math.floor(math.log(0.5, 0.9))], abs=0.01)
    assert episodes(smoothed, "r" * 20 + "a" * 9).index("a") == 20 + round(added[1])
    assert measure(firmware("smoothing.seconds=10"), bundles.target()) == smoothed.footprint


@pytest.mark.parametrize(
    ("label", "threshold", "expected"),
    [("af", 0.25, "aaro"), ("af", 0.75, "roro"), ("other", 0.125, "oooo"), ("rest", 0, "rrrr")],
)
def test_a_threshold_decides_its_class_and_the_likeliest_other_follows(
    plain, tmp_path, label, threshold, expected
):
    rows = np.array([[4, 3, 1], [2, 1, 5], [1, 6, 1], [1, 3, 4]]) / 8
    plain.with_threshold(label, threshold, tmp_path)
    bundle = Bundle.open(tmp_path)
    found = bundle.stream().push(signal(rows))
    assert letters(found.values["label"]) == expected
    assert found.values["probabilities"].tolist() == rows.tolist()
    bundle.verify()


def test_a_threshold_renews_the_delay_and_survives_another_board(smoothed, tmp_path):
    strict = smoothed.with_threshold("af", 0.1, tmp_path / "a").with_threshold(
        "af", 0.9, tmp_path / "b"
    )
    moved = strict.retarget(bundles.target("nucleo_h743zi"), tmp_path / "moved")
    frames = math.floor(math.log(0.1, 0.9))
    for bundle in (strict, moved):
        assert bundle.footprint.delay_s == pytest.approx(1 + frames, abs=0.01)  # one hop more
        assert bundle.manifest.decision.threshold.probability == 0.9
    assert letters(moved.stream().push(signal([[0.8, 0.2, 0]])).values["label"]) == "r"


def test_the_whole_rule_can_be_set_again_and_replayed(plain, tmp_path):
    rule = replace(plain.decision, smoothing_seconds=3, start_seconds=2, end_seconds=3)
    rule = replace(rule, threshold=Threshold(label="af", probability=0.3))
    keys = ("smoothing.seconds=3", "episode.start_seconds=2", "episode.end_seconds=3")
    trained = bundles.bundle_of(firmware(*keys), tmp_path / "a").with_threshold(
        "af", 0.3, tmp_path / "b"
    )
    changed = plain.with_decision(rule, tmp_path / "c")
    assert changed.manifest == trained.manifest

    rows = list(np.random.default_rng(0).dirichlet(np.full(3, 0.3), 60))
    stretches = [signal([*rows[:9], None, *rows[9:30]]), signal(rows[30:])]
    stored, found = (
        Frames.joined([bundle.stream().push(each) for each in stretches])
        for bundle in (trained, changed)
    )
    labels, held, means = replay(
        rule,
        plain.framing,
        CLASSES,
        positions=stored.positions,
        quality=stored.quality,
        probabilities=stored.values["model_probabilities"],
        restarts=stored.positions == 4,
    )
    assert means.tolist() == found.values["probabilities"].tolist()
    assert set(held) == {0, 1, 2}
    assert letters(labels) == letters(found.values["label"])
    assert letters(held) == letters(found.values["episode"])


@pytest.mark.parametrize(
    ("labels", "faults", "expected"),
    [
        ("raaaa", " nnnn", "rrraa"),
        ("roooo", " nnnn", "rrrrr"),
        ("raaraar", " nnnnnn", "rrrrrrr"),
        ("aaarrr", "nnnnnn", "rraarr"),
        ("ooorrr", "   nnn", "rroooo"),
        ("raaaaaaaa", " cccc????", "rrrrrrrrr"),
        ("aaarrrr", "nnncc??", "rraaaaa"),
        ("aaaaaaa", "nnnffnn", "rrarrrr"),
    ],
)
def test_a_class_that_looks_like_noise_goes_by_the_model_and_by_hard_faults(
    ruled, labels, faults, expected
):
    bits = {" ": 0, "n": Quality.NOISY, "c": Quality.CLIPPED, "?": Quality.NAN, "f": Quality.FLAT}
    answered, held, _ = replay(
        replace(ruled.decision, despite_noise=("af",)),
        ruled.framing,
        CLASSES,
        positions=4 * np.arange(1, len(labels) + 1),
        quality=[bits[fault] for fault in faults],
        probabilities=[CERTAIN[label] for label in labels],
        restarts=np.zeros(len(labels)),
    )
    assert letters(held) == expected
    assert "af" not in {a + b for a, b in zip(letters(answered), faults, strict=True)}


class Vendor(Builtin):
    name = "vendor"

    def export(self, graphs, board, own, prefix):
        sizes = replace(own, code_bytes=5000, reports={"report.txt": "text"})
        return Export(sizes, {"vendor/sw_glue.c": "int sw_x;"}, "## The vendor's section")


def test_a_threshold_keeps_what_the_runtime_gave(tmp_path):
    target = Target(bundles.target().board, Vendor())
    old = write_bundle(replace(firmware(), prefix="sw_a"), target, tmp_path / "old", {})
    new = Bundle.open(old.folder).with_threshold("af", 0.3, tmp_path / "new")
    assert new.files == old.files
    assert (new.folder / "vendor/sw_a_glue.c").read_text() == "int sw_a_x;"
    assert "The vendor's section" in (new.folder / "README.md").read_text()
    assert (new.footprint.runtime, new.footprint.reports) == ("vendor", {"report.txt": "text"})
    assert new.footprint.flash_bytes == pytest.approx(old.footprint.flash_bytes, abs=100)


@pytest.mark.parametrize(
    ("label", "threshold", "message"),
    [
        ("flutter", 0.5, "Choose one of af, rest, other"),
        ("af", 1.5, "no probability"),
        ("af", math.nan, "no probability"),
        ("af", 1, "never climbs to 1"),
    ],
)
def test_a_threshold_that_cannot_work_is_refused(smoothed, tmp_path, label, threshold, message):
    with pytest.raises(UserError, match=message):
        smoothed.with_threshold(label, threshold, tmp_path / "new")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "classes", "rest", "expected"),
    [
        ([], ("af", "Normal"), None, "Normal"),
        ([], ("load", "calm"), "calm", "calm"),
        ([], ("wake", "deep"), None, "wake"),
        (["episode.background=1"], ("0", "1"), "0", "1"),
    ],
)
def test_the_background_is_named_or_rest_or_normal_or_first(settings, classes, rest, expected):
    assert Decision.of(frontend_options(compose(settings)), classes, rest).background == expected


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@pytest.mark.parametrize("segment", ["window", "beat", "strip"])
def test_the_c_of_each_rule_is_clean_under_gcc(tmp_path, segment):
    keys = ("smoothing.seconds=9", "episode.start_seconds=3", "episode.end_seconds=2")
    strict = ["-c", "-O2", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wdouble-promotion"]
    for settings, despite_noise in (((), ()), (keys, ("af",))):
        design = bundles.frontend(f"segment={segment}", *settings, inputs=("samples",))
        code = Firmware(design, bundles.echo_program(3), CLASSES, "x", despite_noise).code()
        for name, text in code.sources().items():
            (tmp_path / name).write_text(text)
        bundles.succeed("gcc", *strict, "x_api.c", "x_decision.c", "x_probe.c", folder=tmp_path)


def test_a_flat_strip_keeps_the_models_label_and_raises_no_alarm(plain):
    labels, held, _ = replay(
        replace(plain.decision, despite_noise=("af",)),
        replace(plain.framing, segment=segment_named("strip"), strip=4),
        CLASSES,
        positions=[4],
        quality=[Quality.FLAT],
        probabilities=[CERTAIN["a"]],
        restarts=[True],
    )
    assert (letters(labels), letters(held)) == ("a", "-")
