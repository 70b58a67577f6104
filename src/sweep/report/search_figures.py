"""Figures about all the trials of a sweep. Trials come best first."""

import random
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from sweep.report import style
from sweep.report.findings import Obstacle, is_continuous, pareto_front, score_of
from sweep.report.style import GREY, INK, RED, Figure, Trace
from sweep.tracking import Trial

# Marks that have no score stand on a second axis, from 0 at the bottom to 1 at the top.
_HEIGHTS = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
_BAND = {
    **{"type": "rect", "xref": "paper", "yref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": 0.08},
    **{"fillcolor": "#eceff2", "line": {"width": 0}, "layer": "below"},
}
_STEPS = {"mode": "lines", "line": {"shape": "hv", "color": INK, "width": 1.5}}


@dataclass(frozen=True)
class Cost:
    """A field of a trial that is drawn against its score."""

    name: str
    field: str
    unit: str
    #: How many of the field's own unit make one `unit`.
    scale: float = 1

    def of(self, trial: Trial) -> float:
        return float(getattr(trial, self.field) / self.scale)


@dataclass(frozen=True)
class SearchFigures:
    """Draws one sweep's trials."""

    trials: Sequence[Trial]
    metric: str
    colours: Mapping[str, str]

    @property
    def complete(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.state == "complete"]

    def trade_off(self, cost: Cost, limit: float | None) -> Figure | None:
        """Score against a cost, with the budget's limit and the Pareto front."""
        sized = [trial for trial in self.trials if getattr(trial, cost.field) is not None]
        if not sized:
            return None
        xs = [cost.of(trial) for trial in sized]
        traces = self._marks(sized, xs)
        if front := pareto_front(self.complete, cost.field):
            # The best score holds for every larger allowance, up to the last trial.
            steps = [(cost.of(trial), trial.score) for trial in front]
            steps.append((max(map(cost.of, self.complete)), front[-1].score))
            traces.insert(0, _STEPS | _xy(steps) | {"name": "Pareto front"})
        if limit is not None:
            xs.append(limit / cost.scale)
            traces.append(_limit(xs[-1], cost.unit, on_left=xs[-1] > statistics.median(xs)))
        return self._scatter(traces, style.scale_axis(f"{cost.name}, {cost.unit}", xs))

    def progress(self) -> Figure:
        numbers = [trial.number for trial in self.trials]
        traces = self._marks(self.trials, numbers)
        if ordered := sorted(self.complete, key=lambda trial: trial.number):
            best = list(accumulate(map(score_of, ordered), max))
            steps = [*zip((t.number for t in ordered), best, strict=True), (max(numbers), best[-1])]
            traces.insert(0, _STEPS | _xy(steps) | {"name": "best so far"})
        ticks = {"dtick": 1} if max(numbers) < 10 else {}
        return self._scatter(traces, style.axis("trial", **ticks))

    def effect(self, key: str) -> Figure | None:
        """Scores by the value of one setting; None unless it varies. A row says how many of its
        trials are complete, since the weak ones were stopped and have no score."""
        ended = [trial for trial in self.trials if trial.state != "running"]
        values: list[Any] = [trial.params.get(key) for trial in ended]
        if is_continuous(values):
            return self._scatter(self._marks(ended, values), style.scale_axis(key, values))
        ended.sort(key=lambda trial: _order(trial.params.get(key)))
        tried = Counter(style.setting(trial, key) for trial in ended)
        if len(tried) < 2:
            return None
        rows = {name: row for row, name in enumerate(tried)}
        complete, jitter = self.complete, random.Random(0)
        done = Counter(style.setting(trial, key) for trial in complete)
        heights = [rows[style.setting(t, key)] + jitter.uniform(-0.25, 0.25) for t in complete]
        points = self._points(complete, [score_of(trial) for trial in complete], heights)
        medians = self._medians(key, rows)
        names = [f"{name} ({done[name]}/{count})" for name, count in tried.items()]
        return style.figure(
            [*medians, points],
            height=max(200, style.rows_height(len(names))),
            xaxis=style.axis("validation score"),
            yaxis=style.rows_axis(names),
        )

    def _medians(self, key: str, rows: Mapping[str, int]) -> list[Trace]:
        """A line through each model's medians. Pooled over models, they would show the lead of a
        model as the effect of whichever value it happened to be tried with."""
        scores: dict[tuple[str, str], dict[int, list[float]]] = defaultdict(dict)
        for trial in self.complete:
            own = scores[
                trial.model, trial.model if key in ("model", "model.features") else trial.title
            ]
            own.setdefault(rows[style.setting(trial, key)], []).append(score_of(trial))
        traces = []
        for (model, title), own in scores.items():
            if key == "model" or len(own) > 1:
                medians = [(statistics.median(own[row]), row) for row in sorted(own)]
                line = {"color": self.colours[model], "width": 2}
                traces.append(
                    _xy(medians)
                    | {"name": f"median of {style.label(title, 80)}", "mode": "lines+markers"}
                    | {"line": line, "marker": {"symbol": "line-ns", "size": 22, "line": line}}
                    | {"hovertext": [f"{style.label(title, 52)}: {x:.3f}" for x, _ in medians]}
                )
        return traces

    def causes(self, obstacles: Sequence[Obstacle]) -> Figure:
        """How many trials of each architecture each cause ended."""
        ended = [(each.cause, trial.model) for each in obstacles for trial in each.trials]
        counts, totals = Counter(ended), Counter(cause for cause, _ in ended).most_common()
        traces = [
            {
                "type": "bar",
                "orientation": "h",
                "x": [counts[cause, model] for cause, _ in totals],
                "y": list(range(len(totals))),
                "width": 0.62,
                "marker": {"color": colour},
                "hovertext": [f"{style.label(model)}: {counts[c, model]}" for c, _ in totals],
            }
            for model, colour in self.colours.items()
        ]
        return style.figure(
            traces,
            height=style.rows_height(len(totals)),
            barmode="stack",
            xaxis=style.axis("trials", **({"dtick": 1} if totals[0][1] < 8 else {})),
            yaxis=style.rows_axis([cause for cause, _ in totals]),
        )

    @property
    def _scores(self) -> list[float]:
        return [trial.score for trial in self.trials if trial.score is not None]

    @property
    def _score_title(self) -> str:
        return f"validation {self.metric}"

    def _scatter(self, traces: list[Trace], x_axis: dict[str, Any]) -> Figure:
        y_axis = style.axis(self._score_title, fixedrange=False, nticks=9)
        if scores := self._scores:
            spread = max(max(scores) - min(scores), 0.02)
            # Below the lowest score is the room for the trials that have none.
            y_axis["range"] = [min(scores) - 0.16 * spread, max(scores) + 0.14 * spread]
        else:
            y_axis["visible"] = False
        return style.figure(
            traces,
            height=300 if scores else 150,
            xaxis=x_axis | {"fixedrange": False},
            yaxis=y_axis,
            yaxis2=_HEIGHTS,
            shapes=[_BAND] if scores and any(t.get("name") == "unscored" for t in traces) else [],
        )

    def _marks(self, trials: Sequence[Trial], xs: Sequence[float]) -> list[Trace]:
        """Dots for complete trials, crosses for scored ones that do not fit, and else ticks."""
        kinds: dict[str, list[tuple[Trial, float]]] = defaultdict(list)
        for trial, x in zip(trials, xs, strict=True):
            is_complete = trial.state == "complete"
            kind = "complete" if is_complete else "unscored" if trial.score is None else "over"
            kinds[kind].append((trial, x))
        traces = []
        for kind, pairs in sorted(kinds.items(), reverse=True):
            own = [trial for trial, _ in pairs]
            trace = self._points(own, [x for _, x in pairs], [trial.score for trial in own])
            if kind == "unscored":
                trace |= {"y": [0.04 if self._scores else 0.4] * len(own), "yaxis": "y2"}
                line = {"color": trace["marker"]["color"], "width": 1.5}
                trace["marker"] |= {"symbol": "line-ns", "size": 10, "line": line}
            elif kind == "over":
                trace["marker"] |= {"symbol": "x-thin", "line": {"color": GREY, "width": 1.5}}
            traces.append(trace | {"name": kind})
        for leader, x in kinds.get("complete", [])[:1]:
            ring = {"symbol": "circle-open", "size": 17, "color": INK, "line": {"width": 1.5}}
            traces.append(_xy([(x, leader.score)]) | {"name": "leader", "marker": ring})
        return traces

    def _points(
        self, trials: Sequence[Trial], xs: Sequence[float], ys: Sequence[float | None]
    ) -> Trace:
        is_crowded = len(self.trials) > 150
        return {
            "mode": "markers",
            "x": list(xs),
            "y": list(ys),
            "hovertext": [style.summary(trial) for trial in trials],
            "marker": {
                "color": [self.colours[trial.model] for trial in trials],
                "size": 4 if is_crowded else 9,
                "opacity": 0.5 if is_crowded else 0.85,
            },
        }


def _xy(points: Sequence[tuple[float, float | None]]) -> Trace:
    return {"x": [x for x, _ in points], "y": [y for _, y in points]}


def _limit(x: float, unit: str, *, on_left: bool) -> Trace:
    return {
        "name": "budget",
        "mode": "lines+text",
        "x": [x, x],
        "y": [0, 1],
        "yaxis": "y2",
        "line": {"color": RED, "dash": "dash", "width": 1.5},
        "text": ["", f" budget {round(x, 1):g} {unit} "],
        "textposition": "bottom left" if on_left else "bottom right",
        "textfont": {"color": RED},
        "cliponaxis": False,
    }


def _order(value: object) -> tuple[float, str]:
    """Numbers by size, then the rest by name."""
    return (value, "") if isinstance(value, int | float) else (float("inf"), str(value))
