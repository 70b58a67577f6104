"""What the model uses: the score that is lost when a part of its input is shuffled."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sweep.data import Recording
from sweep.explain.case import Case, Floats, balanced_accuracy, paired_error, split_by
from sweep.explain.cheap import Cheap
from sweep.frontend import play_stretches
from sweep.scoring.metrics import confusion

#: From a recording's signal and another's of the same shape, to what the model is given.
Mix = Callable[[Floats, Floats], Floats]

# All the playbacks together may take about so many seconds. They are estimated from the board's
# cycles and never timed, so that the same command gives the same figures.
_SECONDS, _SECONDS_A_RECORDING, _SECONDS_A_VALUE = 15, 2e-4, 3e-8
# A host gains far less on a network's int8 kernels than on floats.
_NETWORK_CYCLES_A_SECOND, _OTHER_CYCLES_A_SECOND = 5e9, 3e10
_MOST_BANDS, _BAND_RATIO = 5, 3
# Channels can go if the cheap model loses no more than a standard error without them, though
# always the first of these, and never more than the second.
_TOLERANCES = (0.01, 0.03)


@dataclass(frozen=True, kw_only=True)
class Subset:
    """The cheap linear model, fitted to some channels alone."""

    channels: list[str]
    score: float
    #: Whether that is as good as the best subset's, as far as the groups can tell.
    is_enough: bool


@dataclass(frozen=True, kw_only=True)
class Importance:
    """Losses in balanced accuracy, by name."""

    #: Of the bundle itself, on so many recordings, on which it has this score.
    channels: dict[str, float]
    bands: dict[str, float]
    recordings: int
    score: float
    #: Whether it was trained on them. None where that is not known.
    was_trained_on: bool | None
    #: Of the cheap linear model, out of fold.
    features: dict[str, float]
    #: More and more of the channels, in the order of their importance.
    subsets: list[Subset]
    #: The fewest channels that do as well as all. None if none can go, or it cannot be told.
    enough_channels: list[str] | None


def importance(case: Case, cheap: Cheap | None) -> Importance:
    """The bundle is run on groups that it was not trained on, where there are any."""
    names, everything = case.framing.sensor.channels, case.part.recordings
    unseen = [each for each in everything if each.subject not in (case.trained_on or ())]
    channels = {name: partial(_other_channel, column) for column, name in enumerate(names)}
    bands = _bands(case)
    plays = 1 + len(channels) + len(bands)
    recordings = case.some(unseen or everything, partial(_seconds, case), _SECONDS / plays)
    score = _scorer(case, recordings)
    whole = score(None)
    losses = {name: round(whole - score(mix), 4) for name, mix in channels.items()}
    subsets = _subsets(cheap, losses) if cheap and len(names) > 1 else []
    return Importance(
        channels=losses,
        bands={name: round(whole - score(mix), 4) for name, mix in bands.items()},
        recordings=len(recordings),
        score=whole,
        was_trained_on=None if case.trained_on is None else not unseen,
        features=_feature_losses(cheap) if cheap else {},
        subsets=subsets,
        enough_channels=_enough(cheap, subsets) if cheap and subsets else None,
    )


def _seconds(case: Case, recording: Recording) -> float:
    seconds = len(recording.samples) / case.framing.sensor.rate_hz
    cycles = seconds * case.bundle.footprint.duty_cycle * case.bundle.manifest.board.clock_hz
    values = len(recording.samples) * len(case.framing.columns)
    speed = _NETWORK_CYCLES_A_SECOND if case.bundle.footprint.macc else _OTHER_CYCLES_A_SECOND
    return cycles / speed + _SECONDS_A_RECORDING + values * _SECONDS_A_VALUE


def _scorer(case: Case, recordings: Sequence[Recording]) -> Callable[[Mix | None], float]:
    """Gives the bundle's score when each recording is mixed with another."""
    stream, framing, size = case.bundle.stream(), case.framing, len(case.classes)
    donors = dict(zip((each.name for each in recordings), _donors(recordings), strict=True))
    # A running signal is also moved in time, since all recordings may follow one schedule.
    turns = np.random.default_rng(0).uniform(0.25, 0.75, len(recordings))
    shares = dict(zip(donors, turns * (not framing.segment.ends_on_call), strict=True))

    def mixed(recording: Recording, mix: Mix) -> Recording:
        own, other = case.signal(recording), case.signal(donors[recording.name])
        if (known := np.isfinite(other).all(axis=1)).any():
            other = other[known]
        other = np.resize(np.roll(other, int(shares[recording.name] * len(other)), 0), own.shape)
        is_gap = ~np.isfinite(own)
        samples = mix(np.where(is_gap, other, own), other)
        return replace(recording, samples=np.where(is_gap, np.nan, samples).astype(np.float32))

    def score(mix: Mix | None) -> float:
        played = tuple(mixed(each, mix) if mix else each for each in recordings)
        matrix = np.zeros((size, size), np.int64)
        part = replace(case.part, recordings=played)
        for piece in play_stretches(stream, framing, part, case.classes):
            answers = piece.frames.values["label"][piece.scored]
            matrix += confusion(piece.labels[piece.scored], answers, size)
        return float(balanced_accuracy(matrix))

    return score


