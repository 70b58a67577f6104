"""The alarms that need no model, and the alarm of a class that looks like noise."""

import json

import numpy as np
import pytest
import wfdb

from support import bundles
from support.frontend import WAVES, ecg
from sweep.cli import main
from sweep.config import UserError
from sweep.firmware import Bundle, Firmware
from sweep.frontend import Alarm

RATE_HZ = 250
LIMITS = ("alarms.pause_seconds=4", "alarms.rate_bpm=[40,150]", "alarms.unusable_seconds=5")
# Prints the sample, the alarms and the episode, whenever either of those changes.
_WATCH = r"""
#include <stdio.h>
#include "x_api.h"

int main(void) {
    static x_classifier state;
    FILE *file = fopen("samples.raw", "rb");
    int alarms = 0, episode = 0;
    float sample;
    x_init(&state);
    for (int count = 1; fread(&sample, sizeof sample, 1, file); count++) {
        bool answered = x_push(&state, &sample);
        answered |= X_STRIPS && count % (X_STRIP_SAMPLES + !X_STRIPS) == 0 && x_finish(&state);
        const int held = answered ? x_result(&state)->episode == 1 : episode;
        if ((int)x_alarms(&state) != alarms || held != episode) {
            alarms = (int)x_alarms(&state), episode = held;
            printf("%d %d %d\n", count, alarms, episode);
        }
    }
}
"""
# Fibrillation has no quiet baseline between sharp peaks, so its kurtosis is low.
_BY_KURTOSIS = """
    float sum = 0.0f;
    for (uint32_t i = 0; i < 400; i++) {
        const float z = sw_frontend_value(frontend, SW_INPUT_SAMPLES, i);
        sum += z * z * z * z;
    }
    probabilities[1] = sum / 400.0f < 3.5f ? 1.0f : 0.0f;
    probabilities[0] = 1.0f - probabilities[1];
    return 0;"""


def watcher(folder, *settings, despite_noise=("vf",)):
    """A C program on a bundle. It gives the time, the alarms and the episode of each change."""
    keys = ("window.seconds=4", "episode.start_seconds=3", *LIMITS, *settings)
    design = bundles.frontend(*keys, inputs=("samples",))
    program = bundles.program(_BY_KURTOSIS if despite_noise is not None else _ALWAYS_OTHER)
    bundles.bundle_of(Firmware(design, program, ("other", "vf"), "x", despite_noise or ()), folder)
    (folder / "main.c").write_text(_WATCH)
    sources = ("main.c", *folder.glob("src/*.c"))
    bundles.succeed("cc", "-O1", "-ffp-contract=off", "-Isrc", *sources, "-lm", folder=folder)

    def watch(samples):
        np.float32(samples).tofile(folder / "samples.raw")
        rows = map(str.split, bundles.succeed("./a.out", folder=folder).splitlines())
        return [(int(at) / RATE_HZ, Alarm(int(bits)), held == "1") for at, bits, held in rows]

    return watch


_ALWAYS_OTHER = "(void)frontend; probabilities[0] = 1; probabilities[1] = 0; return 0;"


@pytest.fixture(scope="module")
def watch(tmp_path_factory):
    return watcher(tmp_path_factory.mktemp("windows"))


def beating(bpm, seconds, waves=WAVES):
    return ecg(np.arange(0.4, seconds - 0.3, 60 / bpm), seconds, RATE_HZ, waves=waves)


def stopped(how, seconds=40):
    times_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    return {
        "flat": np.zeros_like(times_s),
        "p_waves": beating(75, seconds, WAVES[:1]),
        "noise": np.random.default_rng(0).normal(0, 0.01, len(times_s)),
        "wander": 0.5 * np.sin(2 * np.pi * 0.3 * times_s),
        "hum": 0.02 * np.sin(2 * np.pi * 50 * times_s),
    }[how]


def times_on(changes, alarm):
    """When the alarm went on and off, in turn."""
    flags = [False, *(alarm in alarms for _, alarms, _ in changes)]
    return [
        each[0] for each, was, now in zip(changes, flags, flags[1:], strict=False) if was != now
    ]


each_stop = pytest.mark.parametrize("how", ["flat", "p_waves", "noise", "wander", "hum"])


@each_stop
def test_a_stopped_heart_raises_pause_until_it_beats_again(watch, how):
    changes = watch(np.r_[beating(75, 20), stopped(how), beating(75, 12)])
    start_s, end_s = times_on(changes, Alarm.PAUSE)
    assert 23.6 < start_s < 25
    assert 60 < end_s < 64
    assert times_on(changes, Alarm.FAST) == []


