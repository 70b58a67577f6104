"""Figures about the choice: how sure it is, and what moving its threshold would do."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from sweep.config import natural_order
from sweep.picking.choice import Choice
from sweep.picking.outlook import describe_rule
from sweep.report import style
from sweep.report.findings import score_of
from sweep.report.style import GREY, INK, Figure, Trace
from sweep.scoring import Evaluation, safe_keys
from sweep.scoring.rules import MOSTLY_QUIET, RuleScores
from sweep.scoring.thresholds import TradeOff, reliability
from sweep.tracking import Trial

_MOST_ROWS = 12
_STROKES = (("solid", "circle"), ("dot", "square"), ("dash", "diamond"))
_MOST_CLASSES = len(_STROKES) * len(style.PALETTE)
_UNIT_RANGE = [-0.02, 1.02]


def uncertainty_figure(
    choice: Choice, complete: Sequence[Trial], metric: str, colours: Mapping[str, str]
) -> Figure:
    """One row for the expected score, and then one for each of the best trials."""
    assert choice.expected
    expected, tied = choice.expected, {trial.run_id for trial in choice.close}
    trials = [trial for trial in complete if trial.run_id in choice.errors][:_MOST_ROWS]
    if choice.winner.run_id not in {trial.run_id for trial in trials}:
        trials[-1] = choice.winner
    whisker = {"type": "data", "thickness": 1.5, "width": 4}
    promise = {
        "name": "expected",
        "mode": "markers",
        "x": [expected.value],
        "y": [0],
        "marker": {"symbol": "diamond", "size": 12, "color": INK},
        "error_x": whisker
        | {"array": [expected.high - expected.value], "arrayminus": [expected.value - expected.low]}
        | {"color": INK},
        "hovertext": [f"{expected.value:.3f} ({expected.low:.2f}-{expected.high:.2f})"],
    }
    scores = {
        "name": "trials",
        "mode": "markers",
        "x": [score_of(trial) for trial in trials],
        "y": list(range(1, len(trials) + 1)),
        "marker": {
            "color": [colours[trial.model] for trial in trials],
            "symbol": ["circle" if trial.run_id in tied else "circle-open" for trial in trials],
            "size": 10,
        },
        "error_x": whisker | {"array": [choice.errors[t.run_id] for t in trials], "color": GREY},
        "hovertext": [style.summary(trial) for trial in trials],
    }
    best = score_of(choice.tied[0])
    names = ["expected_score"] + [
        f"{'pick: ' * (trial.run_id == choice.winner.run_id)}{trial.number} {trial.model}"
        for trial in trials
    ]
    return style.figure(
        [_guide([best, best], [0.5, len(trials) + 0.5]), promise, scores],
        height=60 + 26 * max(len(names), 4),
        xaxis=style.axis(metric),
        yaxis=style.rows_axis(names),
    )


def alarm_figure(scores: RuleScores) -> Figure:
    """The rules that no other beats on both counts, and a ring for the firmware's own."""
    found, false = scores.values("episode_sensitivity"), scores.values("false_alarms_per_hour")
    waits, wrong = scores.values("seconds_to_detection"), scores.values(MOSTLY_QUIET.metric)
    front: list[int] = []
    for rule in np.lexsort((wrong, -found, false)).tolist():
        if not MOSTLY_QUIET.miss(wrong[rule]) and found[rule] > (found[front[-1]] if front else 0):
            front.append(rule)

    def trace(rules: list[int]) -> Trace:
        texts = [
            f"{found[i]:.0%} found, after {waits[i]:.1f} s; {false[i]:.1f} false an hour<br>"
            + "<br>".join(style.label(e, 52) for e in describe_rule(scores.rules[i]).split(", "))
            for i in rules
        ]
        return {"x": false[rules].tolist(), "y": found[rules].tolist(), "hovertext": texts}

    line = {"mode": "lines+markers", "line": {"color": style.PALETTE[0], "shape": "hv"}}
    ring = {"mode": "markers", "marker": {"symbol": "circle-open", "size": 13, "color": INK}}
    return style.figure(
        [trace(front) | line, trace([0]) | ring],
        xaxis=style.axis("false alarms an hour", rangemode="tozero"),
        yaxis=style.axis("episodes found", range=[-0.02, 1.05], tickformat=".0%"),
    )


