"""When a score means little, and why."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sweep.config import natural_key
from sweep.scoring.evaluation import Evaluation
from sweep.scoring.exact import of_share

_FEWEST_EXAMPLES = 10
_MOST_NAMED = 8


def doubts(
    evaluation: Evaluation, intervals: Mapping[str, tuple[float, float]], role: str
) -> Iterator[str]:
    """Sentences to show beside its scores. `role` says whose they are, as in "test"."""
    groups, examples = evaluation.grouping, evaluation.matrix.sum(axis=1)
    counts = dict(zip(evaluation.classes, examples.tolist(), strict=True))
    present = [name for name, count in counts.items() if count]
    if absent := [name for name in counts if name not in present]:
        consequence = (
            f"So the {role} scores mean little: always answering {present[0]} would be perfect."
            if len(present) == 1
            else f"So the {role} scores cannot show whether it is recognised, and may be too high."
        )
        yield (
            f"No {role} {groups.noun} has the class {_listed(absent)}. {consequence} "
            f"Record it in more {groups.plural}."
        )
    if rare := [name for name in present if counts[name] < _FEWEST_EXAMPLES]:
        yield (
            f"The {role} part has fewer than {_FEWEST_EXAMPLES} examples of {_listed(rare)}, so "
            "one answer more or less moves the scores far."
        )
    holders = np.sum([own.any(axis=1) for own in evaluation.confusions.values()], axis=0)
    if len(evaluation.counts) == 1:
        yield (
            f"There is only one {role} {groups.noun}, so the scores have no interval, and another "
            "may score quite differently."
        )
    elif lone := [
        n for n, held in zip(counts, holders, strict=True) if held == 1 and n not in rare
    ]:
        yield (
            f"Only one {role} {groups.noun} has the class {_listed(lone)}, so the intervals do not "
            "show how another may differ."
        )
    if len(present) > 1:
        score, chance = evaluation.score("balanced_accuracy"), 1 / len(present)
        # Even if all its answers were independent, a score could be no surer than this.
        tries = len(present) ** 2 / np.sum(1 / examples[examples > 0])
        lowest = min(intervals.get("balanced_accuracy", (1,))[0], of_share(score * tries, tries)[0])
        if lowest <= chance:
            yield (
                f"The {role} scores cannot be told from chance: the balanced accuracy is "
                f"{score:.2f}, and guessing gives {chance:.2f}. Check the signal and its labels "
                "with `inspect`, and the mistakes with `explain`."
            )


def _listed(names: Sequence[str]) -> str:
    names = sorted(names, key=natural_key)
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more
