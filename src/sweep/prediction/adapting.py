"""Teaching a bundle one wearer from labelled recordings, as its sweep taught each test person."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sweep.config import UserError, printable, suggest
from sweep.data import Part, Recording
from sweep.data.files import some_of
from sweep.data.groups import SUBJECT
from sweep.firmware import Bundle
from sweep.firmware.learning import Learning
from sweep.prediction.running import LONGEST_STRIP
from sweep.prediction.sources import Source
from sweep.scoring import Evaluation
from sweep.scoring.evaluation import evaluate_taught
from sweep.scoring.teaching import play_taught

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Adapted:
    """What the firmware saved, and what it was worth."""

    block: bytes
    #: How many of each class taught it.
    examples: dict[str, int]
    #: On the labelled signal that did not teach. None if there is none.
    evaluation: Evaluation | None


def adapt(
    bundle: Bundle, sources: Sequence[Source], learning: Learning, subject: str | None = None
) -> Adapted:
    """The sources are played in order. Of one that names several people, `subject` is taken."""
    framing, outline = bundle.framing, replace(bundle.manifest, learning=learning)
    recordings = [each for source in sources for each in _of_wearer(source, subject)]
    part = Part(tuple(replace(each, subject="wearer", source="") for each in recordings))
    cut_strips = not all(source.strips for source in sources) and any(
        len(each.samples) > LONGEST_STRIP * framing.strip for each in recordings
    )
    (taught,) = play_taught(bundle.stream(), outline, part, cut_strips=cut_strips)
    examples = dict(zip(bundle.classes, taught.counts.tolist(), strict=True))
    _check_lessons(examples, recordings, bundle, learning)
    evaluation = evaluate_taught(taught, outline, part)
    return Adapted(
        block=taught.block,
        examples=examples,
        evaluation=evaluation if evaluation.matrix.any() else None,
    )


def _of_wearer(source: Source, subject: str | None) -> list[Recording]:
    people = {own[0].subject: own for own in source.people}
    if subject is not None and source.is_data_set:
        if subject not in people:
            raise UserError(f"There is no --subject {subject}. {suggest(subject, list(people))}")
        return list(people[subject])
    if source.grouping == SUBJECT and len(people) > 1:
        raise UserError(
            f"The recordings are of {len(people)} people, and a block is for one. "
            f"Choose with --subject: {printable(some_of(list(people)))}."
        )
    return [each for own in people.values() for each in own]


def _check_lessons(
    examples: dict[str, int], recordings: Sequence[Recording], bundle: Bundle, learning: Learning
) -> None:
    framing, classes = bundle.framing, printable(", ".join(bundle.classes))
    labels = {label for each in recordings for label in each.amounts()}
    if not labels & set(examples):
        found = f"the labels {printable(some_of(sorted(labels)))}" if labels else "no labels"
        raise UserError(
            f"The recordings have {found}, and the bundle's classes are {classes}. Name the labels "
            "with data.labels, or give a folder with a manifest."
        )
    if not any(examples.values()):
        seconds = framing.calibration / framing.sensor.rate_hz
        rest = f", after {seconds:g} s of unbroken {framing.rest_label}" if seconds else ""
        raise UserError(
            f"Nothing was learnt from the {learning.lessons}. An example is a whole "
            f"{framing.segment} within one label, with no flat or missing signal{rest}. "
            "Record each class for longer."
        )
    if untaught := [name for name, count in examples.items() if not count]:
        _log.warning(
            "There was no example of %s, for which the model for everyone goes on answering.",
            printable(", ".join(untaught)),
        )
    if len(examples) - len(untaught) == 1:
        _log.warning("Examples of one class alone change no answer. Record a second class.")
