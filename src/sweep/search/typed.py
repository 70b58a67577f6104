"""What the user typed, in Hydra's habits, before it meets a sweep file."""

import logging
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweep.config import Overrides, UserError, default_choices, suggest
from sweep.config.overrides import Searched
from sweep.search.space import Dimension, read_dimensions

_log = logging.getLogger(__name__)


class ConfigDir:
    """Hydra's --config-dir: the user's own GROUP/NAME.yaml files, which are chosen by name."""

    def __init__(self, folder: str | None) -> None:
        self._folder = Path(folder).expanduser().absolute() if folder else None
        groups = ["sweep", *default_choices()]
        if self._folder and not any((self._folder / group).is_dir() for group in groups):
            raise UserError(
                f"--config-dir {folder} has no folder of configs. "
                f"Put each YAML file in a folder named for its group: {', '.join(groups)}."
            )

    def choice(self, key: str, value: Any) -> Any:
        """The file's path, if the value names one of this folder's."""
        if self._folder and (key == "sweep" or key in default_choices()):
            file = self._folder / key / f"{value}.yaml"
            return str(file) if file.is_file() else value
        return value

    def settings(self, settings: Overrides) -> Overrides:
        return {key: self.choice(key, value) for key, value in settings.items()}

    def dimension(self, dimension: Dimension) -> Dimension:
        key, values = dimension.key, dimension.values
        return replace(
            dimension,
            values=[self.choice(key, v) for v in values] if isinstance(values, list) else values,
            when={k: [self.choice(k, v) for v in own] for k, own in dimension.when.items()},
        )


def without_plus(overrides: Overrides, known: Collection[str]) -> Overrides:
    """`+key` adds a key. Where the key is known already, it means the same as `key`."""
    return {k.lstrip("+") if k.lstrip("+") in known else k: v for k, v in overrides.items()}


def searched_dimensions(overrides: Overrides) -> list[Dimension]:
    """The keys to which the command gives several values, or a range."""
    block = {key: value.values for key, value in overrides.items() if isinstance(value, Searched)}
    return list(read_dimensions(block))


def removed_keys(overrides: Overrides, removable: Collection[str]) -> set[str]:
    """The keys that `~key` takes out of the sweep file."""
    keys = {key[1:] for key in overrides if key.startswith("~")}
    for key in sorted(keys - set(removable)):
        fix = suggest(key, removable) if removable else "Leave it out."
        raise UserError(f"~{key} has no effect: this sweep neither searches nor sets it. {fix}")
    return keys


def warn_of_unknown(overrides: Overrides, known: Collection[str]) -> None:
    """A group's own class refuses a key that it lacks. Elsewhere, nothing would notice."""
    values = " ".join(map(str, overrides.values()))
    for key in overrides:
        bare = key.lstrip("+")
        is_checked = bare.partition(".")[0] in default_choices() or f"${{{bare}}}" in values
        if key != bare and not is_checked:
            nearest = suggest(bare, known)
            fix = f" {nearest}" if nearest.startswith("Did") else ""
            _log.warning("%s is no setting of biosweep's, and is only logged.%s", bare, fix)
