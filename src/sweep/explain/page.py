"""An explanation as one HTML page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sweep.explain import figures
from sweep.explain.advice import advice, learning_sentence, miswiring_sentence
from sweep.explain.answers import Answers
from sweep.explain.case import Place, split_by
from sweep.explain.explanation import Explanation
from sweep.explain.features import INPUTS
from sweep.explain.shortcuts import FALSE_ALARM_RATE, LEAST_AUC
from sweep.pages import Card, answer_cards, ranking_svg, render_page
from sweep.report.style import RED, SLATE
from sweep.scoring.tables import Table

_MOST_TIMELINES, _FEWEST_IN_A_TIMELINE = 6, 5
_MOST_ROWS, _MOST_TALLIES, _MOST_CHANNELS = 25, 5, 4


def render_explanation(found: Explanation) -> str:
    """The page needs no network."""
    case, answers, learning = found.case, found.answers, found.learning
    grouping, matrix = case.evaluation.grouping, case.evaluation.matrix
    curve = learning and Card(
        "learning",
        f"Score against training {grouping.plural}",
        figures.curve_figure({p.groups: p.score for p in learning.curve}, grouping.plural),
        "A cheap linear model, out of fold, and not this model. The last step gains "
        f"{learning.gain:+.3f}, with a standard error of {learning.error:.3f}.",
    )
    return render_page(
        "sweep.explain",
        "page.html.j2",
        found=found,
        case=case,
        grouping=grouping,
        advice=advice(found),
        total=int(matrix.sum()),
        errors=int(matrix.sum() - matrix.trace()),
        chance=1 / np.count_nonzero(matrix.sum(axis=1)),
        colours=figures.class_colours(case),
        timelines=list(_timelines(found, answers)) if answers else [],
        missed=(found.missed or [])[:_MOST_ROWS],
        mistakes=list(_mistakes(found, answers)) if answers else [],
        tallies=list(_errors(found)),
        miswirings=[miswiring_sentence(each, grouping.noun) for each in found.miswirings],
        importance=list(_importance(found)),
        suspects=_suspect_table(found),
        cues=_cue_table(found),
        least_auc=LEAST_AUC,
        false_alarm_rate=FALSE_ALARM_RATE,
        curve=curve,
        trend=learning and learning_sentence(learning, grouping.plural),
        filters={"place": _place},
    )


def _place(place: Place) -> str:
    return f"{place.recording}, {_times(place)}"


def _times(place: Place) -> str:
    return f"{round(place.start_s, 2):.10g}-{round(place.end_s, 2):.10g} s"


def _timelines(found: Explanation, answers: Answers) -> Iterator[Card]:
    """The files with a missed episode come first, and then those with the most errors."""
    case, missed = found.case, found.missed or []
    files = np.array([each.file for each in case.part.recordings])[answers.recordings]
    rows = {file: own for file, own in split_by(files).items() if len(own) >= _FEWEST_IN_A_TIMELINE}
    wrong, misses = answers.wrong, Counter(each.recording for each in missed)
    faults = {file: (misses[file], int(wrong[own].sum())) for file, own in rows.items()}
    worst = sorted((f for f in rows if any(faults[f])), key=faults.__getitem__, reverse=True)
    for number, file in enumerate(worst[:_MOST_TIMELINES]):
        own = [each for each in missed if each.recording == file][:_MOST_ROWS]
        figure = figures.timeline_figure(
            case, answers[rows[file]], [(e.start_s, e.end_s) for e in own]
        )
        note = f"{faults[file][1]:,} of {len(rows[file]):,} answers are wrong."
        note += "".join(f" Missed, {_times(each)}: {each.reason}" for each in own[:2])
        yield Card(f"timeline-{number}", file, figure, note)


def _mistakes(found: Explanation, answers: Answers) -> Iterator[list[Card]]:
    """Each mistake, with a typical example of its label and one of the class that it was given."""
    case, losses = found.case, list(found.importance.channels.values())
    channels = sorted(np.argsort(np.negative(losses), kind="stable")[:_MOST_CHANNELS].tolist())
    for number, (row, mistake) in enumerate(found.mistakes.items()):
        title = f"{mistake.label}, taken for {mistake.predicted} (p = {mistake.probability:.2f})"
        figure = figures.signal_figure(case, answers[[row]], channels, RED)
        note = _place(mistake) + ("" if mistake.usable else ". The signal was judged not usable.")
        cards = [Card(f"mistake-{number}", title, figure, note)]
        for label in (answers.labels[row], answers.answers[row]):
            if (typical := found.typical.get(label)) is not None:
                figure = figures.signal_figure(case, answers[[typical]], channels, SLATE)
                title, place = f"Typical of {case.classes[label]}", case.place(answers[[typical]])
                cards.append(Card(f"typical-{number}-{label}", title, figure, _place(place)))
        yield cards


def _errors(found: Explanation) -> Iterator[Card]:
    evaluation = found.case.evaluation
    confusion, by_group = answer_cards(evaluation, "balanced_accuracy", "scored")
    yield confusion
    for noun, tallies in found.tallies.items():
        most = [f"{e.name} ({e.errors:,} of {e.answers:,})" for e in tallies if e.errors]
        note = f"Most errors: {', '.join(most[:_MOST_TALLIES])}." if most else ""
        if noun == evaluation.grouping.noun:
            yield replace(by_group, note=f"{by_group.note} {note}")
        else:
            picture = ranking_svg({each.name: each.score for each in tallies}, "score", found.score)
            yield Card(f"by-{noun.replace(' ', '-')}", f"Score by {noun}", picture, note)


def _importance(found: Explanation) -> Iterator[Card]:
    own, plural = found.importance, found.case.evaluation.grouping.plural
    whose = {
        True: f"of {plural} that it was trained on, so what it has learned by heart counts too",
        False: f"of {plural} that it was not trained on",
        None: "of those that you named",
    }[own.was_trained_on]
    note = (
        f"This model's own firmware, on {own.recordings:,} recordings {whose}. "
        f"With nothing shuffled, it scores {own.score:.2f} on them."
    )
    if len(own.channels) > 1:
        yield Card("channels", "A channel is shuffled", figures.loss_figure(own.channels), note)
    if own.bands:
        figure = figures.loss_figure(own.bands, ranked=False)
        yield Card("bands", "A band of frequencies is shuffled", figure, note)
    if own.features:
        figure = figures.loss_figure({INPUTS[name]: loss for name, loss in own.features.items()})
        note = (
            "A cheap linear model, out of fold, and not this model. It shows what is in the data."
        )
        yield Card("features", "A group of features is shuffled", figure, note)
    if own.subsets:
        points = {len(each.channels): each.score for each in own.subsets}
        hints = [f"{each.score:.3f}: {', '.join(each.channels)}" for each in own.subsets]
        verdict = "It does not show that any channel could go."
        if own.enough_channels:
            verdict = f"It needs only {', '.join(own.enough_channels)}. A sweep would confirm that."
        note = f"The cheap linear model, fitted anew to the most important channels. {verdict}"
        figure = figures.curve_figure(points, "channels kept", hints)
        yield Card("subsets", "Which channels could go", figure, note)


def _suspect_table(found: Explanation) -> Table:
    suspects = found.labels.suspects[:_MOST_ROWS] if found.labels else []
    return _table(
        ("recording", "time", "label", "looks like", "probability"),
        [(e.recording, _times(e), e.label, e.predicted, f"{e.probability:.2f}") for e in suspects],
    )


def _cue_table(found: Explanation) -> Table:
    return _table(
        ("cue", "shortcut", "class", "AUC", "p"),
        [
            (e.cue, "yes" if e.is_shortcut else "no", e.label, f"{e.auc:.2f}", _p(e.p))
            for e in found.cues or ()
        ],
    )


def _p(p: float) -> str:
    return "under 0.001" if p < 0.001 else f"{p:.3f}"


def _table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    """Empty where there are no rows."""
    return dict(zip(headings, map(list, zip(*rows, strict=True)), strict=False))
