"""Real scale factors as the integers that the kernels multiply by."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from sweep.compiler.graph import Array, Fields

_HALVES = np.arange(256) + 0.5


def split_factor(factor: float) -> tuple[int, int]:
    """The multiplier and shift of `sw_rescale`, chosen as LiteRT chooses them."""
    fraction, shift = math.frexp(factor)
    multiplier = math.floor(fraction * 2**31 + 0.5)
    if multiplier == 2**31:
        multiplier, shift = 2**30, shift + 1
    return (0, 0) if shift < -31 else (multiplier, min(shift, 31))


def narrow_factor(factor: float) -> dict[str, int]:
    """An `sw_factor`. What it multiplies must have `left` bits to spare."""
    multiplier, shift = split_factor(factor)
    left, right = max(shift, 0) + 1, max(-shift, 0)
    return {"left": left, "multiplier": multiplier, "half": 2**right // 2, "right": right}


def scale_down_factor(factor: float) -> tuple[int, int]:
    """The multiplier and shift of `sw_scale_down`, for a factor of at most one half."""
    multiplier, shift = split_factor(factor)
    if multiplier == 0:
        return -(2**31), 31
    # With a factor of exactly one half, this form agrees with LiteRT only on even numbers.
    return (0, 0) if shift == 0 else (2 * multiplier - 2**32, -shift - 1)


def can_scale_down(factors: Array) -> bool:
    """Whether all the factors are under one half, as `sw_scale_down` needs."""
    return split_factor(factors.max())[1] < 0


def round_twice(factors: Iterable[tuple[int, int]], zero_point: int) -> Fields:
    """An `sw_scaling` that rounds as LiteRT's convolutions do, from `split_factor`'s results."""
    return _scaling("sw_round_twice", list(factors), zero_point)


def round_once(factors: Array, zero_point: int) -> Fields:
    """An `sw_scaling` that rounds as LiteRT's dense layers do."""
    if any(map(_nearly_ties, factors)):
        return _scaling("sw_round_double", factors.view("<u4").reshape(-1, 2).tolist(), zero_point)
    wide = [_wide_factor(float(factor)) for factor in factors]
    words = [(factor & 0xFFFF_FFFF, (factor + 2**31) >> 32) for factor in wide]
    return _scaling("sw_round_once", words, zero_point)


def round_quotient(divisor: int) -> Fields:
    """An `sw_scaling` that rounds as LiteRT's average pools do."""
    return _scaling("sw_round_quotient", [(divisor, 0)], 0)


def _scaling(rounding: str, factors: list[tuple[int, int]], zero_point: int) -> Fields:
    return {
        "round": rounding,
        "factors": np.array(factors, np.int64).astype(np.uint32),
        "step": 2 if len(factors) > 1 else 0,
        "zero_point": zero_point,
    }


def _wide_factor(factor: float) -> int:
    """A factor of `sw_round_once`."""
    # Beyond these, every sum gives zero, or every sum but zero saturates.
    fraction, exponent = math.frexp(min(max(factor, 2**-34), 255.75))
    shift = -3 - exponent
    return int(fraction * 2**62) + shift + 16


def _nearly_ties(factor: float) -> bool:
    """Whether some sum times the factor is so near a half that a double may round it to one."""
    sums = np.rint(_HALVES / factor)
    near = (np.abs(sums * factor - _HALVES) < _HALVES * 2**-50) & (sums <= 2**31)
    return any(
        int(sums[k]) * Fraction(factor) != Fraction(_HALVES[k]) for k in np.flatnonzero(near)
    )
