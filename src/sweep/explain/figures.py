"""The figures of an explanation. Each has a bounded number of points, whatever the data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sweep.config import natural_order
from sweep.data import runs
from sweep.explain.answers import Answers
from sweep.explain.case import Case, Flags, Floats, Rows, known_median
from sweep.report import style
from sweep.report.signal import extremes
from sweep.report.style import GREY, INK, PALETTE, RED, SLATE, Figure, Trace

_COLUMNS = 600
_MOST_BARS = 24
# A beat is drawn with its neighbours, whose timing is part of it.
_AROUND_A_BEAT_S = 1.2
_QUIET = "#cfd6dd"


def class_colours(case: Case) -> dict[str, str]:
    """In the order to show them in. Where there are episodes, the background is grey."""
    names = [case.classes[index] for index in natural_order(case.classes)]
    quiet = case.bundle.decision.background if case.evaluation.has_episodes else None
    others = [name for name in names if name != quiet]
    colours = {name: PALETTE[index % len(PALETTE)] for index, name in enumerate(others)}
    return ({quiet: _QUIET} if quiet else {}) | colours


def timeline_figure(
    case: Case, answers: Answers, missed_s: Sequence[tuple[float, float]]
) -> Figure:
    """The answers to one file: bands of class above, and a probability below."""
    recordings, framing, (starts, stops) = case.part.recordings, case.framing, case.bounds(answers)
    offsets = np.array([each.offset for each in recordings])[answers.recordings]
    if framing.segment.periodic:
        starts = stops - framing.hop
    starts_s, stops_s = ((offsets + each) / framing.sensor.rate_hz for each in (starts, stops))
    times_s = [starts_s.min(), stops_s.max(), *np.ravel(missed_s)]
    edges_s = np.linspace(min(times_s), max(times_s), _COLUMNS + 1)
    first = np.clip(np.searchsorted(edges_s, starts_s, side="right") - 1, 0, _COLUMNS - 1)
    last = np.clip(np.searchsorted(edges_s, stops_s), first + 1, _COLUMNS)

    def band(row: int, chosen: Flags, colour: str, name: str) -> list[Trace]:
        steps = [np.bincount(each[chosen], minlength=_COLUMNS + 1) for each in (first, last)]
        bounds_s = edges_s[runs(np.cumsum(steps[0] - steps[1])[:-1] > 0)].round(3)
        trace = {
            "type": "bar",
            "orientation": "h",
            "base": bounds_s[:, 0].tolist(),
            "x": np.diff(bounds_s)[:, 0].round(3).tolist(),
            "y": [row] * len(bounds_s),
            "width": 0.75,
            "marker": {"color": colour, "line": {"width": 0}},
            "hovertext": style.label(name),
            "yaxis": "y2",
        }
        return [trace] if chosen.any() else []

    colours, background = class_colours(case), case.bundle.decision.background
    rows = {"truth": answers.labels, "answer": answers.answers}
    if case.evaluation.has_episodes and case.evaluation.timelines:
        rows["alarm"] = np.where(answers.held == case.classes.index(background), -1, answers.held)
    traces = [
        trace
        for row, classes in enumerate(rows.values())
        for name, colour in colours.items()
        for trace in band(row, classes == case.classes.index(name), colour, name)
    ]
    traces += band(len(rows), ~answers.usable, INK, "not usable")

    title, values = "p(truth)", answers.true_probabilities
    if len(colours) == 2:
        name = list(colours)[1]
        title, values = (
            f"p({style.label(name, 10)})",
            answers.probabilities[:, case.classes.index(name)],
        )
    columns = (first + last - 1) // 2
    counts = np.bincount(columns, minlength=_COLUMNS)
    line = {
        "mode": "markers",
        "x": ((edges_s[1:] + edges_s[:-1]) / 2)[counts > 0].round(3).tolist(),
        "y": (np.bincount(columns, values, _COLUMNS)[counts > 0] / counts[counts > 0])
        .round(3)
        .tolist(),
        "marker": {"color": SLATE, "size": 3.5},
        "hoverinfo": "x+y",
    }
    boxes = [
        {
            "type": "rect",
            "x0": a,
            "x1": b,
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "line": {"color": RED},
        }
        for a, b in missed_s
    ]
    return style.figure(
        [line, *traces],
        height=230,
        barmode="overlay",
        shapes=boxes,
        xaxis=style.axis("s", fixedrange=False, range=[edges_s[0], edges_s[-1]]),
        yaxis=style.axis(domain=[0, 0.5], range=[-0.06, 1.06], tickvals=[0, 0.5, 1])
        | {"title": {"text": title, "standoff": 4}},
        yaxis2=style.rows_axis([*rows, "unusable"]) | {"domain": [0.53, 1]},
    )


def signal_figure(case: Case, frame: Rows, channels: Sequence[int], colour: str) -> Figure:
    """One frame as it was read. Several channels lie one under the other, each about its median."""
    recording, sensor = case.part.recordings[frame.recordings[0]], case.framing.sensor
    start, stop = (int(each[0]) for each in case.bounds(frame))
    around = round(_AROUND_A_BEAT_S * sensor.rate_hz) * case.framing.segment.follows_peaks
    first = max(0, start - around)
    signal = case.signal(recording, first, stop + around)[:, list(channels)].astype(float)
    origin_s, y_axis = (
        (recording.offset + first) / sensor.rate_hz,
        style.axis(sensor.units[channels[0]]),
    )
    if len(channels) > 1:
        known = np.ma.masked_invalid(signal)
        signal = signal - known_median(signal)
        # Channels in one unit share a scale, so that their sizes can be compared.
        units, spans = np.array(sensor.units)[list(channels)], known.ptp(axis=0).filled(0)
        signal /= [spans[units == unit].max() or 1 for unit in units]
        signal = np.arange(len(channels)) - signal
        y_axis = style.rows_axis([style.label(sensor.channels[c], 12) for c in channels])
        y_axis["range"] = [len(channels) - 0.2, -0.8]
    traces = []
    for values in signal.T:
        at, drawn = extremes(values, _COLUMNS)
        traces.append(
            {
                "mode": "lines",
                "x": (origin_s + at / sensor.rate_hz).round(4).tolist(),
                "y": _plain(drawn),
                "line": {"color": colour, "width": 1},
            }
        )
    x0, x1 = ((recording.offset + each) / sensor.rate_hz for each in (start, stop))
    shade = {"type": "rect", "x0": x0, "x1": x1, "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": GREY, "opacity": 0.15, "line": {"width": 0}}
    return style.figure(
        traces,
        height=140 + 30 * len(channels),
        xaxis=style.axis("s", fixedrange=False),
        yaxis=y_axis,
        shapes=[shade | look] if around else [],
    )


def loss_figure(losses: Mapping[str, float], *, ranked: bool = True) -> Figure:
    """A gain is luck, and is drawn as no loss. Of many, only the largest are drawn."""
    names = sorted(losses, key=lambda name: -losses[name]) if ranked else list(losses)
    shown = {name: max(losses[name], 0) for name in names[:_MOST_BARS]}
    figure = style.bars(shown, [f"{losses[n]:.2f}" for n in shown], style.axis("score lost"))
    figure["layout"]["xaxis"]["range"] = [0, 1.3 * max(0.1, *shown.values())]
    return figure


def curve_figure(points: Mapping[int, float], title: str, hints: Sequence[str] = ()) -> Figure:
    """Scores against a count."""
    trace = {
        "mode": "lines+markers",
        "x": list(points),
        "y": list(points.values()),
        "line": {"color": SLATE},
        "hovertext": [style.label(each, 60) for each in hints]
        or [f"{s:.3f}" for s in points.values()],
    }
    low, high = min(points.values()), max(points.values())
    return style.figure(
        [trace],
        height=240,
        xaxis=style.axis(title, type="log", tickvals=list(points)),
        yaxis=style.axis("score", range=[low - 0.05, high + 0.05]),
    )


def _plain(values: Floats) -> list[Any]:
    """Five digits, and None in a gap."""
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in values.tolist()]
