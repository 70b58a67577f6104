"""A user's recording, made into what a firmware takes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data import Beats, Recording, Signal, Span, conform
from sweep.data.convert import markers_of
from sweep.frontend import Framing, stretches


@dataclass(frozen=True, eq=False)
class StretchSamples:
    """A stretch of a recording with no gap, as a firmware takes it."""

    recording: Recording
    start: int
    samples: NDArray[np.float32]
    #: Whether the firmware calibrates on its beginning. Otherwise it restarts.
    begins_at_rest: bool


def recording_of(
    signal: Signal,
    framing: Framing,
    name: str,
    channels: Sequence[str] = (),
    bridge_gaps: float = 0,
) -> Recording:
    """The signal at the sensor's rate and in its unit.

    `channels` names the signal's channels that stand for the sensor's, where the names differ.
    Gaps of up to `bridge_gaps` seconds are bridged.
    """
    samples = conform(signal, framing.sensor, channels, bridge_gaps=bridge_gaps)
    rate_hz = framing.sensor.rate_hz
    if framing.segment.follows_markers:
        markers = markers_of(signal.markers or signal.intervals, rate_hz, len(samples))
        return Recording(name, name, "", samples, markers=markers)
    seconds = len(samples) / rate_hz
    spans = tuple(
        Span(round(max(start_s, 0) * rate_hz), round(min(stop_s, seconds) * rate_hz), label)
        for start_s, stop_s, label in sorted(signal.intervals)
        if start_s < seconds and stop_s > 0
    )
    beats = None
    if signal.beats and framing.segment.follows_peaks:
        times_s, labels = zip(*sorted(signal.beats), strict=True)
        beats = Beats(np.round(np.array(times_s) * rate_hz).astype(np.int64), np.array(labels))
    if framing.annotated and beats is None:
        raise UserError(
            "It marks no R peaks, and this bundle was built with peaks=annotated. "
            "Name its annotations, as in data.labels=atr."
        )
    return Recording(name, name, "", samples, spans, beats)


def stretches_of(recordings: Iterable[Recording], framing: Framing) -> Iterator[StretchSamples]:
    """The stretches of one person's recordings, in the order of playback."""
    found = stretches.unbroken(recordings, framing.columns)
    if needed := framing.calibration:
        rested = stretches.from_rest(found, framing.rest_label, needed)
        found = rested or stretches.from_start(found, needed)
    for each in found:
        samples = framing.feed(each.recording, each.start, each.stop)
        yield StretchSamples(each.recording, each.start, samples, each.begins_at_rest)
