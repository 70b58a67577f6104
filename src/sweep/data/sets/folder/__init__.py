"""A user's own recordings, in any of the layouts that `layouts` tells apart."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Literal

from sweep.config import UserError
from sweep.config.caveats import NO_PEOPLE
from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet
from sweep.data.kinds import kind_named
from sweep.data.plausible import doubts_about
from sweep.data.readers import Reading, read_signals
from sweep.data.readers.annotations import (
    BEAT_SYMBOLS,
    is_rdann_text,
    read_rdann_text,
    read_wfdb_annotations,
    with_normal_start,
)
from sweep.data.readers.edf import read_edf_annotations
from sweep.data.readers.reading import Name, Rate, Seconds, names_of
from sweep.data.readers.text.decoding import detect_encoding
from sweep.data.sets.folder.layouts import list_folder
from sweep.data.sets.folder.manifest import INTERVALS
from sweep.data.sets.folder.source import Source, Spellings, folded, plain
from sweep.data.sets.folder.tree import levels_in
from sweep.data.signal import Interval, Signal

_MANY_MARKERS = 5
_ONLY_MARKERS = (
    "It has markers, and no label that lasts. segment=event answers each marker; or else give "
    "its labels in a manifest, or by a folder (label/subject/file)."
)


@dataclass(frozen=True, kw_only=True)
class Folder(Reading, DataSet):
    """The keys of `data=folder`, and the catalog that they lead to."""

    #: The folder, its manifest, a zip archive of it, or a table of examples.
    path: str | None = None
    #: What each depth of folders stands for, as in subject/label. By default their names tell.
    layout: str | None = None
    #: Of the channels to take. By default their names tell.
    kind: str | None = None
    #: The rate that the firmware is fed, which must be given if the files differ.
    sensor_rate: Rate | None = None
    #: The labels to tell apart, in order. All, if none is given.
    classes: tuple[Name, ...] = ()
    #: New names for labels. Several may get the same.
    rename: dict[Name, Name] = field(default_factory=dict)
    rest_label: Name | None = None
    #: Whether each labelled stretch is a strip, and gets one answer. By default, tables of
    #: examples have strips. With `files`, each file is one, in however many rows it is labelled.
    strips: bool | Literal["files"] | None = None
    #: Through missing samples that last this many seconds or less, the last value is held. The
    #: YAML file turns it on, so a config that was stored without the key reads as it did then.
    bridge_gaps: Seconds = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kind is not None:
            kind_named(self.kind)
        if self.layout is not None:
            levels_in(self.layout)

    def catalog(self) -> Catalog:
        return self._catalog(events=False)

    def event_catalog(self) -> Catalog:
        return self._catalog(events=True)

    def _catalog(self, *, events: bool) -> Catalog:
        listing = list_folder(self.path, self._reading(), self.kind, self.layout, events=events)
        strips = listing.holds_examples if self.strips is None else bool(self.strips)
        sources = listing.sources
        if not events and (not strips or self.strips == "files"):
            sources = _across_sessions(sources)
        for source in sources:
            if source.path.suffix == ".hea" and not (source.intervals or source.annotations):
                source.annotations = source.path.with_suffix(f".{self.labels or 'atr'}")

        usual = Counter(each.label for source in sources for each in source.intervals)
        spellings = sorted(usual, key=lambda name: (plain(name) != name, -usual[name]))
        spell = Spellings([*names_of(self.classes), *spellings])
        for source in sources:
            source.intervals = [self._renamed(each, spell) for each in source.intervals]
        roles = {source.subject: source.role for source in sources if source.role}
        counts, read_once = Counter(each.path for each in sources), lru_cache(1)(read_signals)

        def read(source: Source) -> Signal | list[Signal]:
            # The sources of one file follow each other, and it is read once for them all.
            reader = read_once if counts[source.path] > 1 else read_signals
            signals = reader(source.path, self._reading_of(source))
            self._check_parts(source, signals, strips=strips)
            labelled = [self._labelled(signal, source, spell, events) for signal in signals]
            labelled = [replace(s, notes=(*s.notes, *doubts_about(s))) for s in labelled]
            labelled = [_as_one_strip(s) if self.strips == "files" else s for s in labelled]
            return labelled if len(labelled) > 1 else labelled[0]

        files = {(s.path, s.subject, s.channels): s.name for s in reversed(sources)}
        entries = [
            Entry(
                source.name,
                source.subject or source.name,
                partial(read, source),
                files=source.files(),
                role=source.role or (roles.get(source.subject) if source.subject else None),
                channels=source.channels or self.channel_names,
                session=source.session,
                file=files[source.path, source.subject, source.channels],
            )
            for source in sources
        ]
        notes, leak = listing.notes, None
        if not any(source.subject for source in sources):
            notes.insert(0, "No subjects are named, so scores may leak.")
            leak = NO_PEOPLE
        return Catalog(
            "folder",
            entries,
            kind=self.kind or listing.kind,
            classes=names_of(self.classes),
            rate_hz=self.sensor_rate,
            rest_label=None if self.rest_label is None else spell(str(self.rest_label)),
            leak=leak,
            strips=strips,
            events=events,
            all_channels=self.takes_all_channels,
            bridge_gaps=self.bridge_gaps,
            layout=listing.layout,
            notes=notes,
            problems=listing.problems,
            revision=repr(sources),
        )

    def _reading(self) -> Reading:
        return Reading(**{each.name: getattr(self, each.name) for each in fields(Reading)})

    def _reading_of(self, source: Source) -> Reading:
        return replace(
            self._reading(),
            rate=source.rate_hz or self.rate,
            unit=source.unit or self.unit,
            channels=source.channels or self.channels,
            labels=None if source.intervals or source.annotations else self.labels,
        )

    def _check_parts(self, source: Source, signals: Sequence[Signal], *, strips: bool) -> None:
        if signals[0].is_example and not strips and self.strips is None:
            raise UserError(
                "It has one example per row. Read them as strips, with data.strips=true."
            )
        has_times = source.annotations or any(each.stop_s < math.inf for each in source.intervals)
        if len(signals) > 1 and (has_times or any(each.start_s for each in source.intervals)):
            raise UserError(
                f"It holds {len(signals)} recordings, and the times of its labels do not say which "
                "they are about. Choose one with data.recording=N, or save each to a file."
            )

    def _labelled(self, signal: Signal, source: Source, spell: Spellings, events: bool) -> Signal:
        if source.intervals:
            marks = signal.markers or [i for i in signal.intervals if i.stop_s == i.start_s]
            if len(marks) >= _MANY_MARKERS and source.intervals[0].stop_s == math.inf:
                note = "It has markers, which are not used. segment=event answers each marker."
                signal = replace(signal, notes=(*signal.notes, note))
            scale = 1 / signal.rate_hz if source.times == "samples" else 1
            scaled = (Interval(a * scale, b * scale, label) for a, b, label in source.intervals)
            signal = replace(signal, intervals=tuple(scaled), markers=())
            if not events and all(each.stop_s == each.start_s for each in signal.intervals):
                raise UserError(_ONLY_MARKERS)
            return _checked_times(signal) if source.times == "typed seconds" else signal
        if source.annotations:
            signal = self._annotated(replace(signal, markers=()), source.annotations)
        if events:
            markers = (self._renamed(each, spell) for each in signal.markers or signal.intervals)
            return replace(signal, intervals=(), markers=tuple(markers))
        # Letter case tells beats apart, as with A and a.
        rename = {str(old): str(new) for old, new in self.rename.items()}
        # WFDB annotates rhythms and beats together, and the classes say which are meant.
        classes = {*names_of(self.classes)}
        if signal.beats and classes - {rename.get(each, each) for each in BEAT_SYMBOLS}:
            signal = replace(with_normal_start(signal), beats=())
        intervals = tuple(self._renamed(i, spell) for i in signal.intervals if i.stop_s > i.start_s)
        beats = tuple(b._replace(label=rename.get(b.label, b.label)) for b in signal.beats)
        if not intervals and not beats:
            if signal.markers or signal.intervals:
                raise UserError(_ONLY_MARKERS)
            raise UserError(
                "It has no label. Give one in a manifest or by a folder (label/subject/file), "
                "or name its column of labels with data.labels."
            )
        if classes and classes <= {interval.label for interval in intervals}:
            beats = ()
        return replace(signal, intervals=intervals, beats=beats)

    def _annotated(self, signal: Signal, path: Path) -> Signal:
        try:
            if path.suffix.lower() in (".edf", ".bdf"):
                return replace(signal, intervals=read_edf_annotations(path))
            if path.suffix.lower() in (".csv", ".tsv", ".txt"):
                if is_rdann_text(path):
                    intervals, beats = read_rdann_text(path, signal.rate_hz)
                    return replace(signal, intervals=intervals, beats=beats)
                return _checked_times(replace(signal, intervals=(*self._intervals(path),)))
        except UserError as error:
            raise UserError(f"{path.name}: {error}") from error
        intervals, beats = read_wfdb_annotations(path, signal.rate_hz)
        return replace(signal, intervals=intervals, beats=beats)

    def _intervals(self, path: Path) -> Iterator[Interval]:
        for row in INTERVALS.read(path, detect_encoding(path, self.encoding))[0]:
            try:
                if row["label"]:
                    yield Interval(*row.interval_s(), row["label"])
            except UserError as error:
                raise UserError(f"Line {row.line}: {error}") from error

    def _renamed(self, interval: Interval, spell: Spellings) -> Interval:
        rename = {folded(plain(str(old))): str(new) for old, new in self.rename.items()}
        label = rename.get(folded(plain(interval.label)), interval.label)
        return interval._replace(label=spell(label))


def _across_sessions(sources: Sequence[Source]) -> list[Source]:
    """A running signal stays one recording, of its first session, whatever its rows say."""
    joined: dict[tuple[object, ...], Source] = {}
    for source in sources:
        key = (source.path, source.subject, tuple(map(folded, source.channels)), source.role)
        if (first := joined.setdefault(key, source)) is not source:
            first.intervals += source.intervals
    return [*joined.values()]


def _as_one_strip(signal: Signal) -> Signal:
    if len(labels := {each.label for each in signal.intervals}) > 1:
        raise UserError(
            "Parts of it have labels of their own, and data.strips=files gives it one. "
            "Make each part a strip, with data.strips=true."
        )
    return signal.labelled(labels.pop()) if labels else signal


def _checked_times(signal: Signal) -> Signal:
    """Typed times past the end are most often in another unit."""
    if (start_s := max((each.start_s for each in signal.intervals), default=0)) >= signal.seconds:
        raise UserError(
            f"It lasts {signal.seconds:g} s, but a label starts at {start_s:g} s. "
            "Give start and end in seconds into the recording, and check its rate."
        )
    if any(signal.seconds + 1 < each.stop_s < math.inf for each in signal.intervals):
        return replace(signal, notes=(*signal.notes, "A label ends after the recording does."))
    return signal
