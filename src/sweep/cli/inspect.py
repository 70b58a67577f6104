"""Show what a recording or a data set holds, as a sweep would read it.

  python -m sweep inspect ecg.csv --out ecg.png
  python -m sweep inspect my_recordings/
  python -m sweep inspect my_recordings/ --recording night.edf --at 260s --out place.png
  python -m sweep inspect data=simulated_ecg

It also tells where the firmware would find the signal not usable and why, and whether the recorder
had a low-pass filter.

settings for files that do not say:
  data.rate=HZ  data.unit=mV  data.channels=[NAME,..]  data.time_unit=ms  data.encoding=cp1250

A data set takes its own settings and those of split; the picture takes filter, notch,
sample_rate and peaks.
"""

import argparse
import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweep.config import (
    Config,
    UserError,
    compose,
    instantiate,
    parse_overrides,
    parse_seconds,
    printable,
    suggest,
)

if TYPE_CHECKING:
    from sweep.data import Channel, Corpus, Interval, Part, Signal

_MOST_LISTED = 8
#: A data set's recordings are named if less of them than this is usable.
_POOR_SHARE = 0.8
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument("path", nargs="?", metavar="PATH", help="a file, a folder or a manifest")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="draw the signal and its unusable stretches, the filter's effect, its peaks and its "
        "spectrum (.png, .svg, .pdf or .html)",
    )
    parser.add_argument("--at", metavar="TIME", help="draw this place, as in 260s or 4.5min")
    parser.add_argument("--recording", metavar="NAME", help="draw this file of a data set")


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json
    from sweep.data import recognise
    from sweep.data.plausible import ACCOUNT

    at_s = None if args.at is None else _seconds(args.at)
    if not args.out and (args.at or args.recording):
        raise UserError("--at and --recording choose what is drawn. Add --out FILE.png.")
    words = [args.path, *args.overrides] if args.path else []
    paths = [word for word in words if not re.match(r"\+*[\w.]+=", word) or Path(word).is_file()]
    overrides = parse_overrides(word for word in words if word not in paths[:1])
    path = paths[0] if paths else overrides.get("data.path")
    if path is None and "data" not in overrides:
        raise UserError("Say what to inspect: a recording, a folder, or data=NAME.")
    choice = overrides.get("data", "folder")
    if path is not None and choice == "folder":
        found = recognise(Path(path).expanduser())
        choice = found and overrides.get("data", found)
    config = compose(
        overrides | {"data": choice or "folder"} | ({"data.path": path} if path else {})
    )

    if not choice and "data" in overrides and _holds_examples(config):
        choice = "folder"
    facts, corpus = _data_set(config) if choice else _recording(config)
    if args.out:
        _draw(corpus, config, args.out, args.recording, at_s)
    if args.json:
        emit_json(facts)
    else:
        (_print_data_set if choice else _print_recording)(facts)
    for note in facts["notes"]:
        _log.log(
            logging.INFO if note.startswith(ACCOUNT) else logging.WARNING, "%s", printable(note)
        )


def _seconds(text: str) -> float:
    """A bare number is in seconds, as the times in `predict`'s CSV are."""
    if number := re.fullmatch(r"(\d+\.?\d*)s?", text):
        return float(number[1])
    return parse_seconds(text, "--at")


def _holds_examples(config: Config) -> bool:
    from sweep.data.sets.folder.tables import has_examples

    options = instantiate(config["data"], "data")
    return has_examples(Path(options.path).expanduser(), options)


def _recording(config: Config) -> "tuple[dict[str, Any], Corpus]":
    from sweep.data import examine, preview, read_signal
    from sweep.data.plausible import doubts_about

    options = instantiate(config["data"], "data")
    signal = read_signal(options.path, options)
    seconds_by_label: dict[str, float] = {}
    for start_s, stop_s, label in signal.intervals:
        seconds = max(0, min(stop_s, signal.seconds) - start_s)
        if stop_s > start_s:
            seconds_by_label[label] = seconds_by_label.get(label, 0) + seconds
    corpus = _labelled(preview(Path(options.path).name, signal, options.kind), signal)
    channels: list[dict[str, Any]] = [
        asdict(examine(channel)) | {"kind": kind} | _channel_quality(channel, kind, config)
        for channel, kind in zip(signal.channels, _kinds(signal, options.kind), strict=True)
    ]
    facts: dict[str, Any] = {
        "sample_rate": signal.rate_hz,
        "samples": max(len(channel.values) for channel in signal.channels),
        "seconds": signal.seconds,
        "channels": channels,
        "label_seconds": seconds_by_label,
        "beats": dict(Counter(beat.label for beat in signal.beats).most_common()),
        "markers": dict(Counter(marker.label for marker in _instants(signal)).most_common()),
        "notes": [*signal.notes, *doubts_about(signal)],
    }
    facts["notes"] += [
        f"The channel {each['name']} is constant, so a model can learn nothing from it."
        for each in channels
        if each["std"] is not None and each["std"] <= 1e-12 * abs(each["mean"])
    ]
    return facts, corpus