def threshold_figure(evaluation: Evaluation) -> Figure:
    """Precision against sensitivity as one class's threshold moves, with a dot for no threshold."""
    traces: list[Trace] = []
    unmoved = evaluation.metrics()
    for label, look in _classes(evaluation).items():
        curve, key = TradeOff.of(evaluation, label), safe_keys(evaluation.classes)[label]
        x_name, y_name = f"sensitivity_{key}", f"precision_{key}"
        # With no decision for the class, precision has no meaning.
        points = [
            (float(x), float(y), threshold)
            for x, y, threshold in zip(
                curve.metrics[x_name], curve.metrics[y_name], curve.thresholds, strict=True
            )
            if x > 0
        ]
        traces.append(
            look
            | {"mode": "lines", "x": [p[0] for p in points], "y": [p[1] for p in points]}
            | {"hovertext": [_threshold_text(*point) for point in points]}
        )
        dot = {"x": [unmoved[x_name]], "y": [unmoved[y_name]], "showlegend": False}
        traces.append(look | {"mode": "markers"} | dot)
    return _unit_square(traces, "sensitivity", "precision")


def reliability_figure(evaluation: Evaluation) -> Figure:
    """How often a class is the true one, against the probability that it was given."""
    traces = [_guide([0, 1], [0, 1])]
    for label, look in _classes(evaluation).items():
        stated, true, counts = zip(*reliability(evaluation, label), strict=True)
        texts = [f"{count:,} decisions" for count in counts]
        traces.append(
            look | {"mode": "lines+markers", "x": list(stated), "y": list(true), "hovertext": texts}
        )
    return _unit_square(traces, "probability given", "share that is of the class")


def _threshold_text(sensitivity: float, precision: float, threshold: float) -> str:
    return f"threshold {threshold:.3f}<br>sensitivity {sensitivity:.2f}, precision {precision:.2f}"


def classes_note(evaluation: Evaluation) -> str:
    """What to add to a caption where not every class has a line."""
    shown, count = _classes(evaluation), len(evaluation.classes)
    if count == 2:
        return " Of two classes, one line says it all."
    if len(shown) == _MOST_CLASSES < count:
        return f" Of {count} classes, the {_MOST_CLASSES} that are found least often are shown."
    return f" {count - len(shown)} classes have no example, and so no line." * (len(shown) < count)


def _classes(evaluation: Evaluation) -> dict[int, Trace]:
    """The name and look of each class that is drawn. Of two classes, the second says it all."""
    matrix = evaluation.matrix
    occurs = [label for label in range(len(matrix)) if matrix[label].any()]
    if len(matrix) == 2:
        occurs = occurs[-1:]
    hardest = sorted(occurs, key=lambda label: matrix[label, label] / matrix[label].sum())
    shown = [i for i in natural_order(evaluation.classes) if i in hardest[:_MOST_CLASSES]]
    return {
        label: {
            "name": style.label(evaluation.classes[label]),
            "legendgroup": str(label),
            "line": {"color": colour, "width": 2, "dash": dash},
            "marker": {"color": colour, "size": 7, "symbol": symbol},
        }
        for label, ((dash, symbol), colour) in zip(
            shown, product(_STROKES, style.PALETTE), strict=False
        )
    }


def _guide(xs: list[float], ys: list[float]) -> Trace:
    line = {"color": GREY, "dash": "dash", "width": 1}
    return {"mode": "lines", "x": xs, "y": ys, "line": line, "showlegend": False}


def _unit_square(traces: Sequence[Trace], x_title: str, y_title: str) -> Figure:
    # On a phone, about three names fit a line of the legend.
    lines = sum(trace.get("showlegend", True) for trace in traces) // 3
    return style.figure(
        traces,
        height=300 + 20 * lines,
        xaxis=style.axis(x_title, range=_UNIT_RANGE),
        yaxis=style.axis(y_title, range=_UNIT_RANGE),
        showlegend=True,
        legend={
            "orientation": "h",
            "y": 1.02,
            "yanchor": "bottom",
            "tracegroupgap": 0,
            "maxheight": 0.5,
        },
    )
