"""Making a model smaller until it keeps the budget."""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass

from sweep.firmware import Footprint
from sweep.models import Architecture, Task
from sweep.models.architecture import Shrinkable
from sweep.trial.budget import Budget

# Not all of a model's tables shrink in proportion, so the first try may fall short.
_MOST_TRIES = 5
# Trained tables compile to code that can differ a little from the untrained one's.
_SPARE_FLASH_BYTES, _SPARE_RAM_BYTES = 256, 32
# A model that keeps less than this share is no longer the one that was asked for.
_LEAST_SHARE = 0.02


def shrink(
    model: Architecture, task: Task, budget: Budget, measure: Callable[[Architecture], Footprint]
) -> tuple[Architecture, Footprint]:
    """The model at the size that fits, with its footprint. One that cannot fit is left as it is."""
    first = footprint = measure(model)
    smaller = model
    for _ in range(_MOST_TRIES):
        flash_over = footprint.flash_bytes - budget.flash_bytes
        ram_over = footprint.ram_bytes - budget.ram_bytes
        if max(flash_over, ram_over) <= 0 or not isinstance(smaller, Shrinkable):
            break
        tables = max(1, footprint.flash_parts["weights"])
        share = 1 - (flash_over + _SPARE_FLASH_BYTES) / tables if flash_over > 0 else 1.0
        if share < _LEAST_SHARE:
            break
        before = smaller
        smaller = smaller.shrunk(task, share, (ram_over + _SPARE_RAM_BYTES) * (ram_over > 0))
        if smaller == before:
            break
        footprint = measure(smaller)
    return (model, first) if budget.excess(footprint) else (smaller, footprint)


def shrunk_options(asked: Architecture, shipped: Architecture) -> dict[str, float]:
    """The options that shrinking changed, as metrics such as `shrunk_trees`."""
    before = dict(_numbers(asked, "shrunk"))
    return {key: value for key, value in _numbers(shipped, "shrunk") if before.get(key) != value}


def _numbers(value: object, key: str) -> Iterator[tuple[str, float]]:
    if is_dataclass(value):
        for each in fields(value):
            yield from _numbers(getattr(value, each.name), f"{key}_{each.name}")
    elif isinstance(value, tuple):
        for number, item in enumerate(value, 1):
            yield from _numbers(item, f"{key}_{number}")
    elif isinstance(value, int | float):
        yield key, float(value)
