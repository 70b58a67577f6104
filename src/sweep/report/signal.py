"""A picture of a recording before and after the front end, drawn from the C that ships."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError, printable
from sweep.data import Corpus, Interval, Recording, Span, runs, spectrum
from sweep.frontend import FrontendOptions, design_frontend, push_to_end
from sweep.frontend.low_pass import find_low_pass
from sweep.frontend.usable import unusable_stretches
from sweep.report.style import PALETTE

_FORMATS = (".png", ".svg", ".pdf", ".html")
_BEFORE, _AFTER, _PEAK, _UNUSABLE = "#6b7580", "#1f6fb2", "#b3261e", "#f6d9a8"
_SHOWN_S, _ANALYSED_S, _SHORTEST_S = 10, 120, 1
_OVERVIEW_COLUMNS = 2000
# Before a place that was asked for, the filters and the detector get this many pictures' time.
_LEAD_IN = 6
_MOST_NAMED = 80


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples to draw, and their place in the recording."""

    values: NDArray[np.floating]
    rate_hz: float
    #: Of its first sample, in the recording.
    start_s: float

    @property
    def times_s(self) -> NDArray[np.float64]:
        return self.start_s + np.arange(len(self.values)) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of a recording without a gap, on its first channel."""

    channel: str
    #: The part of the stretch that is drawn large.
    shown_s: tuple[float, float]
    #: All the recording's. That of a beat or a marker stops where it starts.
    labels: Sequence[Interval]
    #: All of that channel, and the [start, stop] in seconds of its unusable stretches.
    whole: Trace
    unusable_s: NDArray[np.float64]
    low_pass_hz: float | None
    before: Trace
    after: Trace
    #: Indices into `before`.
    peaks: NDArray[np.int64]
    detector: str | None


def whole_file(pieces: Sequence[Recording]) -> Recording:
    """The strips of one file, each in its place, with gaps between them."""
    first = pieces[0]
    if len(pieces) == 1 and not first.offset:
        return first
    length = max(each.offset + len(each.samples) for each in pieces)
    samples, spans = np.full((length, first.samples.shape[1]), np.nan, np.float32), list[Span]()
    for each in pieces:
        samples[each.offset : each.offset + len(each.samples)] = each.samples
        spans += (Span(each.offset + s.start, each.offset + s.stop, s.label) for s in each.spans)
    return replace(first, name=first.file, samples=samples, spans=tuple(spans), offset=0)


def take_excerpt(
    corpus: Corpus, recording: Recording, options: FrontendOptions, at_s: float | None = None
) -> Excerpt:
    """Around `at_s`, or else from the start of the longest stretch."""
    rate_hz = corpus.sensor.rate_hz
    start, stop = _stretch(recording, rate_hz, at_s)
    seconds = min(_SHOWN_S, int((stop - start) / rate_hz))
    shown, window = start, round(seconds * rate_hz)
    if at_s is not None:
        shown = max(start, min(round(at_s * rate_hz) - window // 2, stop - window))
        start = shown - window * min(_LEAD_IN, (shown - start) // window)
    stop = min(stop, start + round(_ANALYSED_S * rate_hz))
    corpus = replace(corpus, recordings=(replace(recording, beats=None, markers=()),), strips=False)
    options = replace(
        options,
        segment="window",
        window=replace(options.window, seconds=seconds, hop_seconds=None),
        normalize="none",
        calibration=replace(options.calibration, seconds=0),
        # The other two choices give no positions: one finds peaks window by window, one none.
        peaks="hilbert" if options.peaks == "hilbert" else "pan_tompkins",
    )

    windows = design_frontend(options, corpus, ("samples",))
    samples = windows.framing.feed(recording, start, stop)
    filtered = windows.stream().push(samples).values["samples"][..., 0].ravel()
    delay_s = windows.describe()["longest_delay_seconds"]
    before = Trace(samples[:, 0].astype(np.float64), rate_hz, start / rate_hz)
    after = Trace(filtered.astype(np.float64), windows.sample_rate_hz, before.start_s - delay_s)
    sensor = windows.framing.sensor.select([0])
    whole = recording.samples[:, windows.framing.columns[0]]
    unusable_s = unusable_stretches(whole, sensor, options)
    excerpt = Excerpt(
        channel=sensor.channels[0],
        shown_s=(shown / rate_hz, min(shown / rate_hz + _SHOWN_S, (stop - 1) / rate_hz)),
        labels=_labels(recording, rate_hz),
        whole=Trace(whole, rate_hz, 0.0),
        unusable_s=np.empty((0, 2)) if unusable_s is None else unusable_s,
        low_pass_hz=find_low_pass(whole, rate_hz, sensor.kind),
        before=before,
        after=after,
        peaks=np.empty(0, np.int64),
        detector=None,
    )
    if not sensor.kinds[0].peak_detector:
        return excerpt
    beats = design_frontend(replace(options, segment="beat"), corpus, ("rr",))
    peaks = push_to_end(beats.stream(), beats.framing, samples).positions
    detector = sensor.kinds[0].peak_detector
    return replace(
        excerpt, peaks=peaks, detector=options.peaks if detector == "pan_tompkins" else detector
    )


def _stretch(recording: Recording, rate_hz: float, at_s: float | None) -> tuple[int, int]:
    """The longest without a gap, or the one that is nearest to this time."""
    if at_s is not None and at_s > (seconds := len(recording.samples) / rate_hz):
        raise UserError(f"{recording.name} ends at {seconds:,.1f} s. Give an earlier time to --at.")
    found = runs(np.isfinite(recording.samples[:, 0]))
    starts, stops = found[np.diff(found)[:, 0] >= _SHORTEST_S * rate_hz].T
    if not len(starts):
        raise UserError(f"{recording.name} has no second without a gap to draw. Leave out --out.")
    at = (at_s or 0) * rate_hz
    best = np.argmin(starts - stops if at_s is None else np.maximum(starts - at, at - stops))
    return int(starts[best]), int(stops[best])


def _labels(recording: Recording, rate_hz: float) -> list[Interval]:
    marks = [(marker.position, marker.label) for marker in recording.markers]
    if beats := recording.beats:
        marks += zip(beats.positions.tolist(), beats.labels.tolist(), strict=True)
    spans = [*recording.spans, *(Span(at, at, label) for at, label in marks)]
    return [Interval(each.start / rate_hz, each.stop / rate_hz, each.label) for each in spans]


def draw_signal(excerpt: Excerpt, path: Path, *, title: str, unit: str, filter_name: str) -> None:
    """Save the picture, in the format that the path's extension names."""
    import matplotlib
    from matplotlib.figure import Figure

    if path.suffix.lower() not in _FORMATS:
        raise UserError(f"--out {path} names no picture. End it in one of {', '.join(_FORMATS)}.")
    # Names come from the user's files: a $ in one starts no formula, and a glyph may be missing.
    with (
        matplotlib.rc_context({"text.parse_math": False}),
        warnings.catch_warnings(action="ignore"),
    ):
        figure = Figure(figsize=(11, 10), layout="constrained")
        figure.suptitle(title)
        overview, top, middle, bottom = figure.subplots(4)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
        before, after, shown = excerpt.before, excerpt.after, excerpt.shown_s
        _draw_trace(top, before, shown, unit, _BEFORE, f"As read, at {before.rate_hz:g} Hz")
        heading = f"After filter={filter_name}, at {after.rate_hz:g} Hz"
        _draw_trace(middle, after, shown, unit, _AFTER, heading)
        _draw_overview(overview, excerpt, unit)
        _draw_labels(overview, top, excerpt)
        for axes in (top, middle):
            _shade(axes, excerpt.unusable_s)
        if excerpt.detector:
            peaks = excerpt.peaks[_within(before.times_s[excerpt.peaks], shown)]
            label = f"peaks by {excerpt.detector}"
            top.plot(before.times_s[peaks], before.values[peaks], "v", color=_PEAK, label=label)
            top.legend(loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False)
        _draw_spectra(bottom, excerpt, unit)
        _save(figure, path)


