"""Every operand of each element-wise operator, on many scales.

A factor that is off in its 24th bit shows on about one random scale in a hundred. So most scales
here are chosen to put one result on the very edge between two outputs.
"""

import numpy as np
import pytest

from support.compiled import assert_equals_reference
from support.tflite import Builder
from sweep.compiler.lowering.elementwise import BINARY, UNARY

EVERY_BYTE = np.arange(-128, 128, dtype=np.int8)
#: The emulator takes far longer than the host, so it gets fewer scales.
PLACES = [
    pytest.param({"host": True, "cores": []}, 40, id="host"),
    pytest.param({}, 3, id="cortex-m4f"),
]


def any_input(b, shape):
    x = b.tensor(shape, float(np.float32(10 ** b.rng.uniform(-3, 0))), b.rng.integers(-128, 128))
    b.graph.inputs.append(x.index)
    return x


def some_steps(b, x):
    """The distance of one of the input's values from its zero point."""
    return int(b.rng.choice([n for n in range(-128, 128) if n != x.zero_point])) - x.zero_point


def output_with_an_edge(b, shape, whole, unit):
    """A tensor in which the real value `whole * unit` lies on the edge between two outputs."""
    steps = b.rng.integers(20, 100) + 0.5
    # LiteRT rounds twice, and the first rounding moves the edge down by half a step of its own.
    first_step = 2.0 ** np.frexp(steps / abs(whole))[1]
    steps -= np.sign(whole) * first_step / 2 if first_step < 1 else 0
    return b.tensor(shape, abs(whole) * unit / steps, b.rng.integers(-20, 20))


