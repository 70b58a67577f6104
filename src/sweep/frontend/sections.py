"""From SciPy's second-order sections to the form that sw_sections.c runs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.frontend.filters import Sections


def section_table(sections: Sections) -> NDArray[np.float32]:
    """Each section's polynomials in powers of z - 1."""
    b0, b1, b2, _, a1, a2 = sections.T
    return np.column_stack([b0, 2 * b0 + b1, b0 + b1 + b2, 2 + a1, 1 + a1 + a2]).astype(np.float32)


def response(sections: Sections, frequency_hz: ArrayLike, rate_hz: float) -> NDArray[np.complex128]:
    """The filter's complex gain at each frequency."""
    turns = np.multiply.outer(np.asarray(frequency_hz) / rate_hz, np.arange(3))
    delays = np.exp(-2j * np.pi * turns)
    return np.asarray(np.prod(delays @ sections[:, :3].T / (delays @ sections[:, 3:].T), axis=-1))


def delay_seconds(sections: Sections, rate_hz: float, at_hz: float = 10.0) -> float:
    """The group delay, by default where a QRS complex has most of its energy."""
    below, above = response(sections, [at_hz - 0.1, at_hz + 0.1], rate_hz)
    return max(0.0, float(np.angle(below * above.conjugate())) / (2 * np.pi * 0.2))