def _instants(signal: "Signal") -> "Sequence[Interval]":
    """Its markers, or else its labels that have no length."""
    return signal.markers or [each for each in signal.intervals if each.stop_s == each.start_s]


def _labelled(corpus: "Corpus", signal: "Signal") -> "Corpus":
    """The preview with the signal's labels, to draw. Beats are drawn as markers are."""
    from sweep.data import Marker, Span

    (recording,), rate_hz = corpus.recordings, corpus.sensor.rate_hz
    spans = [
        Span(round(start_s * rate_hz), round(min(stop_s, signal.seconds) * rate_hz), label)
        for start_s, stop_s, label in signal.intervals
        if stop_s > start_s
    ]
    marks = [*signal.beats, *((each.start_s, each.label) for each in _instants(signal))]
    markers = sorted(Marker(round(at_s * rate_hz), label) for at_s, label in marks)
    labelled = replace(recording, spans=tuple(spans), markers=tuple(markers))
    return replace(corpus, recordings=(labelled,))


def _kinds(signal: "Signal", given: str | None) -> list[str]:
    """The kind that was given stands for a lone channel, and for those whose names tell none."""
    from sweep.data.channels import is_derived, kind_of
    from sweep.data.sensing import kinds_of

    return [
        given
        if given and (len(signal.names) == 1 or not (kind_of(name) or is_derived(name)))
        else kind
        for name, kind in zip(signal.names, kinds_of(signal.channels), strict=True)
    ]


def _channel_quality(channel: "Channel", kind: str, config: Config) -> dict[str, Any]:
    """Both values are None for a channel of a kind that has no quality stage."""
    from sweep.data import KINDS, Signal, preview
    from sweep.frontend import frontend_options
    from sweep.frontend.low_pass import find_low_pass
    from sweep.frontend.usable import unusable_cause, unusable_stretches

    if not KINDS[kind].quality_stage:
        return {"unusable": None, "low_pass_hz": None}
    alone = preview(channel.name, Signal((channel,)), kind)
    judged = alone.recordings[0].samples, alone.sensor, frontend_options(config)
    found = unusable_stretches(*judged)
    unusable = None
    if found is not None:
        unusable = {
            "count": len(found),
            "seconds": float((found[:, 1] - found[:, 0]).sum()),
            "first_s": float(found[0, 0]) if len(found) else None,
            "stretches_s": found.tolist(),
            "cause": unusable_cause(*judged) if len(found) else None,
        }
    low_pass_hz = find_low_pass(channel.values, channel.rate_hz, kind)
    return {"unusable": unusable, "low_pass_hz": low_pass_hz}


def _data_set_quality(corpus: "Corpus", config: Config) -> dict[str, Any]:
    """The share of the time that is usable in a sample of the recordings, and for the poorest of
    them, why it is no more."""
    from sweep.frontend import frontend_options
    from sweep.frontend.low_pass import some_recordings
    from sweep.frontend.usable import unusable_cause, unusable_stretches

    unknown: dict[str, Any] = {"usable_share": None, "usable_shares": {}, "unusable_causes": {}}
    # Less than a second cannot be judged.
    is_short = all(len(each.samples) < corpus.sensor.rate_hz for each in corpus.recordings)
    if is_short or not any(kind.quality_stage for kind in corpus.sensor.kinds):
        return unknown
    options, seconds, lost_s = frontend_options(config), {}, {}
    for recording in some_recordings(corpus):
        found = unusable_stretches(recording.samples, corpus.sensor, options)
        if found is None:
            return unknown
        seconds[recording.name] = len(recording.samples) / corpus.sensor.rate_hz
        lost_s[recording.name] = float((found[:, 1] - found[:, 0]).sum())
    shares = {name: 1 - lost_s[name] / seconds[name] for name in seconds}
    poor = [name for name in sorted(shares, key=shares.__getitem__) if shares[name] < _POOR_SHARE]
    samples = {recording.name: recording.samples for recording in corpus.recordings}
    return {
        "usable_share": 1 - sum(lost_s.values()) / sum(seconds.values()),
        "usable_shares": shares,
        "unusable_causes": {
            name: unusable_cause(samples[name], corpus.sensor, options)
            for name in poor[:_MOST_LISTED]
        },
    }


