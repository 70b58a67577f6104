"""Seeded random networks for signals, with every kind of layer that the compiler takes."""

from support.tflite import Builder, slid


def pick(b, *choices):
    return choices[b.rng.integers(len(choices))]


def length(b, x):
    return x.shape[b.axis]


def some_channels(b):
    return pick(b, 1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 19)


def some_activation(b):
    return pick(b, None, None, None, "relu", "relu6", "relu1")


def some_window(b, x, same_length):
    kernel, stride = pick(b, 1, 2, 3, 3, 4, 5, 8, 13), pick(b, 1, 1, 1, 2, 3)
    dilation, padding = pick(b, 1, 1, 1, 2, 5), pick(b, "SAME", "VALID")
    if same_length or slid(length(b, x), kernel, stride, dilation, padding) < 2:
        stride, padding = 1, "SAME"
    return {"kernel": kernel, "stride": stride, "dilation": dilation, "padding": padding}


def weight_options(b):
    # Small weights make large factors, and -128 cannot be packed: both take the general kernels.
    return {
        "activation": some_activation(b),
        "per_channel": pick(b, True, True, False),
        "peak": pick(b, 127, 127, 127, 127, 127, 128, 1),
    }


def conv(b, x, same_length=False, filters=None):
    window = some_window(b, x, same_length)
    return b.conv(x, filters or some_channels(b), **window, **weight_options(b))


def wide_conv(b, x):
    """Long filters, some with too many weights to pack at once."""
    x = b.conv(x, pick(b, 14, 16, 21, 70), activation="relu")
    return b.conv(x, pick(b, 32, 38), pick(b, 5, 6, 8), pick(b, 1, 2), padding="SAME")


def depthwise(b, x, same_length=False):
    multiplier = pick(b, 1, 1, 2, 3) if x.shape[3] < 10 else 1
    window = some_window(b, x, same_length)
    return b.conv(x, None, multiplier=multiplier, **window, **weight_options(b))


def pool(b, x, same_length=False):
    window = some_window(b, x, same_length)
    del window["dilation"]
    return b.pool(x, pick(b, "MAX", "AVERAGE"), activation=some_activation(b), **window)


def elementwise(b, x):
    names = ("HARD_SWISH", "TANH", "LOGISTIC", "RELU", "RELU6", "LEAKY_RELU", "QUANTIZE")
    y = b.unary(pick(b, *names), x)
    return pick(b, lambda: y, lambda: b.binary("MUL", x, y))()


def with_constant(b, x):
    shape = pick(b, (), (x.shape[3],), x.shape, b.sequence(length(b, x), 1))
    operands = pick(b, list, reversed)([x, b.constant(shape, x.scale / 2)])
    return b.binary(pick(b, "ADD", "SUB", "MUL"), *operands, some_activation(b))


def residual(b, x):
    y = pick(b, conv, depthwise, pool)(b, x, same_length=True)
    y = conv(b, y, same_length=True, filters=x.shape[3])
    return b.binary(pick(b, "ADD", "SUB"), *pick(b, (x, y), (y, x)), some_activation(b))


def strided_residual(b, x):
    filters, stride = some_channels(b), pick(b, 2, 3)
    main = b.conv(conv(b, x, same_length=True), filters, pick(b, 3, 6), stride, padding="SAME")
    return b.binary("ADD", main, b.conv(x, filters, 1, stride))


def squeeze_excite(b, x):
    x = pick(b, lambda: x, lambda: b.conv(x, 24))()
    gate = b.dense(b.dense(b.reduce("MEAN", x, [1, 2]), 3, "relu"), x.shape[3])
    gate = b.reshape(b.unary("LOGISTIC", gate), (1, 1, 1, x.shape[3]))
    return b.binary("MUL", *pick(b, (x, gate), (gate, x)))


def inception(b, x):
    parts = [pick(b, conv, depthwise, pool)(b, x, same_length=True) for _ in range(pick(b, 2, 3))]
    return b.concatenate(parts + pick(b, [], [x]), pick(b, 3, -1))


def padded(b, x):
    amounts = [[0, 0]] * 4
    amounts[b.axis] = [pick(b, 0, 1, 6), pick(b, 0, 2)]
    amounts[3] = pick(b, [0, 0], [0, 0], [1, 2], [0, 3])
    return b.pad(x, amounts)


