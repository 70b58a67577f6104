"""One module per input that a model can take. The module's name is the input's."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Protocol, cast

from sweep.frontend.options import Input
from sweep.frontend.stage import FrontendPlan, InputDesign
from sweep.toolchain import render

# C programs may rely on the enum values of these. Other inputs follow in alphabetical order.
_FIXED_ORDER = ("samples", "hrv", "rr", "wavelets", "bands", "slope", "rhythm")


class InputModule(Protocol):
    """What each module here defines.

    A module may also define `review(plan, corpus)`, to warn about data that does not suit it.
    """

    def offered(self, plan: FrontendPlan) -> bool:
        """Whether the input makes sense for this sensor and segment."""

    def design(self, plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
        """`used` holds the indices that the model reads, or is None for all of them."""


def input_module(name: Input) -> InputModule:
    """The module of the input of this name."""
    return cast(InputModule, import_module(f"{__name__}.{name}"))


@cache
def input_names() -> tuple[Input, ...]:
    """Every input, in the order of the C enum `sw_input`."""
    modules = {module.name for module in pkgutil.iter_modules(__path__)} - set(_FIXED_ORDER)
    return (
        *_FIXED_ORDER,
        *sorted(name for name in modules if hasattr(input_module(name), "offered")),
    )


def input_header() -> dict[str, str]:
    """The header that declares `sw_input`, by file name."""
    return {"sw_inputs.h": render("frontend/sw_inputs.h.j2", names=input_names())}
