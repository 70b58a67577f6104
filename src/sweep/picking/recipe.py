"""The command that trains a trial's model again, with nothing but the recordings at hand."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import yaml

from sweep.config import (
    Config,
    Overrides,
    UserError,
    compose,
    default_choices,
    is_file_choice,
    parse_overrides,
)
from sweep.config.overrides import override_words
from sweep.search.plan import RUNNING_KEYS
from sweep.tracking import Sweep, Trial

_FOLDER = "recipe"
# These are about choosing among trials, or are worked out from the rest.
_LEFT_OUT = (*RUNNING_KEYS, "objectives", "prefer", "choices", "modules")


@dataclass(frozen=True)
class Recipe:
    """The settings of `train`, and the user's own files that they name."""

    settings: Overrides
    #: By their path in the export.
    files: dict[str, str]

    @classmethod
    def of(cls, config: Config, sweep: Sweep, trial: Trial, destination: Path) -> Self:
        """All in which the trial's config differs from the defaults, wherever it was set."""
        config = _with_runtime(config, sweep.runtime)
        typed, defaults = sweep.overrides | trial.params, default_choices()
        settings: Overrides = {}
        files: dict[str, str] = {}
        for group, name in config["choices"].items():
            options = None if is_file_choice(typed.get(group)) else _options(group, name, config)
            if options is None:
                path = f"{_FOLDER}/{group}/{name}.yaml"
                files[path] = yaml.safe_dump(config[group], sort_keys=False, allow_unicode=True)
                files |= _modules(group, config)
                settings[group] = str(destination / path)
            else:
                is_plain = name == defaults[group] and group not in ("data", "model")
                settings |= ({} if is_plain else {group: name}) | options
        rest = {k: v for k, v in config.items() if k not in (*defaults, *_LEFT_OUT)}
        return cls(settings | dict(_changes(rest, compose())), files)


def _with_runtime(config: Config, runtime: str) -> Config:
    """What `auto` finds depends on the machine."""
    if config["choices"]["runtime"] != "auto":
        return config
    node = compose({"runtime": runtime})["runtime"]
    node |= {k: v for k, v in config["runtime"].items() if k in node and k != "_target_"}
    return config | {"runtime": node, "choices": config["choices"] | {"runtime": runtime}}


def _options(group: str, name: str, config: Config) -> Overrides | None:
    """What turns the built-in choice into this one. None if no command line can."""
    try:
        options = dict(_changes({group: config[group]}, compose({group: name})))
        is_typable = parse_overrides(override_words(options)) == options
    except UserError:
        return None
    return options if is_typable and f"{group}._target_" not in options else None


def _changes(
    node: Mapping[str, Any], usual: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    for name, value in node.items():
        if name not in usual:
            yield f"+{prefix}{name}", value
        elif usual[name] and isinstance(usual[name], dict) and isinstance(value, dict):
            yield from _changes(value, usual[name], f"{prefix}{name}.")
        elif value != usual[name]:
            yield prefix + name, value


def _modules(group: str, config: Config) -> dict[str, str]:
    """The user's module that the group's `_target_` names. It must lie beside the YAML file."""
    name = str((config[group] or {}).get("_target_")).partition(".")[0]
    return {
        f"{_FOLDER}/{group}/{file.name}": file.read_text(encoding="utf-8", errors="replace")
        for file in map(Path, config["modules"])
        if file.stem == name and file.is_file()
    }