def binary(b, name, shapes):
    x, y = (any_input(b, shape) for shape in shapes)
    u, v = some_steps(b, x), some_steps(b, y)
    if name in ("MINIMUM", "MAXIMUM"):
        y = b.op("QUANTIZE", [y], b.like(x, y.shape))
        return b.op(name, [x, y], b.like(x, (256, 256)))
    if name in ("ADD", "SUB"):
        unit = 2 * max(x.scale, y.scale) / 2**20
        whole = round((u * x.scale + v * y.scale * (1 if name == "ADD" else -1)) / unit)
    else:
        whole, unit = (u, x.scale) if name == "PRELU" and u > 0 else (u * v, x.scale * y.scale)
    output = output_with_an_edge(b, (256, 256), whole, unit)
    if name == "PRELU":
        return b.op(name, [x, y], output)
    return b.op(name, [x, y], output, name.title(), fusedActivationFunction=b.rng.integers(4) // 3)


@pytest.mark.parametrize(("where", "scales"), PLACES)
@pytest.mark.parametrize("name", BINARY)
def test_every_pair_of_operands_equals_the_reference(name, where, scales):
    b, outputs, inputs = Builder(), [], []
    square = np.broadcast_arrays(EVERY_BYTE[:, None], EVERY_BYTE)
    for number in range(scales):
        # LiteRT has one kernel that broadcasts, and one that does not.
        pair = (square[0], EVERY_BYTE) if number % 2 else square
        outputs.append(binary(b, name, [operand.shape for operand in pair]))
        inputs += pair
    assert_equals_reference(b.build(*outputs), inputs=[inputs], **where)


def test_a_real_multiplication_whose_factor_needs_double_precision(shared):
    tflite = (shared / "cases" / "mul_rounding.tflite").read_bytes()
    assert_equals_reference(tflite, host=True, inputs=[[np.repeat(EVERY_BYTE, 256), EVERY_BYTE]])


def unary(b, name):
    x = any_input(b, (1, 256))
    if name in ("ELU", "NEG", "SQUARE", "EXP", "LOG", "SQRT", "DEQUANTIZE"):
        # These run in float. Some have no result for zero or less.
        x = b.op("QUANTIZE", [x], b.tensor(x.shape, x.scale / 8, -128))
        y = b.op("DEQUANTIZE", [x], b.tensor(x.shape, dtype="float32"))
        y = y if name == "DEQUANTIZE" else b.op(name, [y], b.tensor(x.shape, dtype="float32"))
        return b.op("QUANTIZE", [y], b.activation(x.shape, x.scale))
    return b.unary(name, x)


@pytest.mark.parametrize("name", UNARY)
def test_every_operand_equals_the_reference(name):
    b = Builder()
    tflite = b.build(*(unary(b, name) for _ in range(12)))
    assert_equals_reference(tflite, inputs=[[EVERY_BYTE] * 12])


@pytest.mark.parametrize("name", ["MEAN", "SUM"])
def test_every_sum_of_two_equals_the_reference(name):
    b, outputs = Builder(), []
    pairs = np.stack(np.divmod(np.arange(511), 2), axis=1) @ [[1, 1], [0, 1]] - 128
    for _ in range(40):
        x = any_input(b, pairs.shape)
        whole, unit = 2 * some_steps(b, x), x.scale / (2 if name == "MEAN" else 1)
        output = output_with_an_edge(b, [len(pairs)], whole, unit)
        outputs.append(b.op(name, [x, b.integers([1])], output, "Reducer"))
    assert_equals_reference(b.build(*outputs), inputs=[[pairs] * 40])


@pytest.mark.parametrize("name", ["CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED"])
def test_weights_with_one_scale_for_all_equal_the_reference(name):
    """With sums near 2^28, the 256 inputs span an error in the factor's 24th bit."""
    b, outputs = Builder(), []
    for _ in range(12):
        x = any_input(b, (1, 1, 256, 1))
        scale, whole = float(np.float32(10 ** b.rng.uniform(-4, -2))), b.rng.integers(2**27, 2**28)
        shape = {"CONV_2D": (4, 1, 1, 1), "FULLY_CONNECTED": (4, 1)}.get(name, (1, 1, 1, 4))
        weights = b.tensor(shape, scale, data=np.ones(4))
        bias = b.tensor([4], scale * x.scale, 0, "int32", [whole + x.zero_point] * 4)
        output = output_with_an_edge(b, (1, 1, 256, 4), whole, scale * x.scale)
        kind, options = name.title().replace("_", ""), {"strideH": 1, "strideW": 1}
        options = {"keepNumDims": True} if name == "FULLY_CONNECTED" else options
        outputs.append(b.op(name, [x, weights, bias], output, kind, **options))
    assert_equals_reference(b.build(*outputs), inputs=[[EVERY_BYTE] * 12])


def test_a_fused_relu6_ends_where_the_reference_ends_it():
    b = Builder()
    x = b.tensor((1, 256), 0.1)
    b.graph.inputs.append(x.index)
    outputs = [b.tensor(x.shape, 6 / (steps + 0.5), -128) for steps in range(100, 130)]
    for output in outputs:
        b.op("ADD", [x, b.constant(x.shape)], output, "Add", fusedActivationFunction=3)
    assert_equals_reference(b.build(*outputs), inputs=[[EVERY_BYTE]])


def test_long_lstm_runs_equal_the_reference():
    """A gate's factor that is off in its 24th bit changes about one output in 10,000."""
    b = Builder()
    x = b.input((1, 2000, 8))
    tflite = b.build(*(b.lstm(x, 16) for _ in range(8)))
    noise = b.rng.integers(-128, 128, x.shape, dtype=np.int8)
    assert_equals_reference(tflite, host=True, cores=[], inputs=[[noise]])


@pytest.mark.parametrize(
    ("exponent", "function"), [(-19, "conv"), (-18, "conv_pairs"), (-4, "conv_pairs"), (-3, "conv")]
)
def test_paired_convolutions_are_exact_to_both_ends_of_their_factors(exponent, function):
    """Each filter's 256 sums lie around the edge between two outputs, of either sign."""
    b = Builder()
    x = b.tensor((1, 1, 256, 1), 1.0)
    b.graph.inputs.append(x.index)
    factor = 2.0**exponent * b.rng.uniform(1.1, 1.9)
    edges = np.rint((b.rng.integers(-130, 130, 33) + 0.5) / factor)
    weights = b.tensor((33, 1, 1, 1), factor, data=np.ones(33))
    inputs = [x, weights, b.tensor([33], factor, 0, "int32", edges)]
    y = b.op("CONV_2D", inputs, b.tensor((1, 1, 256, 33), 1.0, 3), "Conv2D", strideH=1, strideW=1)
    compiled = assert_equals_reference(b.build(y), host=True, inputs=[[EVERY_BYTE]])
    assert f"sw_{function}(" in compiled.sources["sw_test.c"]


@pytest.mark.parametrize(("name", "taps"), [("MAX", 1), ("MAX", 2), ("AVERAGE", 1), ("AVERAGE", 2)])
@pytest.mark.parametrize("stride", [1, 2])
def test_a_pool_of_every_pair_of_bytes_equals_the_reference(name, taps, stride):
    b = Builder()
    values = np.tile(EVERY_BYTE, (512, 1))
    values[::2] = EVERY_BYTE[:, None]
    y = b.pool(b.input((1, 1, 512, 257)), name, taps, stride)
    inputs = [[np.c_[values, values[:, 0]]]]
    assert_equals_reference(b.build(y), host=True, inputs=inputs)
