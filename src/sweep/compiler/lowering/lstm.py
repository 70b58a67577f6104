"""The fused LSTM, as the Keras converter writes it."""

import math

import numpy as np

from sweep.compiler.flatbuffer import Node, Operator
from sweep.compiler.graph import Array, Call, Fields, Kernel, Window
from sweep.compiler.lowering import packing
from sweep.compiler.lowering.builder import Builder, UnsupportedError, Value, require_int8
from sweep.compiler.lowering.factors import narrow_factor

# The input, eight matrices, four biases and two states, by their place among the operator's inputs.
_PLAIN_SLOTS = [*range(9), *range(12, 16), 18, 19]
_GATES = ("input", "forget", "candidate", "output")
_TANH = 4
_GATE_SCALE = 2**-12


def lstm(builder: Builder, operator: Operator) -> None:
    """Lower UNIDIRECTIONAL_SEQUENCE_LSTM."""
    used = [slot for slot, node in enumerate(operator.slots) if node is not None]
    if used != _PLAIN_SLOTS or operator.options.fusedActivationFunction != _TANH:
        raise UnsupportedError(
            "is compiled only with four gates and tanh, and without peepholes, projection or "
            "layer normalization. Use a plain Keras LSTM."
        )
    source, *nodes, last, cell = operator.inputs
    tensor, shape = builder.tensor(source), builder.value(source).shape
    steps, batch = shape[:2] if operator.options.timeMajor else shape[1::-1]
    if batch != 1:
        raise UnsupportedError(f"has a batch of {batch}. Convert the model with a batch size of 1.")
    biases = np.stack([builder.constant(node) for node in nodes[8:]], axis=1)
    units = len(biases)

    cell_bits = -round(math.log2(cell.scale))
    if not 9 <= cell_bits <= 15:
        raise UnsupportedError(f"has a cell state of {cell_bits} fraction bits, and needs 9 to 15.")
    clip = int(min(operator.options.cellClip / cell.scale, 32767))
    hidden = operator.intermediates[4]
    # The gates have 12 fraction bits, and the cell's tanh takes the exponential of twice the cell.
    exp_shift = min(3, 16 - cell_bits)
    is_fast = builder.kernels == "fast"
    fields: Fields = {
        "input": _side(builder, nodes[:4], source, biases.ravel()),
        "recurrent": _side(builder, nodes[4:8], last, np.zeros(4 * units, np.int32)),
        "exp": _exponentials(exp_shift) if is_fast else None,
        "exp_shift": exp_shift,
        "units": units,
        "in_step": shape[2],
        "cell_bits": cell_bits,
        "cell_low": -clip if clip > 0 else -32768,
        "cell_high": clip if clip > 0 else 32767,
        "to_output": _factor(float(np.float32(2**-30 / hidden.scale)), 32767**2),
        "zero_point": hidden.zero_point,
        "first_output": last.zero_point,
    }
    function, per_unit = ("lstm", 420) if is_fast else ("small_lstm", 560)
    kernel = Kernel("lstm", function, "lstm", fields, units * (per_unit + 4.5 * (shape[2] + units)))
    call = Call(kernel, operator.number, (Window(tensor, shape[2]),))
    output = builder.add(steps, units, call, state_bytes=11 * units)
    builder.values[operator.outputs[0]] = Value(output, (*shape[:2], units))
    builder.macc[operator] = steps * units * (4 * (shape[2] + units) + 5)


def _side(builder: Builder, gates: list[Node], source: Node, bias: Array) -> Fields:
    """Each unit's four gates make one group of rows."""
    for node in (source, *gates):
        require_int8(node)
    weights = np.stack([builder.constant(node) for node in gates], axis=1).reshape(len(bias), -1)
    if weights.shape[1] > packing.MAX_PACKED_INPUTS or not packing.can_pack(weights):
        raise UnsupportedError(
            f"takes {packing.MAX_PACKED_INPUTS} inputs and units at most, with weights within "
            "±127. Use a smaller LSTM."
        )
    bias = packing.fold_zero_point(weights, bias, source.zero_point)
    largest = np.abs(bias.astype(np.int64)) + 128 * np.abs(weights).sum(axis=1)
    # LiteRT works these factors out in single precision.
    factors = {
        gate: _factor(float(np.float32(node.scale * source.scale)) / _GATE_SCALE, int(bound))
        for gate, node, bound in zip(_GATES, gates, largest.reshape(-1, 4).max(0), strict=True)
    }
    packed = packing.pack_biased_rows(weights, bias)
    return {"weights": packed, "quads": packing.quads(weights.shape[1]), **factors}


def _factor(factor: float, largest: int) -> Fields:
    narrow = narrow_factor(factor)
    if largest << narrow["left"] >= 2**31:
        raise UnsupportedError("has scales that overflow 32 bits. Quantize it on typical data.")
    return narrow


def _exponentials(shift: int) -> Array:
    """The kernel's `exp_series` as a table: exp(x) from -1/4 up to 0, with LiteRT's errors."""

    def times(a: Array, b: Array | int) -> Array:
        return np.asarray(a * b + 2**14) // 2**15

    t = np.arange(-(2**12), 2**12, 2**shift)
    t2 = times(t, t)
    t3, quarter_t4 = times(t2, t), (times(t2, t2) + 2) >> 2
    tail = (times(quarter_t4 + t3, round(2**15 / 3)) + t2 + 1) >> 1
    centre = round(2**15 * math.exp(-1 / 8))
    return np.asarray(np.minimum(centre + times(t + tail, centre), 32767), np.int16)


LOWERINGS = {"UNIDIRECTIONAL_SEQUENCE_LSTM": lstm}
