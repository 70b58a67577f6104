"""One HTML page about a sweep. It holds its own scripts, and validation figures only."""

import contextlib
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sweep.config import UserError, format_figure, format_size, natural_key
from sweep.pages import Card, answer_cards, render_page
from sweep.picking.candidates import read_outline
from sweep.picking.choice import Choice, choose
from sweep.picking.outlook import episodes_found, outlook, tuning_hint, validation_doubts, verdict
from sweep.report import choice_figures, findings, style, trial_figures
from sweep.report.importance import importances
from sweep.report.search_figures import Cost, SearchFigures
from sweep.scoring.rules import MOSTLY_QUIET, RuleScores, rule_grid
from sweep.tracking import Store, Sweep, Trial, command_for, comparable
from sweep.tracking.validation import read_answers, read_validation

_FLASH = Cost("flash", "flash_bytes", "KB", 1024)
_RAM = Cost("RAM", "ram_bytes", "KB", 1024)
_LATENCY = Cost("estimated latency", "latency_ms", "ms")
_ENERGY = Cost("estimated energy", "energy_mj", "mJ")
_EFFECTS = {
    "model": "Architecture",
    "window.seconds": "Window",
    "sample_rate": "Sample rate",
    "filter": "Filter",
}
_MOST_SETTINGS, _MOST_ROWS = 12, 10
_log = logging.getLogger(__name__)


def render_report(store: Store, sweep: Sweep) -> str:
    """The page, as text."""
    filters: dict[str, Any] = {
        "setting": style.setting,
        "figure": format_figure,
        "natural": _natural,
    }
    return render_page("sweep.report", "page.html.j2", filters, **_contents(store, sweep))


def _contents(store: Store, sweep: Sweep) -> dict[str, Any]:
    ranking = store.ranking([sweep])
    trials = comparable(ranking)
    figures = SearchFigures(trials, sweep.metric, style.model_colours(trials))
    complete, obstacles = figures.complete, findings.obstacles(trials, sweep)
    sized_misses = (t for t in trials if t.state == "infeasible" and t.flash_bytes is not None)
    choice = None
    with contextlib.suppress(UserError):
        choice = choose(store, [sweep])
    featured = choice.winner if choice else complete[0] if complete else next(sized_misses, None)
    picked = choice and choice.winner.run_id
    numbers = {trial.number for trial in trials}
    effects = {key: figures.effect(key) for key in _EFFECTS if complete}
    reading = replace(figures, trials=[t for t in trials if "model.features" in t.params])
    by_features = reading.complete and reading.effect("model.features")
    costs = [_FLASH, _RAM, _LATENCY, *[_ENERGY] * ("energy" in sweep.objectives)]
    return {
        "sweep": sweep,
        "trials": trials,
        "complete": complete,
        "states": Counter(trial.state for trial in trials),
        "caveats": findings.caveats(complete or trials) if trials else sweep.caveats,
        "sizes_source": _sizes_source(sweep, trials),
        "colours": figures.colours,
        "featured": featured,
        "choice": choice,
        "best": [t for i, t in enumerate(complete) if i < _MOST_ROWS or t.run_id == picked],
        "picked": picked,
        "verdict": [verdict(choice), *episodes_found(choice)] if choice else [],
        "doubts": validation_doubts(choice, sweep) if choice else [],
        "outlook": [*tuning_hint(choice), *outlook(choice, sweep)] if choice else [],
        "uncertainty": _uncertainty(sweep, choice, figures) if choice and choice.expected else None,
        "earlier": [t for t in ranking if t.number not in numbers and t.state == "complete"],
        "pick": command_for("pick", sweep, store.place),
        "explain": command_for("explain", sweep, store.place),
        "trade_offs": [
            Card(cost.field, f"Score against {cost.name}", figure)
            for cost in costs
            if (figure := figures.trade_off(cost, sweep.budget.get(cost.field)))
        ],
        "effects": [Card(f"by-{key}", _EFFECTS[key], fig) for key, fig in effects.items() if fig]
        + ([Card("by-features", "Features", by_features)] if by_features else []),
        "constants": {_EFFECTS[key]: key for key, figure in effects.items() if not figure},
        "importance": _importance(trials),
        "progress": Card("progress", "Progress", figures.progress()) if trials else None,
        "obstacles": obstacles,
        "causes": Card("causes", "Causes", figures.causes(obstacles)) if obstacles else None,
        "memory": list(_memory(store, sweep, featured)) if featured else [],
        "answers": _answers(store, sweep, featured) if featured and complete else [],
        "alarms": _alarms(store, choice) if choice else [],
        "thresholds": _thresholds(store, choice.winner) if choice else [],
    }


