"""Where speed costs flash, `kernels="small"` gives the same outputs from less of it."""

import numpy as np
import pytest

from support import bundles
from support.compiled import assert_equals_reference
from support.tflite import Builder
from sweep.compiler import analyze_model
from sweep.config import compose
from sweep.firmware import Bundle, Firmware, Target, measure


def lstm(b):
    return b.lstm(b.input((1, 12, 5)), 6)


def wide_convolutions(b):
    """The last has one column, which cannot be paired. So the fast build has both kernels."""
    return b.conv(b.conv(b.conv(b.input(b.sequence(12, 2)), 16, 3), 32, 5), 4, 6)


@pytest.mark.parametrize(("model", "saved_bytes"), [(lstm, 2048), (wide_convolutions, 400)])
def test_small_kernels_give_up_speed_for_flash(model, saved_bytes):
    b = Builder()
    tflite = b.build(model(b))
    fast, small = (analyze_model(tflite, "cortex-m4f", kernels=k) for k in ("fast", "small"))
    assert fast.mismatches == small.mismatches == 0
    assert small.flash_bytes < fast.flash_bytes - saved_bytes
    assert small.instructions > fast.instructions


@pytest.mark.parametrize("cell_bits", [11, 15])
def test_a_long_run_of_the_small_lstm_equals_the_reference(cell_bits):
    b = Builder(cell_bits)
    x = b.input((1, 2000, 8))
    noise = b.rng.integers(-128, 128, x.shape, dtype=np.int8)
    tflite = b.build(b.lstm(x, 16, 2.0**-cell_bits))
    assert_equals_reference(tflite, host=True, cores=[], inputs=[[noise]], kernels="small")


def test_a_bundle_takes_small_kernels_when_it_is_retargeted(tmp_path):
    b = Builder()
    x = b.conv(b.conv(b.input(b.sequence(500, 1)), 16, 9, 8), 32, 5)
    x = b.conv(b.reshape(b.reduce("MEAN", x, [1, 2]), (1, 1, 1, 32)), 4)  # No pair of columns.
    program = bundles.graph_program(b.build(b.unary("LOGISTIC", b.dense(x, 1))))
    firmware = Firmware(bundles.frontend(inputs=("samples",)), program, ("rest", "load"), "ecg")
    target = Target.of(compose(["runtime=builtin", "runtime.kernels=small"]))

    fast = bundles.bundle_of(firmware, tmp_path / "fast")
    small = Bundle.open(fast.retarget(target, tmp_path / "small").folder)
    assert small.footprint.flash_bytes < fast.footprint.flash_bytes - 400
    assert small.footprint.flash_bytes == measure(firmware, target).flash_bytes
    samples = fast.framing.synthetic(2000, seed=1)
    assert small.stream().answers(samples).tobytes() == fast.stream().answers(samples).tobytes()
    assert small.retarget(bundles.target(), tmp_path / "back").footprint == fast.footprint
