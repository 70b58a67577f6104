"""The Arduino library and its sketches, on this machine, against stand-ins for Arduino's cores."""

import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest

from support import bundles, wearers
from sweep.firmware.verification import verify_on_board

pytestmark = pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
STAND_IN = Path(bundles.__file__).with_name("arduino_stand_in")
MV_PER_COUNT = 3300 / 4096 / 1100


def library_of(folder, *settings, firmware=bundles.heart_rate_firmware):
    """By default, of a firmware that answers `load` above 80 bpm."""
    bundle = bundles.bundle_of(firmware(*settings), folder)
    bundles.succeed("make", "-s", "arduino", folder=folder)
    library = folder / "build/arduino/biosweep"
    bundles.succeed("cc", "-c", *library.glob("src/*.c"), folder=library)
    return bundle, library


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    return library_of(tmp_path_factory.mktemp("windows"), "episode.start_seconds=3")


def build(library, sketch, *flags, runner=None):
    folder = library / "examples" / sketch
    for file in folder.glob("*.c"):
        bundles.succeed("cc", "-c", "-I../../src", file, folder=folder)
    objects = [*library.glob("*.o"), *folder.glob("*.o")]
    flags += ("-std=gnu++11", "-Wall", "-Wextra", "-Werror", f"-I{STAND_IN}", "-I.", "-I../../src")
    bundles.succeed(
        "g++", *flags, STAND_IN / f"run_{runner or sketch}.cpp", *objects, folder=folder
    )
    return folder / "a.out"


def counts_of(*parts_mv):
    signal = np.vstack(parts_mv) / MV_PER_COUNT
    # With no noise at all, the slow wave's troughs would pass for clipping.
    noise = np.random.default_rng(0).normal(0, 4, signal.shape) * (signal != 0)
    return (2048 + signal + noise).round()


def printed(program, counts, busy_samples=0):
    text = "\n".join(f"{count:.0f}" for count in counts[:, 0])
    return subprocess.check_output([program, str(busy_samples)], input=text, text=True).splitlines()


def test_the_library_has_every_field_that_arduino_requires(windows):
    lines = (windows[1] / "library.properties").read_text().splitlines()
    fields = dict(line.split("=", 1) for line in lines if not line.startswith("#"))
    for name in ("name", "version", "author", "maintainer", "sentence", "paragraph", "includes"):
        assert fields[name]
    assert urlsplit(fields["url"]).scheme == "https"


@pytest.mark.parametrize("core", ["MBED", "ESP32", "SAMD"])
def test_the_sketch_shows_the_classes_episodes_and_quality_of_what_its_pin_reads(windows, core):
    bundle, library = windows
    program = build(library, "ad8232", f"-DARDUINO_ARCH_{core}")
    counts = counts_of(bundles.pulse(60, 8), bundles.pulse(100, 12), np.zeros((1750, 1)))
    lead_off = np.vstack([counts[:300], [[-1]]])

    *lines, led = printed(program, np.vstack([lead_off, counts]))

    host = bundle.stream().push(counts * MV_PER_COUNT)
    names, values = np.array(bundle.classes), host.values
    assert [line.split()[0] for line in lines] == names[values["label"]].tolist()
    shown = [float(line.split()[1]) for line in lines]
    assert shown == pytest.approx(values["probabilities"].max(axis=1), abs=0.01)
    assert ["unusable signal" not in line for line in lines] == host.usable.tolist()
    assert [line.partition("episode: ")[2] for line in lines] == names[values["episode"]].tolist()
    assert not host.usable.all()
    assert (values["episode"] != values["label"]).any()
    assert led == "LED 1"

    # A board with a timer misses nothing while the loop is busy, and any other says what it missed.
    *busy, _ = printed(program, counts, busy_samples=5)
    if core == "SAMD":
        assert len(busy) == len(lines)
        assert all(line.endswith("missed ms: 20") for line in busy[1:])
    else:
        assert busy == lines


def test_the_sketch_ends_a_strip_each_time_that_one_is_full(tmp_path):
    _, library = library_of(tmp_path, "segment=strip", "strip.seconds=8")
    counts = counts_of(bundles.pulse(60, 8), bundles.pulse(100, 12))
    *lines, _ = printed(build(library, "ad8232"), counts)
    assert [line.split()[0] for line in lines] == ["rest", "load"]


def test_the_sketch_shows_alarms_and_they_run_on_while_a_lead_is_off(tmp_path):
    _, library = library_of(tmp_path, "alarms.pause_seconds=3", "alarms.unusable_seconds=6")
    program, beats = build(library, "ad8232"), counts_of(bundles.pulse(60, 8))
    lead_off = np.vstack([beats, np.full((2000, 1), -1)])
    *lines, led = printed(program, lead_off)
    shown = [line for line in lines if line.startswith("alarms")]
    assert (shown, led) == (["alarms: pause", "alarms: pause unusable"], "LED 1")
    *lines, led = printed(program, np.vstack([lead_off, beats, beats]))
    assert ("alarms: none" in lines, led) == (True, "LED 0")


def test_the_verify_sketch_is_timed_in_microseconds_at_the_boards_own_clock(windows):
    bundle, library = windows
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(build(library, "verify"), **pipes) as sketch:
        os.set_blocking(sketch.stdout.fileno(), False)
        port = SimpleNamespace(
            write=sketch.stdin.write, read_all=lambda: sketch.stdout.read() or b""
        )
        found = verify_on_board(bundle, port, "a pipe", 120)
    measured, notes = found.measured, " ".join(found.notes)
    assert found.verdict == "exact"
    assert (measured.clock, measured.latency_ms, measured.cycles) == ("microseconds", 2, 96_000)
    assert "runs at 48 MHz, and its file says 72" in notes
    assert "not compiled for the cortex-m4f" in notes


@pytest.mark.slow
def test_the_sketch_is_taught_by_its_button_and_by_keys(tmp_path):
    bundle, library = library_of(tmp_path, "window.hop_seconds=5", firmware=wearers.firmware)
    program = build(library, "ad8232", "-DARDUINO_ARCH_ESP32", runner="teach")
    slow, fast, middle = (
        " ".join(f"{count:.0f}" for count in counts_of(bundles.pulse(bpm, 5))[:, 0])
        for bpm in (60, 96, 78)
    )
    words = f"down {slow} up {fast} down {fast} up {middle} key 2 key 2 {fast} key s key f {fast}"

    *lines, block, forgotten = subprocess.check_output(
        [program], input=words, text=True
    ).splitlines()

    assert [line for line in lines if "learnt" in line] == [
        *(f"learnt {name}, examples: 1" for name in bundle.classes),
        "not learnt",
    ]
    assert (lines[-1].split()[0], forgotten.split()[0]) == ("load", "rest")
    assert bundle.stream().load(bytes(map(int, block.split(",")[:-1])))
