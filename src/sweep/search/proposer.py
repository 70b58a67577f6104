"""What a sweep tries next: its portfolio, the leaders' neighbours, the sampler's draws, a blend."""

import math
import statistics
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from optuna.trial import FrozenTrial

from sweep.search.allotment import state_of
from sweep.search.blending import propose_blends
from sweep.search.local_search import (
    Scored,
    neighbours,
    recipe_of,
    smaller_frames,
    with_best_trust,
    without_trust,
)
from sweep.search.proposals import propose, tried_candidates
from sweep.search.setup import Setup
from sweep.search.space import Params, params_key
from sweep.search.study import Study
from sweep.tracking import Store, Trial

# A blend that does not fit gives way to the next best.
_MOST_BLENDS = 3
# A blend takes as long as its members together, and it may have to wait for a worker.
_BLEND_MEMBERS, _BLEND_MARGIN = 3, 1.2
_MOST_RESERVED_SHARE = 0.4


class Proposer:
    """Its choices depend on the stored trials alone, so a resumed sweep goes on as it would have.

    Only when the blend starts depends on the clock.
    """

    def __init__(self, setup: Setup, store: Store, study: Study) -> None:
        self._plan, self._options = setup.plan, setup.options
        self._store, self._study = store, study
        self._complete: list[Trial] = []
        self._seconds: dict[int, float] = {}
        #: Whether the search is still to end in a blend. A user who names the model wants that.
        self.owes_blend = self._options.blend and "model" not in self._plan.overrides
        self._blends = 0

    def tell(self, trial: Trial, seconds: float | None = None) -> None:
        """A trial has ended, after so long, or had ended before the sweep resumed."""
        if trial.state == "complete":
            self._complete.append(trial)
            self._seconds[trial.number] = seconds or 2 * trial.metrics.get("fit_seconds", 0)
        elif seconds is not None and "selection_luck" in self._attributes(trial):
            self.owes_blend = self._blends < _MOST_BLENDS

    def candidate(self) -> FrozenTrial | None:
        """The next trial of the search, added to the study. None if there is none for now."""
        past = self._study.current
        tried = tried_candidates(self._plan, past)
        for params in self._planned(past):
            if params_key(params) not in tried:
                return self._study.queue(params)
        drawn = propose(self._plan, self._options, past)
        return drawn and self._study.add(drawn)

    def blend(self) -> FrozenTrial | None:
        """The best blend, added to the study. None if there is none, or it has been scored."""
        self.owes_blend = False
        self._blends += 1
        states = {
            params_key(each.user_attrs["params"]): state_of(each) for each in self._study.current
        }
        blends = propose_blends(self._plan, self._store, self._scored(), self._options.metric)
        for blend in islice(blends, _MOST_BLENDS):
            if (key := params_key(blend.params)) not in states:
                return self._study.queue(blend.params, selection_luck=blend.luck)
            if states[key] in ("complete", None):
                break
        return None

    def blend_seconds(self) -> float:
        """How long before the timeout the blend should start. Minus infinity while it cannot."""
        leaders = [each for each in self._scored() if each.params in self._plan.space]
        seconds = sorted((self._seconds[each.trial.number] for each in leaders[:6]), reverse=True)
        if len(seconds) < 2:
            return -math.inf
        wanted = _BLEND_MARGIN * sum(seconds[:_BLEND_MEMBERS]) + statistics.median(seconds)
        return min(wanted, _MOST_RESERVED_SHARE * self._options.timeout_s)

    def _planned(self, past: list[FrozenTrial]) -> Iterator[Params]:
        """Candidates outside the space are the slow ones. They leave the other workers free."""
        running = [each.user_attrs["params"] for each in past if not each.state.is_finished()]
        is_busy = any(without_trust(params) in self._outside for params in running)
        tried, scored = [each.user_attrs["params"] for each in past], self._scored()
        for params in with_best_trust(self._plan.space, self._plan.portfolio, scored, tried):
            if not (is_busy and without_trust(params) in self._outside):
                yield params
        if self._options.sampler == "local":
            for params in self._oversize(past):
                yield from smaller_frames(self._plan.space, params)
            yield from neighbours(self._plan.space, scored, tried)

    def _oversize(self, past: list[FrozenTrial]) -> list[Params]:
        """The candidates of the recipes that have missed the budget every time."""
        states = [(each.user_attrs["params"], state_of(each)) for each in past]
        inside = [(params, state) for params, state in states if params in self._plan.space]
        fitting = {recipe_of(params) for params, state in inside if state != "infeasible"}
        return [params for params, _ in inside if recipe_of(params) not in fitting]

    @cached_property
    def _outside(self) -> list[Params]:
        outside = (params for params in self._plan.portfolio if params not in self._plan.space)
        return [without_trust(params) for params in outside]

    def _scored(self) -> list[Scored]:
        """The search's own complete trials, best first."""
        current = {trial.number: trial.user_attrs for trial in self._study.current}
        return [
            Scored(trial, own["params"])
            for trial in sorted(self._complete, key=lambda each: (-(each.score or 0), each.number))
            if (own := current.get(trial.number))
            and trial.pickable
            and not own.keys() & {"repeat_of", "selection_luck"}
        ]

    def _attributes(self, trial: Trial) -> Params:
        return self._study.trials[trial.number].user_attrs
