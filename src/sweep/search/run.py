"""Running or resuming a sweep."""

import time

from sweep.config import UserError
from sweep.search.driver import Driver, Listener
from sweep.search.identity import as_begun, claim
from sweep.search.jobs import DISK_FULL, is_disk_full
from sweep.search.plan import Plan
from sweep.search.setup import Setup
from sweep.search.study import Study, open_storage
from sweep.tracking import Store, Sweep, Trial


def run_plan(plan: Plan, listener: Listener | None = None) -> tuple[Sweep, list[Trial]]:
    """The sweep, and all its trials, best first."""
    started = time.monotonic()
    try:
        setup = Setup.of(plan)
        store = Store(setup.config, create=True)
        setup = as_begun(setup, store)
        storage = open_storage(setup.config, store)
        with claim(setup, store, storage) as sweep:
            study = Study(storage, sweep, setup.options)
            try:
                Driver(setup, store, sweep, study, listener or Listener()).run(started)
            except Exception:
                store.refresh(sweep)
                raise
            sweep = store.refresh(sweep)
    except Exception as error:
        if is_disk_full(error):
            raise UserError(DISK_FULL) from error
        raise
    return sweep, store.ranking([sweep])
