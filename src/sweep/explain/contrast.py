"""Whether a value differs between one class and the rest, with groups as the units."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from sweep.explain.case import Flags, Floats, Indices

#: On each side. With fewer, nothing is told.
FEWEST_GROUPS = 3


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """Frames of one person are alike, so each group gives one mean for each side that it has."""

    #: The mean over the groups, within the class and outside it.
    inside: float
    outside: float
    #: How often a frame of the class and one of the rest are in the usual order. 0.5 is chance.
    auc: float
    #: Two-sided.
    p: float

    @classmethod
    def of(cls, values: Floats, is_inside: Flags, groups: Indices) -> Self | None:
        """The test is the paired t-test where every group has both sides, Welch's where none has,
        and the same sum of squares for any mixture of the two."""
        from scipy.stats import rankdata, t

        size = groups.max() + 1
        means, has, influence = [], [], np.zeros(size)
        for sign, side in ((1, is_inside), (-1, ~is_inside)):
            counts = np.bincount(groups[side], minlength=size)
            if (count := np.count_nonzero(counts)) < FEWEST_GROUPS:
                return None
            own = np.bincount(groups[side], values[side], size)[counts > 0] / counts[counts > 0]
            influence[counts > 0] += sign * (own - own.mean()) / math.sqrt(count * (count - 1))
            means.append(float(own.mean()))
            has.append(counts > 0)
        difference, variance = means[0] - means[1], float(np.sum(influence**2))
        is_equal = math.isclose(*means, abs_tol=1e-12)
        p = float(is_equal)
        if variance and not is_equal:
            # Satterthwaite's degrees of freedom, over groups with one side, the other, and both.
            kinds = has[0] + 2 * has[1]
            shares = np.bincount(kinds, influence**2) / variance
            freedom = 1 / np.sum(shares**2 / np.maximum(np.bincount(kinds) - 1, 1))
            p = float(2 * t.sf(abs(difference) / math.sqrt(variance), freedom))
        inside = int(is_inside.sum())
        above = (rankdata(values)[is_inside].mean() - (inside + 1) / 2) / (len(values) - inside)
        auc = float(above if difference >= 0 else 1 - above)
        return cls(inside=means[0], outside=means[1], auc=auc, p=p)
