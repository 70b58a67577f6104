"""A user's own recordings, in any of the layouts that `layouts` tells apart."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path

from sweep.config import UserError
from sweep.data.catalog import Catalog, Entry
from sweep.data.corpus import Kind
from sweep.data.dataset import DataSet
from sweep.data.readers import Reading, read_signals
from sweep.data.readers.edf import read_edf_annotations
from sweep.data.readers.reading import Name, Rate, names_of
from sweep.data.readers.text.decoding import detect_encoding
from sweep.data.readers.wfdb import read_wfdb_annotations
from sweep.data.sets.folder.layouts import list_folder
from sweep.data.sets.folder.manifest import INTERVALS
from sweep.data.sets.folder.source import Source, Spellings, folded
from sweep.data.signal import Interval, Signal


@dataclass(frozen=True, kw_only=True)
class Folder(Reading, DataSet):
    #: The folder, its manifest, a zip archive of it, or a table of examples.
    path: str | None = None
    kind: Kind | None = None
    #: The rate that the firmware is fed, which must be given if the files differ.
    sensor_rate: Rate | None = None
    #: The labels to tell apart, in order. All, if none is given.
    classes: tuple[Name, ...] = ()
    #: New names for labels. Several may get the same.
    rename: dict[Name, Name] = field(default_factory=dict)
    rest_label: Name | None = None
    #: Whether each recording has one label and gets one answer. By default, tables of examples do.
    strips: bool | None = None

    def catalog(self) -> Catalog:
        listing = list_folder(self.path, self._reading(), self.kind)
        sources = listing.sources
        for source in sources:
            if source.path.suffix == ".hea" and not (source.intervals or source.annotations):
                source.annotations = source.path.with_suffix(f".{self.labels or 'atr'}")

        usual = Counter(each.label for source in sources for each in source.intervals)
        spell = Spellings([*names_of(self.classes), *(name for name, _ in usual.most_common())])
        for source in sources:
            source.intervals = [self._renamed(each, spell) for each in source.intervals]
        roles = {source.subject: source.role for source in sources if source.role}
        strips = listing.holds_examples if self.strips is None else self.strips
        entries = [
            Entry(
                source.name,
                source.subject or source.name,
                partial(self._read, source, spell, strips),
                files=source.files(),
                role=source.role or (roles.get(source.subject) if source.subject else None),
                channels=source.channels or self.channel_names,
                session=source.session,
            )
            for source in sources
        ]
        notes, leak = listing.notes, None
        if not any(source.subject for source in sources):
            unit = "row" if listing.holds_examples else "file"
            notes.insert(
                0, f"No subjects are named, so it is split by {unit}, and scores may leak."
            )
            leak = f"may leak: split by {unit}, with no subject names"
        return Catalog(
            "folder",
            entries,
            kind=self.kind or listing.kind,
            classes=names_of(self.classes),
            rate_hz=self.sensor_rate,
            rest_label=None if self.rest_label is None else spell(str(self.rest_label)),
            leak=leak,
            strips=strips,
            notes=notes,
            problems=listing.problems,
            revision=repr(sources),
        )

    def _reading(self) -> Reading:
        return Reading(**{each.name: getattr(self, each.name) for each in fields(Reading)})

    def _read(self, source: Source, spell: Spellings, strips: bool) -> Signal | list[Signal]:
        reading = replace(
            self._reading(),
            rate=source.rate_hz or self.rate,
            unit=source.unit or self.unit,
            channels=source.channels or self.channels,
            labels=None if source.intervals or source.annotations else self.labels,
        )
        signals = read_signals(source.path, reading)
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
        labelled = [self._labelled(signal, source, spell) for signal in signals]
        return labelled if len(labelled) > 1 else labelled[0]

    def _labelled(self, signal: Signal, source: Source, spell: Spellings) -> Signal:
        if source.intervals:
            scale = 1 / signal.rate_hz if source.times == "samples" else 1
            scaled = (Interval(a * scale, b * scale, label) for a, b, label in source.intervals)
            signal = replace(signal, intervals=tuple(scaled))
            return _checked_times(signal) if source.times == "typed seconds" else signal
        if source.annotations:
            signal = self._annotated(signal, source.annotations)
        intervals = tuple(self._renamed(i, spell) for i in signal.intervals if i.stop_s > i.start_s)
        # Letter case tells beats apart, as with A and a.
        rename = {str(old): str(new) for old, new in self.rename.items()}
        beats = tuple(b._replace(label=rename.get(b.label, b.label)) for b in signal.beats)
        if not intervals and not beats:
            raise UserError(
                "It has no label. Give one in a manifest or by a folder (label/subject/file), "
                "or name its column of labels with data.labels."
            )
        # WFDB annotates rhythms and beats together, and the classes say which are meant.
        wants_rhythms = {interval.label for interval in intervals} >= {*names_of(self.classes)}
        if intervals and self.classes and wants_rhythms:
            beats = ()
        return replace(signal, intervals=intervals, beats=beats)

    def _annotated(self, signal: Signal, path: Path) -> Signal:
        try:
            if path.suffix.lower() in (".edf", ".bdf"):
                return replace(signal, intervals=read_edf_annotations(path))
            if path.suffix.lower() in (".csv", ".tsv", ".txt"):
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
        rename = {folded(str(old)): str(new) for old, new in self.rename.items()}
        return interval._replace(label=spell(rename.get(folded(interval.label), interval.label)))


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
