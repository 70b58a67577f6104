"""What every segment must do, and one more that takes only a module and its C."""

import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

from support import bundles
from support.frontend import corpus_of
from sweep.cli import main
from sweep.config import compose, resource
from sweep.data import Marker, Recording
from sweep.firmware import Bundle, Firmware
from sweep.firmware.verification import verify_in_emulator
from sweep.frontend import design_frontend, frontend_options, segment_names, segments

_MODULE = '''
from dataclasses import replace

from sweep.frontend.segments import Segment
from sweep.frontend.segments.window import window_stages
from sweep.frontend.stage import FrontendStage


class Crossing(Segment):
    """The window that ends where the signal rises through a level."""

    position_name = "crossing"

    def framing(self, bare, plan, needs):
        return replace(bare, before=plan.sensor_samples(plan.seconds))

    def early_stages(self, plan, needs):
        return [FrontendStage("crossing", buffer_floats=1)]

    def stages(self, plan, needs, edited):
        return window_stages(plan, needs, copy=edited)

    def samples_for(self, framing, frames):
        return round(2 * frames * framing.sensor.rate_hz)

    def describe(self, framing):
        return "a class at each crossing"


SEGMENT = Crossing("crossing")
'''
_HEADER = '#include "sw_stage.h"\nextern const sw_hooks sw_crossing_hooks;\n'
_C = """
#include "sw_crossing.h"

static bool push(sw_frontend *frontend, const sw_stage *stage, float *sample) {
    float *last = sw_buffer(frontend, stage);
    if (*last < 0.5f && sample[0] >= 0.5f) {
        frontend->ready = true;
        frontend->position = frontend->now;
    }
    *last = sample[0];
    return true;
}

const sw_hooks sw_crossing_hooks = {.push = push};
"""
# Prints the position and the first probability of each result, for blocks of the given size.
_BLOCKS = r"""
#include <stdio.h>
#include <stdlib.h>
#include "x_api.h"

int main(int argc, char **argv) {
    static x_classifier state;
    static float block[4096];
    FILE *file = fopen("samples.raw", "rb");
    x_init(&state);
    for (uint32_t count; (count = fread(block, 4, atoi(argv[argc - 1]), file));) {
        for (uint32_t next = 0; x_push_block(&state, block, count, &next);) {
            printf("%u %.9g\n", x_result(&state)->position, x_result(&state)->probabilities[0]);
        }
    }
}
"""


def bundle_for(segment, folder):
    recording = Recording("r", "s", "made", np.zeros((2, 1), np.float32))
    if segment == "event":
        recording = replace(recording, markers=(Marker(0, "load", 150),))
    settings = [f"segment={segment}", "window.seconds=1", "strip.seconds=2"]
    design = design_frontend(
        frontend_options(compose(settings)), corpus_of([recording]), ("samples",)
    )
    bundles.bundle_of(Firmware(design, bundles.echo_program(3), tuple("abc"), "x"), folder)
    return Bundle.open(folder)


def assert_works(bundle, capsys):
    assert "PASS" in bundles.succeed("make", "-s", "test", folder=bundle.folder)
    assert verify_in_emulator(bundle).verdict == "exact"
    assert bundle.framing.segment.describe(bundle.framing) in (
        bundle.folder / "README.md"
    ).read_text(encoding="utf-8")

    assert main(["monitor", str(bundle.folder), "--samples", "1000", "--json"]) == 0
    shown = [list(each["probabilities"].values()) for each in json.loads(capsys.readouterr().out)]
    framing = bundle.framing
    # The signal of `monitor`, whose serial line keeps five decimals.
    samples = framing.synthetic(framing.samples_for(1) + 60 * 250)[:1000].round(5)
    stream, expected = bundle.stream(), []
    for part in np.split(samples, 2):
        expected += [
            *stream.answers(part)["probabilities"],
            *stream.final_answers()["probabilities"],
        ]
    assert len(expected) > 1
    np.testing.assert_allclose(shown, expected, atol=1e-4)


@pytest.mark.parametrize("segment", segment_names())
def test_each_segment_gives_the_same_answers_by_every_way_in(segment, tmp_path, capsys):
    assert_works(bundle_for(segment, tmp_path), capsys)


def test_a_new_segment_takes_one_module_and_its_c(tmp_path, monkeypatch, capsys):
    library = shutil.copytree(resource("firmware_templates"), tmp_path / "templates")
    (library / "frontend/sw_crossing.h").write_text(_HEADER)
    (library / "frontend/sw_crossing.c").write_text(_C)
    (tmp_path / "crossing.py").write_text(_MODULE)
    monkeypatch.setattr(segments, "__path__", [*segments.__path__, str(tmp_path)])
    monkeypatch.setattr("sweep.toolchain.sources.resource", lambda name: library)
    try:
        bundle = bundle_for("crossing", tmp_path / "bundle")
        assert_works(bundle, capsys)
    finally:
        sys.modules.pop(f"{segments.__name__}.crossing", None)
    ramps = np.tile(np.arange(100, dtype=np.float32) / 100, 3)[:, None]
    assert bundle.stream().push(ramps).positions.tolist() == [50, 150, 250]


def test_blocks_of_any_size_give_the_results_of_single_pushes(tmp_path):
    bundle = bundle_for("window", tmp_path / "bundle")
    samples = bundle.framing.synthetic(1500)
    samples.tofile(tmp_path / "samples.raw")
    (tmp_path / "main.c").write_text(_BLOCKS)
    flags = ("-std=c99", "-ffp-contract=off", f"-I{bundle.folder}/src", "main.c")
    bundles.succeed("cc", *flags, *bundle.folder.glob("src/*.c"), "-lm", folder=tmp_path)
    answers = bundle.stream().answers(samples)
    expected = [f"{each['position']} {float(each['probabilities'][0]):.9g}" for each in answers]
    assert len(expected) == 6
    for size in (1, 250, 333, 4096):
        assert bundles.succeed("./a.out", size, folder=tmp_path).splitlines() == expected
