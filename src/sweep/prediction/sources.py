"""What a bundle is run on: one recording or a data set, converted to the bundle's sensor."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

from sweep.config import Overrides, UserError, compose, instantiate, parse, suggest
from sweep.config.caveats import SIMULATED
from sweep.data import (
    Beat,
    Interval,
    Reading,
    Recording,
    Sensor,
    Signal,
    load_corpus,
    read_signal,
)
from sweep.data.groups import RECORDING, SUBJECT, Grouping
from sweep.data.signal import Channel
from sweep.firmware import recording_of
from sweep.frontend import Framing
from sweep.frontend.options import SecondsOrZero
from sweep.frontend.stretches import by_subject

_PARTS = ("all", "development", "test")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Source:
    """The recordings to play, and what is known of them."""

    #: Each person's recordings. They are converted as they are reached, so go through them once.
    people: Iterable[Sequence[Recording]]
    #: The rate before the conversion, in which annotation files count their samples.
    rate_hz: float
    is_data_set: bool = False
    #: Whether each recording is one strip, however long.
    strips: bool = False
    #: What must be said beside a score on it.
    caveats: tuple[str, ...] = ()
    #: What each entry of `people` is.
    grouping: Grouping = RECORDING


@dataclass(frozen=True)
class _Gaps:
    #: As for a folder.
    bridge_gaps: SecondsOrZero = 0.25


def open_source(path: Path | None, settings: Overrides, framing: Framing) -> Source:
    """A file is one recording. A folder, or no path, is the data set that the settings name."""
    if path is None:
        return _data_set(settings, framing)
    if path.is_dir():
        return _data_set({"data": "folder", "data.path": str(path)} | settings, framing)
    recording, rate_hz = read_recording(path, settings, framing)
    return Source(people=[[recording]], rate_hz=rate_hz)


def _data_set(settings: Overrides, framing: Framing) -> Source:
    if "data" not in settings:
        raise UserError("Give a recording, or a data set as in data=folder data.path=DIR.")
    settings = dict(settings)
    if (part := settings.pop("part", "all")) not in _PARTS:
        raise UserError(f"There is no part={part}. {suggest(str(part), _PARTS)}")
    if settings.get("segment", framing.segment) not in (framing.segment, "auto"):
        raise UserError(f"This bundle answers {framing.segment}s. Leave out the setting segment.")
    settings.pop("segment", None)
    # The bundle says what the data must be read as, where the settings do not.
    implied: Overrides = {"segment": str(framing.segment)}
    if settings["data"] == "folder" and framing.sensor.mixed:
        implied["data.channels"] = "all"
    config = compose(implied | settings)
    groups = ("data",) if part == "all" else ("data", "split")
    for key in settings:
        if key.lstrip("+").partition(".")[0] not in groups:
            _log.warning("%s changes nothing here, where part=%s is played as it is.", key, part)
    corpus = load_corpus(config)
    for note in (*corpus.notes, *["The data are simulated."] * corpus.simulated):
        _log.info("%s", note)
    recordings, grouping = corpus.recordings, SUBJECT if corpus.names_subjects else RECORDING
    if part != "all":
        chosen = getattr(instantiate(config["split"], "split").divide(corpus), part)
        if chosen.share < 1:
            raise UserError(f"part={part} takes whole groups. Use another split than random.")
        recordings, grouping = chosen.recordings, chosen.grouping
    return Source(
        people=_converted(recordings, corpus.sensor, framing),
        rate_hz=corpus.sensor.rate_hz,
        is_data_set=True,
        strips=corpus.strips,
        caveats=(SIMULATED,) * corpus.simulated,
        grouping=grouping,
    )


def _converted(
    recordings: Iterable[Recording], sensor: Sensor, framing: Framing
) -> Iterator[list[Recording]]:
    for own in by_subject(recordings):
        yield [_convert(recording, sensor, framing) for recording in own]


def _convert(recording: Recording, sensor: Sensor, framing: Framing) -> Recording:
    rate_hz, beats = sensor.rate_hz, recording.beats
    marks = zip(beats.positions.tolist(), beats.labels.tolist(), strict=True) if beats else ()
    columns = zip(sensor.channels, sensor.units, recording.samples.T, strict=True)
    signal = Signal(
        tuple(Channel(name, unit, rate_hz, own.astype(float)) for name, unit, own in columns),
        tuple(Interval(s.start / rate_hz, s.stop / rate_hz, s.label) for s in recording.spans),
        tuple(Beat(position / rate_hz, label) for position, label in marks),
        markers=tuple(
            Interval(m.position / rate_hz, (m.position + m.length) / rate_hz, m.label)
            for m in recording.markers
        ),
    )
    try:
        converted = recording_of(signal, framing, recording.name)
    except UserError as error:
        raise UserError(f"{recording.name}: {error}") from None
    return replace(
        converted,
        subject=recording.subject,
        source=recording.source,
        session=recording.session,
        file=recording.file,
        offset=round(recording.offset * framing.sensor.rate_hz / rate_hz),
        file_rate_hz=recording.file_rate_hz,
    )


def read_recording(path: Path, settings: Overrides, framing: Framing) -> tuple[Recording, float]:
    """The recording as the bundle's sensor would give it, and the file's own rate."""
    keys = [f"data.{field.name}" for field in (*fields(Reading), *fields(_Gaps))]
    for key in settings:
        if key not in keys:
            raise UserError(f"There is no setting {key} for a recording. {suggest(key, keys)}")
    given = {key.removeprefix("data."): value for key, value in settings.items()}
    gaps = parse(_Gaps, {key: given.pop(key) for key in given.keys() & {"bridge_gaps"}}, "data")
    reading = parse(Reading, given, "data")
    signal = read_signal(path, reading)
    for note in signal.notes:
        _log.warning("%s: %s", path, note)
    try:
        recording = recording_of(
            signal, framing, path.name, reading.channel_names, gaps.bridge_gaps
        )
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    if framing.segment.follows_markers and not recording.markers:
        raise UserError(
            f"{path} has no markers, and this bundle answers each marker. Name a column of them "
            "with data.labels, or give a folder whose manifest has their times."
        )
    if framing.calibration:
        seconds = framing.calibration / framing.sensor.rate_hz
        rest = f" of {framing.rest_label}" if framing.rest_label in recording.amounts() else ""
        _log.info(
            "The first %g s%s are taken as the person at rest, to calibrate on.", seconds, rest
        )
    return recording, signal.rate_hz
