"""The choices and ranges of a sweep file, and the candidates that they span."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sweep.config import UserError, parse, parse_overrides

Params = dict[str, Any]


@dataclass(frozen=True)
class Range:
    """Whole numbers if both ends and the step are."""

    low: int | float
    high: int | float
    step: int | float | None = None
    log: bool = False

    @property
    def is_whole(self) -> bool:
        return all(isinstance(end, int) for end in (self.low, self.high, self.step or 1))

    def steps(self) -> list[Any] | None:
        """None where it is continuous."""
        if self.step is None and not self.is_whole:
            return None
        step = self.step or 1
        count = math.floor((self.high - self.low) / step + 1e-9) + 1
        return [round(self.low + index * step, 12) for index in range(count)]


@dataclass(frozen=True)
class Dimension:
    """A key that is searched, and its values."""

    key: str
    values: Sequence[Any] | Range
    #: It is sampled only where each of these keys has one of these values.
    when: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """A unique name, since two architectures may give one key different ranges."""
        conditions = (f"{key}={','.join(map(str, values))}" for key, values in self.when.items())
        return " ".join([*conditions, self.key])

    @cached_property
    def finite(self) -> Sequence[Any] | None:
        return self.values.steps() if isinstance(self.values, Range) else self.values

    @property
    def extremes(self) -> Sequence[Any]:
        """Every choice, or both ends."""
        return (
            [self.values.low, self.values.high] if isinstance(self.values, Range) else self.values
        )

    def __contains__(self, value: Any) -> bool:
        if self.finite is not None:
            return value in self.finite
        return isinstance(value, int | float) and bool(
            self.extremes[0] <= value <= self.extremes[1]
        )


@dataclass(frozen=True)
class Space:
    """Where several dimensions of one key apply, the one with the most conditions wins."""

    dimensions: tuple[Dimension, ...] = ()

    def __contains__(self, params: Params) -> bool:
        return self.nearest(params) == params

    def sample(self, choose: Callable[[Dimension, Params], Any]) -> Params:
        """`choose` also sees what has been chosen so far."""
        params: Params = {}
        while dimension := self._next(params):
            params[dimension.key] = choose(dimension, params)
        return params

    def grid(self, params: Params | None = None) -> Iterator[Params]:
        """Every candidate of a finite space."""
        params = params or {}
        if dimension := self._next(params):
            for value in dimension.finite or ():
                yield from self.grid(params | {dimension.key: value})
        else:
            yield params

    def size(self, params: Params | None = None) -> float:
        """The number of candidates, which is infinite if a range is continuous."""
        params = params or {}
        if not (dimension := self._next(params)):
            return 1
        if dimension.finite is None:
            return math.inf
        if dimension.key in self._deciding:
            return sum(self.size(params | {dimension.key: value}) for value in dimension.finite)
        return len(dimension.finite) * self.size(params | {dimension.key: None})

    def corners(self) -> Iterator[Params]:
        """Candidates that between them hold every choice and both ends of every range."""
        yield self.nearest({})
        for dimension in self.dimensions:
            conditions = [
                {key: value} for key, values in dimension.when.items() for value in values
            ]
            first = {key: values[0] for key, values in dimension.when.items()}
            for condition in conditions or [{}]:
                for value in dimension.extremes:
                    yield self.nearest(first | condition | {dimension.key: value})

    def dimensions_of(self, params: Params) -> dict[str, Dimension]:
        """For a candidate of this space, the dimension that each of its keys was drawn from."""
        found: dict[str, Dimension] = {}
        self.sample(lambda dimension, _: params[found.setdefault(dimension.key, dimension).key])
        return found

    def nearest(self, wanted: Params) -> Params:
        """The candidate with these values where the space has them, and else with its first."""

        def choose(dimension: Dimension, _: Params) -> Any:
            is_wanted = dimension.key in wanted and wanted[dimension.key] in dimension
            return wanted[dimension.key] if is_wanted else dimension.extremes[0]

        return self.sample(choose)

    @cached_property
    def _deciding(self) -> list[str]:
        return list(dict.fromkeys(key for each in self.dimensions for key in each.when))

    @cached_property
    def _by_key(self) -> dict[str, list[Dimension]]:
        """Keys that others depend on come first."""
        by_key: dict[str, list[Dimension]] = {key: [] for key in self._deciding}
        for dimension in self.dimensions:
            by_key.setdefault(dimension.key, []).append(dimension)
        return {k: sorted(v, key=lambda each: -len(each.when)) for k, v in by_key.items()}

    def _next(self, params: Params) -> Dimension | None:
        for key, dimensions in self._by_key.items():
            for dimension in () if key in params else dimensions:
                if all(k in params and params[k] in values for k, values in dimension.when.items()):
                    return dimension
        return None


def params_key(params: Params) -> str:
    """A text that is the same for equal candidates."""
    return json.dumps(params, sort_keys=True)


def read_dimensions(
    block: object, when: Mapping[str, Sequence[Any]] | None = None
) -> Iterator[Dimension]:
    """From a sweep file's `space`, in which `key=a,b:` opens a block for those choices alone."""
    if not isinstance(block, Mapping):
        raise UserError(f"A search space holds `key: choices` lines, not {block!r}.")
    when = when or {}
    for key, values in block.items():
        name, is_condition, choices = str(key).partition("=")
        if is_condition:
            words = (f"{name.strip()}={choice.strip()}" for choice in choices.split(","))
            allowed = [parse_overrides([word])[name.strip()] for word in words]
            yield from read_dimensions(values, {**when, name.strip(): allowed})
        elif isinstance(values, Mapping):
            yield Dimension(name, _range(name, values), when)
        elif isinstance(values, list) and values:
            distinct = [value for index, value in enumerate(values) if value not in values[:index]]
            yield Dimension(name, distinct, when)
        else:
            raise UserError(
                f"The search space has {name}: {values}. Give it choices, such as [a, b], "
                "or a range, such as {low: 1, high: 8}."
            )


def _range(key: str, node: Mapping[str, Any]) -> Range:
    found = parse(Range, node, f"space.{key}")
    if not (math.isfinite(found.high - found.low) and found.low < found.high):
        raise UserError(f"The range of {key} is empty or endless. Make low less than high.")
    if found.step is not None and (found.step <= 0 or found.log):
        raise UserError(f"The range of {key} has a bad step. Use a positive one, and without log.")
    if found.log and found.low <= 0:
        raise UserError(f"The range of {key} has log, which needs low above 0.")
    return found
