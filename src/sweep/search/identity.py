"""Which stored sweep a command means, and the lock that keeps it to one driver."""

import itertools
import json
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from optuna.storages import RDBStorage
from sqlalchemy import text

from sweep.config import (
    UserError,
    code_digest,
    default_choices,
    digest,
    flatten,
    is_file_choice,
    redact,
)
from sweep.data.groups import SESSION
from sweep.frontend import Schedule
from sweep.search.plan import AUTO_FOR_ECG_AND_EEG, COMMON_KEYS, RUNNING_KEYS, Plan, is_under
from sweep.search.setup import Setup
from sweep.search.space import Range
from sweep.tracking import SCORING, Store, Sweep

# The data, the budget and the runtime are compared by what they come to, not by their spelling.
_SPELLINGS = ("data", "budget", "runtime", "choices", "modules")
# A sweep that was stored before defaults followed the kind of signal lacks this key.
_FIRST_KEY_SINCE = "prefer"
_ALWAYS_COMPARED = ("space ", "code of ", "data.")
_OTHER_GROUPS = "split: it validates on other groups"
_OTHER_TEST = "split: it has another test part"
_OTHER_DATA = "data: it ran on {}, with other recordings or labels"


@contextmanager
def claim(setup: Setup, store: Store, storage: RDBStorage) -> Iterator[Sweep]:
    """The sweep to resume, or a new one. No other process can run it meanwhile."""
    settings = _settings(setup)
    now = _record(setup, "", settings)

    def differences(sweep: Sweep) -> list[str]:
        if not sweep.is_current:
            is_redealt = sweep.test_key != now.test_key
            return _command_differences(sweep, now) or [_OTHER_TEST] * is_redealt
        is_regrouped = sweep.validation_key != now.validation_key
        return _differences(sweep, settings, setup.plan) or [_OTHER_GROUPS] * is_regrouped

    with ExitStack() as locks:
        with FileLock(store.folder / ".lock"):
            stored = {sweep.name: sweep for sweep in store.sweeps()}
            name = setup.config["name"]
            if name is None:
                same = (n for n, s in stored.items() if not differences(s))
                name = next(same, None) or _fresh_name(setup, store)
            sweep = stored.get(name) or store.add(_record(setup, name, settings))
            locks.enter_context(_exclusive(sweep, store, storage))
        if found := differences(sweep):
            raise UserError(
                f"The sweep {name} has other settings:\n  " + "\n  ".join(found[:12]) + "\n"
                "Give the same settings to resume it, or another name to start anew."
            )
        if not sweep.is_current:
            anew = replace(_record(setup, name, settings), uid=sweep.uid)
            sweep = store.upgrade(sweep, anew)
        store.make_latest(sweep)
        yield sweep


def as_begun(setup: Setup, store: Store) -> Setup:
    """The setup, with the questions that an earlier version's sweep of this command began with.

    Its trials could not be compared with new ones otherwise. Gaps were not bridged then, sessions
    were not kept apart, and `sweep=auto` chose another hop.
    """
    plan, now = setup.plan, _record(setup, "", _settings(setup))
    for sweep in store.sweeps():
        if _FIRST_KEY_SINCE in sweep.settings or setup.config["name"] not in (None, sweep.name):
            continue
        kept: dict[str, Any] = {"data.bridge_gaps": 0} if setup.corpus.bridged_samples else {}
        if now.scored_on == SESSION.name:
            kept["split.by"] = None
        if sweep.is_current and plan.stem == "auto":
            kept["window.hop_seconds"] = sweep.settings["window.hop_seconds"]
        if kept and not _command_differences(sweep, now):
            setup = Setup.of(replace(plan, fixed=plan.fixed | kept))
            return replace(setup, schedule=Schedule(**sweep.schedule)) if sweep.schedule else setup
    return setup


def _settings(setup: Setup) -> dict[str, Any]:
    settings = {
        key: value
        for key, value in (flatten(setup.config) | setup.config["choices"]).items()
        if not is_under(key, RUNNING_KEYS + _SPELLINGS) and not key.endswith("_target_")
    }
    for dimension in setup.plan.space.dimensions:
        values = dimension.values
        settings[f"space {dimension.name}"] = (
            asdict(values) if isinstance(values, Range) else values
        )
    settings |= {f"budget.{name}": limit for name, limit in asdict(setup.trial.budget).items()}
    settings |= {"data": setup.corpus.fingerprint, "runtime": setup.runtime.name}
    if setup.corpus.bridged_samples:  # The fingerprint is that of the data as it is stored.
        settings["data.bridged_samples"] = setup.corpus.bridged_samples
    runtime = setup.config["runtime"]
    settings |= {f"runtime.{k}": runtime[k] for k in setup.runtime.sizing_options if k in runtime}
    settings |= dict(_own_code(setup))
    return dict(json.loads(json.dumps(redact(settings))))


def _own_code(setup: Setup) -> Iterator[tuple[str, str]]:
    """A digest of each of the user's own YAML files and modules, but for those of the data."""
    plan = setup.plan
    searched = {
        (each.key, value)
        for each in plan.space.dimensions
        for value in each.extremes
        if is_file_choice(value)
    }
    configs = [setup.config, *(plan.config({key: value}) for key, value in sorted(searched))]
    for (key, value), config in zip(sorted(searched), configs[1:], strict=True):
        yield f"code of {Path(value).name}", digest(config[key])
    for config in configs:
        for key, target in flatten(config).items():
            is_own = key.endswith("_target_") and not str(target).startswith("sweep.")
            if is_own and not is_under(key, ["data", "cluster"]):
                yield f"code of {target}", code_digest(target.rpartition(".")[0])


