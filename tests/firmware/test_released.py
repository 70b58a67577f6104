"""Bundles that each release wrote, and programs for its C API, under today's code."""

import json
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from support import bundles
from support.release import FIRST, SECOND, released_python
from sweep.cli import main
from sweep.config import UserError
from sweep.firmware import Bundle, Firmware, protocol

_CALIBRATED = ("peaks=threshold", "calibration.seconds=6")
_RULED = ("peaks=threshold", "smoothing.seconds=3", "episode.start_seconds=2", "quality=false")
# New strips wait for the resampler, and end their earlier windows a sample later. These have none.
_STRIPS = ("segment=strip", "strip.seconds=3", "sample_rate=null", "quality=false")
# An old bundle gives its answers bit for bit. A new one filters in another order of operations.
_ROUNDING = 1e-3
_READING = ["samples.npy", "data.rate=250", "data.unit=mV"]
_WRITE = f"""
from contextlib import redirect_stdout
from pathlib import Path
import numpy as np
from support import bundles
from sweep.cli import main
from sweep.firmware import Firmware

beats = bundles.frontend(inputs=("samples", "rr"), beats=True)
samples = beats.framing.synthetic(5000, seed=5)
np.save("samples.npy", samples)
for name, firmware in dict(
    cnn=bundles.cnn_firmware(),
    beats=Firmware(beats, bundles.echo_program(3), ("N", "S", "V"), "ecg"),
    calibrated=bundles.heart_rate_firmware(*{_CALIBRATED}),
).items():
    bundle = bundles.bundle_of(firmware, Path(name))
    np.save(name + ".npy", bundle.stream().answers(samples))
    with open(name + ".csv", "w") as file, redirect_stdout(file):
        assert main(["predict", name, *{_READING}]) == 0
"""
_WRITE_MORE = f"""
strips = Firmware(bundles.frontend(*{_STRIPS}), bundles.echo_program(2), ("a", "b"), "biosweep")
for name, firmware in dict(strips=strips, ruled=bundles.heart_rate_firmware(*{_RULED})).items():
    bundle = bundles.bundle_of(firmware, Path(name))
    with open(name + ".csv", "w") as file, redirect_stdout(file):
        assert main(["predict", name, *{_READING}]) == 0
np.save("tuned.npy", bundle.with_threshold("load", 0.3, Path("tuned")).stream().answers(samples))
"""
# Uses every name of the first API.
_PROGRAM = r"""
#include <stddef.h>
#include <stdio.h>
#include "biosweep_api.h"

static biosweep_classifier state;

int main(void) {
    printf("%g %d %d %d %zu %d %d %d %d %d %d\n", BIOSWEEP_SAMPLE_RATE_HZ, BIOSWEEP_CHANNELS,
           BIOSWEEP_CLASSES, BIOSWEEP_MEASURES_HRV, offsetof(biosweep_answer, rmssd_ms),
           BIOSWEEP_QUALITY_FLAT, BIOSWEEP_QUALITY_CLIPPED, BIOSWEEP_QUALITY_NAN,
           BIOSWEEP_QUALITY_NO_PEAKS, BIOSWEEP_QUALITY_UNCALIBRATED, BIOSWEEP_INPUT_SLOPE);
    biosweep_init(&state);
    biosweep_calibrate(&state);
    FILE *file = fopen("samples.raw", "rb");
    float sample[BIOSWEEP_CHANNELS];
    for (int count = 0; fread(sample, sizeof sample, 1, file); count++) {
        if (count == 3250) {
            biosweep_restart(&state);
        }
        if (biosweep_push(&state, sample)) {
            const biosweep_answer *a = biosweep_result(&state);
            printf("%u %u %s %d %.4f %f %f %f %f\n", a->position, a->quality,
                   biosweep_class_names[a->label], a->route, a->probabilities[1],
                   a->heart_rate_bpm, a->mean_rr_ms, a->sdnn_ms, a->rmssd_ms);
        }
    }
}
"""
# Uses every name that the second API added.
_SECOND_PROGRAM = r"""
#include <stddef.h>
#include <stdio.h>
#include "biosweep_api.h"

static biosweep_classifier state;

int main(void) {
    printf("%d %d %d %zu %d %d\n", BIOSWEEP_API_VERSION >= 2, BIOSWEEP_STRIPS,
           BIOSWEEP_STRIP_SAMPLES, offsetof(biosweep_answer, usable), BIOSWEEP_QUALITY_NOISY,
           BIOSWEEP_QUALITY_UNUSABLE & 63);
    biosweep_init(&state);
    FILE *file = fopen("samples.raw", "rb");
    float sample[BIOSWEEP_CHANNELS];
    for (int count = 1; fread(sample, sizeof sample, 1, file); count++) {
        if (biosweep_push(&state, sample) || (count % 700 == 0 && biosweep_finish(&state))) {
            const biosweep_answer *a = biosweep_result(&state);
            printf("%u %d %d %u %.4f\n", a->position, a->label, a->episode, a->usable,
                   a->probabilities[1]);
        }
    }
}
"""
# Runs the released serial application.
_PORT = """
#include <stdio.h>
#include "biosweep_app.h"

void biosweep_port_send(char character) { putchar(character); }
/* The second release's application needs a clock. */
uint32_t biosweep_meter_open(uint32_t *core_hz) { return *core_hz = 0; }
void biosweep_meter_start(void) {}
uint32_t biosweep_meter_stop(void) { return 0; }

int main(void) {
    biosweep_app_start();
    FILE *file = fopen("samples.txt", "rb");
    for (int byte; (byte = fgetc(file)) != EOF;) {
        biosweep_app_receive((uint8_t)byte);
    }
}
"""
pytestmark = pytest.mark.slow
each_bundle = pytest.mark.parametrize("name", ["cnn", "beats", "calibrated"])


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A folder of bundles, a signal, and each bundle's answers and predictions for it."""
    folder = tmp_path_factory.mktemp("first")
    released_python("-c", _WRITE, cwd=folder, commit=FIRST)
    return folder


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    """The same, with bundles of what the second release added."""
    folder = tmp_path_factory.mktemp("second")
    released_python("-c", _WRITE + _WRITE_MORE, cwd=folder, commit=SECOND)
    return folder


