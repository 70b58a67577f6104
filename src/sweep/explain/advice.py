"""Three sentences on what to do next."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from sweep.config import format_overrides
from sweep.data.files import some_of
from sweep.explain.explanation import Explanation
from sweep.explain.learning import Learning
from sweep.explain.wiring import Miswiring

_MANY_ERRORS, _TIMES_THE_RATE = 0.25, 2
_CLEAR_LEAD, _MOSTLY = 0.05, 0.5
_CAUSES = {
    "model": "Add recordings like the episodes that the model did not see",
    "rule": "Pick with tune=alarm, since the alarm's rule overruled the model",
    "quality": "Check the leads, or see episode.despite_noise, since poor signal held alarms back",
    "no_answer": "Try a shorter window, since some episodes got no answer at all",
}


def advice(found: Explanation) -> list[str]:
    """Faults of the data come first, since a search cannot make up for them."""
    return list(islice((s for step in (_faults, _weak_spots, _next) for s in step(found)), 3))


def miswiring_sentence(each: Miswiring, noun: str) -> str:
    """What was found, and what to do."""
    return (
        f"Check the leads of {noun} {each.group}: with {' and '.join(each.channels)} {each.fault}, "
        f"a cheap model's score there rises from {each.score:.2f} to {each.mended_score:.2f}."
    )


def learning_sentence(learning: Learning, plural: str) -> str:
    """Whether more data would help."""
    half, whole = learning.curve[-2:]
    step = (
        f"from {half.groups} to {whole.groups}, a cheap model's score went from {half.score:.2f} "
        f"to {whole.score:.2f}"
    )
    return {
        "rising": f"Add more {plural}: {step}.",
        "flat": f"More {plural} of the same kind are unlikely to help much: {step}.",
        "unclear": f"More {plural} may help, but these are too few to tell: {step}.",
        "unknown": f"A cheap model is too weak here to tell if more {plural} would help: {step}.",
    }[learning.trend]


def _faults(found: Explanation) -> Iterator[str]:
    case, labels = found.case, found.labels
    for warning in case.warnings[:1]:
        yield warning.replace(". Check", ": check")
    for each in found.miswirings[:1]:
        yield miswiring_sentence(each, case.evaluation.grouping.noun)
    # No model sees the place itself, but only what drifts with it. So that cue comes later.
    for cue in [e for e in found.shortcuts if not e.may_be_real and e.cue != "place"][:1]:
        yield f"{cue.finding}; unless the body causes that, record all classes the same way."
    if labels and labels.suspects and labels.is_telling:
        first, count = labels.suspects[0], len(labels.suspects)
        yield (
            f"Review {f'the {count} labels that look' if count > 1 else 'the label that looks'} "
            f"wrong, starting with {first.recording} at {first.start_s:g} s, which is labelled "
            f"{first.label} and looks like {first.predicted}."
        )


def _weak_spots(found: Explanation) -> Iterator[str]:
    grouping = found.case.evaluation.grouping
    if found.missed:
        cause, count = Counter(each.cause for each in found.missed).most_common(1)[0]
        yield f"{_CAUSES[cause]}: that explains {count} of the {len(found.missed)} missed."
    if (few := found.concentration) and few.is_marked and not found.miswirings:
        yield (
            f"Look at the recordings of {some_of(few.groups)}: {few.error_share:.0%} of the errors "
            f"are in {grouping.count(len(few.groups))}, with {few.answer_share:.0%} of the answers."
        )
    quality = {each.name: each for each in found.tallies.get("signal quality", ())}
    answers = found.answers
    if answers and (unusable := 1 - answers.usable.mean()) > _MOSTLY:
        framing = found.case.framing
        yield (
            f"Set quality=false: it calls {unusable:.0%} not usable, in strips too short to judge."
            if 0 < framing.strip < framing.sensor.rate_hz
            else f"Run inspect on the data, to see why {unusable:.0%} of it is judged not usable."
        )
    elif quality:
        poor, good = quality["not usable"], quality["usable"]
        share = poor.errors / max(1, poor.errors + good.errors)
        if share >= _MANY_ERRORS and 1 - poor.score >= _TIMES_THE_RATE * (1 - good.score):
            yield (
                f"Improve the signal: {share:.0%} of the errors are where it is not usable, and "
                f"the score there is {poor.score:.2f}, against {good.score:.2f}."
            )
    for cue in (each for each in found.shortcuts if each.cue == "place"):
        yield f"{cue.finding}; vary the order if you can, so that no drift gives the class away."


def _next(found: Explanation) -> Iterator[str]:
    """It has three sentences at least."""
    case, learning = found.case, found.learning
    plural, matrix = case.evaluation.grouping.plural, case.evaluation.matrix
    if found.labels and (lead := found.labels.cheap_lead or 0) >= _CLEAR_LEAD and learning:
        yield f"Search further: a cheap model with no limit on its size scores {lead:.2f} more."
    if learning and learning.trend == "rising":
        yield learning_sentence(learning, plural)
    if enough := found.importance.enough_channels:
        names = "+".join(enough) if all(name.isidentifier() for name in enough) else enough
        yield (
            f"Try a sweep with {format_overrides({'channels': names})}: a cheap model does "
            f"about as well with {len(enough)} of the {len(case.framing.columns)} channels."
        )
    shares = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1) * (1 - np.eye(len(matrix)))
    true, taken = np.unravel_index(shares.argmax(), shares.shape)
    if shares.any():
        yield (
            f"Work on telling {case.classes[true]} from {case.classes[taken]}: "
            f"{shares[true, taken]:.0%} of the first is taken for the second."
        )
    else:
        yield "No answer is wrong, so try the model on recordings made on another day or device."
    if not learning:
        yield f"Add labelled {plural}: these are too few to tell whether more would help."
    elif learning.trend != "rising":
        yield learning_sentence(learning, plural)
    yield "Look through the mistakes and the notes on the page before you trust the score."
