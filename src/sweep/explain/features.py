"""General features of a case's frames, from the firmware's own front end, for cheap models."""

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sweep.config import UnbuildableError
from sweep.data import Corpus, Recording
from sweep.explain.case import Case, Flags, Floats, Rows
from sweep.frontend import (
    Frontend,
    FrontendOptions,
    design_frontend,
    offered_inputs,
    play_stretches,
)
from sweep.frontend.filters import Unfiltered
from sweep.frontend.options import (
    BeatOptions,
    EventOptions,
    RestBaselineOptions,
    RrOptions,
    WindowOptions,
)

#: The inputs that are taken where they are offered, and what each is about.
INPUTS = {
    "moments": "size and spread",
    "spectrum": "spectrum",
    "joint_spectrum": "joint fine spectrum",
    "waveform": "waveform",
    "covariance": "links between channels",
    "rhythm": "heart rhythm",
    "rr": "timing of the beat",
}
_OF_THE_HEART = ("rhythm", "rr")
# The rhythm needs three beats.
_SHORTEST_RHYTHM_SECONDS = 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Rows):
    """Frames that lie wholly within one label."""

    #: [rows, features]
    values: Floats


class Features:
    """Its frames are the model's, though of windows that overlap much it takes only some."""

    def __init__(self, case: Case) -> None:
        self._case, frontend = case, _frontend(case)
        self._designs, self._stream = frontend.designs, frontend.stream()
        self.framing = replace(frontend.framing, columns=case.framing.columns)
        self._numbers = {each.name: index for index, each in enumerate(case.part.recordings)}
        named = [(key, name) for key, names in frontend.names.items() for name in names]
        #: The input that each feature is of.
        self.inputs = np.array([key for key, _ in named])
        #: [feature, channel]: which channels it is computed from.
        self.channels: Flags = np.zeros((len(named), frontend.plan.channels), bool)
        for row, (key, name) in enumerate(named):
            own = [int(number) for number in re.findall(r"#(\d+)", name)]
            unnamed = frontend.plan.peak_channel if key in _OF_THE_HEART else slice(None)
            self.channels[row, own or unnamed] = True

    def frames_in(self, recording: Recording) -> float:
        """About how many rows it gives."""
        framing = self.framing
        if framing.segment.ends_on_call:
            return 1
        return len(recording.markers) or len(recording.samples) / (
            framing.hop or framing.sensor.rate_hz
        )

    def of(self, recordings: Sequence[Recording]) -> Table:
        """Each recording has the name of one of the case's. A strip gets its windows' mean."""
        part, is_strip = self._case.part, self.framing.segment.ends_on_call
        part = replace(part, recordings=tuple(recordings))
        index, values = [np.empty((0, 3), np.int64)], [np.empty((0, len(self.inputs)), np.float32)]
        for piece in play_stretches(self._stream, self.framing, part, self._case.classes):
            rows = np.flatnonzero(piece.pure)[-1 if is_strip else 0 :]
            if not len(rows):
                continue
            own = [
                piece.frames.values[name].mean(axis=0, keepdims=True)
                if is_strip and design.windowed
                else piece.frames.values[name][rows]
                for name, design in self._designs.items()
            ]
            numbers = np.full(len(rows), self._numbers[piece.stretch.recording.name])
            index.append(np.c_[numbers, piece.frames.positions[rows], piece.labels[rows]])
            values.append(np.hstack(own))
        numbers, positions, labels = np.concatenate(index).T
        finite = np.nan_to_num(np.concatenate(values), copy=False, posinf=0, neginf=0)
        table = Table(recordings=numbers, positions=positions, labels=labels, values=finite)
        return table[np.lexsort((positions, numbers))]


def _frontend(case: Case) -> Frontend:
    """At the model's rate and with the inputs for hearts, as far as those can be built."""
    framing, options = case.framing, _options(case)
    # Numbers for names tell which channels a feature is of, whatever the user calls them.
    numbered = tuple(f"#{index}" for index in range(len(framing.columns)))
    corpus = Corpus(
        name="explained",
        sensor=replace(framing.sensor, channels=numbered),
        classes=case.classes,
        recordings=case.part.recordings,
        fingerprint="",
        rest_label=framing.rest_label,
        strips=framing.segment.ends_on_call,
    )
    seconds = (framing.strip or framing.before) / framing.sensor.rate_hz
    pointless = {"covariance": len(numbered) < 2, "rhythm": seconds < _SHORTEST_RHYTHM_SECONDS}
    offered = offered_inputs(options, corpus)
    inputs = tuple(name for name in INPUTS if name in offered and not pointless.get(name))
    general = tuple(name for name in inputs if name not in _OF_THE_HEART)
    for wanted in (inputs, general):
        with contextlib.suppress(UnbuildableError):
            return design_frontend(options, corpus, wanted)
    return design_frontend(replace(options, sample_rate=None), corpus, general)


def _options(case: Case) -> FrontendOptions:
    """From the bundle alone, so that they suit a bundle of any version and origin."""
    framing, described = case.framing, case.bundle.manifest.frontend
    rate_hz = framing.sensor.rate_hz
    before_s, after_s = framing.before / rate_hz, framing.after / rate_hz
    options = FrontendOptions(
        segment=str(framing.segment),
        sample_rate=described["sample_rate_hz"],
        typical_beat="typical_beat" in described["stages"],
        peaks="annotated" if framing.annotated else "auto",
        quality=False,
        rr=RrOptions(context=True),
        calibration=RestBaselineOptions(framing.calibration / rate_hz),
    )
    if described["filter"]["design"] == Unfiltered.__name__:
        options = replace(options, filter=Unfiltered())
    if framing.segment.follows_peaks:
        return replace(options, beat=BeatOptions(before_s, after_s))
    if framing.segment.follows_markers:
        return replace(options, event=EventOptions(before_s, after_s))
    hop = framing.hop and framing.hop * max(1, math.floor(framing.before / framing.hop / 2))
    return replace(options, window=WindowOptions(before_s, hop / rate_hz or None))
