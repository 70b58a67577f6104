"""Groups whose leads look swapped or reversed: putting that right restores their score."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sweep.explain.case import Floats, balanced_accuracy
from sweep.explain.cheap import Cheap
from sweep.explain.errors import Tally

_MOST_GROUPS, _MOST_FRAMES, _MOST_CELLS = 3, 64, 30_000_000
# Among more channels than this, only neighbours in the list are tried as a pair.
_MOST_PAIRED = 12
# A group is tried if it is this far below the median. A change must gain as much, and bring the
# group within half of this of the median.
_GAP = 0.2
_FALSE_ALARM_RATE = 0.05


@dataclass(frozen=True, kw_only=True)
class Miswiring:
    """The scores are the cheap linear model's, which was not fitted to this group."""

    group: str
    #: "swapped" or "inverted".
    fault: str
    channels: list[str]
    score: float
    mended_score: float


def miswirings(cheap: Cheap, tallies: Sequence[Tally]) -> list[Miswiring]:
    """Of the trained model's worst groups. One with a single class is left out, since any change
    that favours that class would seem to mend it."""
    if not cheap.keeps_groups_apart:
        return []
    case, table = cheap.case, cheap.table
    confusions = cheap.confusions(cheap.linear_models)
    is_mixed = confusions.any(axis=2).sum(axis=1) > 1
    mixed = set(np.unique(case.groups[table.recordings])[is_mixed].tolist())
    ranked = sorted((each for each in tallies if each.name in mixed), key=lambda each: each.score)
    if len(ranked) < 2:
        return []
    bar = np.median([each.score for each in ranked]) - _GAP
    usual = float(np.median(balanced_accuracy(confusions[is_mixed])))
    found = (_mend(cheap, each.name, usual) for each in ranked[:_MOST_GROUPS] if each.score <= bar)
    return [each for each in found if each]


def _mend(cheap: Cheap, group: str, usual: float) -> Miswiring | None:
    from scipy.stats import binom

    case, features = cheap.case, cheap.features
    row = np.argmax(case.groups[cheap.table.recordings] == group)
    model = next(m for m, held in zip(cheap.linear_models, cheap.folds, strict=True) if held[row])
    own = [each for each in case.part.recordings if each.subject == group]
    recordings = case.some(own, features.frames_in, _MOST_FRAMES)
    channels = case.framing.sensor.channels
    changes = list(_changes(len(channels)))
    if sum(map(features.frames_in, recordings)) * len(features.inputs) * len(changes) > _MOST_CELLS:
        return None

    def scored(mixing: Floats) -> tuple[float, int]:
        mixed = [replace(r, samples=(case.signal(r) @ mixing).astype("f4")) for r in recordings]
        table = features.of(mixed)
        probabilities = model(cheap.scaling(table.values.astype(np.float32, copy=False)))
        return cheap.score(probabilities, table.labels), len(table)

    before, frames = scored(np.eye(len(channels)))
    scores = [scored(mixing)[0] for _, _, mixing in changes]
    after, (fault, columns, _) = max(scores), changes[int(np.argmax(scores))]
    # The best of many changes gains something by luck. Windows that overlap count as half.
    trials = frames // (1 + case.framing.segment.periodic)
    chance = max(before, 1 / len({label for each in recordings for label in each.amounts()}))
    luck = len(changes) * binom.sf(round(after * trials) - 1, trials, chance)
    if after < max(before + _GAP, usual - _GAP / 2) or luck > _FALSE_ALARM_RATE:
        return None
    names = [channels[column] for column in columns]
    return Miswiring(group=group, fault=fault, channels=names, score=before, mended_score=after)


def _changes(count: int) -> Iterator[tuple[str, Sequence[int], Floats]]:
    """Each fault, its channels, and the matrix that undoes it."""
    every = range(count)
    pairs = itertools.combinations(every, 2) if count <= _MOST_PAIRED else itertools.pairwise(every)
    for one, other in pairs:
        mixing = np.eye(count)
        mixing[[one, other]] = mixing[[other, one]]
        yield "swapped", (one, other), mixing
    for columns in dict.fromkeys([*((column,) for column in every), tuple(every)]):
        yield "inverted", columns, np.diag(np.where(np.isin(every, columns), -1.0, 1.0))
