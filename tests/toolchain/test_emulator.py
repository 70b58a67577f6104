import ctypes
import shutil
import subprocess

import numpy as np
import pytest

from sweep.toolchain import CORES, BuildError, EmulationError, Emulator, link_image, load_host

FLOATS = """
void sw_mix(const float *x, float *y, int n) {
    for (int i = 0; i < n; i++) y[i] = __builtin_sqrtf(x[i]) * x[i] + 1.0f / x[i];
}
"""
MEMORY = """
#include <stdint.h>
const uint8_t sw_table[1000] = {1, 2, 3};
const uint8_t sw_unused[5000] = {1};
int32_t sw_total = 7;
uint8_t sw_buffer[300];
int sw_add(int a, int b, int c, int d, int e) {
    sw_buffer[a] = sw_table[a];
    return sw_total += sw_buffer[b] + c + d + e;
}
"""


def emulate(text, entry, core="cortex-m4f", **options):
    return Emulator(link_image({"sw_test.c": text}, core, [entry]), **options)


@pytest.mark.parametrize(
    "core",
    [pytest.param(c, marks=pytest.mark.slow) if c == "cortex-m0plus" else c for c in CORES],
)
def test_floats_round_as_numpy_does_on_the_host_and_on_each_core(core):
    x = np.exp(np.random.default_rng(0).uniform(-40, 40, 2000)).astype(np.float32)
    expected = np.sqrt(x) * x + np.float32(1) / x

    on_host = np.empty_like(x)
    pointers = (ctypes.c_void_p(array.ctypes.data) for array in (x, on_host))
    load_host({"sw_mix.c": FLOATS}).sw_mix(*pointers, len(x))
    emulator = Emulator(link_image({"sw_mix.c": FLOATS}, core, ["sw_mix"]))
    y = emulator.allocate(x.nbytes)
    emulator.call("sw_mix", emulator.allocate(x.tobytes()), y, len(x))

    assert on_host.tobytes() == expected.tobytes()
    assert emulator.read(y, x.nbytes) == expected.tobytes()


def test_sizes_leave_out_what_is_unused_and_agree_with_binutils(tmp_path):
    image = link_image({"sw_memory.c": MEMORY}, "cortex-m4f", ["sw_add"])
    size = image.by_source["sw_memory.c"]
    assert (size.constant_bytes, size.data_bytes, size.zeroed_bytes) == (1000, 4, 300)
    assert size.code_bytes == image.symbols["sw_add"].size_bytes

    if not shutil.which("arm-none-eabi-size"):
        pytest.skip("needs arm-none-eabi-size")
    (tmp_path / "image").write_bytes(image.elf)
    table = subprocess.check_output(["arm-none-eabi-size", tmp_path / "image"], text=True)
    text, data, bss = map(int, table.splitlines()[1].split()[:3])
    assert (image.flash_bytes, image.static_ram_bytes) == (text + data, data + bss)


@pytest.mark.parametrize("core", ["cortex-m4f", "rv32imc"])
def test_variables_start_initialised_and_last_between_calls(core):
    emulator = emulate(MEMORY, "sw_add", core)
    assert emulator.call("sw_add", 2, 2, 10, -1, 100) == 7 + 3 + 109
    assert emulator.call("sw_add", 0, 2, 0, 0, 0) == 119 + 3


@pytest.mark.parametrize(
    ("core", "body"),
    [
        ("cortex-m4f", "1: add.w r1, r1, #300 \\n subs r0, #1 \\n bne 1b \\n bx lr"),
        ("rv32imc", "1: addi a1, a1, 300 \\n c.addi a0, -1 \\n bnez a0, 1b \\n ret"),
    ],
)
def test_counts_are_those_of_a_loop_of_long_and_short_instructions(core, body):
    loop = f'__attribute__((naked)) void sw_loop(void) {{ __asm__("{body}"); }}'
    emulator = emulate(loop, "sw_loop", core)
    for turns in (1, 1000):
        emulator.call("sw_loop", turns)
        assert emulator.instructions == 3 * turns + 1
    assert emulator.profile() == {"sw_loop": 4 + 3001}
    assert list(emulator.profile_by_source().values()) == [4 + 3001]


@pytest.mark.parametrize(
    ("body", "expected"),
    [("push {r4-r7} \\n pop {r4-r7}", 16), ("sub sp, #400 \\n b 1f \\n 1: add sp, #400", 400)],
)
def test_stack_counts_whether_written_or_only_reserved(body, expected):
    emulator = emulate(
        f'__attribute__((naked)) void sw_f(void) {{ __asm__("{body} \\n bx lr"); }}', "sw_f"
    )
    emulator.call("sw_f")
    assert emulator.stack_bytes == expected


@pytest.mark.parametrize(
    ("body", "message"),
    [("*p = 1;", "faulted in sw_bad"), ('for (;;) __asm__("nop");', "still in sw_bad")],
)
@pytest.mark.parametrize("core", ["cortex-m4f", "rv32imc"])
def test_a_fault_or_a_hang_names_the_function(body, message, core):
    emulator = emulate(f"void sw_bad(int *p) {{ {body} }}", "sw_bad", core, max_instructions=10_000)
    with pytest.raises(EmulationError, match=message):
        emulator.call("sw_bad", 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("int sw_f(void) { return oops; }", "oops"),
        ("int sw_g(void); int sw_f(void) { return sw_g(); }", "undefined symbol: sw_g"),
        ("int sw_other(void) { return 0; }", "sw_f"),
    ],
)
def test_a_failed_build_says_why(text, message):
    with pytest.raises(BuildError, match=message):
        emulate(text, "sw_f")
