"""A page that holds its own styles and scripts, and so needs no network.

Its template extends shell.html.j2, and takes its parts from parts.html.j2.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sweep.config import format_size


@dataclass(frozen=True)
class Card:
    """A figure with its title and caption."""

    #: The id of its element.
    key: str
    title: str
    #: What plotly.js takes, or an SVG in which all text is escaped. None leaves the note alone.
    figure: dict[str, Any] | str | None
    note: str = ""


def render_page(
    package: str,
    template: str,
    /,
    filters: Mapping[str, Callable[..., Any]] | None = None,
    **values: Any,
) -> str:
    """Fill a template that lies in this package."""
    from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=ChoiceLoader([PackageLoader(name, ".") for name in (package, "sweep.pages")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"size": format_size, **(filters or {})}
    return templates.get_template(template).render(values, plotly_js=_plotly_js)


def _plotly_js() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())
