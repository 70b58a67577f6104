"""A sweep file and the user's overrides, joined into fixed settings and a space."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sweep.config import (
    Config,
    Overrides,
    UserError,
    compose,
    default_choices,
    flatten,
    is_file_choice,
    read_yaml,
    resource,
    suggest,
)
from sweep.config.overrides import Searched
from sweep.corruption import choose_noise
from sweep.firmware.learning import TRUSTS
from sweep.search import typed
from sweep.search.space import Dimension, Params, Space, read_dimensions

#: These keys say where and for how long a sweep runs, and may change when it resumes.
RUNNING_KEYS = (
    *("name", "store", "tracking_uri", "study_uri", "cluster", "workers"),
    *("trials", "timeout", "trial_timeout", "reseed", "sampler", "baselines", "stop_weak"),
    *("retry_failed", "blend"),
)
# Trials could not be compared if these varied.
COMMON_KEYS = (
    *("data", "split", "segment", "window.hop_seconds", "metric", "objectives", "scoring"),
    *("budget", "board", "runtime", "learn.examples", "learn.seconds"),
)
#: What the defaults that follow the kind of signal come to, for ECG and EEG.
AUTO_FOR_ECG_AND_EEG = {
    "sample_rate": 100,
    "normalize": "zscore",
    "strip.seconds": 30.0,
    "filter": "butterworth",
    "filter.highpass_hz": 0.5,
    "filter.lowpass_hz": 40.0,
}
_ONE_TRIAL = {"trials": 1, "workers": 1, "baselines": False, "blend": False}
#: A sweep that learns its wearers searches this key, unless it is given.
TRUST = "learn.trust"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plan:
    """What a command asks a sweep to do."""

    #: The name of the sweep file.
    stem: str
    #: As the user gave them, with `sweep` filled in.
    overrides: Overrides
    fixed: Overrides
    space: Space
    #: Candidates to try before any search, in order.
    portfolio: tuple[Params, ...] = ()

    @classmethod
    def of(
        cls, overrides: Overrides, *, search: bool = True, config_dir: str | None = None
    ) -> "Plan":
        """An override of a searched key pins it, or in Hydra's sweep syntax, gives its values.
        Without `search` there is one candidate."""
        folder = typed.ConfigDir(config_dir)
        given = folder.settings(typed.without_plus(overrides, ["sweep", *default_choices()]))
        known = _known_keys(given) if any(key.startswith("+") for key in given) else set()
        given = typed.without_plus(given, known)
        typed.warn_of_unknown(given, known)
        asked = [folder.dimension(each) for each in typed.searched_dimensions(given)]
        _check_searchable(asked, "The command", "Run a sweep for each value.")
        if asked and not search:
            raise UserError(f"train takes one value of {asked[0].key}. To search, leave out train.")
        is_simulated = str(given.get("data", "simulated")).startswith("simulated")
        usual = None if asked or not search else "quick" if is_simulated else "auto"
        given = {"sweep": usual} | given

        not_fixed = {"sweep", *(each.key for each in asked)}
        own = {k: v for k, v in given.items() if k not in not_fixed and not k.startswith("~")}
        stem, settings, dimensions, portfolio = (
            ("search" if asked else "train", {}, [], [])
            if given["sweep"] is None
            else _read(given["sweep"], own)
        )
        in_file = {*settings, *(each.key for each in dimensions)}
        replaced = typed.removed_keys(given, in_file) | not_fixed
        settings = {k: v for k, v in folder.settings(settings).items() if k not in replaced}
        dimensions = [folder.dimension(each) for each in dimensions if each.key not in replaced]
        dimensions = _within(dimensions, asked)
        if not search:
            for key in _ONE_TRIAL.keys() & own.keys():
                if own[key] != _ONE_TRIAL[key]:
                    _log.warning("%s has no effect on train, which runs one trial.", key)
            stem, dimensions, portfolio, own = "train", [], [], own | _ONE_TRIAL
        elif "timeout" in own and "trials" not in own:
            own["trials"] = None

        # The file's options for a choice mean nothing once the user has made another.
        groups = {group: own[group] for group in default_choices() if group in own}
        settings = {k: v for k, v in settings.items() if _group(k) not in groups or _has(groups, k)}
        dimensions = [
            each
            for each in dimensions
            if each.key not in own and (_group(each.key) not in groups or _has(groups, each.key))
        ]
        dimensions += asked
        fixed = settings | own
        learns = fixed.get("learn.examples") or fixed.get("learn.seconds")
        if search and learns and TRUST not in {*fixed, *(each.key for each in dimensions)}:
            dimensions.insert(0, Dimension(TRUST, list(TRUSTS)))
        searched = {each.key for each in dimensions}
        pins = [key for key in fixed if _group(key) in searched and key not in searched]
        dimensions += [Dimension(key, [fixed.pop(key)]) for key in pins]
        # A key that is searched only in some blocks keeps its setting outside them.
        always = {each.key for each in dimensions if not each.when}
        fixed = {key: value for key, value in fixed.items() if key not in always}
        space = Space(tuple(_conditioned(dimensions, fixed)))
        typed_keys = {key.lstrip("+~") for key in given}
        return cls(stem, given, fixed, space, tuple(_admitted(portfolio, typed_keys, space, fixed)))

    @property
    def keys(self) -> set[str]:
        """The keys that are set or searched."""
        return {*self.fixed, *(each.key for each in self.space.dimensions)}

    def config(self, params: Params | None = None) -> Config:
        fixed = self.fixed
        if params and "model" in params:  # A baseline takes no options of the sweep's own model.
            fixed = {key: value for key, value in fixed.items() if not is_under(key, ["model"])}
        config = compose(fixed | (params or {}))
        config["data"] = _with_absolute_paths(config["data"])
        # The kind of noise is then part of what tells sweeps apart, and all workers use the same.
        if config["corrupt"] and any(is_under(key, ["corrupt"]) for key in self.keys):
            config["corrupt"]["nstdb"] = choose_noise(str(config["corrupt"]["nstdb"] or "none"))
        return config

    def default(self, key: str, params: Params) -> Any:
        """What the key would be without a search, given the choices so far."""
        groups = {k: v for k, v in params.items() if k in default_choices()}
        value = setting(self.config(groups), key)
        is_offered = any(each.key == key and value in each for each in self.space.dimensions)
        return AUTO_FOR_ECG_AND_EEG.get(key) if value == "auto" and not is_offered else value


def setting(config: Config, key: str) -> Any:
    """A key's value, or a group's choice."""
    return config["choices"].get(key, flatten(config).get(key))


def is_under(key: str, parents: Sequence[str]) -> bool:
    """Whether the dotted key is one of the parents, or lies within one."""
    return any(f"{key.lstrip('+')}.".startswith(f"{parent}.") for parent in parents)


def _read(
    choice: str, overrides: Overrides
) -> tuple[str, Overrides, list[Dimension], list[Params]]:
    path = Path(choice).expanduser()
    if not is_file_choice(choice):
        names = ["auto", *(file.stem for file in resource("sweeps").glob("*.yaml"))]
        if choice not in names:
            fix = f"{suggest(choice, names)} A file of your own ends in .yaml."
            raise UserError(f"There is no sweep={choice}. {fix}")
        path = resource("sweeps") / f"{choice}.yaml"
    if choice == "auto":
        from sweep.search.auto import auto_sweep

        content = auto_sweep({k: v for k, v in overrides.items() if not _is_option(k)})
    else:
        content = read_yaml(path)
    settings = content.pop("settings", None) or {}
    dimensions = list(read_dimensions(content.pop("space", None) or {}))
    portfolio = content.pop("portfolio", None) or []
    if not isinstance(portfolio, list) or not all(isinstance(each, dict) for each in portfolio):
        raise UserError(
            f"The portfolio of {path} is no list of candidates. Write each as "
            "`- {model: linear, model.strength: 0.1}`."
        )
    if content or not isinstance(settings, dict):
        raise UserError(
            f"{path} has {next(iter(content), 'a list under settings')}. A sweep file has "
            "`settings`, with `key: value` lines, `space`, with choices and ranges, and perhaps a "
            "`portfolio` of candidates."
        )
    varied = [Dimension(key, [value]) for each in portfolio for key, value in each.items()]
    fix = "Move it to `settings`, and run a sweep for each value."
    _check_searchable([*dimensions, *varied], str(path), fix)
    return path.stem, settings, dimensions, portfolio


def _admitted(
    portfolio: list[Params], typed_keys: set[str], space: Space, fixed: Overrides
) -> Iterator[Params]:
    """The candidates as the command leaves them: a key that it sets or searches is its own.

    One that names keys of the space alone is made a candidate of the space.
    """
    searched = {each.key for each in space.dimensions}
    for wanted in portfolio:
        nearest = space.nearest(wanted)
        allowed = nearest.get("model", fixed.get("model"))
        if "model" in typed_keys and wanted.get("model", allowed) != allowed:
            continue
        free = {
            key: value
            for key, value in wanted.items()
            if key not in typed_keys and (_group(key) == "model" or _group(key) not in typed_keys)
        }
        if free.keys() <= searched and nearest.get("model") in (None, wanted.get("model")):
            yield nearest
        else:
            yield free | {
                key: value
                for key, value in (nearest | {"model": wanted.get("model")}).items()
                if key in typed_keys & searched and value is not None
            }


def _check_searchable(dimensions: Sequence[Dimension], source: str, fix: str) -> None:
    for dimension in dimensions:
        if is_under(dimension.key, RUNNING_KEYS + COMMON_KEYS):
            raise UserError(
                f"{source} searches {dimension.key}, which all trials must share. {fix}"
            )


def _within(dimensions: list[Dimension], asked: list[Dimension]) -> list[Dimension]:
    """The file's dimensions, less those of choices that the command's own search leaves out."""
    for other in asked:
        kept = []
        for each in dimensions:
            when = dict(each.when)
            if other.key in when:
                when[other.key] = [value for value in when[other.key] if value in other]
            is_available = _group(each.key) != other.key or any(
                _has({other.key: choice}, each.key) for choice in other.extremes
            )
            if is_available and all(when.values()):
                kept.append(replace(each, when=when))
        dimensions = kept
    return dimensions


def _known_keys(overrides: Overrides) -> set[str]:
    """The config's keys. If no architecture is named, also those of every built-in one."""
    choices = {key: value for key, value in overrides.items() if key in default_choices()}
    named = {key: value for key, value in choices.items() if not isinstance(value, Searched)}
    keys = {"sweep", *default_choices(), *flatten(compose(named))}
    for file in () if "model" in named else (resource("conf") / "model").glob("*.yaml"):
        keys |= {f"model.{key}" for key in flatten(read_yaml(file))}
    return keys


