"""How MLflow's UI shows a sweep: the table's order and columns, and the charts beside it.

The keys are those that the UI itself writes when a person saves a view.
"""

import json
import time
from collections.abc import Sequence
from typing import Any

from sweep.tracking.records import Sweep, Trial

VIEW_KEY = "biosweep"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW_KEY}"
ORDER = {"orderByKey": "metrics.`score`", "orderByAsc": False}

# With their widths in pixels.
_COLUMNS = {
    "attributes.`Run Name`": 180,
    # "Created" cannot be hidden. This leaves its icon, which shows a run's status.
    "runDateAndNestInfo": 44,
    "tags.`pick`": 60,
    "metrics.`episode_sensitivity`": 150,
    "metrics.`false_alarms_per_hour`": 170,
    "metrics.`score`": 80,
    "tags.`caveats`": 125,
    "tags.`fits`": 55,
    "tags.`reason`": 300,
    "metrics.`flash_bytes`": 95,
    "metrics.`ram_bytes`": 95,
    "metrics.`latency_ms`": 95,
    "metrics.`delay_s`": 75,
    "metrics.`computing_mj_per_hour`": 175,
    "params.`model`": 135,
    "params.`model.features`": 200,
    "params.`model.members`": 300,
    "params.`window.seconds`": 130,
    "params.`sample_rate`": 105,
    "params.`filter`": 105,
    "params.`runtime`": 80,
    "tags.`state`": 90,
    "tags.`validated_on`": 130,
}
_MOST_AXES = 6


def saved_view(sweep: Sweep, trials: Sequence[Trial]) -> str:
    """The value of the experiment's `VIEW_TAG`."""
    state, now_ms = json.dumps(view_state(sweep, trials)), int(time.time() * 1000)
    return json.dumps({"name": "Best first", "createdAt": now_ms, "state": state})


def view_state(sweep: Sweep, trials: Sequence[Trial]) -> dict[str, Any]:
    """The view itself. The UI leaves out a column that no run has."""
    caveats = dict.fromkeys(caveat for trial in trials for caveat in trial.caveats)
    notes = "; ".join([*caveats, f"validation {sweep.metric} on {sweep.validated_on}"])
    parallel = {
        "type": "PARALLEL",
        "selectedParams": _axes([trial for trial in trials if trial.state == "complete"]),
        "selectedMetrics": ["flash_bytes", "score"],
    }
    scatters = [
        {
            "type": "SCATTER",
            "xaxis": {"key": cost, "type": "METRIC"},
            "yaxis": {"key": "score", "type": "METRIC"},
        }
        for cost in ("flash_bytes", "ram_bytes", "latency_ms")
    ]
    sections: dict[str, tuple[str, list[dict[str, Any]]]] = {
        "settings": (f"Settings ({notes})", [parallel]),
        "costs": (f"Costs ({notes}; estimated latency)", scatters),
    }
    return ORDER | {
        "selectedColumns": list(_COLUMNS),
        "columnOrder": list(_COLUMNS),
        "columnWidths": _COLUMNS,
        # Scores of an earlier version must not be sorted among today's.
        "searchFilter": f"tags.scoring = '{sweep.scoring}'" if sweep.earlier_metric else "",
        "runsHiddenMode": "SHOW_ALL",
        "compareRunSections": [
            {"uuid": key, "name": name, "display": True, "columns": len(charts)}
            for key, (name, charts) in sections.items()
        ],
        "compareRunCharts": [
            {**chart, "uuid": f"{key}-{index}", "metricSectionId": key}
            for key, (_, charts) in sections.items()
            for index, chart in enumerate(charts)
        ],
        # Keeps these sections above those that the UI adds for every metric.
        "isAccordionReordered": True,
    }


def _axes(trials: Sequence[Trial]) -> list[str]:
    """The settings that vary, of those that all trials have: the UI drops a run that lacks one."""
    # Numbers come first, since the UI cuts off the first axis's labels.
    main = ["window.seconds", "sample_rate", "model", "filter"]
    keys = dict.fromkeys([*main, *(trials[0].params if trials else ())])
    varied = [
        key
        for key in keys
        if all(key in trial.params for trial in trials)
        and len({str(trial.params[key]) for trial in trials}) > 1
    ]
    return varied[:_MOST_AXES] or main
