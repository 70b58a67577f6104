"""Labels that look wrong: several models that never saw them agree on another class.

The method follows confident learning (Northcutt, Jiang and Chuang, 2021): an answer counts against
a label only if it is about as sure as the models usually are of that class.
"""

from dataclasses import dataclass

import numpy as np

from sweep.explain.answers import Answers
from sweep.explain.case import Flags, Floats, Place, split_by
from sweep.explain.cheap import Cheap

# A model has a vote if it has this share of the best one's gain over chance. None has unless the
# best has this share of the gain that is possible.
_FAIR_SHARE, _LEAST_GAIN = 0.6, 0.3
# Of a class's usual probability, which a rightly labelled example misses half of the time.
_SURE_SHARE = 0.9
_TELLING_SCORE = 0.92
# Suspect frames within one labelled stretch are one finding, unless this far apart.
_LONGEST_GAP_FRAMES = 3
# Of the frames: with so many in common, two scores can be compared.
_SAME_SHARE = 0.8


@dataclass(frozen=True, kw_only=True)
class Suspect(Place):
    """One frame, or a run of them."""

    label: str
    predicted: str
    #: The models' mean probability of `predicted`.
    probability: float
    frames: int


@dataclass(frozen=True, kw_only=True)
class LabelCheck:
    """What the models say of the labels."""

    #: The most suspect first.
    suspects: list[Suspect]
    #: The share of the frames that are suspect.
    share: float
    #: The balanced accuracy of each model that voted. Empty if none was good enough.
    voters: dict[str, float]
    #: Whether the models are right nearly everywhere else. If not, the classes overlap, and most
    #: suspects are hard examples.
    is_telling: bool
    #: How far the best cheap model is ahead of the trained one, if they answered the same frames.
    cheap_lead: float | None


def check_labels(cheap: Cheap, answers: Answers | None) -> LabelCheck:
    """The trained model votes too, where it answered the same frame."""
    labels, folds = cheap.table.labels, cheap.folds
    votes = {
        "linear": cheap.out_of_fold(cheap.linear_models),
        "trees": cheap.out_of_fold([cheap.trees(~held) for held in folds]),
        "neighbours": cheap.out_of_fold([cheap.neighbours(~held) for held in folds]),
    }
    scores = {name: cheap.score(own) for name, own in votes.items()}
    best, lead = max(scores.values()), None
    if answers and (has := (rows := cheap.matches(answers)) >= 0).any():
        votes["this model"] = np.where(has[:, None], answers.probabilities[rows], np.nan)
        scores["this model"] = cheap.score(answers.probabilities[rows[has]], labels[has])
        lead = best - scores["this model"] if has.mean() >= _SAME_SHARE else None

    chance = 1 / len(np.unique(labels))
    gains = {name: (score - chance) / (1 - chance) for name, score in scores.items()}
    voters = [name for name, gain in gains.items() if gain >= _FAIR_SHARE * max(gains.values())]
    if max(gains.values()) < _LEAST_GAIN or len(voters) < 2:
        return LabelCheck(suspects=[], share=0.0, voters={}, is_telling=False, cheap_lead=lead)

    stacked, every = np.stack([votes[name] for name in voters]), np.arange(len(labels))
    mean, has_voted = np.nanmean(stacked, axis=0), ~np.isnan(stacked[..., 0])
    predicted = mean.argmax(axis=1)
    usual = np.ones(mean.shape[1])
    for label, own in split_by(labels).items():
        usual[label] = mean[own, label].mean()
    agreeing = (has_voted & (stacked.argmax(axis=2) == predicted)).sum(axis=0)
    is_suspect = (predicted != labels) & (agreeing == has_voted.sum(axis=0)) & (agreeing > 1)
    is_suspect &= mean[every, predicted] >= _SURE_SHARE * usual[predicted]
    return LabelCheck(
        suspects=_ranked(cheap, is_suspect, mean),
        share=float(is_suspect.mean()),
        voters={name: scores[name] for name in voters},
        is_telling=cheap.score(mean[~is_suspect], labels[~is_suspect]) >= _TELLING_SCORE,
        cheap_lead=lead,
    )


def _ranked(cheap: Cheap, is_suspect: Flags, probabilities: Floats) -> list[Suspect]:
    """By the margin against the label. A long run counts for up to twice as much as one frame."""
    case, table, framing = cheap.case, cheap.table, cheap.features.framing
    rows, predicted = np.flatnonzero(is_suspect), probabilities.argmax(axis=1)
    stretches = np.cumsum(np.diff(table.labels, prepend=-1) != 0)
    keys = np.column_stack([table.recordings, stretches, predicted])[rows]
    longest = _LONGEST_GAP_FRAMES * max(framing.before + framing.after, framing.hop)
    has_spans = np.array([bool(each.spans) and not each.beats for each in case.part.recordings])
    goes_on = (keys[1:] == keys[:-1]).all(axis=1) & has_spans[table.recordings[rows[1:]]]
    goes_on &= np.diff(table.positions[rows]) <= longest
    weighed = []
    for run in np.split(rows, np.flatnonzero(~goes_on) + 1) if len(rows) else ():
        label, other, mean = (
            table.labels[run[0]],
            predicted[run[0]],
            probabilities[run].mean(axis=0),
        )
        suspect = Suspect(
            **vars(case.place(table[run])),
            label=case.classes[label],
            predicted=case.classes[other],
            probability=round(float(mean[other]), 4),
            frames=len(run),
        )
        weighed.append(((mean[other] - mean[label]) * len(run) / (len(run) + 1), suspect))
    return [suspect for _, suspect in sorted(weighed, key=lambda pair: -pair[0])]