def extremes(values: NDArray[Any], columns: int) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """Indices and values to draw. A long signal gives the lowest and highest in each column."""
    if len(values) <= 2 * columns:
        return np.arange(len(values)), values
    starts = np.arange(0, len(values), 1 + len(values) // columns)
    pairs = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return starts.repeat(2), pairs.ravel()


def _draw_overview(axes: Any, excerpt: Excerpt, unit: str) -> None:
    values, rate_hz = excerpt.whole.values, excerpt.whole.rate_hz
    at, drawn = extremes(values, _OVERVIEW_COLUMNS)
    axes.plot(at / rate_hz, drawn, color=_BEFORE, linewidth=0.6)
    axes.set(xlim=(0, len(values) / rate_hz), xlabel="s", ylabel=unit)
    axes.set_title("The whole recording", loc="left", fontsize="medium")
    axes.axvspan(*excerpt.shown_s, facecolor="none", edgecolor=_AFTER, zorder=3)
    if len(excerpt.unusable_s):
        _shade(axes, excerpt.unusable_s, label="not usable")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False)


def _draw_labels(overview: Any, close_up: Any, excerpt: Excerpt) -> None:
    """A band of colour under the signal. In the close-up, each label has its name too."""
    if not excerpt.labels:
        return
    names = sorted({each.label for each in excerpt.labels})
    colours = {name: PALETTE[index % len(PALETTE)] for index, name in enumerate(names)}
    for axes in (overview, close_up):
        low, high = axes.get_ylim()
        axes.set_ylim(low - 0.18 * (high - low), high)
    for name, colour in colours.items():
        own = [(a, b - a) for a, b, label in excerpt.labels if label == name and b > a]
        overview.broken_barh(own, (0, 0.05), color=colour, transform=overview.get_xaxis_transform())
    (first_s, last_s), place = excerpt.shown_s, {"transform": close_up.get_xaxis_transform()}
    near = [each for each in excerpt.labels if each.stop_s >= first_s and each.start_s <= last_s]
    for start_s, stop_s, label in near[:_MOST_NAMED]:
        close_up.broken_barh(
            [(start_s, stop_s - start_s)], (0, 0.05), color=colours[label], **place
        )
        middle_s = (max(start_s, first_s) + min(stop_s, last_s)) / 2
        close_up.text(middle_s, 0.07, printable(label), ha="center", fontsize="small", **place)


