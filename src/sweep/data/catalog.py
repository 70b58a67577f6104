"""What a data set says about itself, before any signal is read."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

from sweep.data.corpus import Role
from sweep.data.signal import Signal


@dataclass(frozen=True)
class Entry:
    """One recording, not yet read. For a file that holds several, `read` returns a list."""

    name: str
    subject: str
    read: Callable[[], Signal | list[Signal]] = field(repr=False)
    _: KW_ONLY
    #: Of the whole recording. Without one, the signal's beats or intervals give the labels.
    label: str | None = None
    #: What `read` opens. When one of these changes, the data set is read again.
    files: Sequence[Path] = ()
    #: Its place in a standard split.
    role: Role | None = None
    #: Its own channels that stand for the catalog's, where they are called otherwise.
    channels: Sequence[str] = ()
    #: The set that it is scored with, in a pool.
    source: str | None = None
    #: Which of its subject's sittings it is from.
    session: str | None = None
    #: Where several entries label parts of one recording, the name of the first.
    file: str = ""

    def signals(self) -> list[Signal]:
        """Read its recordings, and give them its label if it has one."""
        found = self.read()
        signals = found if isinstance(found, list) else [found]
        return signals if self.label is None else [each.labelled(self.label) for each in signals]


@dataclass(frozen=True)
class Catalog:
    """A data set's entries. An option that is not given is taken from the recordings."""

    name: str
    entries: Sequence[Entry]
    _: KW_ONLY
    #: Of all its channels. Without it, each channel's name and unit tell.
    kind: str | None = None
    classes: Sequence[str] = ()
    channels: Sequence[str] = ()
    #: Whether it takes every channel where it names none, and not only those of ECG or EEG.
    all_channels: bool = False
    #: The rate that the firmware is fed. Recordings at another are resampled.
    rate_hz: float | None = None
    #: The class that calibration is taken from.
    rest_label: str | None = None
    simulated: bool = False
    #: Why no split can keep its people apart.
    leak: str | None = None
    #: Whether each labelled stretch is a strip: a recording of its own, which gets one answer.
    strips: bool = False
    #: Whether the labels are markers in a running signal. `segment=event` sets it.
    events: bool = False
    #: Through missing samples that last this many seconds or less, the last value is held.
    bridge_gaps: float = 0
    #: How the files were understood, for a data set that has several layouts.
    layout: str | None = None
    notes: Sequence[str] = ()
    #: Each a cause and a fix. They are listed together with those of the recordings.
    problems: Sequence[str] = ()
    #: Whatever else `read` depends on, beside the options and the files. A change reads all again.
    revision: str = ""
