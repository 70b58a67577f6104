"""The commands as functions, for notebooks and scripts.

Each takes the command line's settings: as `"key=value"` words, or as keywords where a key has no
dot. A mistake in them raises `sweep.UserError`.
"""

import os
from typing import TYPE_CHECKING, Any

from sweep.config import Overrides, parse_overrides
from sweep.tracking import Trial, open_sweeps

if TYPE_CHECKING:
    from sweep.picking.run import Picked


def run_sweep(*overrides: str, **settings: Any) -> list[Trial]:
    """Run or resume a sweep, and return its trials, best first."""
    from sweep.search.plan import Plan
    from sweep.search.run import run_plan

    return run_plan(Plan.of(_merged(overrides, settings, search=True)))[1]


def list_trials(*overrides: str, **settings: Any) -> list[Trial]:
    """The trials of a stored sweep, best first."""
    store, sweeps = open_sweeps(_merged(overrides, settings))
    return store.ranking(sweeps)


def pick(*overrides: str, out: str | os.PathLike[str], **settings: Any) -> "Picked":
    """Choose a trial, score it on the test data, register it, and export it to `out`."""
    from sweep.picking.run import pick_trial

    return pick_trial(_merged(overrides, settings), out)


def _merged(
    overrides: tuple[str, ...], settings: dict[str, Any], *, search: bool = False
) -> Overrides:
    plain = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in settings.items()}
    return parse_overrides(overrides, search=search) | plain
