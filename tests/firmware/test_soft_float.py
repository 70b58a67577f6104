"""The Cortex-M0+'s sums and products, against the host's hardware."""

import shutil

import numpy as np
import pytest

from support.builds import GCC, Build
from sweep.firmware.code import templates
from sweep.toolchain import Emulator, link_image

EXACT = '#include "sw_exact.h"\n'
SOURCES = {
    **templates("bundle", "sw_exact.h"),
    "sw_soft_float.c": EXACT + templates("bundle", "sw_soft_float.c")["sw_soft_float.c"],
    "main.c": EXACT
    + """
    __attribute__((used)) void compute(const float *in, float *out, int count) {
        for (; count; count--, in += 2, out += 3) {
            out[0] = in[0] + in[1], out[1] = in[0] - in[1], out[2] = in[0] * in[1];
        }
    }""",
}


def pairs(seed, count=8000):
    """Many have near exponents, and long runs of like bits, which give ties and carries."""
    random = np.random.default_rng(seed)
    bits, others = random.integers(1 << 23, size=(2, count, 2))
    runs = (1 << random.integers(24, size=(count, 2))) - 1
    kinds = [bits, bits & ~runs, bits | runs, bits & runs, bits & others & ~runs, runs, bits[:, :1]]
    fractions = np.choose(random.integers(len(kinds), size=(count, 2)), kinds)
    edges = [0, 1, 2, 24, 33, 34, 35, 64, 65, 127, 189, 190, 253, 254, 255]
    exponents = random.choice([*edges * 8, *range(256)], (count, 2))
    apart = random.choice([*range(-34, 35), *[-2, -1, 0, 1, 2] * 10], count // 2)
    exponents[::2, 1] = (exponents[::2, 0] + apart).clip(0, 255)
    signs = random.integers(2, size=(count, 2))
    return (signs << 31 | exponents << 23 | fractions).astype(np.uint32).view(np.float32)


def check(image, seeds):
    device, count = Emulator(image), len(pairs(0))
    given, found = device.allocate(8 * count), device.allocate(12 * count)
    for seed in seeds:
        a, b = (both := pairs(seed)).T
        device.write(given, both.tobytes())
        device.call("compute", given, found, count)
        results = np.frombuffer(device.read(found, 12 * count), np.float32).reshape(-1, 3)
        with np.errstate(all="ignore"):
            wanted = np.c_[a + b, a - b, a * b]
        same = results.view(np.uint32) == wanted.view(np.uint32)
        wrong = ~(same | np.isnan(results) & np.isnan(wanted))
        assert not wrong.any(), [
            (*map(hex, both[row].view(np.uint32)), "+-*"[column])
            for row, column in np.argwhere(wrong)[:5]
        ]
    assert {"sw_float_any_sum", "sw_float_any_product"} <= device.profile().keys()


@pytest.mark.slow
def test_every_bit_is_as_on_the_host():
    check(link_image(SOURCES, "cortex-m0plus", ["compute"]), range(10))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which(GCC), reason=f"needs {GCC}")
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(("level", "lto"), [("-O0", False), ("-O2", False), ("-Os", True)])
def test_so_it_is_in_a_users_own_build(compiler, level, lto):
    check(Build(compiler, level, lto, core="cortex-m0plus").link(SOURCES, ["compute"]), [0])