def _within(times_s: NDArray[np.float64], shown: tuple[float, float]) -> NDArray[np.bool_]:
    return (shown[0] <= times_s) & (times_s <= shown[1])


def _shade(axes: Any, stretches_s: NDArray[np.float64], label: str | None = None) -> None:
    bars = [(start_s, stop_s - start_s) for start_s, stop_s in stretches_s]
    limits = axes.get_ylim()
    axes.broken_barh(bars, (limits[0], np.ptp(limits)), color=_UNUSABLE, label=label, zorder=0)
    axes.set_ylim(limits)


def _draw_trace(
    axes: Any, trace: Trace, shown: tuple[float, float], unit: str, colour: str, title: str
) -> None:
    inside = _within(trace.times_s, shown)
    axes.plot(trace.times_s[inside], trace.values[inside], color=colour, linewidth=0.9)
    axes.set(xlim=shown, xlabel="s", ylabel=unit)
    axes.set_title(title, loc="left", fontsize="medium")


def _draw_spectra(axes: Any, excerpt: Excerpt, unit: str) -> None:
    for trace, colour, label in (
        (excerpt.before, _BEFORE, "as read"),
        (excerpt.after, _AFTER, "after"),
    ):
        hz, density = spectrum(trace.values.astype(np.float64), trace.rate_hz)
        level_db = 10 * np.log10(density[1:-1])
        axes.plot(hz[1:-1], level_db, color=colour, linewidth=1, label=label)
    top_hz = 130.0
    if from_hz := excerpt.low_pass_hz:
        axes.axvline(
            from_hz, color=_PEAK, linestyle="--", label=f"rolls off from about {from_hz:g} Hz"
        )
        top_hz = max(top_hz, 1.2 * from_hz)
    axes.set(xlim=(0, min(excerpt.before.rate_hz / 2, top_hz)), xlabel="Hz")
    axes.set_ylabel(f"dB of 1 {unit}²/Hz")
    seconds = len(excerpt.before.values) / excerpt.before.rate_hz
    axes.set_title(f"Welch spectrum of {seconds:.0f} s", loc="left", fontsize="medium")
    axes.legend(frameon=False)


def _save(figure: Any, path: Path) -> None:
    picture, kind = io.BytesIO(), path.suffix.lower()[1:]
    figure.savefig(picture, format="svg" if kind == "html" else kind, dpi=110)
    content = picture.getvalue()
    if kind == "html":
        page = b'<!doctype html><meta charset="utf-8"><title>Signal</title>'
        content = page + content[content.index(b"<svg") :]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}. Choose another.") from error