def _donors(recordings: Sequence[Recording]) -> list[Recording]:
    """A shuffle in which each class takes from all classes alike, so that luck plays no part."""
    commonest = (each.amounts().most_common(1) for each in recordings)
    labels = np.array([own[0][0] if own else "" for own in commonest])
    random, turns = np.random.default_rng(0), np.empty(len(recordings))
    for rows in split_by(labels).values():
        turns[random.permutation(rows)] = (np.arange(len(rows)) + 0.5) / len(rows)
    donors = np.empty(len(recordings), np.int64)
    donors[np.argsort(labels, kind="stable")] = np.argsort(turns, kind="stable")
    return [recordings[index] for index in donors.tolist()]


def _other_channel(column: int, own: Floats, other: Floats) -> Floats:
    return np.where(np.arange(own.shape[1]) == column, other, own)


def _bands(case: Case) -> dict[str, Mix]:
    """Down from the highest frequency that the model sees, for as long as a frame holds a cycle."""
    framing, top_hz = case.framing, case.bundle.manifest.frontend["sample_rate_hz"] / 2
    rate_hz = framing.sensor.rate_hz
    lowest_hz = rate_hz / max(1, framing.before + framing.after)
    steps = min(top_hz, rate_hz / 2) / _BAND_RATIO ** np.arange(_MOST_BANDS - 1.0, 0, -1)
    inner = [float(f"{hz:.2g}") for hz in steps if hz >= lowest_hz]
    edges = [0, *inner, rate_hz / 2] if inner else []
    return {
        f"{low:g}-{high:.3g} Hz": partial(_other_band, 2 * low / rate_hz, 2 * high / rate_hz)
        for low, high in itertools.pairwise(edges)
    }


def _other_band(low: float, high: float, own: Floats, other: Floats) -> Floats:
    """The band's edges are shares of the Nyquist frequency."""
    from scipy.fft import dct, idct

    difference = dct(other - own, axis=0)
    difference[: round(low * len(own))] = difference[round(high * len(own)) :] = 0
    return np.asarray(own + idct(difference, axis=0))


def _feature_losses(cheap: Cheap) -> dict[str, float]:
    models, inputs = cheap.linear_fits[None], cheap.features.inputs
    whole, losses = cheap.score(cheap.out_of_fold(models)), {}
    order = np.random.default_rng(0).permutation(len(cheap.table))
    for name in dict.fromkeys(inputs.tolist()):
        values = cheap.values.copy()
        values[:, inputs == name] = values[:, inputs == name][order]
        losses[name] = round(whole - cheap.score(cheap.out_of_fold(models, values)), 4)
    return losses


def _subsets(cheap: Cheap, losses: dict[str, float]) -> list[Subset]:
    """A shuffle cannot tell whether other channels could stand in for one. A new fit can, unless
    the linear model rests on features that are of one set of channels."""
    names, order = list(losses), np.argsort([-loss for loss in losses.values()], kind="stable")
    found = {}
    for count in np.unique(np.geomspace(1, len(names), 7).round().astype(int)):
        allowed = cheap.features.channels[:, order[count:]].sum(axis=1) == 0
        if cheap.linear_input and not allowed[cheap.features.inputs == cheap.linear_input].any():
            continue
        models = [cheap.linear(~held, cheap.linear_input, allowed) for held in cheap.folds]
        found[tuple(names[index] for index in sorted(order[:count]))] = cheap.confusions(models)
    scores = {kept: float(balanced_accuracy(own.sum(axis=0))) for kept, own in found.items()}
    best, subsets = max(scores, key=scores.__getitem__), []
    for kept, score in scores.items():
        tolerance = float(np.clip(paired_error(found[best], found[kept]), *_TOLERANCES))
        is_enough = score >= scores[best] - tolerance
        subsets.append(Subset(channels=list(kept), score=score, is_enough=is_enough))
    return subsets if len(subsets) > 1 else []


def _enough(cheap: Cheap, subsets: Sequence[Subset]) -> list[str] | None:
    best = max(each.score for each in subsets)
    fewest = next(each for each in subsets if each.is_enough)
    return fewest.channels if cheap.can_stand_in(best) and fewest is not subsets[-1] else None
