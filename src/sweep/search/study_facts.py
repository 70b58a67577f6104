"""What `sweep=auto` measures of a study before it chooses anything. It sees no test recording."""

import statistics
from collections import defaultdict
from dataclasses import dataclass

from sweep.config import Config, instantiate
from sweep.data import Corpus, load_corpus
from sweep.frontend import frontend_options, offered_inputs, plan_frontend, stretches
from sweep.frontend.offer import Offer
from sweep.frontend.stage import FrontendPlan
from sweep.search.options import SearchOptions
from sweep.trial import Budget

# A strip that is little longer than the usual one is still taken whole.
_NEARLY_USUAL = 1.5


@dataclass(frozen=True, kw_only=True)
class Facts:
    """The sizes and lengths that the choices depend on."""

    corpus: Corpus
    #: The front end as the command leaves it, with its sensor and its segment.
    plan: FrontendPlan
    offered: Offer
    budget: Budget
    options: SearchOptions
    #: The number of labelled stretches, beats or events, and the stretches' whole length.
    count: int
    seconds: float
    #: The length of the labelled stretch that a typical sample lies in, for the class where that is
    #: least. For strips it is the length that takes nearly all of them whole.
    stretch_seconds: float

    @classmethod
    def of(cls, config: Config) -> "Facts":
        corpus, options = load_corpus(config), frontend_options(config)
        recordings = instantiate(config["split"], "split").divide(corpus).development.recordings
        lengths = defaultdict(list)
        for stretch in stretches.unbroken(recordings, range(len(corpus.sensor.channels))):
            for span in stretches.labelled_spans(stretch):
                lengths[span.label].append(span.stop - span.start)
        own = [sorted(lengths[name]) for name in corpus.classes if lengths[name]]
        typical = min(map(_weighted_median, own), default=0)
        if corpus.strips:
            sizes = [len(each.samples) for each in recordings]
            usual = statistics.median_high(sizes)
            typical = max(size for size in sizes if size <= _NEARLY_USUAL * usual)
        marked = (len(each.beats.positions if each.beats else each.markers) for each in recordings)
        return cls(
            corpus=corpus,
            plan=plan_frontend(options, corpus),
            offered=offered_inputs(options, corpus),
            budget=Budget.of(config, instantiate(config["board"], "board")),
            options=SearchOptions.of(config),
            count=sum(marked) or sum(map(len, own)),
            seconds=sum(map(sum, own)) / corpus.sensor.rate_hz,
            stretch_seconds=typical / corpus.sensor.rate_hz,
        )


def _weighted_median(rising: list[int]) -> int:
    """Scraps between gaps are many, but hold little of the signal."""
    left = sum(rising) / 2
    return next(length for length in rising if (left := left - length) <= 0)
