"""The look that the page's figures share, and text that is safe in them."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

from sweep.config import format_latency, format_size, printable
from sweep.report.findings import is_logarithmic
from sweep.tracking import Trial

#: A figure as plotly.js takes it: `data` and `layout`.
Figure = dict[str, Any]
Trace = dict[str, Any]

INK, GREY, RED, SLATE = "#1c2530", "#8a949f", "#b3261e", "#5b7189"
# Okabe and Ito's colours, which colour-blind readers can tell apart, and three more.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#d55e00", "#6a3d9a", "#8c6d31", "#b5ad1f"),
)
_AXIS = {"gridcolor": "#eceff2", "zeroline": False, "automargin": True, "fixedrange": True}
_ROW_PIXELS = 34


def model_colours(trials: Iterable[Trial]) -> dict[str, str]:
    """A colour for each architecture among the trials."""
    models = sorted({trial.model for trial in trials})
    return {model: PALETTE[index % len(PALETTE)] for index, model in enumerate(models)}


def figure(traces: Sequence[Trace], *, height: int = 300, **layout: Any) -> Figure:
    """A figure of these traces, in the page's look."""
    base = {
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "showlegend": False,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "align": "left", "font": {"color": INK}},
    }
    data = [{"hoverinfo": "text" if "hovertext" in each else "skip"} | each for each in traces]
    return {"data": data, "layout": base | layout}


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    """An axis in the page's look."""
    return _AXIS | {"title": {"text": label(title, 44), "standoff": 8}} | options


def scale_axis(title: str, values: Sequence[float]) -> dict[str, Any]:
    """Logarithmic where the values are far apart, as a whole board's flash is from a model's."""
    if not is_logarithmic(values):
        return axis(title)
    low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))
    steps = (1, 2, 5) if max(values) < 300 * min(values) else (1,)
    ticks = [step * 10.0**power for power in range(low, high + 1) for step in steps]
    texts = [f"{tick:g}" for tick in ticks]
    return axis(f"{title}, log scale", type="log", tickvals=ticks, ticktext=texts)


def named_axis(names: Sequence[object], title: str = "", **options: Any) -> dict[str, Any]:
    """Names at 0, 1, 2 and so on. Plotly would take some names for numbers or dates."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [label(name) for name in names]}
    # Slanted names run off a narrow figure's edge, and Plotly then hides them.
    look = {"showgrid": False, "ticks": "", "ticklabelstandoff": 4, "autotickangles": [0, -90]}
    return axis(title, **ticks, **look) | options


def rows_axis(names: Sequence[object], title: str = "") -> dict[str, Any]:
    """The first name at the top."""
    return named_axis(names, title, range=[len(names) - 0.5, -0.5])


def rows_height(count: int) -> int:
    """The height in pixels of a figure with this many rows."""
    return 60 + _ROW_PIXELS * max(count, 2)


def bars(values: dict[str, float], texts: Sequence[str], x_axis: dict[str, Any]) -> Figure:
    """A row for each name, with its text at the end of the bar."""
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": list(values.values()),
        "y": list(range(len(values))),
        "text": list(texts),
        "textposition": "outside",
        "cliponaxis": False,
        "hovertext": [label(f"{k}: {text}", 80) for k, text in zip(values, texts, strict=True)],
        "marker": {"color": SLATE},
        "width": 0.62,
    }
    room = {"range": [0, 1.3 * max(values.values())]}
    height = min(rows_height(len(values)), 60 + 24 * max(len(values), 10))
    return figure([trace], height=height, xaxis=x_axis | room, yaxis=rows_axis(list(values)))


def label(value: object, length: int = 30) -> str:
    """Plotly reads a subset of HTML in every text, links included."""
    text = printable(str(value))
    return html.escape(text if len(text) <= length else f"{text[: length - 1]}…", quote=False)


def summary(trial: Trial) -> str:
    """What a point says when it is pointed at."""
    lines = [f"trial {trial.number}: {trial.title}", front_end(trial)]
    if trial.score is not None:
        mean = f", the mean of {len(trial.seed_scores)} seeds" if trial.seed_scores else ""
        lines.append(f"score {trial.score:.3f}{mean}")
        lines += trial.caveats
    if (
        trial.flash_bytes is not None
        and trial.ram_bytes is not None
        and trial.latency_ms is not None
    ):
        sizes = f"{format_size(trial.flash_bytes)} flash, {format_size(trial.ram_bytes)} RAM"
        lines.append(f"{sizes}, about {format_latency(trial.latency_ms)}")
    if trial.delay_s is not None:
        lines.append(f"a delay of up to {trial.delay_s:.2f} s")
    if trial.state != "complete":
        lines.append(f"{trial.state}: {trial.reason}" if trial.reason else trial.state)
    return "<br>".join(label(line, 52) for line in lines)


def front_end(trial: Trial) -> str:
    """The trial's window, rate and filter, in a few words."""
    return ", ".join(setting(trial, key) for key in ("window.seconds", "sample_rate", "filter"))


def setting(trial: Trial, key: str) -> str:
    """A trial's setting, with its unit. A trial on beats or strips may have no window."""
    value = trial.params.get(key)
    if key == "model.members":
        return "; ".join(trial.members)
    if value is None:
        return trial.frame if key == "window.seconds" else "default"
    unit = {"window.seconds": " s", "sample_rate": " Hz"}.get(key, "")
    return f"{value:.4g}{unit}" if isinstance(value, float) else f"{value}{unit}"
