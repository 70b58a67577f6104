"""How large settings may be. A few lines can stand for billions, so they are counted first."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from sweep.config.errors import UserError

MAX_BYTES = 1024**2
MAX_DEPTH = 20
#: Keys and values, with each alias and each interpolation written out.
MAX_VALUES = 20_000
_TOO_DEEP = f"It is nested over {MAX_DEPTH} deep. Write it with fewer levels."
# The last name in each `${a.b}`, `${.b}` and `${a.b[0]}`.
_REFERENCE = re.compile(r"\$\{[^${}]*?([A-Za-z_][\w-]*)[\d.\[\] ]*\}")


@dataclass
class _Extent:
    values: int = 1
    depth: int = 0


def check_yaml(text: str, file: str) -> None:
    """Refuse YAML that is too deep or too large, from the parser's events, which build nothing."""
    import yaml

    anchored: dict[str | None, _Extent] = {}
    unclosed: list[tuple[str | None, _Extent]] = []
    total = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        place = f"{file}, line {event.start_mark.line + 1 if event.start_mark else 1}"
        anchor, extent = getattr(event, "anchor", None), _Extent()
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((anchor, _Extent(depth=1)))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, extent = unclosed.pop()
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == name for name, _ in unclosed):
                raise UserError(f"{place}: *{anchor} stands inside itself. Write its value out.")
            extent = anchored.get(anchor, extent)
        elif isinstance(event, yaml.ScalarEvent):
            check_brackets(event.value, place)
        else:
            continue
        total += 0 if isinstance(event, yaml.CollectionEndEvent) else extent.values
        if len(unclosed) + extent.depth > MAX_DEPTH:
            raise UserError(f"{place}: {_TOO_DEEP}")
        if total > MAX_VALUES:
            raise UserError(
                f"{place}: It comes to over {MAX_VALUES:,} values, with its aliases written out. "
                "Shorten it."
            )
        if unclosed and not isinstance(event, yaml.CollectionStartEvent):
            anchored[anchor] = extent
            parent = unclosed[-1][1]
            parent.values += extent.values
            parent.depth = max(parent.depth, extent.depth + 1)


def check_brackets(text: str, place: str) -> None:
    """Refuse a value whose brackets go deeper than Hydra's recursive parsers can follow."""
    steps = (1 if bracket in "([{" else -1 for bracket in re.findall(r"[][(){}]", text))
    if max(accumulate(steps), default=0) > MAX_DEPTH:
        raise UserError(f"{place}: {_TOO_DEEP}")


def check_interpolations(config: Mapping[str, Any]) -> None:
    """Refuse `${a}${a}` upon `${b}${b}` and so on. A reference is known by its last name."""
    texts: dict[str, list[str]] = defaultdict(list)
    waiting: list[tuple[str, Any]] = [*config.items()]
    while waiting:
        name, value = waiting.pop()
        texts[name].append(repr(value))
        if isinstance(value, Mapping):
            waiting += value.items()
    chains: list[tuple[str, ...]] = [(name,) for name in _REFERENCE.findall(repr(config))]
    for chain in chains:  # The list grows by the references that each one leads to.
        if len(chains) > MAX_VALUES or len(chain) > MAX_DEPTH:
            raise UserError(
                f"${{{chain[0]}}} leads through too many other ${{...}}. Write its value out."
            )
        names = max((_REFERENCE.findall(text) for text in texts[chain[-1]]), key=len, default=[])
        chains += [(*chain, name) for name in names if name not in chain]
