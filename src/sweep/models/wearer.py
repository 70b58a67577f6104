"""The map under which a wearer's class means are compared, fitted on the training people.

It is a discriminant analysis within people: it keeps the directions in which one person's classes
lie apart, in units of how much one person varies within a class.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sweep.firmware import Program
from sweep.firmware.learning import WearerMap
from sweep.frontend import Examples
from sweep.models.architecture import Fitted
from sweep.training import Floats, Scaling, thin

Matrix = NDArray[np.float64]

_MOST_VALUES, _MOST_DIMENSIONS = 64, 16
# The share by which the correlations within a person are shrunk towards none.
_SHRINKAGE = 0.2
# Of a standardised value. One that is constant within each person would otherwise decide alone.
_LEAST_VARIANCE = 1e-3
# A cell is one person's examples of one class. Its mean counts in full from this many on.
_ENOUGH_IN_A_CELL = 10
_MOST_IN_A_CELL, _MOST_EXAMPLES = 64, 8192


def fit_map(fitted: Fitted, train: Examples) -> WearerMap:
    """`train` are the examples that the model was fitted to."""
    people = np.unique(train.subjects, return_inverse=True)[1]
    cells = people * len(train.classes) + train.labels
    most = np.clip(_MOST_EXAMPLES // len(np.unique(cells)), 2, _MOST_IN_A_CELL)
    rows, _ = thin(cells, int(most))
    some = replace(
        train,
        values={name: values[rows] for name, values in train.values.items()},
        labels=train.labels[rows],
        subjects=train.subjects[rows],
        sources=train.sources[rows],
    )
    vector = fitted.program.vector
    vectors = vector.read(some) if vector else fitted.predict_float(some)
    return _fit(np.asarray(vectors, np.float32), people[rows], cells[rows])


def draft_map(program: Program, classes: int) -> WearerMap:
    """Of the size that a fitted one has at most."""
    size, random = program.vector.size if program.vector else classes, np.random.default_rng(0)
    count = min(size, _MOST_VALUES)
    scaling = Scaling.fit(random.standard_normal((8, size), np.float32))
    places = np.linspace(0, size - 1, count).round().astype(np.int64)
    return _map(scaling, places, random.normal(size=(count, min(count, _MOST_DIMENSIONS))))


def _fit(vectors: Floats, people: NDArray[np.int64], cells: NDArray[np.int64]) -> WearerMap:
    from scipy.linalg import eigh

    scaling = Scaling.fit(vectors)
    values = scaling(vectors).astype(np.float64)
    _, first, cell, counts = np.unique(
        cells, return_index=True, return_inverse=True, return_counts=True
    )
    means = _means(values, cell, np.ones(len(cell)))
    # The sums of squares of these are the covariances: within cells, and between a person's cells.
    within = (values - means[cell]) / np.sqrt(max(1, len(cell) - len(counts)))
    shares, owner = np.minimum(counts, _ENOUGH_IN_A_CELL), people[first]
    between = (means - _means(means, owner, shares)[owner]) * np.sqrt(shares)[:, None]
    spreads = np.sqrt((within**2).sum(axis=0) + _LEAST_VARIANCE)
    within, between = within / spreads, between / spreads

    places = _best_places(within, between)
    within, between = within[:, places], between[:, places]
    shrunk = (1 - _SHRINKAGE) * within.T @ within + _SHRINKAGE * np.eye(len(places))
    axes = eigh(between.T @ between, shrunk)[1][:, ::-1][:, :_MOST_DIMENSIONS]
    variance = ((within @ axes) ** 2).sum(axis=0).mean()
    return _map(scaling, places, axes / spreads[places, None] / np.sqrt(variance or 1))


def _means(values: Matrix, groups: NDArray[np.int64], weights: NDArray[np.number]) -> Matrix:
    sums = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(sums, groups, values * weights[:, None])
    return np.asarray(sums / np.bincount(groups, weights)[:, None])


def _best_places(within: Matrix, between: Matrix) -> NDArray[np.int64]:
    """One at a time, the value that adds most to the distance between a person's classes.

    This is a Cholesky factorization with pivots, so it never needs the whole covariance.
    """
    size = within.shape[1]
    if size <= _MOST_VALUES:
        return np.arange(size)
    factors, unexplained = np.zeros((_MOST_VALUES, size)), between.copy()
    variances = (1 - _SHRINKAGE) * (within**2).sum(axis=0) + _SHRINKAGE
    is_free = np.ones(size, bool)
    for factor in factors:
        gains = (unexplained**2).sum(axis=0) / np.where(is_free, variances, 1)
        best = np.where(is_free, gains, -1).argmax()
        covariances = (1 - _SHRINKAGE) * within[:, best] @ within - factors[:, best] @ factors
        covariances[best] += _SHRINKAGE
        factor[:] = covariances / np.sqrt(variances[best])
        unexplained -= np.outer(unexplained[:, best] / np.sqrt(variances[best]), factor)
        variances -= factor**2
        is_free[best] = False
    return np.flatnonzero(~is_free)


def _map(scaling: Scaling, places: NDArray[np.int64], weights: Matrix) -> WearerMap:
    steps = np.abs(weights).max(axis=1) / 127
    return WearerMap(
        vector_size=len(scaling.mean),
        places=places,
        centres=scaling.mean[places],
        gains=scaling.gain[places],
        limit=scaling.limit,
        weights=np.rint(weights / np.where(steps, steps, 1)[:, None]).astype(np.int8),
        row_steps=steps.astype(np.float32),
    )
