"""Hydra composes conf/ and the overrides into one plain config."""

import copy
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, cast

from sweep.config.cache import digest
from sweep.config.errors import UserError, suggest
from sweep.config.limits import check_interpolations
from sweep.config.options import Config
from sweep.config.overrides import is_text_key, parse_overrides
from sweep.config.resources import read_yaml, resource


def compose(overrides: Iterable[str] | Mapping[str, Any] = ()) -> Config:
    """The config, with two more entries: `choices`, the name chosen in each group, and
    `modules`, the files of the user's own classes. A choice is a name or a YAML file's path."""
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    values = dict(overrides) if isinstance(overrides, Mapping) else parse_overrides(overrides)
    values = {
        k.lstrip("+") if k.lstrip("+") in default_choices() else k: v for k, v in values.items()
    }
    choices = {group: str(values.pop(group, name)) for group, name in default_choices().items()}
    known = {group: _known_as(group, choice) for group, choice in choices.items()}
    config = copy.deepcopy(_compose_groups(tuple(known.items())))
    texts = {key: values.pop(key) for key in list(values) if is_text_key(key)}
    _assign(config, values)
    if "${" in repr(config):
        check_interpolations(config)
        try:
            config = cast(Config, OmegaConf.to_container(OmegaConf.create(config), resolve=True))
        except OmegaConfBaseException as error:
            cause = str(error).splitlines()[0]
            raise UserError(f"{cause}. Write \\${{ for a plain ${{.") from error
    _assign(config, texts)
    config["choices"] = {group: Path(choice).stem for group, choice in choices.items()}
    config["modules"] = _own_modules(config, choices)
    enable_modules(config)
    return config


@cache
def default_choices() -> dict[str, str]:
    """Each config group, such as `model`, with its default."""
    defaults = read_yaml(resource("conf") / "config.yaml")["defaults"]
    return {k: v for entry in defaults if isinstance(entry, dict) for k, v in entry.items()}


def enable_modules(config: Config) -> None:
    """Let this process import the user's own classes."""
    for file in config["modules"]:
        if (folder := str(Path(file).parent)) not in sys.path:
            sys.path.append(folder)


def flatten(node: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The leaves, by dotted key."""
    return dict(_leaves(node, prefix))


def _leaves(node: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in node.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def is_file_choice(choice: object) -> bool:
    """Whether a group's choice is the path of a YAML file, and not a name."""
    return str(choice).lower().endswith((".yaml", ".yml"))


def _known_as(group: str, choice: str) -> str:
    """The name by which Hydra finds the choice."""
    if is_file_choice(choice):
        from hydra.core.config_store import ConfigStore

        node = read_yaml(Path(choice).expanduser())
        name = f"own_{digest(node)}"
        ConfigStore.instance().store(group=group, name=name, node=node)
        return name
    names = [file.stem for file in (resource("conf") / group).glob("*.yaml")]
    if choice not in names:
        raise UserError(f"There is no {group}={choice}. {suggest(choice, names)}")
    return choice


@lru_cache(maxsize=256)
def _compose_groups(choices: tuple[tuple[str, str], ...]) -> Config:
    import hydra
    from hydra.errors import HydraException
    from omegaconf import OmegaConf

    try:
        with hydra.initialize_config_dir(str(resource("conf")), version_base="1.3"):
            composed = hydra.compose("config", [f"{group}='{name}'" for group, name in choices])
    except (HydraException, ValueError, RecursionError) as error:
        cause = str(error).splitlines()[0]
        raise UserError(f"Hydra cannot compose your YAML file ({cause}). Correct it.") from error
    return cast(Config, OmegaConf.to_container(composed))


def _assign(config: Config, values: Mapping[str, Any]) -> None:
    """As in Hydra, only a key that begins with `+` may be new."""
    for key, value in values.items():
        *parents, leaf = key.lstrip("+").split(".")
        node = config
        for name in parents:
            node = node.setdefault(name, {}) if key.startswith("+") else node.get(name, {})
            if not isinstance(node, dict):
                raise _unknown(key, config)
        if leaf not in node and not key.startswith("+"):
            raise _unknown(key, config)
        old = node.get(leaf)
        if isinstance(old, dict) and old and value is not None:
            if not isinstance(value, Mapping):
                names = ", ".join(f"{key}.{name}" for name in old if name != "_target_")
                raise UserError(f"{key} is a group of settings. Set one of: {names}.")
            value = old | dict(value)
        node[leaf] = copy.deepcopy(value)


def _unknown(key: str, config: Config) -> UserError:
    if key.startswith("hydra."):
        return UserError(f"{key} sets Hydra's own runner, which biosweep does not use. See store.")
    keys = [name for name in flatten(config) if not name.endswith("_target_")]
    siblings = [name for name in keys if name.startswith(f"{key.partition('.')[0]}.")]
    fix = suggest(key, siblings or [*keys, *default_choices(), "sweep"])
    if not siblings and not fix.startswith("Did"):
        fix = "`python -m sweep --cfg` shows them all."
    return UserError(f"There is no setting {key}. {fix}")


def _own_modules(config: Config, choices: Mapping[str, str]) -> list[str]:
    """A `_target_` in the user's YAML file may name a module that lies beside it."""
    files = set()
    for group, choice in choices.items():
        if is_file_choice(choice):
            module = str(config[group].get("_target_")).partition(".")[0]
            files.add(Path(choice).expanduser().resolve().with_name(f"{module}.py"))
    return sorted(str(file) for file in files if file.is_file())
