"""Dealing groups into folds that hold each class, and each source, evenly."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.data.corpus import Recording

_DEALS = 200


def deal(
    recordings: Sequence[Recording], classes: Sequence[str], count: int, seed: int
) -> list[frozenset[str]]:
    """The groups of each fold: the most even of many stratified deals.

    One deal is not enough where a few people hold most of a class, as with ectopic beats.
    """
    amounts: dict[str, Counter[str]] = defaultdict(Counter)
    for recording in recordings:
        amounts[recording.subject].update(recording.amounts())
    groups = sorted(amounts)
    table = np.array([[amounts[group][name] for name in classes] for group in groups])
    shares = table / np.maximum(table.sum(axis=0), 1)

    holders = (table > 0).sum(axis=0)
    rarest_class = np.where(table > 0, holders, len(groups) + 1).argmin(axis=1)
    source = {recording.subject: recording.source for recording in recordings}
    strata = [(source[group], int(rarest_class[i])) for i, group in enumerate(groups)]
    ranks = {stratum: rank for rank, stratum in enumerate(sorted(set(strata)))}
    stratum = np.array([ranks[each] for each in strata])

    # These are the numbers of `random.random`, which promises the same ones in every version.
    *key, position = random.Random(seed).getstate()[1]
    generator = np.random.RandomState()
    generator.set_state(("MT19937", np.array(key, np.uint32), position, 0, 0.0))

    def shuffled() -> list[NDArray[np.intp]]:
        order = np.lexsort((generator.random_sample(len(groups)), stratum))
        return [order[fold::count] for fold in range(count)]

    def unevenness(folds: list[NDArray[np.intp]]) -> float:
        return round(sum(float((shares[fold].sum(axis=0) ** 2).sum()) for fold in folds), 9)

    best = min((shuffled() for _ in range(_DEALS)), key=unevenness)
    return [frozenset(groups[i] for i in fold) for fold in best]