def _command_differences(earlier: Sweep, now: Sweep) -> list[str]:
    """For a sweep of an earlier version. Defaults have changed since, so only what the user typed
    is compared."""

    def typed(sweep: Sweep) -> dict[str, Any]:
        words = {k: v for k, v in sweep.overrides.items() if not is_under(k, ["data", "budget"])}
        # Real data once got the quick sweep by default.
        words["sweep"] = {"auto": "quick"}.get(words["sweep"], words["sweep"])
        limits = {f"budget.{name}": limit for name, limit in sweep.budget.items() if limit}
        return dict(json.loads(json.dumps(redact(words | limits))))

    if earlier.settings["data"] != now.settings["data"]:
        return [_OTHER_DATA.format(earlier.data)]
    was, is_now = typed(earlier), typed(now)
    return [
        f"{key}: was {was.get(key, 'not set')}, is {is_now.get(key, 'not set')}"
        for key in was | is_now
        if was.get(key) != is_now.get(key)
    ]


def _differences(sweep: Sweep, settings: dict[str, Any], plan: Plan) -> list[str]:
    """A key that the stored sweep lacks came with a later version, and counts only if it is set."""
    given, overrides = [key.lstrip("+") for key in plan.fixed], plan.overrides
    new = [k for k in settings if k.startswith(_ALWAYS_COMPARED) or _is_set(k, given)]
    keys = list(dict.fromkeys([*sweep.settings, *new]))
    if sweep.overrides.get("sweep") == overrides.get("sweep") == "auto":
        # What auto chooses follows the time that it is given, and the version.
        typed = [key.lstrip("+") for key in (*sweep.overrides, *overrides)]
        keys = [
            key
            for key in keys
            if key.startswith("code of ")
            or is_under(name := key.split()[-1], COMMON_KEYS)
            or _is_set(name, typed)
        ]
    if _FIRST_KEY_SINCE not in sweep.settings:
        settings = settings | {
            key: value
            for key, value in AUTO_FOR_ECG_AND_EEG.items()
            if settings.get(key) == "auto" and not is_under(key, given)
        }
    return [
        _OTHER_DATA.format(sweep.data)
        if key == "data"
        else f"the {key} has changed"
        if key.startswith("code of ")
        else f"{key}: was {sweep.settings.get(key, 'not set')}, is {settings.get(key, 'not set')}"
        for key in keys
        if sweep.settings.get(key) != settings.get(key)
    ]


def _is_set(key: str, given: Sequence[str]) -> bool:
    """A choice such as `split=subjects` sets none of its group's options."""
    return key in given or is_under(key, [name for name in given if name not in default_choices()])


def _fresh_name(setup: Setup, store: Store) -> str:
    base = f"{setup.plan.stem}-{setup.config['choices']['data']}"
    names = itertools.chain([base], (f"{base}-{number}" for number in itertools.count(2)))
    return next(name for name in names if not store.client.get_experiment_by_name(name))


def _record(setup: Setup, name: str, settings: dict[str, Any]) -> Sweep:
    corpus, division = setup.corpus, setup.division
    test_key = digest(corpus.fingerprint, division.test.key)
    hop = settings.get("window.hop_seconds")
    lessons = [learning.setting] if (learning := setup.trial.learning) else []
    return Sweep(
        name=name,
        uid=uuid.uuid4().hex,
        settings=settings,
        overrides={k: v for k, v in setup.plan.overrides.items() if not is_under(k, RUNNING_KEYS)},
        data=corpus.name,
        classes=list(corpus.classes),
        validation_key=digest(
            test_key, [fold.validation.key for fold in division.folds], hop, SCORING, *lessons
        ),
        test_key=test_key,
        caveats=list(setup.caveats(setup.trial)),
        board=setup.trial.target.board.name,
        runtime=setup.runtime.name,
        budget=asdict(setup.trial.budget),
        metric=setup.options.metric,
        objectives=list(setup.options.objectives),
        scoring=SCORING,
        validation=division.describe(),
        schedule=asdict(setup.schedule),
        grouping=division.grouping.name,
        scored_on=division.scored_on.name,
    )


@contextmanager
def _exclusive(sweep: Sweep, store: Store, storage: RDBStorage) -> Iterator[None]:
    """Both locks end with the process. PostgreSQL's also holds between machines."""
    busy = UserError(
        f"The sweep {sweep.name} is running in another process. Wait for it, or use another name."
    )
    (store.folder / "locks").mkdir(exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(store.folder / "locks" / sweep.uid, timeout=0))
        except Timeout:
            raise busy from None
        if storage.engine.name == "postgresql":
            connection = stack.enter_context(storage.engine.connect())
            stack.callback(connection.invalidate)
            key = int(digest(sweep.uid)[:15], 16)
            if not connection.scalar(text("SELECT pg_try_advisory_lock(:key)"), {"key": key}):
                raise busy
            connection.commit()
        yield