@each_stop
def test_so_it_does_after_real_beats(watch, shared, how):
    beats = wfdb.rdrecord(shared / "tasks/vf/cu01", sampto=60 * RATE_HZ).p_signal[:, 0]
    [start_s] = times_on(watch(np.r_[beats, beats[-1] + stopped(how)]), Alarm.PAUSE)
    assert 63 < start_s < 70


def test_a_pause_outlasts_the_ends_of_strips(tmp_path):
    watch = watcher(tmp_path, "segment=strip", "strip.seconds=11", despite_noise=None)
    [start_s] = times_on(watch(np.r_[beating(75, 20), stopped("p_waves")]), Alarm.PAUSE)
    assert 23.6 < start_s < 25
    Bundle.open(tmp_path).verify()


@pytest.mark.parametrize(
    ("bpm", "expected"),
    [(20, Alarm.SLOW), (38, Alarm.SLOW), (42, 0), (145, 0), (155, Alarm.FAST), (200, Alarm.FAST)],
)
def test_the_rate_is_judged_by_its_limits(watch, bpm, expected):
    changes = watch(np.r_[beating(75, 20), beating(bpm, 30), beating(75, 15)])
    for alarm in (Alarm.PAUSE, Alarm.SLOW, Alarm.FAST):
        times_s = times_on(changes, alarm)
        if alarm == expected:
            assert times_s == pytest.approx([25, 54], abs=5)
        else:
            assert times_s == []


def test_only_a_long_stretch_of_unusable_signal_raises_its_alarm(watch):
    short, long = (np.full(seconds * RATE_HZ, np.nan) for seconds in (1, 10))
    changes = watch(np.r_[beating(75, 10), short, beating(75, 19), long, beating(75, 15)])
    start_s, end_s = times_on(changes, Alarm.UNUSABLE)
    assert start_s == pytest.approx(35, abs=0.2)
    assert 41 <= end_s < 47


def test_fibrillation_raises_its_alarm_though_it_looks_like_noise(watch, shared, tmp_path):
    samples = wfdb.rdrecord(shared / "tasks/vf/cu01").p_signal[:, 0]
    onset_s = 214.2
    assert onset_s < next(at for at, _, held in watch(samples) if held) < onset_s + 10
    ending_flat = watch(np.r_[samples[: 300 * RATE_HZ], np.zeros(10 * RATE_HZ)])
    assert not ending_flat[-1][2]


def test_a_flat_or_railed_lead_is_never_fibrillation(watch):
    railed = np.tile(np.repeat([5.0, -5.0], 50), 50)
    for fault in (np.zeros(5000), np.full(5000, 5.0), railed):
        assert not any(held for *_, held in watch(np.r_[beating(75, 10), fault]))


def test_predict_and_monitor_tell_of_a_flat_line_that_gives_no_beat(tmp_path, capsys):
    design = bundles.frontend("segment=beat", "alarms.pause_seconds=4", inputs=("samples",))
    bundles.bundle_of(Firmware(design, bundles.echo_program(2), ("N", "V"), "x"), tmp_path / "b")
    np.save(tmp_path / "flat.npy", np.zeros(10 * RATE_HZ))
    words = [str(tmp_path / "b"), str(tmp_path / "flat.npy"), "data.rate=250", "data.unit=mV"]
    start_s = pytest.approx(4.6, abs=0.1)

    assert main(["predict", *words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = {"recording": "flat.npy", "kind": "pause", "start_s": start_s, "end_s": 10}
    assert (found["predictions"], found["alarms"]) == ([], [expected])
    assert main(["monitor", *words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == [{"time_s": start_s, "alarms": ["pause"]}]
    assert main(["monitor", *words]) == 0
    assert "ALARM: pause" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("settings", "sensor", "message"),
    [
        (["alarms.pause_seconds=4"], bundles.EEG, "EEG shows none"),
        (["alarms.pause_seconds=4", "peaks=threshold"], bundles.ECG, "follow the beats"),
        (["alarms.rate_bpm=[150,40]"], bundles.ECG, "Give the lower first"),
        (["alarms.rate_bpm=40"], bundles.ECG, "alarms.rate_bpm=40 is not valid"),
    ],
)
def test_alarms_that_cannot_work_are_refused(settings, sensor, message):
    with pytest.raises(UserError, match=message):
        bundles.frontend(*settings, sensor=sensor, inputs=("samples",))
