"""Cues that give the label away, though they may have nothing to do with the body."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sweep.explain.case import Case, Floats, Rows, known_median
from sweep.explain.contrast import Contrast
from sweep.training import thin

#: Where no cue is tied to a label, a warning comes at most this often, over all cues together.
FALSE_ALARM_RATE = 0.05
#: A cue alone must tell a class from the rest this well.
LEAST_AUC = 0.8
_MOST_FRAMES, _FEWEST_SAMPLES = 4000, 8
_MAINS_HZ = (50, 60)


@dataclass(frozen=True)
class _Cue:
    #: The least difference that matters, on the cue's own scale.
    least: float
    #: From the class's value and the rest's, to the words that compare them.
    compare: Callable[[float, float], str]


def _logarithms(what: str, unit: str) -> Callable[[float, float], str]:
    return lambda a, b: f"{what} {math.exp(a):.4g} {unit}, against {math.exp(b):.4g} {unit}"


_CUES = {
    "length": _Cue(math.log(1.1), _logarithms("its recordings last", "s")),
    "rate": _Cue(math.log(1.02), _logarithms("its files were sampled at", "Hz")),
    "gain": _Cue(math.log(1.4), lambda a, b: f"its signal is {math.exp(a - b):.2g} times as large"),
    "offset": _Cue(0.5, lambda a, b: f"its level differs by {a - b:+.2g} standard deviations"),
    "hum": _Cue(3, lambda a, b: f"its mains hum stands out by {a:.0f} dB, against {b:.0f} dB"),
    "place": _Cue(0.2, lambda a, b: f"it lies {a:.0%} into its files, against {b:.0%}"),
}


@dataclass(frozen=True, kw_only=True)
class CueCheck:
    """One cue, for the class that it tells best."""

    #: length, rate, gain, offset, hum or place.
    cue: str
    label: str
    #: For an offset.
    channel: str | None
    #: How well the cue alone tells the class from the rest: 0.5 is chance, and 1 is perfect.
    auc: float
    #: Corrected for all the cues, channels and classes that were tried.
    p: float
    is_shortcut: bool
    #: Whether this kind of signal carries meaning there, as EMG does in its size.
    may_be_real: bool
    finding: str


def check_cues(case: Case, rows: Rows) -> list[CueCheck] | None:
    """One for each cue that varies, the shortcuts first. None with too few groups to tell."""
    rows = rows[np.sort(thin(rows.labels, _MOST_FRAMES // len(np.unique(rows.labels)))[0])]
    groups = np.unique(case.groups[rows.recordings], return_inverse=True)[1]
    present = np.unique(rows.labels)
    # Of two classes, the one contrast is named after the rarer.
    tried = present if len(present) > 2 else present[[np.bincount(rows.labels)[present].argmin()]]
    labels = [n for n in tried if Contrast.of(np.zeros(len(rows)), rows.labels == n, groups)]
    if not labels:
        return None
    varying = {cue: own for cue, own in _cues(case, rows).items() if np.ptp(own, axis=0).any()}
    sensor, found = case.framing.sensor, []
    for cue, values in varying.items():
        tests, checks = len(varying) * len(labels) * values.shape[1], []
        for label, column in ((a, b) for a in labels for b in range(values.shape[1])):
            contrast = Contrast.of(values[:, column], rows.labels == label, groups)
            assert contrast
            p, name = min(1.0, contrast.p * tests), case.classes[label]
            channel = sensor.channels[column] if cue == "offset" else None
            is_large = abs(contrast.inside - contrast.outside) >= _CUES[cue].least
            meaningful = {
                "gain": any(kind.keeps_amplitude for kind in sensor.kinds),
                "offset": sensor.kinds[column].keeps_offset,
            }
            where = f" in {channel}" if channel else ""
            words = _CUES[cue].compare(contrast.inside, contrast.outside)
            checks.append(
                CueCheck(
                    cue=cue,
                    label=name,
                    channel=channel,
                    auc=round(contrast.auc, 4),
                    p=p,
                    is_shortcut=is_large and contrast.auc >= LEAST_AUC and p < FALSE_ALARM_RATE,
                    may_be_real=meaningful.get(cue, False),
                    finding=f"The class {name} can be told by {cue} alone: {words}{where}",
                )
            )
        found.append(max(checks, key=lambda each: (each.is_shortcut, each.auc)))
    return sorted(found, key=lambda each: (not each.is_shortcut, each.may_be_real, -each.auc))


def _cues(case: Case, rows: Rows) -> dict[str, Floats]:
    """By name, [rows, columns]. Only the offset has more columns than one."""
    recordings, rate_hz = case.part.recordings, case.framing.sensor.rate_hz
    ends: dict[str, int] = defaultdict(int)
    for each in case.uncut:
        ends[each.file] = max(ends[each.file], each.offset + len(each.samples))
    is_strip, (starts, stops) = case.framing.segment.ends_on_call, case.bounds(rows)
    found: dict[str, list[Sequence[float] | Floats]] = defaultdict(list)
    for index, start, stop in zip(rows.recordings, starts, stops, strict=True):
        recording = recordings[index]
        samples = len(recording.samples) if is_strip else ends[recording.file]
        found["length"].append([math.log(samples / rate_hz)])
        found["rate"].append([math.log(recording.file_rate_hz or rate_hz)])
        found["place"].append([(recording.offset + (start + stop) / 2) / ends[recording.file]])
        for name, value in _of_signal(case, case.signal(recording, start, stop)).items():
            found[name].append(value)
    values = {name: np.array(own, float) for name, own in found.items()}
    for own in values.values():
        own[:] = np.where(np.isfinite(own), own, known_median(own))
    # A gain moves the spectrum's median and the deviation alike. Another shape of wave, or one more
    # rhythm, mostly moves one of them. So only what they have in common counts.
    floor, size = (own - own.mean() for own in (values["floor"], values["size"]))
    values["gain"] = np.median([floor, size, np.zeros_like(size)], axis=0)
    deviations = np.median(values["deviation"], axis=0)
    values["offset"] /= np.where(deviations > 0, deviations, np.inf)
    return {name: values[name].round(9) for name in _CUES}


def _of_signal(case: Case, frame: Floats) -> dict[str, Floats]:
    """NaN where the frame does not tell. `floor` and `size` are logarithms."""
    sensor, frame = case.framing.sensor, frame[np.isfinite(frame).all(axis=1)].astype(float)
    unknown, each = np.full(1, np.nan), np.full(frame.shape[1], np.nan)
    found = {"floor": unknown, "size": unknown, "hum": unknown, "offset": each, "deviation": each}
    if len(frame) < _FEWEST_SAMPLES:
        return found
    found |= {"offset": np.median(frame, axis=0), "deviation": frame.std(axis=0)}
    alive = frame[:, np.ptp(frame, axis=0) > 0]
    if not alive.size:
        return found
    tapered = (alive - alive.mean(axis=0)) * np.hanning(len(frame))[:, None]
    power = np.abs(np.fft.rfft(tapered, axis=0)) ** 2 / len(frame) + np.finfo(float).tiny
    hz = np.fft.rfftfreq(len(frame), 1 / sensor.rate_hz)
    top_hz = max(kind.lowpass_hz or math.inf for kind in sensor.kinds)
    found["size"] = np.log(alive.std(axis=0)).mean(keepdims=True)
    found["floor"] = np.log(np.median(power[hz <= top_hz], axis=0)).mean(keepdims=True) / 2
    width_hz, heights_db = max(0.5, hz[1]), []
    for mains_hz in _MAINS_HZ:
        distance = np.abs(hz - mains_hz) / width_hz
        if mains_hz + 2 * width_hz < hz[-1]:
            around = np.median(power[(distance > 2) & (distance < 10)], axis=0)
            heights_db.append(np.mean(10 * np.log10(power[distance <= 1].mean(axis=0) / around)))
    return found | {"hum": np.array([max(heights_db, default=0.0)])}
