"""The same outputs from gcc and clang, at every level of optimization, with and without LTO."""

import re
import shutil
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pytest

from support import bundles
from support.builds import GCC, LEVELS, Build, dilated_cnn
from support.random_graphs import random_electrode_graph, random_graph
from support.tflite import Builder
from sweep.compiler import (
    CompiledGraph,
    EmulatedGraph,
    compile_graph,
    load_graph,
    reference_outputs,
)
from sweep.compiler.analysis import probe_inputs
from sweep.config import resource
from sweep.firmware import Firmware
from sweep.firmware.stream import FirmwareStream
from sweep.firmware.vectors import Stimulus, self_test_files
from sweep.toolchain import Emulator, link_image

pytestmark = pytest.mark.skipif(not shutil.which(GCC), reason=f"needs {GCC}")

#: Without its pragma, gcc really compiles at the level that it is given.
BUILDS = [
    Build(compiler, level, lto, pragma)
    for compiler, pragma in (("gcc", True), ("gcc", False), ("clang", True))
    for level, lto in product(LEVELS, (False, True))
]
#: Cores without the DSP instructions, which run the plain C kernels.
PLAIN_BUILDS = [
    Build(compiler, level, lto, core=core)
    for core in ("cortex-m0plus", "cortex-m3")
    for compiler, level, lto in (
        ("gcc", "-O0", False),
        ("gcc", "-Os", False),
        ("gcc", "-O3", True),
        ("clang", "-O2", True),
    )
]
#: The most that gcc may take, as a multiple of what we report.
MAX_INSTRUCTIONS, MAX_FLASH = 1.3, 1.1


@dataclass(frozen=True)
class Case:
    compiled: CompiledGraph
    inputs: list
    expected: list

    @classmethod
    def of(cls, name, tflite, kernels="fast", **options):
        compiled = compile_graph(load_graph(tflite, kernels), name, **options)
        inputs = list(probe_inputs(compiled.graph))[::3]
        return cls(compiled, inputs, [reference_outputs(tflite, values) for values in inputs])

    def check(self, image):
        """Returns the instructions of the first input."""
        device, counts = EmulatedGraph(self.compiled, image.core, image), []
        for values, expected in zip(self.inputs, self.expected, strict=True):
            for ours, theirs in zip(device(values), expected, strict=True):
                np.testing.assert_array_equal(ours, theirs, err_msg=self.compiled.name)
            counts.append(device.emulator.instructions)
        return counts[0]


def check_graphs(cases, build):
    """Link the graphs as one image, since the kernels take most of the time to compile."""
    sources = {name: text for case in cases for name, text in case.compiled.sources.items()}
    entries = [function for case in cases for function in case.compiled.functions]
    image = build.link(sources, entries)
    counts = [case.check(image) for case in cases]
    if build.compiler == "gcc" and build.pragma:
        reported = link_image(sources, build.core, entries)
        assert image.flash_bytes <= MAX_FLASH * reported.flash_bytes
        for case, count in zip(cases, counts, strict=True):
            assert count <= MAX_INSTRUCTIONS * case.check(reported), case.compiled.name


def lstm():
    b = Builder()
    return b.build(b.softmax(b.lstm(b.input((1, 9, 7)), 5)))


def rare_kernels():
    b = Builder()
    x = b.input(b.sequence(24, 6))
    y = b.op("QUANTIZE", [b.conv(x, 6)], b.like(x, x.shape))
    outputs = [b.op(name, [x, y], b.like(x, x.shape)) for name in ("MINIMUM", "MAXIMUM", "PRELU")]
    outputs += [b.pool(x, "AVERAGE", taps, 2) for taps in (2, 5, 24)]
    outputs += [b.reduce("REDUCE_MAX", x, [1, 2]), b.dense(b.conv(x, 8, 3), 3)]
    return b.build(*outputs)


@cache
def graph_cases():
    return [
        *(Case.of(f"random_{seed}", random_graph(seed)) for seed in range(17, 25)),
        Case.of("electrodes", random_electrode_graph(4)),
        Case.of("fed", random_graph(3), incremental=True),
        Case.of("dilated", dilated_cnn()),
        Case.of("small_dilated", dilated_cnn(), "small"),
        Case.of("lstm", lstm()),
        Case.of("small_lstm", lstm(), "small"),
        Case.of("rare", rare_kernels()),
    ]


@cache
def separable_cnn():
    """Alone in an image, its layers' sizes become constants in the kernels under LTO."""
    b = Builder()
    x = b.conv(b.input(b.sequence(120, 1)), 8, 7, activation="relu")
    for filters, kind in ((16, "MAX"), (32, "AVERAGE")):
        x = b.pool(b.conv(b.conv(x, None, 5), filters, activation="relu"), kind, 2, 2)
    return Case.of("separable", b.build(b.dense(x, 4), x))


