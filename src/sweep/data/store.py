"""A corpus on disk: an index, and one memory-mapped file for the samples of all its recordings."""

import json
from collections.abc import Container, Sequence
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config.caveats import Caveat
from sweep.data.corpus import Beats, Corpus, Marker, Recording, Sensor, Span

_SAMPLES, _BEATS, _INDEX = "samples.f32", "beats.npz", "index.json"


class Writer:
    """Takes one recording at a time, and keeps none of its samples in memory."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._index: list[dict[str, Any]] = []
        self._beats: list[Beats | None] = []
        self._written = 0

    def add(self, recording: Recording) -> None:
        with (self._folder / _SAMPLES).open("ab") as file:
            file.write(recording.samples.data)
        beats = recording.beats
        self._beats.append(beats)
        self._index.append(
            {
                "name": recording.name,
                "subject": recording.subject,
                "source": recording.source,
                "role": recording.role,
                "session": recording.session,
                "file": recording.file,
                "offset": recording.offset,
                "file_rate_hz": recording.file_rate_hz,
                "markers": [astuple(marker) for marker in recording.markers],
                "samples": (self._written, self._written + len(recording.samples)),
                "spans": [astuple(span) for span in recording.spans],
                "beats": len(beats.positions) if beats else None,
            }
        )
        self._written += len(recording.samples)

    def finish(self, corpus: Corpus, kept: Container[int]) -> None:
        """`corpus` gives all but the recordings. `kept` numbers those that belong to it."""
        index = [item for number, item in enumerate(self._index) if number in kept]
        beats = [each for number, each in enumerate(self._beats) if each and number in kept]
        (self._folder / _INDEX).write_text(json.dumps(asdict(corpus) | {"recordings": index}))
        np.savez(
            self._folder / _BEATS,
            positions=_join([each.positions for each in beats]),
            labels=_join([each.labels for each in beats]),
        )


def open_corpus(folder: Path) -> Corpus:
    """The corpus in this folder. Its samples stay on disk."""
    about = json.loads((folder / _INDEX).read_text())
    sensor = Sensor.from_json(about["sensor"])
    values = np.asarray(np.memmap(folder / _SAMPLES, np.float32, "r"))
    samples = values.reshape(-1, len(sensor.channels))
    with np.load(folder / _BEATS) as file:
        positions, labels = file["positions"], file["labels"]

    recordings = []
    for item in about["recordings"]:
        count = item["beats"] or 0
        parts = {
            "samples": samples[slice(*item["samples"])],
            "spans": tuple(Span(*span) for span in item["spans"]),
            "markers": tuple(Marker(*marker) for marker in item["markers"]),
            "beats": Beats(positions[:count], labels[:count]) if count else None,
        }
        recordings.append(Recording(**item | parts))
        positions, labels = positions[count:], labels[count:]
    tuples = {key: tuple(about[key]) for key in ("classes", "notes")}
    leak = about["leak"] and Caveat(about["leak"], "leak")
    rebuilt = {"sensor": sensor, "recordings": tuple(recordings), "leak": leak}
    return Corpus(**about | tuples | rebuilt)


def _join(arrays: Sequence[Any]) -> Any:
    return np.concatenate(arrays) if arrays else np.empty(0)
