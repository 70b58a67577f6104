"""Reading a whole catalog into a corpus, one recording at a time, and listing all that is wrong."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sweep.config import UserError, digest, suggest
from sweep.data.catalog import Catalog, Entry
from sweep.data.convert import convert
from sweep.data.corpus import Corpus, Recording, Sensor
from sweep.data.duplicates import find_duplicates
from sweep.data.files import some_of
from sweep.data.gaps import bridge
from sweep.data.limits import MAX_CLASSES
from sweep.data.outline import Outline
from sweep.data.plausible import account, doubts
from sweep.data.readers import ReadError
from sweep.data.sensing import infer_sensor
from sweep.data.signal import Signal
from sweep.data.store import Writer

_REST_LABELS = ("rest", "baseline", "resting", "relax", "relaxed", "calm")
_MOST_PROBLEMS = 30
_log = logging.getLogger(__name__)


def assemble(catalog: Catalog, folder: Path) -> None:
    """Write the catalog's corpus into the folder, or raise one error with all its problems."""
    if len(catalog.entries) > 1:
        _log.info("Preparing the %d recordings of %s.", len(catalog.entries), catalog.name)
    writer = Writer(folder)
    outlines: list[Outline] = []
    # The names of the recordings that each message is about.
    unread: dict[str, list[str]] = defaultdict(list)
    noted: dict[str, list[str]] = defaultdict(list)
    sensor: Sensor | None = None
    sensor_notes: list[str] = []
    labelled_s: list[float] = []

    def take(entry: Entry, signal: Signal) -> None:
        nonlocal sensor, sensor_notes
        found, notes = (sensor, sensor_notes) if sensor else infer_sensor(catalog, entry, signal)
        recordings = convert(catalog, entry, signal, found)
        sensor, sensor_notes = found, notes
        if not recordings[0].amounts():
            noted["No part of it has a class."].append(entry.name)
            if catalog.strips or catalog.events:
                return
        if not (catalog.strips or catalog.events):
            labelled_s.extend(each.stop_s - each.start_s for each in signal.intervals)
        for recording in recordings:
            breaks = [round(at_s * found.rate_hz) - recording.offset for at_s in signal.breaks_s]
            kept = bridge(recording.samples, round(catalog.bridge_gaps * found.rate_hz), breaks)
            writer.add(replace(recording, samples=kept))
            outlines.append(Outline.of(recording, kept))

    if catalog.strips and catalog.events:
        raise UserError(
            f"{catalog.name} is read as strips, and segment=event needs a running signal with "
            "markers. Leave out segment=event, or give data.strips=false."
        )
    for entry in catalog.entries:
        signals = []
        with _collecting(unread, entry.name):
            signals = entry.signals()
        for note in dict.fromkeys(note for signal in signals for note in signal.notes):
            noted[note].append(entry.name)
        for number, signal in enumerate(signals, 1):
            part = entry if len(signals) == 1 else _numbered(entry, number, signal)
            with _collecting(unread, part.name):
                take(part, signal)

    duplicates = find_duplicates(outlines, strips=catalog.strips)
    kept = {n: each for n, each in enumerate(outlines) if each not in duplicates.left_out}
    recordings = [each.recording for each in kept.values()]
    labels = dict.fromkeys(label for recording in recordings for label in recording.amounts())
    classes = tuple(catalog.classes or sorted(labels, key=str.casefold))
    problems = [*catalog.problems, *_by_file(unread), *_clashes(recordings), *duplicates.problems]
    problems = problems or list(_class_problems(catalog, classes, labels))
    if problems or sensor is None:
        count = f"{len(problems):,} problems" if len(problems) > 1 else "a problem"
        if (more := len(problems) - _MOST_PROBLEMS) > 1:
            problems[_MOST_PROBLEMS:] = [f"{more:,} more are not shown."]
        raise UserError("\n  ".join([f"The data set {catalog.name} has {count}:", *problems]))

    rest = catalog.rest_label or next((c for c in classes if c.lower() in _REST_LABELS), None)
    notes = (
        *([account(catalog, sensor, classes, recordings)] if catalog.layout else []),
        *(doubts(catalog, sensor, classes, recordings, labelled_s) if catalog.layout else []),
        *catalog.notes,
        *sensor_notes,
        *_by_file(noted),
        *duplicates.notes,
        *_losses(kept.values(), sensor, catalog),
    )
    fingerprint = digest(sensor, classes, rest, [each.fingerprint for each in kept.values()])
    corpus = Corpus(
        name=catalog.name,
        sensor=sensor,
        classes=classes,
        recordings=(),
        # Stored sweeps hold fingerprints, so those of other data sets must stay as they are.
        fingerprint=digest(fingerprint, "strips") if catalog.strips else fingerprint,
        simulated=catalog.simulated,
        notes=notes,
        rest_label=rest,
        leak=catalog.leak,
        strips=catalog.strips,
        bridged_samples=sum(each.bridged_samples for each in kept.values()),
    )
    writer.finish(corpus, kept)