@pytest.mark.slow
def test_the_graphs_call_every_kernel():
    headers = (resource("firmware_templates") / "kernels").glob("*.h")
    declared = "".join(header.read_text() for header in headers)
    called = "".join(case.compiled.sources[f"sw_{case.compiled.name}.c"] for case in graph_cases())
    kernels = set(re.findall(r"^void (sw_\w+)\(", declared, re.MULTILINE))
    assert [kernel for kernel in kernels if f"{kernel}(" not in called] == []


def test_a_debug_build_keeps_its_speed_and_size_unless_the_pragma_is_off():
    case = Case.of("lstm", lstm())
    check_graphs([case], Build("gcc", "-O0"))
    sources, entries = case.compiled.sources, case.compiled.functions
    unoptimized = Build("gcc", "-O0", pragma=False).link(sources, entries)
    assert case.check(unoptimized) > 3 * case.check(link_image(sources, "cortex-m4f", entries))


@pytest.mark.slow
@pytest.mark.parametrize("build", BUILDS + PLAIN_BUILDS, ids=str)
def test_graphs_equal_the_reference(build):
    check_graphs(graph_cases(), build)
    if build.lto:
        check_graphs([separable_cnn()], build)


_HASH_INPUT = """
    for (uint32_t i = 0; i < %d; i++) {
        word.value = sw_frontend_value(frontend, SW_INPUT_%s, i);
        hash = (hash ^ word.bits) * 16777619u;
    }"""


def hashing_firmware(*settings, **options):
    """Its probabilities follow every bit of every value that the front end gives."""
    design = bundles.frontend(*settings, **options)
    body = "    union { float value; uint32_t bits; } word;\n    uint32_t hash = 0;"
    for name, shape in design.shapes.items():
        body += _HASH_INPUT % (np.prod(shape), name.upper())
    body += """
    probabilities[0] = (float)(hash >> 16) / 65536.0f;
    probabilities[1] = (float)(hash & 0xFFFF) / 65536.0f;
    return 0;"""
    return Firmware(design, bundles.program(body), ("rest", "load"), "biosweep")


FIRMWARE = {
    "cnn": bundles.cnn_firmware,
    "beats": lambda: hashing_firmware(
        "rr.context=true", "denoise=sym4", inputs=("samples", "rr", "wavelets"), beats=True
    ),
    "strips": lambda: hashing_firmware(
        "segment=strip", "strip.seconds=10", "normalize=running", inputs=("samples", "rhythm")
    ),
    "eeg": lambda: hashing_firmware(
        "sample_rate=null",
        "zero_phase=true",
        sensor=bundles.EEG,
        inputs=("samples", "bands", "slope"),
    ),
}


@cache
def self_test_sources(name):
    """A bundle's C, with the answers that the host gave to its test vectors."""
    code = FIRMWARE[name]().code()
    stimulus = Stimulus.of(code.outline.framing)
    answers = stimulus.answers(FirmwareStream(code))
    sources = code.sources(self_test_files(code, stimulus, answers))
    del sources["biosweep_test_main.c"]
    return sources


def self_test_instructions(image):
    emulator = Emulator(image)
    assert emulator.call("biosweep_self_test", emulator.allocate(1 << 17)) == 0
    return emulator.instructions


#: Each build takes half of the bundles. Each bundle meets every level, and LTO at every other.
BUNDLE_BUILDS = [
    (name, build)
    for (number, name), build in product(enumerate(FIRMWARE), BUILDS)
    if (number + LEVELS.index(build.level)) % 2 == build.lto
]
#: A Cortex-M0+ has sums and products of floats of our own.
BUNDLE_BUILDS += [
    ("beats", Build(compiler, "-O2", lto, pragma=False, core="cortex-m0plus"))
    for compiler, lto in (("gcc", False), ("clang", True))
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "build"), BUNDLE_BUILDS, ids=str)
def test_a_bundle_answers_as_the_host_does(name, build):
    sources, entries = self_test_sources(name), ["biosweep_self_test"]
    image = build.link(sources, entries, prefix="biosweep")
    instructions = self_test_instructions(image)
    if build.compiler == "gcc" and build.pragma:
        reported = link_image(sources, build.core, entries)
        assert image.flash_bytes <= MAX_FLASH * reported.flash_bytes
        assert instructions <= MAX_INSTRUCTIONS * self_test_instructions(reported)
