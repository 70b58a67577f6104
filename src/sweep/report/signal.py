"""A picture of a recording before and after the front end, drawn from the C that ships."""

import io
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data import Corpus, Recording, runs, spectrum
from sweep.frontend import FrontendOptions, design_frontend, push_to_end
from sweep.frontend.low_pass import find_low_pass
from sweep.frontend.usable import unusable_stretches

_FORMATS = (".png", ".svg", ".pdf", ".html")
_BEFORE, _AFTER, _PEAK, _UNUSABLE = "#6b7580", "#1f6fb2", "#b3261e", "#f6d9a8"
_SHOWN_S, _ANALYSED_S, _SHORTEST_S = 10, 120, 1
_OVERVIEW_COLUMNS = 2000


@dataclass(frozen=True, eq=False)
class Trace:
    values: NDArray[np.floating]
    rate_hz: float
    #: Of its first sample, in the recording.
    start_s: float

    @property
    def times_s(self) -> NDArray[np.float64]:
        return self.start_s + np.arange(len(self.values)) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The start of a recording's longest stretch without a gap, on its first channel."""

    channel: str
    #: All of that channel, and the [start, stop] in seconds of its unusable stretches.
    whole: Trace
    unusable_s: NDArray[np.float64]
    low_pass_hz: float | None
    before: Trace
    after: Trace
    #: Indices into `before`.
    peaks: NDArray[np.int64]
    detector: str | None


def take_excerpt(corpus: Corpus, recording: Recording, options: FrontendOptions) -> Excerpt:
    rate_hz = corpus.sensor.rate_hz
    stretches = runs(np.isfinite(recording.samples[:, 0])).tolist()
    start, stop = max(stretches, key=lambda each: each[1] - each[0], default=(0, 0))
    stop = min(stop, start + round(_ANALYSED_S * rate_hz))
    if stop - start < _SHORTEST_S * rate_hz:
        raise UserError(f"{recording.name} has no second without a gap to draw. Leave out --out.")
    corpus = replace(corpus, recordings=(replace(recording, beats=None, markers=()),), strips=False)
    seconds = min(_SHOWN_S, int((stop - start) / rate_hz))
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


def draw_signal(excerpt: Excerpt, path: Path, *, title: str, unit: str, filter_name: str) -> None:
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
        before, after = excerpt.before, excerpt.after
        shown = (before.start_s, min(before.start_s + _SHOWN_S, before.times_s[-1]))
        _draw_trace(top, before, shown, unit, _BEFORE, f"As read, at {before.rate_hz:g} Hz")
        heading = f"After filter={filter_name}, at {after.rate_hz:g} Hz"
        _draw_trace(middle, after, shown, unit, _AFTER, heading)
        _draw_overview(overview, excerpt, unit)
        for axes in (top, middle):
            _shade(axes, excerpt.unusable_s)
        if excerpt.detector:
            peaks = excerpt.peaks[before.times_s[excerpt.peaks] <= shown[1]]
            label = f"peaks by {excerpt.detector}"
            top.plot(before.times_s[peaks], before.values[peaks], "v", color=_PEAK, label=label)
            top.legend(loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False)
        _draw_spectra(bottom, excerpt, unit)
        _save(figure, path)


def _draw_overview(axes: Any, excerpt: Excerpt, unit: str) -> None:
    """A long recording is drawn as the lowest and the highest value in each column."""
    values, rate_hz = excerpt.whole.values, excerpt.whole.rate_hz
    starts = np.arange(0, len(values), 1 + len(values) // _OVERVIEW_COLUMNS)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    axes.plot(starts.repeat(2) / rate_hz, extremes.ravel(), color=_BEFORE, linewidth=0.6)
    axes.set(xlim=(0, len(values) / rate_hz), xlabel="s", ylabel=unit)
    axes.set_title("The whole recording", loc="left", fontsize="medium")
    if len(excerpt.unusable_s):
        _shade(axes, excerpt.unusable_s, label="not usable")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False)


def _shade(axes: Any, stretches_s: NDArray[np.float64], label: str | None = None) -> None:
    bars = [(start_s, stop_s - start_s) for start_s, stop_s in stretches_s]
    limits = axes.get_ylim()
    axes.broken_barh(bars, (limits[0], np.ptp(limits)), color=_UNUSABLE, label=label, zorder=0)
    axes.set_ylim(limits)


def _draw_trace(
    axes: Any, trace: Trace, shown: tuple[float, float], unit: str, colour: str, title: str
) -> None:
    inside = trace.times_s <= shown[1]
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