@pytest.fixture(params=["first", "second"])
def released(request):
    return request.getfixturevalue(request.param)


def assert_answers_as_released(bundle, released, name):
    answers = np.load(released / f"{name}.npy")
    assert len(answers) > 5
    assert bundle.stream().answers(np.load(released / "samples.npy")).tobytes() == answers.tobytes()


@each_bundle
def test_it_runs_and_verifies_as_it_did(released, name):
    bundle = Bundle.open(released / name)
    bundle.verify()
    assert_answers_as_released(bundle, released, name)
    assert bundle.stream().push(np.load(released / "samples.npy")).usable.all()
    assert len(bundle.stream().finish()) == 0


@pytest.mark.parametrize(
    ("released", "name"),
    [
        *product(["first", "second"], ["cnn", "beats", "calibrated"]),
        *product(["second"], ["ruled", "strips"]),
    ],
    indirect=["released"],
)
def test_predict_prints_what_it_did(released, name, capsys, monkeypatch):
    monkeypatch.chdir(released)
    assert main(["predict", name, *_READING]) == 0
    expected = (released / f"{name}.csv").read_text().splitlines()
    assert len(expected) > 5
    assert capsys.readouterr().out.splitlines() == expected


def test_the_first_ones_delay_comes_from_its_manifest(first):
    node = json.loads((first / "cnn/manifest.json").read_text())
    wait_s, latency_ms = node["frontend"]["longest_delay_seconds"], node["footprint"]["latency_ms"]
    assert wait_s > 0.1
    # The hop is 1 s.
    assert Bundle.open(first / "cnn").footprint.delay_s == 1 + wait_s + latency_ms / 1000