def _conditioned(dimensions: list[Dimension], fixed: Overrides) -> Iterator[Dimension]:
    """Settle the conditions on fixed keys, and tie each option to the choices that have it."""
    base = compose(fixed)
    searched: dict[str, list[Any]] = {}
    for each in dimensions:
        known = searched.setdefault(each.key, [])
        known += [value for value in each.extremes if value not in known]
    settled = []
    for dimension in dimensions:
        for key, values in dimension.when.items():
            group = _group(key)
            chosen = fixed | {k: own[0] for k, own in dimension.when.items() if k == group}
            for value in values:
                if key not in searched or value not in searched[key]:
                    compose((chosen if group else {}) | {key: value})
        if all(
            key in searched or fixed.get(key, setting(base, key)) in values
            for key, values in dimension.when.items()
        ):
            settled.append(dimension)
    # With a block's condition settled, its dimension replaces the general one of the same key.
    by_name = {}
    for dimension in sorted(settled, key=lambda each: len(each.when)):
        when = {key: values for key, values in dimension.when.items() if key in searched}
        group = _group(dimension.key)
        if group in searched:
            having = [
                c for c in when.get(group, searched[group]) if _has({group: c}, dimension.key)
            ]
            if not having:
                compose({group: when.get(group, searched[group])[0], dimension.key: None})
            if group in when or len(having) < len(searched[group]):
                when[group] = having
        by_name[replace(dimension, when=when).name] = replace(dimension, when=when)
    yield from by_name.values()


def _group(key: str) -> str | None:
    """The config group of which the key is an option."""
    group, dot, _ = key.lstrip("+").partition(".")
    return group if dot and group in default_choices() else None


def _is_option(key: str) -> bool:
    """Whether the key is an option of a group whose choice a sweep may search."""
    return _group(key) in ("model", "filter", "compress")


def _has(choices: Overrides, key: str) -> bool:
    config = compose(choices)
    return key.startswith("+") or any(is_under(known, [key]) for known in flatten(config))


def _with_absolute_paths(node: Any) -> Any:
    """Absolute paths let workers find the data, and `pick` too when run from another folder."""
    if isinstance(node, list):
        return [_with_absolute_paths(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        key: str(Path(value).expanduser().absolute())
        if key == "path" and isinstance(value, str)
        else _with_absolute_paths(value)
        for key, value in node.items()
    }
