"""What is kept in memory of a recording once its samples are on disk."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sweep.config import digest
from sweep.data.corpus import Recording
from sweep.data.gaps import bridge
from sweep.data.signal import runs


@dataclass(frozen=True, eq=False)
class Outline:
    """A recording's names, labels, hashes and losses."""

    #: Without its samples.
    recording: Recording
    samples_hash: str
    labels_hash: str
    #: Of the samples, the labels and the names. Stored sweeps depend on how it is computed.
    fingerprint: str
    gaps: int
    gap_samples: int
    bridged_samples: int
    unlabelled_samples: int

    @classmethod
    def of(cls, recording: Recording, kept: NDArray[np.float32]) -> Self:
        """`recording` has its gaps as they were read, and `kept` is its samples once bridged."""
        samples, beats = bridge(recording.samples), recording.beats
        samples_hash = hashlib.sha256(samples.data).hexdigest()
        stretches = recording.markers or recording.spans
        labels = (beats.positions.tobytes(), beats.labels.tolist()) if beats else stretches
        names = (recording.name, recording.subject, recording.source, recording.role)
        gaps = runs(np.isnan(kept[:, 0]))
        gap_samples = int(np.diff(gaps).sum())
        is_timed = not (beats or recording.markers)
        return cls(
            recording=replace(recording, samples=np.empty(0, np.float32)),
            samples_hash=samples_hash,
            labels_hash=digest(*labels),
            fingerprint=digest(samples_hash, names, *labels),
            gaps=len(gaps),
            gap_samples=gap_samples,
            bridged_samples=int(np.isnan(samples[:, 0]).sum()) - gap_samples,
            unlabelled_samples=len(samples) - recording.amounts().total() if is_timed else 0,
        )
