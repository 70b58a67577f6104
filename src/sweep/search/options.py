"""The settings of the search itself."""

import os
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

import psutil
from annotated_types import Ge, MinLen

from sweep.config import Config, UserError, parse, parse_seconds
from sweep.tracking import COSTS

Objective = Literal["score", "flash", "ram", "latency", "energy"]


@dataclass(frozen=True)
class Reseed:
    """The keys under `reseed`."""

    leaders: Annotated[int, Ge(0)]
    #: The number of seeds, including the one that the search used.
    seeds: Annotated[int, Ge(2)]


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The keys that steer the search, and no single trial."""

    trials: Annotated[int, Ge(1)] | None
    timeout: Any
    trial_timeout: Any
    workers: Annotated[int, Ge(1)] | None
    sampler: Literal["tpe", "local", "nsga2", "random", "grid"]
    objectives: Annotated[tuple[Objective, ...], MinLen(1)]
    metric: str
    prefer: Literal["simple", "blend", "score"]
    baselines: bool
    blend: bool
    stop_weak: bool
    retry_failed: bool
    reseed: Reseed
    seed: Annotated[int, Ge(0)]

    @classmethod
    def of(cls, config: Config) -> "SearchOptions":
        return parse(cls, {each.name: config[each.name] for each in fields(cls)}, "")

    def __post_init__(self) -> None:
        if self.objectives[0] != "score" or len(set(self.objectives)) < len(self.objectives):
            raise UserError("objectives begin with score and name each once, as in [score,flash].")
        if self.trials is None and self.timeout is None:
            raise UserError("The sweep would never end. Set trials or timeout.")
        _ = self.timeout_s, self.trial_timeout_s

    @property
    def timeout_s(self) -> float:
        return float("inf") if self.timeout is None else parse_seconds(self.timeout, "timeout")

    @property
    def trial_timeout_s(self) -> float:
        return parse_seconds(self.trial_timeout, "trial_timeout")

    @property
    def costs(self) -> tuple[str, ...]:
        return tuple(COSTS[objective] for objective in self.objectives[1:])

    @property
    def worker_count(self) -> int:
        """One worker per core, as long as each can have 1.5 GB of memory."""
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        return self.workers or max(1, min(cores, psutil.virtual_memory().total // (1536 << 20)))