@contextmanager
def _collecting(problems: Mapping[str, list[str]], name: str) -> Iterator[None]:
    """Files the name under the error's message, so that all problems are told together."""
    try:
        yield
    except UserError as error:
        problems[error.cause if isinstance(error, ReadError) else str(error)].append(name)


def _numbered(entry: Entry, number: int, signal: Signal) -> Entry:
    """One of a file's recordings. An example of no named subject is split on its own."""
    name = f"{entry.name} #{number}"
    is_alone = signal.is_example and entry.subject == entry.name
    return replace(entry, name=name, file=name, subject=name if is_alone else entry.subject)


def _losses(outlines: Collection[Outline], sensor: Sensor, catalog: Catalog) -> Iterator[str]:
    if bridged := sum(each.bridged_samples for each in outlines):
        yield (
            f"Bridged: {bridged / sensor.rate_hz:,.2f} s in gaps of up to {catalog.bridge_gaps:g} "
            "s hold the last sample, as the firmware does. data.bridge_gaps=0 leaves them out."
        )
    if count := sum(each.gaps for each in outlines):
        seconds = sum(each.gap_samples for each in outlines) / sensor.rate_hz
        yield f"Left out: {seconds:,.2f} s in {count} {'gaps' if count > 1 else 'gap'}."
    if unlabelled := sum(each.unlabelled_samples for each in outlines):
        yield f"Left out: {unlabelled / sensor.rate_hz:,.2f} s of no class."


def _clashes(recordings: Sequence[Recording]) -> Iterator[str]:
    """What is wrong between recordings, each of which is fine alone."""
    for name, count in Counter(each.name for each in recordings).items():
        if count > 1:
            yield f"{name}: {count} recordings have this name. Keep one."
    sources: dict[str, set[str]] = defaultdict(set)
    for recording in recordings:
        sources[recording.source].update(recording.amounts())
    for source, labels in sources.items():
        others = [found for name, found in sources.items() if name != source]
        if others and not any(labels & found for found in others):
            yield (
                f"{source} shares no class with the other sets: it has "
                f"{some_of(sorted(labels))}. Name the classes alike with its rename."
            )
    if len({bool(recording.beats) for recording in recordings}) > 1:
        yield "Some recordings label beats and others stretches of time. Use one kind."


def _class_problems(
    catalog: Catalog, classes: Sequence[str], found: Collection[str]
) -> Iterator[str]:
    for name in classes:
        if name not in found:
            yield f"No recording has the class {name}. Check data.path and data.classes."
    if len(classes) < 2:
        yield (
            f"It has {f'only the class {classes[0]}' if classes else 'no labels'}, "
            "and a classifier needs two classes. Label recordings of another."
        )
    if len(classes) > MAX_CLASSES:
        yield (
            f"It has {len(classes)} different labels, and the limit is {MAX_CLASSES}. "
            "Check where the labels come from, or choose some with data.classes."
        )
    if (rest := catalog.rest_label) and rest not in classes:
        yield f"data.rest_label={rest} is not a class. {suggest(rest, classes)}"


def _by_file(messages: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """One line for each message, however many files it is about."""
    for message, names in messages.items():
        yield f"{some_of(names)}: {message}"