def _natural(names: Sequence[str]) -> list[str]:
    return sorted(names, key=natural_key)


def _sizes_source(sweep: Sweep, trials: Sequence[Trial]) -> str:
    source = f"Flash and RAM are those of the whole firmware, with the {sweep.runtime} runtime"
    if any(trial.sizes_estimated for trial in trials):
        source += ", of which ST's library is estimated (~)"
    source += ". Latency and energy are estimates, from emulated instruction counts."
    return source


def _uncertainty(sweep: Sweep, choice: Choice, figures: SearchFigures) -> Card:
    return Card(
        "uncertainty",
        "The best trials, and the score to expect",
        choice_figures.uncertainty_figure(
            choice, figures.complete, figures.metric, figures.colours
        ),
        "The diamond has its 95% interval. A trial's whisker is one standard error of its "
        f"difference from the leader, paired by {sweep.groups.noun}. "
        "Filled dots tie with the leader.",
    )


def _importance(trials: Sequence[Trial]) -> Card:
    shares = dict(list(importances(trials).items())[:_MOST_SETTINGS])
    spread = findings.architecture_spread(trials)
    if not shares:
        note = (
            f"{spread} These trials are too few, or too alike, to say what share of the scores' "
            "differences each setting explains. That does not mean that none matters."
        )
        return Card("importance", "Parameter importance", None, note.strip())
    note = (
        f"{spread} The architecture is credited first, and any other setting is judged among the "
        "trials that have it. Settings whose effect could be chance are left out."
    ).strip()
    texts = [f"{share:.0%}" for share in shares.values()]
    x_axis = style.axis("share of the scores' variance", tickformat=".0%")
    return Card("importance", "Parameter importance", style.bars(shares, texts, x_axis), note)


def _alarms(store: Store, choice: Choice) -> list[Card]:
    if not (choice.rule and choice.evaluation and choice.evaluation.has_episodes):
        return []
    try:
        evaluation, outline = read_answers(store, choice.winner), read_outline(store, choice.winner)
    except UserError as error:
        _log.warning("%s", error)
        return []
    if not (evaluation.timelines and evaluation.can_score("episode_sensitivity")):
        return []
    alarms = [name for name in outline.classes if name != choice.rule.background]
    rules = rule_grid(evaluation, outline, choice.rule, alarms[0] if len(alarms) == 1 else None)
    note = (
        f"The best of {len(rules):,} rules of threshold, smoothing and delay, on the validation "
        f"answers. None is falsely on for over {MOSTLY_QUIET.value:.0%} of the time. The ring is "
        "the firmware as it is. pick with tune=alarm chooses a rule, and says what to expect of it."
    )
    figure = choice_figures.alarm_figure(RuleScores.of(evaluation, outline, rules))
    return [Card("alarms", "Episodes found against false alarms", figure, note)]


def _thresholds(store: Store, trial: Trial) -> list[Card]:
    if not trial.is_current:
        return []
    try:
        evaluation = read_validation(store, trial, decisions=True)
    except UserError as error:
        _log.warning("%s", error)
        return []
    shown = choice_figures.classes_note(evaluation)
    return [
        Card(
            "threshold",
            "Moving a class's threshold",
            choice_figures.threshold_figure(evaluation),
            "The dot is the firmware as it is. To move along a line, give pick a floor, as in "
            f"floor.sensitivity_CLASS=0.9 threshold=auto.{shown}",
        ),
        Card(
            "reliability",
            "Reliability of the probabilities",
            choice_figures.reliability_figure(evaluation),
            "On the dashed line, a probability is the share of such decisions that are right. "
            f"Where classes are balanced in training, a rare one lies below it.{shown}",
        ),
    ]


def _memory(store: Store, sweep: Sweep, trial: Trial) -> Iterator[Card]:
    metrics = store.client.get_run(trial.run_id).data.metrics
    for memory, cost in (("flash", _FLASH), ("ram", _RAM)):
        if parts := trial_figures.memory_parts(metrics, memory):
            used, limit = getattr(trial, cost.field), sweep.budget[cost.field]
            note = f"{format_size(used)} in all: {used / limit:.0%} of the budget."
            title = f"{cost.name[0].upper()}{cost.name[1:]} by part"
            yield Card(f"{memory}-parts", title, trial_figures.memory_figure(parts), note)


def _answers(store: Store, sweep: Sweep, trial: Trial) -> list[Card]:
    try:
        evaluation = replace(read_validation(store, trial), grouping=sweep.groups)
    except UserError as error:
        _log.warning("%s", error)
        note = "The trial's validation.json is missing from the store, or damaged."
        return [Card("confusion", f"Confusion matrix and score by {sweep.groups.noun}", None, note)]
    return answer_cards(evaluation, sweep.metric, "validation")
