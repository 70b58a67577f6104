"""Common spatial patterns in a bank of bands (Ang, Chin, Zhang and Guan, 2008).

For each band and class, the filters are the mixes of channels whose variance is the greatest and
the least in that class, as a share of their variance in all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sweep.frontend.filter_bank import Band, bank_sections, narrow_bands, octaves
from sweep.frontend.sections import section_table
from sweep.models.transforms.host import run_transform
from sweep.training import Floats, thin

_MOST_FRAMES_PER_CLASS = 200
_SHRINKAGE = 0.02
_SECTIONS = 2


@dataclass(frozen=True, eq=False)
class Spatial:
    """The spatial filters, as fitted to a fold's frames."""

    #: [bands, sections, floats], as sw_sections.h has them.
    sections: Floats
    #: For each filter, its band and its weight for each channel.
    bands: NDArray[np.uint8]
    weights: Floats

    @classmethod
    def count(cls, shape: tuple[int, ...], classes: int) -> int:
        return len(_bank(shape[0])) * classes * 2

    @classmethod
    def fit(cls, frames: Floats, labels: NDArray[np.int64], classes: int, seed: int) -> Self:
        from scipy import linalg, signal

        rows, _ = thin(labels, _MOST_FRAMES_PER_CLASS)
        series, labels = (frames[rows] - frames[rows, :1]).transpose(0, 2, 1), labels[rows]
        spreads = np.median(series.std(axis=2), axis=0)
        gains = 1 / np.where(spreads > 0, spreads, 1)
        series, identity = np.ascontiguousarray(series * gains[:, None]), np.eye(len(gains))
        sections = bank_sections(_bank(frames.shape[1]))
        weights = []
        for band in sections.reshape(-1, _SECTIONS, 6):
            filtered = signal.sosfilt(band.astype(np.float32), series)
            products = (filtered @ filtered.transpose(0, 2, 1)).astype(np.float64)
            # Each frame counts the same, however large its signal is.
            products /= np.trace(products, axis1=1, axis2=2)[:, None, None] + 1e-30
            means = [
                products[labels == label].sum(axis=0) / max(1, np.sum(labels == label))
                + _SHRINKAGE * identity / len(identity)
                for label in range(classes)
            ]
            for own in means:
                patterns = linalg.eigh(own, sum(means))[1]
                weights += [patterns[:, -1] * gains, patterns[:, 0] * gains]
        table = section_table(sections)
        table = table.reshape(-1, _SECTIONS, table.shape[1])
        bands = np.arange(len(table), dtype=np.uint8).repeat(2 * classes)
        return cls(table, bands, np.array(weights, np.float32))

    def only(self, indices: Sequence[int]) -> Self:
        kept, bands = np.unique(self.bands[list(indices)], return_inverse=True)
        return type(self)(self.sections[kept], bands.astype(np.uint8), self.weights[list(indices)])

    def __call__(self, frames: Floats) -> Floats:
        tables = (self.sections, self.bands, self.weights, len(self.bands))
        return run_transform("spatial", tables, frames, len(self.bands))


def _bank(length: int) -> list[Band]:
    return octaves(length) + narrow_bands(length)
