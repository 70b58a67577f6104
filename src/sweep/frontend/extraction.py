"""Examples, computed once for each recording and input, and then read from the cache."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import cached, digest
from sweep.corruption import Corruption, corrupt, corruption_key
from sweep.data import Corpus, Part, Recording
from sweep.frontend import framing, host, playback, stretches
from sweep.frontend.design import Frontend
from sweep.frontend.examples import Examples
from sweep.frontend.playback import Flags, Played, Schedule, play_stretches

# One person's recordings share a cache entry, since calibration ties them together. Neighbours
# share one too, up to this many values: opening an entry costs more than playing a short strip.
_VALUES_PER_ENTRY = 1 << 21
# Larger sets of values are kept in a temporary file, so that memory stays small.
_MOST_BYTES_IN_MEMORY = 256 << 20
_INDEX = np.dtype(
    [
        *(("recording", "<i4"), ("position", "<i8"), ("label", "<i4")),
        *(("scored", "?"), ("pure", "?"), ("usable", "?"), ("flat", "?")),
    ]
)


def extract_examples(
    frontend: Frontend,
    corpus: Corpus,
    part: Part,
    schedule: Schedule | None = None,
    *,
    scored: bool = False,
    usable_only: bool = False,
    flat_only: bool = False,
    corruptions: Sequence[Corruption] = (),
) -> Examples:
    """The frames to train on, or with `scored`, those that are scored. Each of the `corruptions`
    adds the frames of a corrupted copy of the recordings."""
    wanted = {recording.name for recording in part.recordings}
    groups = [
        group
        for group in _groups(part.among or corpus.recordings)
        if not wanted.isdisjoint(recording.name for recording in group)
    ]
    copies = [(group, corruption) for group in groups for corruption in (None, *corruptions)]
    folders: dict[str, list[Path]] = {}
    for each in frontend.apart():
        entries = _entries(each, corpus, schedule or Schedule(), copies)
        folders |= dict.fromkeys(each.shapes, entries)

    kept: list[Flags] = []
    labels, subjects, origins = [np.empty(0, np.int64)], [np.empty(0, str)], [np.empty(0, str)]
    for (group, _), folder in zip(copies, entries, strict=True):
        index = np.load(folder / "index.npy")
        own = index["scored" if scored else "pure"] & (index["usable"] | (not usable_only))
        own &= index["flat"] | (not flat_only)
        own &= np.array([recording.name in wanted for recording in group])[index["recording"]]
        if part.share < 1:
            for number in np.unique(index["recording"][own]):
                rows = np.flatnonzero(index["recording"] == number)
                own[rows] &= part.keep(group[number], index["position"][rows])
        kept.append(own)
        labels.append(index["label"][own])
        subjects.append(np.array([each.subject for each in group])[index["recording"][own]])
        origins.append(np.array([each.source for each in group])[index["recording"][own]])
    return Examples(
        values={
            name: _gather(list(zip(folders[name], kept, strict=True)), name, shape)
            for name, shape in frontend.shapes.items()
        },
        labels=np.concatenate(labels),
        subjects=np.concatenate(subjects),
        sources=np.concatenate(origins),
        classes=corpus.classes,
    )


def _entries(
    frontend: Frontend,
    corpus: Corpus,
    schedule: Schedule,
    copies: Iterable[tuple[Sequence[Recording], Corruption | None]],
) -> list[Path]:
    """The cache's folder for each group of recordings, as they are or corrupted."""
    stream, sources = cache(frontend.stream), sorted(frontend.sources().items())
    files = (__file__, framing.__file__, host.__file__, playback.__file__, stretches.__file__)
    code = (Path(file).read_bytes() for file in files)
    data = corpus.fingerprint, corpus.bridged_samples, corpus.classes
    common = digest(sources, frontend.framing, schedule, data, *code)

    def entry(group: Sequence[Recording], corruption: Corruption | None) -> Path:
        def build(folder: Path) -> None:
            own = tuple(corrupt(group, corpus.sensor, corruption) if corruption else group)
            played = play_stretches(stream(), frontend.framing, Part(own), corpus.classes, schedule)
            _save(played, own, folder)

        names = [(each.name, each.subject, each.offset, len(each.samples)) for each in group]
        key = digest(common, names, corruption and corruption_key(corruption))
        return cached("examples", key, build)

    return [entry(group, corruption) for group, corruption in copies]


def _groups(recordings: Sequence[Recording]) -> Iterator[list[Recording]]:
    group: list[Recording] = []
    values = 0
    for own in stretches.by_subject(recordings):
        group += own
        values += sum(recording.samples.size for recording in own)
        if values >= _VALUES_PER_ENTRY:
            yield group
            group, values = [], 0
    if group:
        yield group


def _save(pieces: Iterable[Played], recordings: Sequence[Recording], folder: Path) -> None:
    """Values go to disk piece by piece, so that memory follows one recording."""
    indices = [np.empty(0, _INDEX)]
    numbers = {recording: number for number, recording in enumerate(recordings)}
    for piece in pieces:
        kept = piece.scored | piece.pure
        for name, array in piece.frames.values.items():
            with (folder / f"{name}.f32").open("ab") as file:
                array[kept].tofile(file)
        columns: Mapping[str, NDArray[Any]] = {
            "position": piece.label_positions,
            "label": piece.labels,
            "scored": piece.scored,
            "pure": piece.pure,
            "usable": piece.frames.usable,
            "flat": piece.frames.quality & int(framing.Quality.FLAT) != 0,
        }
        indices.append(np.empty(kept.sum(), _INDEX))
        indices[-1]["recording"] = numbers[piece.stretch.recording]
        for name, column in columns.items():
            indices[-1][name] = column[kept]
    np.save(folder / "index.npy", np.concatenate(indices))


def _gather(
    pieces: Sequence[tuple[Path, Flags]], name: str, shape: tuple[int, ...]
) -> NDArray[np.float32]:
    whole = (sum(int(kept.sum()) for _, kept in pieces), *shape)
    if 4 * math.prod(whole) > _MOST_BYTES_IN_MEMORY:
        with tempfile.TemporaryFile() as file:
            values = np.asarray(np.memmap(file, np.float32, "w+", shape=whole))
    else:
        values = np.empty(whole, np.float32)
    at = 0
    for folder, kept in pieces:
        if count := int(kept.sum()):
            saved = np.memmap(folder / f"{name}.f32", np.float32, "r", shape=(len(kept), *shape))
            np.compress(kept, saved, axis=0, out=values[at : at + count])
            at += count
    return values
