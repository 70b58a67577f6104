"""Our filter, resampler and FFT beside CMSIS-DSP's, by one compiler on one emulated Cortex-M4F.

    python benchmarks/cmsis.py FOLDER

FOLDER is CMSIS-DSP's source: unpack what `pip download --no-deps --no-binary :all: cmsisdsp` gives.
With an FPU, no count depends on the values, so CMSIS-DSP's are arbitrary.
"""

import argparse
import tempfile
from pathlib import Path

from sweep.data import Corpus, Sensor
from sweep.frontend import FrontendOptions, design_frontend
from sweep.toolchain import Emulator, library_sources, link_image
from sweep.toolchain.zig import run_zig

SAMPLES = 256
THEIRS = """
#include "FilteringFunctions/arm_biquad_cascade_df2T_f32.c"
#include "FilteringFunctions/arm_fir_decimate_f32.c"
#include "CommonTables/arm_common_tables.c"
#include "CommonTables/arm_const_structs.c"
#include "TransformFunctions/arm_bitreversal2.c"
#include "TransformFunctions/arm_cfft_f32.c"
#include "TransformFunctions/arm_cfft_init_f32.c"
#include "TransformFunctions/arm_cfft_radix8_f32.c"
#include "TransformFunctions/arm_rfft_fast_f32.c"
#include "TransformFunctions/arm_rfft_fast_init_f32.c"

float in[SAMPLES], out[SAMPLES], table[41], state[SAMPLES + 40];
arm_biquad_cascade_df2T_instance_f32 sections = {2, state, table};
arm_fir_decimate_instance_f32 decimator = {2, 41, table, state};
arm_rfft_fast_instance_f32 transform;

void init(void) { arm_rfft_fast_init_256_f32(&transform); }
void filter(int block) { arm_biquad_cascade_df2T_f32(&sections, in, out, block); }
void halve(int block) { arm_fir_decimate_f32(&decimator, in, out, block); }
void fft(void) { arm_rfft_fast_f32(&transform, in, out, 0); }
"""
OURS = """
#include "sw_fft.h"
#include "sw_frontend_config.h"
#include "sw_sections.h"

sw_frontend_memory memory;
float in[SAMPLES], table[SAMPLES / 4 + 1], state[4];

void init(void) { sw_frontend_init(&memory.frontend, &sw_frontend_settings); }
void push(void) { sw_frontend_push(&memory.frontend, in); }
void filter(int block) { sw_sections_filter(table, 2, state, in, block); }
void fft(void) { sw_fft_real(in, SAMPLES, table); }
"""


def started(sources, *entries):
    device = Emulator(link_image(sources, "cortex-m4f", ["init", *entries]))
    device.call("init")
    return device


def count(device, name, block):
    device.call(name, block)
    return device.instructions / block


def ours():
    corpus = Corpus("made", Sensor("ecg", 256, ("a",), "mV"), (), (), "")
    frontend = design_frontend(FrontendOptions(sample_rate=128), corpus, ("samples",))
    sources = library_sources("frontend/sw_fft.h") | frontend.sources()
    sources["main.c"] = OURS.replace("SAMPLES", str(SAMPLES))
    device = started(sources, "push", "filter", "fft")
    for _ in range(SAMPLES):
        device.call("push")
    stages = device.profile_by_source()
    filtering, halving = (stages[name] / SAMPLES for name in ("sw_filter.c", "sw_resample.c"))
    blocks, fft = (count(device, name, SAMPLES) for name in ("filter", "fft"))
    return filtering, blocks, halving, halving, fft


def theirs(folder, *flags):
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "all.c").write_text(THEIRS)
        includes = [f"-I{folder.absolute() / s}" for s in ("Source", "Include", "PrivateInclude")]
        # The first definition spares it CMSIS-Core. The C library's headers are those of musl.
        flags += ("-D__GNUC_PYTHON__", f"-DSAMPLES={SAMPLES}", "-target", "arm-linux-musleabihf")
        flags += ("-mcpu=generic+v7a-neon", *includes)
        run_zig("cc", "-E", "-P", *flags, "all.c", "-o", "flat.c", folder=Path(scratch))
        device = started({"cmsis.c": Path(scratch, "flat.c").read_text()}, "filter", "halve", "fft")
    calls = (("filter", 1), ("filter", SAMPLES), ("halve", 2), ("halve", SAMPLES), ("fft", SAMPLES))
    return [count(device, *call) for call in calls]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    works = (
        "two sections, a sample at a time",
        f"two sections, in blocks of {SAMPLES}",
        "half the rate by 41 taps, as samples arrive",
        f"the same, with CMSIS-DSP on blocks of {SAMPLES}",
        f"real FFT of {SAMPLES}",
    )
    print("\n| instructions a sample | ours | CMSIS-DSP | with ARM_MATH_LOOPUNROLL |")
    print("|---" * 4 + "|")
    columns = ours(), theirs(folder), theirs(folder, "-DARM_MATH_LOOPUNROLL")
    for work, *counts in zip(works, *columns, strict=True):
        print(f"| {work} | {' | '.join(f'{each:.1f}' for each in counts)} |")


if __name__ == "__main__":
    main()
