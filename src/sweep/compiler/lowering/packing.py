"""Weights in the order that the fast kernels load them, as their headers describe it."""

import numpy as np

from sweep.compiler.graph import Array
from sweep.compiler.lowering.factors import scale_down_factor

MAX_PACKED_INPUTS = 512


def can_pack(weights: Array) -> bool:
    """Two weights fit in a halfword only if neither is -128. Converters keep within ±127."""
    return bool(weights.min() > -128)


def can_pair(factors: Array) -> bool:
    """Whether each shift can be a multiplication by a signed halfword, as in `sw_conv_pairs`."""
    return all(2 <= scale_down_factor(f)[1] <= 16 for f in (factors.min(), factors.max()))


def quads(inputs: int) -> int:
    """How many fours hold the inputs."""
    return -(-inputs // 4)


def fold_zero_point(weights: Array, bias: Array, zero_point: int) -> Array:
    """A bias that lets a kernel multiply the input's bytes as they are."""
    return np.asarray(bias - zero_point * weights.sum(axis=1, dtype=np.int64)).astype(np.int32)


def pack_rows(weights: Array) -> Array:
    """[groups * 4, inputs] to [groups, words], for `sw_dot4`."""
    pairs = _pair_rows(weights)
    return _words(pairs.reshape(len(pairs) // 2, 2, -1, 4).swapaxes(1, 2))


def pack_biased_rows(weights: Array, bias: Array) -> Array:
    """As `pack_rows`, for `sw_biased_dot4`."""
    biases = bias.astype(np.uint32).reshape(-1, 4)
    return np.hstack([biases[:, 0::2], pack_rows(weights), biases[:, 1::2]])


def pack_conv(weights: Array, bias: Array, factors: Array) -> Array:
    """The words of each group of `sw_conv`. `weights` is [filters, inputs]."""
    order = _grouped(len(weights), 4)
    rows = pack_biased_rows(weights[order], bias[order])
    return np.hstack([rows, _requantization(factors[order])])


def pack_conv_pairs(weights: Array, bias: Array, factors: Array) -> Array:
    """The words of each group of `sw_conv_pairs`, for factors that `can_pair`."""
    order = _grouped(len(weights), 2)
    lower, upper = np.hsplit(bias[order].astype(np.uint32).reshape(-1, 2), 2)
    rows = _words(_pair_rows(weights[order]))
    split = np.array([scale_down_factor(f) for f in factors[order]], np.int64).reshape(-1, 2, 2)
    multipliers, powers = split[..., 0].astype(np.uint32), (1 << 16) >> split[..., 1]
    return np.hstack([lower, rows, upper, multipliers, _words(powers.astype("<u2"))])


def pack_depthwise(weights: Array, bias: Array, factors: Array) -> Array:
    """`weights` is [channels, taps]."""
    order, (pairs, odd) = _grouped(len(weights), 4), divmod(weights.shape[1], 2)
    groups = len(order) // 4
    paired = weights[order, odd:].reshape(groups, 2, 2, pairs, 2).transpose(0, 3, 1, 4, 2)
    first = weights[order, :odd].reshape(groups, -1)
    taps = _words(np.hstack([first, paired.reshape(groups, -1)]))
    biases = bias[order].astype(np.uint32).reshape(-1, 4)
    return np.hstack([biases, taps, _requantization(factors[order])])


def _pair_rows(weights: Array) -> Array:
    """[rows, inputs] to the halfwords of two rows each: [rows / 2, quads, word, half]."""
    rows = np.pad(weights, ((0, 0), (0, -weights.shape[1] % 4))).astype(np.int16)
    pairs = (rows[0::2] + 256 * rows[1::2]).astype("<i2")
    # Inputs 0 and 2 of a quad share a word, and so do 1 and 3.
    return np.asarray(pairs.reshape(len(pairs), -1, 2, 2).swapaxes(2, 3))


def _grouped(channels: int, size: int) -> Array:
    """The channels of each group in turn, as `sw_group_start` has them. Too few are repeated."""
    starts = np.minimum(np.arange(0, channels, size), channels - size).clip(0)
    return np.asarray(np.add.outer(starts, np.arange(size)).ravel() % channels)


def _requantization(factors: Array) -> Array:
    """For each group of four channels: their multipliers, then one word of their shifts."""
    split = np.array([scale_down_factor(f) for f in factors], np.int64).reshape(-1, 4, 2)
    shifts = split[..., 1].astype(np.uint8)
    return np.hstack([split[..., 0].astype(np.uint32), _words(shifts)])


def _words(groups: Array) -> Array:
    return np.ascontiguousarray(groups).reshape(len(groups), -1).view("<u4")
