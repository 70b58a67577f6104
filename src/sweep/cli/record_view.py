"""What `record` shows while it runs: the signal, its measured rate, and whether it is usable."""

import time
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Gt
from numpy.typing import NDArray
from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from sweep.cli.monitor_plot import braille_plot
from sweep.cli.output import err, out
from sweep.config import UserError, printable
from sweep.data import Corpus, Signal, preview
from sweep.data.capture import Capture
from sweep.data.kinds import kind_named
from sweep.frontend.usable import usable_stretches

_REFRESH_S, _PLAIN_REFRESH_S = 0.25, 2
_PLOT_S = 5
# The verdict is about this many seconds, and needs that many before them to settle.
_VERDICT_S, _SETTLING_S = 2, 2
_SILENCE_S = 2
_SLOWEST_JUDGED_HZ = 50


@dataclass(frozen=True)
class Judge:
    """Asks the firmware's quality stage about the first ECG or EEG channel, or else the first."""

    kind: str | None
    notch: Annotated[float, Gt(0)] | None

    def __post_init__(self) -> None:
        if self.kind is not None:
            kind_named(self.kind)

    def channel(self, signal: Signal) -> Corpus:
        return preview("", signal, self.kind)

    def usable(self, signal: Signal) -> NDArray[np.bool_] | None:
        """Whether each sample is usable. None if it is too short or slow, or of no judged kind."""
        if signal.seconds < _VERDICT_S + _SETTLING_S or signal.rate_hz < _SLOWEST_JUDGED_HZ:
            return None
        corpus = self.channel(signal)
        if not corpus.sensor.kinds[0].quality_stage:
            return None
        samples = corpus.recordings[0].samples
        # The stage is compiled for each rate, and a measured rate varies in its third digit.
        sensor = replace(corpus.sensor, rate_hz=float(f"{signal.rate_hz:.2g}"))
        usable = np.zeros(len(samples), bool)
        for start, stop in usable_stretches(samples, sensor, notch=self.notch):
            usable[start:stop] = True
        return usable


@dataclass(frozen=True)
class _Status:
    text: str
    colour: str = "yellow"
    signal: Signal | None = None


def watch(capture: Capture, judge: Judge, *, quiet: bool) -> None:
    """Show the live signal until the capture ends."""
    title = printable(f"Recording to {capture.path}. Ctrl-C ends it.")
    if out.is_terminal and not quiet:
        with Live(console=out, auto_refresh=False) as live:
            while capture.is_alive():
                live.update(_screen(title, _status(capture, judge), judge), refresh=True)
                capture.join(_REFRESH_S)
        return
    err.print(title)
    due_s = time.monotonic()
    while capture.is_alive():
        if time.monotonic() > due_s + _PLAIN_REFRESH_S:
            due_s = time.monotonic()
            err.print(_status(capture, judge).text)
        capture.join(_REFRESH_S)


def _status(capture: Capture, judge: Judge) -> _Status:
    elapsed = f"{capture.seconds:5.0f} s"
    if not capture.seconds:
        return _Status("Waiting for the first sample.")
    if capture.silent_seconds > _SILENCE_S:
        return _Status(f"{elapsed}  Nothing has come for {capture.silent_seconds:.0f} s.", "red")
    try:
        signal = capture.recent_signal()
        usable = judge.usable(signal)
    except UserError as error:
        is_early = capture.seconds < _SETTLING_S
        return _Status(f"{elapsed}  {'Measuring the rate.' if is_early else printable(str(error))}")
    latest = slice(-max(1, round(_VERDICT_S * signal.rate_hz)), None)
    if np.isnan(signal.channels[0].values[latest]).mean() > 0.5:
        verdict, colour = "not usable: a lead is off, or samples are lost", "red"
    elif signal.rate_hz < _SLOWEST_JUDGED_HZ:
        verdict, colour = "not usable: too slow for ECG or EEG", "red"
    elif usable is None:
        verdict, colour = "not judged yet", "yellow"
    elif usable[latest].mean() >= 0.5:
        verdict, colour = "usable", "green"
    else:
        verdict, colour = "not usable: check the electrodes, and keep still", "red"
    return _Status(f"{elapsed}  {signal.rate_hz:.4g} Hz  {verdict}", colour, signal)


def _screen(title: str, status: _Status, judge: Judge) -> RenderableType:
    values, span, scale = [], 1, ""
    if status.signal:
        corpus = judge.channel(status.signal)
        sensor, span = corpus.sensor, max(1, round(_PLOT_S * corpus.sensor.rate_hz))
        shown = corpus.recordings[0].samples[-span:, 0]
        if len(known := shown[~np.isnan(shown)]):
            low, high = known.min(), known.max()
            values = np.nan_to_num(shown, nan=low).tolist()
            scale = f"{sensor.channels[0]}, {_PLOT_S} s, {low:.4g} to {high:.4g} {sensor.unit}"
    plot = Text(braille_plot(values, span, max(out.width - 4, 8)), "cyan")
    return Group(
        Text(title, "bold"),
        Panel(plot, title=Text(printable(scale)), title_align="left"),
        Text(status.text, status.colour),
    )