def sliced(b, x):
    axis = pick(b, b.axis, 3)
    n = x.shape[axis]
    return b.slice(x, axis, n // pick(b, 3, 100), n - n // pick(b, 4, 100), pick(b, 1, 1, 2))


def joined_in_time(b, x):
    return b.concatenate([x, conv(b, x, filters=x.shape[3])], b.axis)


def dense_by_column(b, x):
    return b.dense(x, some_channels(b), keep=True, bias=pick(b, True, False), **weight_options(b))


def regrouped(b, x):
    return b.reshape(x, b.sequence(-1, pick(b, 1, 2) if length(b, x) % 2 == 0 else 1))


BLOCKS = (
    *(conv, conv, conv, depthwise, depthwise, pool, pool, elementwise, with_constant, residual),
    *(strided_residual, squeeze_excite, inception, padded, sliced, joined_in_time),
    *(wide_conv, dense_by_column, regrouped),
)


def head(b, x):
    n = length(b, x)
    x = pick(
        b,
        lambda: x,
        lambda: b.reduce(pick(b, "MEAN", "SUM", "REDUCE_MAX"), x, [1, 2], pick(b, True, False)),
        lambda: b.reduce(pick(b, "MEAN", "REDUCE_MAX"), x, [-1]),
        lambda: b.pool(x, pick(b, "MAX", "AVERAGE"), n),
        lambda: b.slice(x, b.axis, n - 1, n),
    )()
    x = b.dense(x, some_channels(b), **weight_options(b))
    return pick(b, lambda: x, lambda: b.softmax(x))()


def random_graph(seed):
    """A trunk of a few blocks and a head. Some trunks are outputs too, where no error can hide."""
    b = Builder(seed, axis=1 + seed % 2)
    x = b.input(b.sequence(pick(b, 5, 31, 64, 150, 400), pick(b, 1, 1, 2, 3, 8)))
    outputs = []
    for _ in range(b.rng.integers(2, 8)):
        x = pick(b, *BLOCKS)(b, x)
        if b.rng.random() < 0.1:
            outputs.append(pick(b, head, lambda _, y: y)(b, x))
    outputs += [head(b, x), *pick(b, [], [x])]
    return b.build(*dict.fromkeys(outputs))


def electrode_kernel(b, x, covers):
    """The sizes, strides and padding of a kernel on each electrode, or one that `covers` them."""
    window = some_window(b, x, same_length=False)
    breadth = x.shape[3 - b.axis] if covers else 1
    # SAME leaves the electrodes unpadded only where the stride covers them too.
    kernel = (window["kernel"], breadth)
    strides = (window["stride"], breadth if window["padding"] == "SAME" else 1)
    return {
        "kernel": kernel if b.axis == 1 else kernel[::-1],
        "strides": strides if b.axis == 1 else strides[::-1],
        "dilations": b.along(window["dilation"]),
        "padding": window["padding"],
    }


def electrode_conv(b, x, covers=False):
    return b.conv2d(x, some_channels(b), **electrode_kernel(b, x, covers))


def electrode_depthwise(b, x, covers=False):
    multiplier = pick(b, 1, 2, 3) if x.shape[3] < 10 else 1
    return b.conv2d(x, None, multiplier=multiplier, **electrode_kernel(b, x, covers))


def electrode_pool(b, x, covers=False):
    kernel = electrode_kernel(b, x, covers)
    del kernel["dilations"]
    return b.pool2d(x, pick(b, "MAX", "AVERAGE"), **kernel)


def electrode_residual(b, x):
    return b.binary("ADD", x, b.conv2d(x, x.shape[3], b.along(pick(b, 1, 3)), padding="SAME"))


def electrode_constant(b, x):
    return b.binary(pick(b, "ADD", "MUL"), x, b.constant(pick(b, x.shape[3:], x.shape), x.scale))


def random_electrode_graph(seed):
    """Layers on each of several electrodes, with time first or last, then some that join them."""
    b = Builder(seed, axis=1 + seed % 2)
    sizes = (pick(b, 6, 40, 90), pick(b, 2, 3, 8))
    x = b.input((1, *(sizes if b.axis == 1 else sizes[::-1]), pick(b, 1, 1, 2)))
    sliding = (electrode_conv, electrode_depthwise, electrode_pool)
    others = (elementwise, electrode_residual, electrode_constant)
    for _ in range(b.rng.integers(1, 5)):
        x = pick(b, *sliding, *sliding, *others, sliced)(b, x)
    joined = pick(b, *sliding)(b, x, covers=True)
    reduced = b.reduce(pick(b, "MEAN", "REDUCE_MAX"), x, pick(b, [1], [2], [1, 2], [3], [2, 3]))
    return b.build(conv(b, joined), *pick(b, [], [x], [reduced], [reduced], [b.dense(x, 3)]))
