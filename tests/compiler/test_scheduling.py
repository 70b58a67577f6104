import numpy as np

from support.compiled import assert_equals_reference
from support.tflite import Builder
from sweep.compiler import compile_graph, load_graph


def chain(length, seed=0):
    b = Builder(seed)
    x = b.conv(b.input((1, 1, length, 1)), 16, 9, 2, padding="SAME")
    y = b.conv(b.conv(b.unary("HARD_SWISH", x), None, 5, padding="SAME"), 16)
    x = b.pool(b.binary("ADD", x, y), "MAX", 2, 2)
    return b.build(b.dense(b.conv(x, 32, 3), 3))


def compiled(tflite):
    return compile_graph(load_graph(tflite), "test")


def test_beyond_the_input_memory_does_not_follow_the_windows_length():
    extra = [assert_equals_reference(chain(n)).arena_bytes - n for n in (1000, 8000)]
    # Kept whole, the first layer's output alone would take 8,000 and 64,000 bytes.
    assert max(extra) < 2000


def test_sizes_follow_shapes_and_not_weights():
    sizes = {
        (c.arena_bytes, c.weights_bytes) for c in map(compiled, (chain(500, s) for s in range(4)))
    }
    assert len(sizes) == 1


def squeeze_excite(inputs, kernel, filters):
    b = Builder()
    x = b.conv(b.input((1, 1, 400, inputs)), filters, kernel, padding="SAME")
    gate = b.unary("LOGISTIC", b.dense(b.reduce("MEAN", x, [1, 2]), filters))
    return b.build(b.reduce("MEAN", b.conv(b.binary("MUL", x, gate), 8, 3), [1, 2]))


def test_a_large_tensor_that_is_cheap_to_make_is_made_twice():
    result = assert_equals_reference(squeeze_excite(1, 3, 48))
    assert result.sources["sw_test.c"].count("(&conv_pairs_0,") == 2
    assert result.arena_bytes < 400 * 48 / 4


def test_a_tensor_that_is_dear_to_make_is_kept():
    result = assert_equals_reference(squeeze_excite(6, 31, 8))
    assert result.sources["sw_test.c"].count("(&conv_pairs_0,") == 1


def test_buffers_are_reused_once_they_are_dead():
    b = Builder()
    x = b.input((1, 100))
    for _ in range(6):
        x = b.dense(x, 100)
    assert compiled(b.build(x)).arena_bytes <= 2 * 100 + 8


def test_a_chain_of_element_wise_operators_is_one_table():
    b = Builder()
    x = b.input((1, 500))
    gate = b.unary("RELU6", b.binary("ADD", x, b.constant(())))
    y = b.unary("TANH", b.binary("MUL", b.binary("MUL", x, gate), b.constant(())))
    every_byte = [[np.resize(np.arange(-128, 128, dtype=np.int8), 500)]]
    assert assert_equals_reference(b.build(y), inputs=every_byte).weights_bytes == 256


def test_padding_before_a_convolution_costs_no_layer():
    b = Builder()
    x = b.pad(b.input((1, 1, 50, 4)), [[0, 0], [0, 0], [4, 0], [0, 0]])
    assert len(assert_equals_reference(b.build(b.conv(x, 4, 5))).graph.layers) == 1
