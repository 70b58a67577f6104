"""What `monitor` has sent and heard, drawn on a terminal or printed as plain lines."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from sweep.cli.monitor_plot import braille_plot
from sweep.cli.output import err, out
from sweep.config import UserError, printable
from sweep.firmware import Bundle
from sweep.firmware.protocol import Alarms, Details, Heart, Prediction, decode

_PLOT_SECONDS = 5
_SHOWN = 20
_REFRESH_S = 0.1
_LONGEST_LINE = 4096
_COLOURS = ("green", "yellow", "magenta", "cyan", "red", "blue")


@dataclass(frozen=True)
class Answer:
    """One of the board's answers."""

    #: How far the replay had come when this arrived.
    time_s: float
    label: str
    probabilities: tuple[float, ...]
    #: Of `label`.
    probability: float
    heart: Heart | None
    #: None where the board does not say.
    usable: bool | None
    #: The class that the episode rule holds. None before the first usable answer.
    episode: str | None


@dataclass(frozen=True)
class AlarmChange:
    """A moment at which the board's alarms changed."""

    time_s: float
    #: Those that are on from then.
    alarms: tuple[str, ...]


class View:
    """The signal that was sent, and what the board has answered so far."""

    def __init__(self, bundle: Bundle, title: str, total_samples: int) -> None:
        self.title = printable(title)
        self.answers: list[Answer] = []
        self.alarm_changes: list[AlarmChange] = []
        #: The board's other lines, such as that of an overrun.
        self.remarks: list[str] = []
        self._classes, self._sensor = bundle.classes, bundle.framing.sensor
        self._measures_hrv = bundle.manifest.measures_hrv
        self._has_alarms = bool(bundle.manifest.alarms)
        self._has_episodes = bundle.decision.in_samples(bundle.framing, bundle.classes).episodes
        self._span = round(_PLOT_SECONDS * self._sensor.rate_hz)
        self._signal: deque[float] = deque(maxlen=self._span)
        self._sent, self._total, self._time_s = 0, total_samples, 0.0
        self._heart: Heart | None = None
        self._details: Details | None = None
        self._partial = b""

    def add_samples(self, values: Sequence[float], time_s: float) -> None:
        self._signal.extend(values)
        self._sent += len(values)
        self._time_s = round(time_s, 3)

    def add_output(self, output: bytes) -> None:
        *lines, partial = (self._partial + output).split(b"\n")
        self._partial = partial[-_LONGEST_LINE:]
        for message in map(decode, lines):
            if isinstance(message, Heart):
                self._heart = message
            elif isinstance(message, Details):
                self._details = message
            elif isinstance(message, Alarms):
                self.alarm_changes.append(AlarmChange(self._time_s, message.kinds))
            elif isinstance(message, Prediction):
                self._add_prediction(message)
            elif message:
                self.remarks.append(message)

    def _add_prediction(self, prediction: Prediction) -> None:
        if len(prediction.probabilities) != len(self._classes):
            raise UserError(
                f"The board answers with {len(prediction.probabilities)} classes, and the bundle "
                f"has {len(self._classes)}. Copy this bundle's `make firmware` onto it."
            )
        details, self._details = self._details, None
        # A damaged line can name a class that does not exist.
        if details and max(details.label, details.episode) >= len(self._classes):
            details = None
        label = (details or prediction).label
        self.answers.append(
            Answer(
                time_s=self._time_s,
                label=self._classes[label],
                probabilities=prediction.probabilities,
                probability=prediction.probabilities[label],
                heart=self._heart,
                usable=details.usable if details else None,
                episode=self._classes[details.episode]
                if details and details.episode >= 0
                else None,
            )
        )

    def as_json(self, answer: Answer) -> dict[str, object]:
        return {
            "time_s": answer.time_s,
            "class": answer.label,
            "probabilities": dict(zip(self._classes, answer.probabilities, strict=True)),
            "heart": asdict(answer.heart) if answer.heart and answer.heart.rate_bpm else None,
            "usable": answer.usable,
        } | ({"episode": answer.episode} if self._has_episodes else {})

    def as_line(self, answer: Answer) -> str:
        parts = [f"{answer.time_s:7.1f} s", f"{printable(answer.label)} {answer.probability:.0%}"]
        if answer.usable is False:
            parts.append("unusable signal")
        if self._has_episodes:
            parts.append(_episode_text(answer))
        if answer.heart:
            parts.append(_heart_text(answer.heart))
        return "  ".join(parts)

    def __rich__(self) -> RenderableType:
        sensor, low, high = self._sensor, min(self._signal, default=0), max(self._signal, default=0)
        scale = f"{sensor.channels[0]}, {_PLOT_SECONDS} s, {low:.3g} to {high:.3g} {sensor.unit}"
        plot = braille_plot(list(self._signal), self._span, max(out.width - 4, 8))
        remarks = Counter(self.remarks).most_common(2)
        title = f"last {_SHOWN} predictions"
        if self._has_episodes and self.answers:
            title += f"; {_episode_text(self.answers[-1])}"
        alarms = self.alarm_changes[-1].alarms if self.alarm_changes else ()
        return Group(
            Text(f"{self.title}: {self._sent:,} of {self._total:,} samples", "bold", no_wrap=True),
            Panel(Text(plot, "cyan"), title=Text(printable(scale)), title_align="left"),
            *[Text(_heart_text(self._heart), no_wrap=True)] * self._measures_hrv,
            *[Text(_alarm_text(alarms), "bold red" if alarms else "")] * self._has_alarms,
            Panel(self._predictions(), title=Text(title), title_align="left"),
            Text("  ".join(f"{text} ({n}x)" for text, n in remarks), "red", no_wrap=True),
        )

    def _predictions(self) -> Table:
        """Newest first, in two columns, so that 24 lines hold it all."""
        cells = [self._cell(answer) for answer in reversed(self.answers[-_SHOWN:])]
        cells += [Text()] * (_SHOWN - len(cells))
        table = Table.grid(expand=True, padding=(0, 2))
        for _ in range(2):
            table.add_column(ratio=1, no_wrap=True)
        for pair in zip(cells[: _SHOWN // 2], cells[_SHOWN // 2 :], strict=True):
            table.add_row(*pair)
        return table

    def _cell(self, answer: Answer) -> Text:
        bar = "█" * round(8 * min(answer.probability, 1))
        style = _COLOURS[self._classes.index(answer.label) % len(_COLOURS)]
        if answer.usable is False:
            bar, style = "unusable", "dim"
        figures = f"{answer.time_s:7.1f} s  {answer.probability:4.0%} "
        return Text.assemble(figures, (f"{bar:8} {printable(answer.label)}", style))


@contextmanager
def show(view: View, *, quiet: bool) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each change of the view."""
    if out.is_terminal and not quiet:
        with Live(view, console=out, auto_refresh=False) as live:
            drawn = 0.0

            def draw() -> None:
                nonlocal drawn
                if time.monotonic() - drawn > _REFRESH_S:
                    drawn = time.monotonic()
                    live.refresh()

            yield draw
        return
    answers = remarks = changes = 0

    def print_new() -> None:
        nonlocal answers, remarks, changes
        for remark in view.remarks[remarks:]:
            err.print(f"The board says: {remark}")
        for answer in () if quiet else view.answers[answers:]:
            out.print(view.as_line(answer))
        for change in () if quiet else view.alarm_changes[changes:]:
            out.print(f"{change.time_s:7.1f} s  {_alarm_text(change.alarms)}")
        answers, remarks, changes = len(view.answers), len(view.remarks), len(view.alarm_changes)

    err.print(f"Sending {view.title}.")
    yield print_new


def _alarm_text(alarms: Sequence[str]) -> str:
    return f"ALARM: {', '.join(alarms)}" if alarms else "No alarm"


def _episode_text(answer: Answer) -> str:
    return f"episode: {printable(answer.episode or 'not known yet')}"


def _heart_text(heart: Heart | None) -> str:
    if heart is None:
        return "Heart rate: waiting for the first window"
    if not heart.rate_bpm:
        return "Heart rate: too few R peaks"
    return (
        f"Heart rate {heart.rate_bpm:.0f} bpm, mean RR {heart.mean_rr_ms:.0f} ms, "
        f"SDNN {heart.sdnn_ms:.1f} ms, RMSSD {heart.rmssd_ms:.1f} ms"
    )
