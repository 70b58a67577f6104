"""What the model card tells someone who has never seen the model or its data."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from sweep.config import code_span, natural_key, natural_order
from sweep.data import Corpus, Division, Part, Recording
from sweep.pages import group_scores, has_group_scores
from sweep.scoring import Evaluation
from sweep.scoring.tables import Table

_MOST_NAMED_CLASSES = 5
_WORST = 3
_SUREST = 5


def classes_in_words(classes: Sequence[str]) -> str:
    """As Markdown: each by name, or how many there are."""
    if len(classes) > _MOST_NAMED_CLASSES:
        return f"one of {len(classes)} classes"
    *others, last = map(code_span, sorted(classes, key=natural_key))
    return f"{', '.join(others)} or {last}"


def success_in_words(evaluation: Evaluation) -> str:
    """How well a firmware did, in no term that needs a definition."""
    found = evaluation.metrics()
    if "episode_sensitivity" in found:
        count, rate = found["episode_count"], found["false_alarms_per_hour"]
        hits = count * found["episode_sensitivity"]
        return f"found {hits:.0f} of {count:.0f} episodes, with {rate:.1f} false alarms an hour"
    present = np.flatnonzero(evaluation.matrix.any(axis=1))
    if len(present) == 1:
        name = code_span(evaluation.classes[present[0]])
        return f"could not be judged, since all their examples are of {name}"
    untested = len(evaluation.classes) - len(present)
    return (
        f"was right {found['balanced_accuracy']:.0%} of the time, with each class counted "
        f"equally, where guessing gives {1 / len(present):.0%}"
    ) + f", but the test lacks {untested} of its classes" * bool(untested)


def data_in_words(corpus: Corpus) -> str:
    """Such as `4.9 h of signal, in 35 recordings of 35 people`."""
    recordings = corpus.recordings
    people = {(each.source, each.subject) for each in recordings}
    sessions = {(each.source, each.subject, each.session) for each in recordings if each.session}
    files = _count(
        len({(each.source, each.file) for each in recordings}),
        "file" if corpus.strips else "recording",
    )
    cut = f"{len(recordings):,} strips from " * corpus.strips
    text = f"{_duration(_seconds(recordings, corpus))} of signal, in {cut}{files}"
    if corpus.names_subjects:
        text += f" of {len(people):,} people" if len(people) > 1 else " of one person"
    if sessions:
        text += f", in {_count(len(sessions), 'session')}"
    return text + ". They name no people" * (not corpus.names_subjects)


def data_table(corpus: Corpus, division: Division) -> Table:
    """How much of each class trained, and how much tested."""
    classes = sorted(corpus.classes, key=natural_key)
    unit = "beats" if corpus.labels_beats else "events" if corpus.labels_events else ""

    def column(part: Part) -> list[str]:
        amounts: Counter[str] = Counter()
        for each in part.recordings:
            amounts.update([*each.amounts()] if corpus.strips else each.amounts())
        shares = [part.share * amounts[name] for name in classes]
        if corpus.strips or unit:
            return [f"{each:,.0f} {unit or 'strips'}" for each in shares]
        return [_duration(each / corpus.sensor.rate_hz) for each in shares]

    return {
        "class": classes,
        "to train and validate": column(division.development),
        "to test": column(division.test),
    }


def confusion_table(evaluation: Evaluation) -> Table:
    """A row for each true class, and a column for each answer."""
    order, classes = natural_order(evaluation.classes), evaluation.classes
    return {"true class": [classes[row] for row in order]} | {
        f"as {classes[column]}": [str(evaluation.matrix[row, column]) for row in order]
        for column in order
    }


def worst_cases(evaluation: Evaluation, metric: str) -> Iterator[str]:
    """Sentences in Markdown: the commonest confusions, and the groups that score lowest."""
    matrix, names = evaluation.matrix, [code_span(name) for name in evaluation.classes]
    totals = matrix.sum(axis=1)
    shares = (matrix - np.diag(matrix.diagonal())) / np.maximum(totals, 1)[:, None]
    for cell in np.argsort(-shares, axis=None, kind="stable")[:_WORST]:
        true, answer = divmod(int(cell), len(names))
        if shares[true, answer]:
            yield (
                f"It took {shares[true, answer]:.0%} of {names[true]} for {names[answer]} "
                f"({matrix[true, answer]:,} of {totals[true]:,})."
            )
    metric, scores = group_scores(evaluation, metric)
    if len(scores) > 1 and has_group_scores(evaluation) and shares.any():
        lowest = sorted(scores, key=scores.__getitem__)[: min(_WORST, len(scores) - 1)]
        each = ", ".join(f"{code_span(name)} ({scores[name]:.2f})" for name in lowest)
        yield f"By {evaluation.grouping.noun}, the {metric} is lowest for {each}."


def surest_mistakes(evaluation: Evaluation, rate_hz: float) -> Table:
    """The wrong answers with the highest probability, no more than one from each group."""
    rows = []
    for own in evaluation.decisions.values():
        is_wrong = (own.labels != own.answers) & (own.labels < len(evaluation.classes))
        if is_wrong.any():
            given = own.probabilities[np.arange(len(is_wrong)), own.answers]
            index = int(np.where(is_wrong, given, -1).argmax())
            rows.append((float(given[index]), own, index))
    rows = sorted(rows, key=lambda row: -row[0])[:_SUREST]
    picked = [(own, index) for _, own, index in rows]
    return {
        "file": [str(own.recordings[index]) for own, index in picked],
        "answered at": [f"{own.positions[index] / rate_hz:.1f} s" for own, index in picked],
        "true class": [evaluation.classes[own.labels[index]] for own, index in picked],
        "its answer": [evaluation.classes[own.answers[index]] for own, index in picked],
        "probability": [f"{probability:.2f}" for probability, _, _ in rows],
    }


def _seconds(recordings: Sequence[Recording], corpus: Corpus) -> float:
    return sum(len(each.samples) for each in recordings) / corpus.sensor.rate_hz


def _duration(seconds: float) -> str:
    if seconds >= 3600:
        return f"{seconds / 3600:,.1f} h"
    return f"{seconds / 60:.1f} min" if seconds >= 60 else f"{seconds:.0f} s"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
