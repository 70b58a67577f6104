"""A case from a stored trial, or from what `predict` found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import yaml

from sweep.config import Overrides, UserError, instantiate
from sweep.data import Part, Recording, Span
from sweep.data.constant import constant_channels
from sweep.data.groups import SUBJECT
from sweep.explain.case import Case
from sweep.firmware import Bundle
from sweep.picking.choice import choose
from sweep.picking.options import read_options
from sweep.picking.recordings import reload_corpus
from sweep.prediction import Prediction, Source
from sweep.tracking import open_sweeps
from sweep.tracking.validation import read_answers, read_validation

_KEYS = ("trial", "data.path")


def trial_case(overrides: Overrides, scratch: Path) -> Case:
    """Of the trial that the settings name, or else of the one that `pick` would take. The case
    lasts as long as the folder `scratch`."""
    others = {k: v for k, v in overrides.items() if k != "trial" and not k.startswith("data.")}
    open_sweeps(others, _KEYS)
    store, sweeps, options = read_options(overrides)
    trial = choose(store, sweeps, options).winner
    sweep = next(each for each in sweeps if each.name == trial.sweep)
    config = yaml.safe_load(store.fetch(trial, "config.yaml", scratch).read_bytes())
    corpus = reload_corpus(config, options.data, sweep, "explain needs the sweep's recordings.")
    division = instantiate(config["split"], "split").divide(corpus)
    evaluation = (read_answers if trial.is_current else read_validation)(store, trial)
    part, grouping = division.development, division.grouping
    trained = part if division.refits else division.folds[0].train
    bundle = Bundle.open(store.fetch(trial, "bundle", scratch))
    channels = bundle.framing.sensor.channels
    return Case(
        title=f"{sweep.name}, trial {trial.number}: {trial.title}",
        origin=(
            "These are its validation answers, each from a fit that had not seen that "
            f"{grouping.noun if part.share == 1 else 'example'}. The test part plays no role."
        ),
        bundle=bundle,
        evaluation=replace(evaluation, grouping=grouping),
        part=part,
        uncut=part.recordings,
        trained_on=frozenset(trained.subjects),
        people={
            each.file: each.subject
            for each in corpus.recordings
            if corpus.names_subjects and grouping != SUBJECT
        },
        caveats=trial.caveats,
        warnings=list(constant_channels(corpus.sensor, part.recordings, channels)),
        identity={"sweep": sweep.name, "trial": trial.number},
    )


def prediction_case(bundle: Bundle, source: Source, prediction: Prediction) -> Case:
    """The source's people must be a list, since they have been gone through once."""
    if prediction.evaluation is None:
        raise UserError(
            "--explain needs labels of the bundle's classes, and no answer has one. "
            "Give data.labels=COLUMN, or a labelled data set."
        )
    uncut = [recording for own in source.people for recording in own]
    is_cut = bundle.framing.segment.ends_on_call
    recordings = _strips(uncut, prediction, bundle.framing.sensor.rate_hz) if is_cut else uncut
    return Case(
        title=f"The bundle {bundle.folder.resolve().name}",
        origin=(
            f"These are its answers to the recordings that you named. They speak for "
            f"{source.grouping.unseen} only if it was not trained on these."
        ),
        bundle=bundle,
        evaluation=prediction.evaluation,
        part=Part(tuple(recordings), grouping=source.grouping),
        uncut=uncut,
        trained_on=None,
        caveats=source.caveats,
        warnings=list(constant_channels(bundle.framing.sensor, uncut)),
    )


def _strips(
    recordings: Sequence[Recording], prediction: Prediction, rate_hz: float
) -> Iterator[Recording]:
    """A recording for each strip that was answered and has a label."""
    by_name = {recording.name: recording for recording in recordings}
    for answers in prediction.answers:
        whole = by_name[answers.recording]
        edges = [round(at_s * rate_hz) for at_s in (answers.start_s, *answers.times_s.tolist())]
        for start, stop, label in zip(edges, edges[1:], answers.true_labels.tolist(), strict=False):
            if label >= 0:
                yield replace(
                    whole,
                    name=f"{whole.name} from {start}",
                    samples=whole.samples[start:stop],
                    spans=(Span(0, stop - start, prediction.classes[label]),),
                    offset=whole.offset + start,
                )