def _data_set(config: Config) -> "tuple[dict[str, Any], Corpus]":
    from sweep.data import Part, load_corpus
    from sweep.data.constant import constant_channels
    from sweep.frontend.low_pass import corpus_low_pass

    split = instantiate(config["split"], "split")
    corpus = load_corpus(config)
    parts, notes = {}, [*corpus.notes, *constant_channels(corpus.sensor, corpus.recordings)]
    about = {"leak": corpus.leak, "split_by": None, "scored_on": None}
    caveats = [corpus.leak] if corpus.leak else []
    try:
        division = split.divide(corpus)
    except UserError as error:
        notes.append(str(error))
    else:
        first, *others = division.folds
        parts = {"train": first.train, "validation": first.validation}
        if others:
            parts = {f"fold {i}": fold.validation for i, fold in enumerate(division.folds)}
        parts, caveats = parts | {"test": division.test}, list(division.caveats)
        about = {
            "leak": division.leak,
            "split_by": division.grouping.name,
            "scored_on": division.scored_on.name,
        }
    sensor, channels = corpus.sensor, []
    for name, kind, unit in zip(sensor.channels, sensor.kinds, sensor.units, strict=True):
        found = corpus_low_pass(corpus, name) if kind.quality_stage else None
        low_pass_hz = found and found.from_hz
        channels.append({"name": name, "kind": kind.name, "unit": unit, "low_pass_hz": low_pass_hz})
    facts = {
        "data": config["choices"]["data"],
        "simulated": corpus.simulated,
        "kind": corpus.sensor.kind,
        "sample_rate": corpus.sensor.rate_hz,
        "channels": channels,
        "strips": corpus.strips,
        "classes": list(corpus.classes),
        **_part(Part(corpus.recordings), corpus),
        "splits": {name: _part(part, corpus) for name, part in parts.items()},
        **_data_set_quality(corpus, config),
        **about,
        "caveats": caveats,
        "notes": notes,
    }
    return facts, corpus


def _part(part: "Part", corpus: "Corpus") -> dict[str, Any]:
    amounts = sum((recording.amounts() for recording in part.recordings), Counter[str]())
    minutes_a_sample = part.share / corpus.sensor.rate_hz / 60
    facts: dict[str, Any] = {"subjects": list(part.subjects), "recordings": len(part.recordings)}
    if corpus.labels_beats or corpus.labels_events:
        samples = sum(len(recording.samples) for recording in part.recordings)
        counts = {name: round(amounts[name] * part.share) for name in corpus.classes}
        key = "beats" if corpus.labels_beats else "markers"
        return facts | {"minutes": samples * minutes_a_sample, key: counts}
    minutes = {name: amounts[name] * minutes_a_sample for name in corpus.classes}
    if corpus.strips:
        labels = Counter(recording.spans[0].label for recording in part.recordings)
        facts["class_strips"] = {name: round(labels[name] * part.share) for name in corpus.classes}
    return facts | {"minutes": sum(minutes.values()), "class_minutes": minutes}


def _print_recording(facts: Mapping[str, Any]) -> None:
    from sweep.cli.output import out

    out.print(
        f"{facts['samples']:,} samples at {facts['sample_rate']:g} Hz, {facts['seconds']:,.2f} s",
        style="bold",
    )
    rows = [
        [each["name"], each["kind"], each["unit"] or "not stated", f"{each['sample_rate']:g}"]
        + ["-" if each[key] is None else f"{each[key]:.5g}" for key in ("mean", "std")]
        for each in facts["channels"]
    ]
    _print_table(["channel", "kind", "unit", "Hz", "mean", "std"], rows)
    findings = [line for channel in facts["channels"] for line in _findings(channel)]
    for line in findings or ["No gaps, mains hum, or flat, clipped or unusable stretches."]:
        out.print(printable(line))
    if labels := [f"{name} ({s:,.1f} s)" for name, s in facts["label_seconds"].items()]:
        out.print(printable(f"labels: {_some(labels, 20)}"))
    for key in ("beats", "markers"):
        if counts := [f"{name} ({count:,})" for name, count in facts[key].items()]:
            out.print(printable(f"{key}: {_some(counts, 20)}"))


def _findings(channel: Mapping[str, Any]) -> Iterable[str]:
    for key, word in (("gaps", "missing"), ("flat", "flat"), ("clipped", "clipped")):
        if count := channel[key]["count"]:
            yield (
                f"{channel['name']}: {word} for {channel[key]['seconds']:,.2f} s in {count:,} "
                f"{'stretches' if count > 1 else 'stretch'}, from {channel[key]['first_s']:,.2f} s."
            )
    if hum_hz := channel["hum_hz"]:
        yield (
            f"{channel['name']}: mains hum at {hum_hz} Hz, {channel['hum_db']:.0f} dB above "
            f"the spectrum around it. notch={hum_hz} removes it."
        )
    if (unusable := channel["unusable"]) and unusable["count"]:
        stretches = [f"{start:,.1f}-{stop:,.1f} s" for start, stop in unusable["stretches_s"]]
        share = unusable["seconds"] * channel["sample_rate"] / channel["samples"]
        yield (
            f"{channel['name']}: not usable for {unusable['seconds']:,.1f} s ({share:.0%}): "
            f"{_some(stretches, _MOST_LISTED)}. Mainly, {unusable['cause']}."
        )
    if channel["low_pass_hz"]:
        yield _low_pass_line(channel)


