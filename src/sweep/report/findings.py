"""What the report works out from a sweep's trials."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sweep.tracking import Sweep, Trial

_MOST_CHOICES = 10


@dataclass(frozen=True)
class Obstacle:
    """Trials that ended for one reason."""

    cause: str
    #: The nearest miss comes first.
    trials: list[Trial]


def pareto_front(complete: Sequence[Trial], cost: str) -> list[Trial]:
    """The trials that no other beats on both the score and this field, cheapest first."""
    front: list[Trial] = []
    for trial in sorted(complete, key=lambda each: (getattr(each, cost), -score_of(each))):
        if not front or score_of(trial) > score_of(front[-1]):
            front.append(trial)
    return front


def score_of(trial: Trial) -> float:
    """The score of a complete trial."""
    assert trial.score is not None, "a complete trial has a score"
    return trial.score


def is_continuous(values: Sequence[Any]) -> bool:
    """Whether a setting's values are better taken as a scale than as choices."""
    return all(type(value) in (int, float) for value in values) and len(set(values)) > _MOST_CHOICES


def is_logarithmic(values: Sequence[float]) -> bool:
    """Whether the values span enough to want a logarithmic axis."""
    return min(values) > 0 and max(values) > 8 * min(values)


def obstacles(trials: Sequence[Trial], sweep: Sweep) -> list[Obstacle]:
    """Why trials were infeasible or failed, commonest first. `trials` come best first."""
    groups = defaultdict(list)
    for trial in trials:
        if trial.state in ("infeasible", "failed"):
            cause = _cause(trial, sweep)
            # Reasons that differ only in their figures are one reason.
            wording = re.sub(r"\d[\d.,]*", "#", trial.reason or "")
            groups[cause, wording if trial.flash_bytes is None else ""].append(trial)
    found = (Obstacle(cause, members) for (cause, _), members in groups.items())
    return sorted(found, key=lambda obstacle: -len(obstacle.trials))


def _cause(trial: Trial, sweep: Sweep) -> str:
    if trial.state == "failed":
        return "failed"
    limits = {
        "flash": (trial.flash_bytes, sweep.budget["flash_bytes"]),
        "RAM": (trial.ram_bytes, sweep.budget["ram_bytes"]),
        "latency": (trial.latency_ms, sweep.budget["latency_ms"]),
        "delay": (trial.delay_s, sweep.budget.get("delay_s")),
        "duty cycle": (trial.duty_cycle, 1),
    }
    over = [name for name, (used, limit) in limits.items() if used and limit and used > limit]
    return f"over on {', '.join(over)}" if over else "cannot be built"


def caveats(trials: Sequence[Trial]) -> list[str]:
    """One that holds for some of the trials only says for how many."""
    counts = Counter(caveat for trial in trials for caveat in trial.caveats)
    return [
        caveat if count == len(trials) else f"{caveat} ({count} of {len(trials)} trials)"
        for caveat, count in counts.items()
    ]


def architecture_spread(trials: Sequence[Trial]) -> str:
    """A sentence on how far the architectures' best scores lie apart. Empty with only one."""
    best: dict[str, float] = {}
    for trial in trials:
        if trial.state == "complete":
            best[trial.model] = max(score_of(trial), best.get(trial.model, 0))
    if len(best) < 2:
        return ""
    low, *_, high = sorted(best, key=best.__getitem__)
    return (
        f"By architecture, the best scores run from {best[low]:.2f} ({low}) to "
        f"{best[high]:.2f} ({high})."
    )
