"""The decision times that all the trials of a sweep share."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge

from sweep.data import Corpus, Part
from sweep.frontend import Schedule, stretches

# A long window may cost the others at most this share of their decisions in any class.
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class ScoringOptions:
    """The keys under `scoring`. A sweep fills in those that are None."""

    warm_up_seconds: Annotated[float, Ge(0)] | None = None
    calibration_seconds: Annotated[float, Ge(0)] | None = None


class Timetable:
    """How much of each class a schedule leaves to be scored, without playing anything."""

    def __init__(self, corpus: Corpus, part: Part) -> None:
        self._corpus, columns = corpus, range(len(corpus.sensor.channels))
        people = stretches.by_subject(part.recordings)
        self._people = [stretches.unbroken(own, columns) for own in people]

    def longest(self, windows: Collection[float], rests: Collection[float]) -> Schedule:
        """The schedule that lets the longest of these take part, while every class is scored."""
        shortest = Schedule(warm_up_seconds=min(windows), calibration_seconds=min(rests))
        chosen = shortest
        for seconds in sorted(rests):
            longer = Schedule(warm_up_seconds=min(windows), calibration_seconds=seconds)
            chosen = chosen if self.unscored_classes(longer, shortest) else longer
        for seconds in sorted(windows):
            longer = Schedule(
                warm_up_seconds=seconds, calibration_seconds=chosen.calibration_seconds
            )
            chosen = chosen if self.unscored_classes(longer, shortest) else longer
        return chosen

    def unscored_classes(self, schedule: Schedule, reference: Schedule) -> list[str]:
        """The classes that the schedule leaves almost unscored, though the reference does not."""
        left, full = self._samples(schedule), self._samples(reference)
        return [name for name in self._corpus.classes if left[name] < _LEAST_SHARE * full[name]]

    def _samples(self, schedule: Schedule) -> Counter[str]:
        rate_hz = self._corpus.sensor.rate_hz
        rest_samples = round(schedule.calibration_seconds * rate_hz)
        samples: Counter[str] = Counter()
        for own in self._people:
            if rest_samples:
                own = stretches.from_rest(own, self._corpus.rest_label, rest_samples)
            for stretch in own:
                skipped = (
                    round(schedule.warm_up_seconds * rate_hz)
                    + rest_samples * stretch.begins_at_rest
                )
                for span in stretches.labelled_spans(stretch):
                    first = max(span.start + 1, stretch.start + skipped)
                    samples[span.label] += max(0, span.stop + 1 - first)
        return samples