def _low_pass_line(channel: Mapping[str, Any]) -> str:
    return (
        f"{channel['name']}: the spectrum rolls off from about {channel['low_pass_hz']:g} Hz, "
        "as under a recorder's low-pass. Keep a model's band below that."
    )


def _some(texts: list[str], most: int) -> str:
    return ", ".join(texts[:most]) + ", ..." * (len(texts) > most)


def _print_data_set(facts: Mapping[str, Any]) -> None:
    from sweep.cli.output import out
    from sweep.data import KINDS
    from sweep.data.groups import GROUPINGS

    def each_once(words: Iterable[str]) -> str:
        return " and ".join(dict.fromkeys(words))

    channels = facts["channels"]
    names = ", ".join(channel["name"] for channel in channels)
    kind = "simulated " * facts["simulated"] + each_once(KINDS[c["kind"]].title for c in channels)
    sensor = f"{facts['sample_rate']:g} Hz, in {each_once(c['unit'] for c in channels)}"
    out.print(printable(f"data={facts['data']}: {kind} ({names}) at {sensor}"), style="bold")
    key = next(key for key in ("beats", "markers", "class_strips", "class_minutes") if key in facts)
    unit, digits = ("min", 1) if key == "class_minutes" else (key.removeprefix("class_"), 0)
    groups = {name for part in facts["splits"].values() for name in part["subjects"]}
    everything = {**facts, "subjects": groups or facts["subjects"]}
    rows = [
        [name, str(len(part["subjects"])), str(part["recordings"]), f"{part['minutes']:,.1f}"]
        + [f"{amount:,.{digits}f}" for amount in part[key].values()]
        for name, part in (facts["splits"] | {"all": everything}).items()
    ]
    by = facts["split_by"] or ("recording" if facts["leak"] else "subject")
    counted = [GROUPINGS[by].plural, "strips" if facts["strips"] else "recordings"]
    counted[0] = "groups" if counted[0] == counted[1] else counted[0]
    classes = [f"{name} ({unit})" for name in facts["classes"]]
    _print_table(["split", *counted, "minutes", *classes], rows)
    for name, part in facts["splits"].items():
        out.print(printable(f"{name}: {_some(part['subjects'], 25)}"), style="dim")
    if shares := facts["usable_shares"]:
        line = f"Usable: {facts['usable_share']:.1%} of the time in {len(shares)} recordings"
        line += " (a sample)." if len(shares) < facts["recordings"] else "."
        poor = [name for name in sorted(shares, key=shares.get) if shares[name] < _POOR_SHARE]
        if poor:
            line += f" Least: {_some([f'{n} ({shares[n]:.0%})' for n in poor], _MOST_LISTED)}."
        out.print(printable(line))
        causes = facts["unusable_causes"]
        for cause in dict.fromkeys(causes.values()):
            whose = ", ".join(name for name in causes if causes[name] == cause)
            out.print(printable(f"  In {whose}, {cause}."))
    for channel in facts["channels"]:
        if channel["low_pass_hz"]:
            out.print(printable(_low_pass_line(channel)))
    if facts["scored_on"]:
        out.print(f"Test scores will be about {GROUPINGS[facts['scored_on']].unseen}.")
    for caveat in facts["caveats"]:
        out.print(f"Scores will be marked {str(caveat)!r}.", style="yellow")


def _print_table(headings: list[str], rows: list[list[str]]) -> None:
    from sweep.cli.output import print_table

    print_table(dict(zip(headings, zip(*rows, strict=True), strict=True)), left=headings[:1])


def _draw(
    corpus: "Corpus", config: Config, path: Path, file: str | None, at_s: float | None
) -> None:
    from sweep.frontend import frontend_options
    from sweep.report.signal import draw_signal, take_excerpt, whole_file

    files = dict.fromkeys(recording.file for recording in corpus.recordings)
    if file is not None and file not in files:
        raise UserError(f"There is no recording {file}. {suggest(file, files)}")
    file = file or corpus.recordings[0].file
    recording = whole_file([each for each in corpus.recordings if each.file == file])
    excerpt = take_excerpt(corpus, recording, frontend_options(config), at_s)
    title = f"{recording.name}: {excerpt.channel}{' (simulated)' * corpus.simulated}"
    name = config["choices"]["filter"]
    draw_signal(excerpt, path, title=printable(title), unit=corpus.sensor.unit, filter_name=name)
    _log.info("Wrote %s.", path)
