"""95% intervals for few events. A bootstrap draws no miss where none was seen, and so would give
18 episodes found of 18 the interval 1.00-1.00."""

from collections.abc import Sequence

from sweep.scoring.episodes import Column, by_name
from sweep.scoring.metrics import Confusion, Counts, safe_keys

Interval = tuple[float, float]
_TAIL = 0.025


def of_share(hits: float, tries: float) -> Interval:
    """Clopper and Pearson's."""
    from scipy.special import betaincinv

    low = betaincinv(hits, tries - hits + 1, _TAIL) if hits else 0.0
    high = betaincinv(hits + 1, tries - hits, 1 - _TAIL) if hits < tries else 1.0
    return float(low), float(high)


def of_rate(events: float, hours: float) -> Interval:
    """Garwood's, for events that come at random."""
    from scipy.special import gammaincinv

    low = gammaincinv(events, _TAIL) if events else 0.0
    return float(low / hours), float(gammaincinv(events + 1, 1 - _TAIL) / hours)


def of_episodes(counts: Counts, classes: Sequence[str]) -> dict[str, Interval]:
    """For the metrics that count episodes and false alarms, as if each were independent."""
    intervals: dict[str, Interval] = {}
    for ending, row in by_name(counts, classes).items():
        episodes, found, false = row[[Column.EPISODES, Column.FOUND, Column.FALSE_ALARMS]]
        if hours := row[Column.SECONDS] / 3600:
            # F1 is 2s / (1 + s), where s is the share of hits among hits, misses and false alarms.
            low, high = (2 * share / (1 + share) for share in of_share(found, episodes + false))
            intervals |= {
                f"episode_sensitivity{ending}": of_share(found, episodes),
                f"episode_f1{ending}": (low, high),
                f"false_alarms_per_hour{ending}": of_rate(false, hours),
            }
    return intervals


def at_the_edge(metric: str, value: float, matrix: Confusion, classes: Sequence[str]) -> Interval:
    """For a score of 0 or 1: that of as many hits or misses as its rarest class has examples."""
    examples = dict(zip(safe_keys(classes), matrix.sum(axis=1).tolist(), strict=True))
    rarest = min(count for count in examples.values() if count)
    tries = matrix.sum() if metric == "accuracy" else examples.get(metric.partition("_")[2], rarest)
    return of_share(round(value) * tries, tries)