@pytest.mark.parametrize("name", ["cnn", "beats"])
def test_it_moves_to_another_board_with_its_answers(released, name, tmp_path):
    Bundle.open(released / name).retarget(bundles.target("nucleo_h743zi"), tmp_path)
    moved = Bundle.open(tmp_path)
    moved.verify()
    assert_answers_as_released(moved, released, name)
    board = moved.emulated_board()
    board.write(protocol.encode(np.load(released / "samples.npy")))
    assert board.read_all().count(b"prediction") == len(np.load(released / f"{name}.npy"))


def test_only_the_second_takes_a_threshold(first, second, tmp_path):
    with pytest.raises(UserError, match=r"earlier biosweep.*Train the model again"):
        Bundle.open(first / "cnn").with_threshold("load", 0.3, tmp_path)
    tuned = Bundle.open(second / "ruled").with_threshold("load", 0.3, tmp_path)
    assert_answers_as_released(tuned, second, "tuned")


def test_the_same_settings_give_the_same_answers_today(first, tmp_path):
    firmware = replace(bundles.cnn_firmware(), frontend=bundles.frontend("peaks=threshold"))
    stream = bundles.bundle_of(firmware, tmp_path).stream()
    today, answers = (
        stream.answers(np.load(first / "samples.npy")),
        np.load(first / "cnn.npy"),
    )
    for name in answers.dtype.names:
        np.testing.assert_allclose(today[name], answers[name], rtol=_ROUNDING)


@pytest.mark.parametrize("source", [_PROGRAM, _PORT], ids=["own", "serial"])
def test_a_program_for_its_api_prints_the_same_with_a_new_bundle(released, source, tmp_path):
    firmware = bundles.heart_rate_firmware(*_CALIBRATED)
    assert_prints_the_same(source, released / "calibrated", firmware, tmp_path)


def test_a_program_for_the_second_api_prints_the_same_with_new_rules(second, tmp_path):
    firmware = bundles.heart_rate_firmware(*_RULED)
    assert_prints_the_same(_SECOND_PROGRAM, second / "ruled", firmware, tmp_path)


def test_a_program_for_the_second_api_prints_the_same_with_new_strips(second, tmp_path):
    firmware = Firmware(bundles.frontend(*_STRIPS), bundles.echo_program(2), ("a", "b"), "biosweep")
    assert_prints_the_same(_SECOND_PROGRAM, second / "strips", firmware, tmp_path)


def assert_prints_the_same(source, old, firmware, tmp_path):
    new = bundles.bundle_of(firmware, tmp_path / "new").folder
    samples = np.load(old.parent / "samples.npy")
    samples.tofile(tmp_path / "samples.raw")
    (tmp_path / "samples.txt").write_bytes(protocol.encode(samples))
    (tmp_path / "main.c").write_text(source)
    application = list(old.glob("app/*.c")) if source == _PORT else []
    printed = []
    for folder in (old, new):
        flags = ("-std=c99", "-Wall", "-Wextra", f"-I{folder}/src", f"-I{old}/app")
        sources = ("main.c", *application, *folder.glob("src/*.c"))
        bundles.succeed("cc", *flags, *sources, "-lm", "-o", "main", folder=tmp_path)
        printed.append(bundles.succeed("./main", folder=tmp_path))
    assert printed[0].count("\n") > 5
    was, now = (re.split(r"(-?\d+\.\d+)", text) for text in printed)
    assert now[::2] == was[::2]
    for old_text, new_text in zip(was[1::2], now[1::2], strict=True):
        last_digit = 10.0 ** -len(old_text.partition(".")[2])
        assert float(new_text) == pytest.approx(float(old_text), _ROUNDING, 1.5 * last_digit)
