"""Show what a recording or a data set holds, as a sweep would read it.

  python -m sweep inspect ecg.csv --out ecg.png
  python -m sweep inspect my_recordings/
  python -m sweep inspect data=simulated_ecg

settings for files that do not say:
  data.rate=HZ  data.unit=mV  data.channels=[NAME,..]  data.time_unit=ms  data.encoding=cp1250

A data set takes its own settings and those of split; the picture takes filter, notch,
sample_rate and peaks.
"""

import argparse
import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweep.config import Config, UserError, compose, instantiate, parse_overrides, printable

if TYPE_CHECKING:
    from sweep.data import Corpus, Part

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", nargs="?", metavar="PATH", help="a file, a folder or a manifest")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="draw the signal before and after the filter, its peaks and its spectrum "
        "(.png, .svg, .pdf or .html)",
    )


def run(args: argparse.Namespace) -> None:
    from sweep.cli.output import emit_json
    from sweep.data import recognise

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

    facts, corpus = _data_set(config) if choice else _recording(config)
    if args.out:
        _draw(corpus, config, args.out)
    if args.json:
        emit_json(facts)
    else:
        (_print_data_set if choice else _print_recording)(facts)
    for note in facts["notes"]:
        _log.warning("%s", printable(note))


def _recording(config: Config) -> "tuple[dict[str, Any], Corpus]":
    from sweep.data import examine, preview, read_signal

    options = instantiate(config["data"], "data")
    signal = read_signal(options.path, options)
    seconds_by_label: dict[str, float] = {}
    for start_s, stop_s, label in signal.intervals:
        seconds = max(0, min(stop_s, signal.seconds) - start_s)
        seconds_by_label[label] = seconds_by_label.get(label, 0) + seconds
    facts = {
        "sample_rate": signal.rate_hz,
        "samples": max(len(channel.values) for channel in signal.channels),
        "seconds": signal.seconds,
        "channels": [asdict(examine(channel)) for channel in signal.channels],
        "label_seconds": seconds_by_label,
        "beats": dict(Counter(beat.label for beat in signal.beats).most_common()),
        "notes": list(signal.notes),
    }
    return facts, preview(Path(options.path).name, signal, options.kind)


def _data_set(config: Config) -> "tuple[dict[str, Any], Corpus]":
    from sweep.data import Part, load_corpus

    split = instantiate(config["split"], "split")
    corpus = load_corpus(config)
    parts, leak, notes = {}, corpus.leak, list(corpus.notes)
    try:
        division = split.divide(corpus)
    except UserError as error:
        notes.append(str(error))
    else:
        first, *others = division.folds
        parts = {"train": first.train, "validation": first.validation}
        if others:
            parts = {f"fold {i}": fold.validation for i, fold in enumerate(division.folds)}
        parts, leak = parts | {"test": division.test}, division.leak
    facts = {
        "data": config["choices"]["data"],
        "simulated": corpus.simulated,
        "kind": corpus.sensor.kind,
        "sample_rate": corpus.sensor.rate_hz,
        "channels": [{"name": name, "unit": corpus.sensor.unit} for name in corpus.sensor.channels],
        "classes": list(corpus.classes),
        **_part(Part(corpus.recordings), corpus),
        "splits": {name: _part(part, corpus) for name, part in parts.items()},
        "leak": leak,
        "notes": notes,
    }
    return facts, corpus


def _part(part: "Part", corpus: "Corpus") -> dict[str, Any]:
    amounts = sum((recording.amounts() for recording in part.recordings), Counter[str]())
    minutes_a_sample = part.share / corpus.sensor.rate_hz / 60
    facts: dict[str, Any] = {"subjects": list(part.subjects), "recordings": len(part.recordings)}
    if corpus.labels_beats:
        samples = sum(len(recording.samples) for recording in part.recordings)
        beats = {name: round(amounts[name] * part.share) for name in corpus.classes}
        return facts | {"minutes": samples * minutes_a_sample, "beats": beats}
    minutes = {name: amounts[name] * minutes_a_sample for name in corpus.classes}
    return facts | {"minutes": sum(minutes.values()), "class_minutes": minutes}


def _print_recording(facts: Mapping[str, Any]) -> None:
    from sweep.cli.output import out

    out.print(
        f"{facts['samples']:,} samples at {facts['sample_rate']:g} Hz, {facts['seconds']:,.2f} s",
        style="bold",
    )
    rows = [
        [each["name"], each["unit"] or "not stated", f"{each['sample_rate']:g}"]
        + ["-" if each[key] is None else f"{each[key]:.5g}" for key in ("mean", "std")]
        for each in facts["channels"]
    ]
    _print_table(["channel", "unit", "Hz", "mean", "std"], rows)
    findings = [line for channel in facts["channels"] for line in _findings(channel)]
    for line in findings or ["No gaps, flat or clipped stretches, or mains hum."]:
        out.print(printable(line))
    if labels := [f"{name} ({s:,.1f} s)" for name, s in facts["label_seconds"].items()]:
        out.print(printable(f"labels: {', '.join(labels[:20])}{', ...' * (len(labels) > 20)}"))
    if beats := [f"{name} ({count:,})" for name, count in facts["beats"].items()]:
        out.print(f"beats: {', '.join(beats)}")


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


def _print_data_set(facts: Mapping[str, Any]) -> None:
    from sweep.cli.output import out

    names = ", ".join(channel["name"] for channel in facts["channels"])
    kind = f"{'simulated ' * facts['simulated']}{facts['kind'].upper()}"
    sensor = f"{facts['sample_rate']:g} Hz, in {facts['channels'][0]['unit']}"
    out.print(printable(f"data={facts['data']}: {kind} ({names}) at {sensor}"), style="bold")
    key, unit, digits = ("beats", "beats", 0) if "beats" in facts else ("class_minutes", "min", 1)
    rows = [
        [name, str(len(part["subjects"])), str(part["recordings"]), f"{part['minutes']:,.1f}"]
        + [f"{amount:,.{digits}f}" for amount in part[key].values()]
        for name, part in (facts["splits"] | {"all": facts}).items()
    ]
    classes = [f"{name} ({unit})" for name in facts["classes"]]
    _print_table(["split", "subjects", "recordings", "minutes", *classes], rows)
    for name, part in facts["splits"].items():
        more = ", ..." * (len(part["subjects"]) > 25)
        out.print(printable(f"{name}: {', '.join(part['subjects'][:25])}{more}"), style="dim")
    if facts["leak"]:
        out.print(f"Scores will be marked {facts['leak']!r}.", style="yellow")


def _print_table(headings: list[str], rows: list[list[str]]) -> None:
    from sweep.cli.output import print_table

    print_table(dict(zip(headings, zip(*rows, strict=True), strict=True)), left=headings[:1])


def _draw(corpus: "Corpus", config: Config, path: Path) -> None:
    from sweep.frontend import frontend_options
    from sweep.report.signal import draw_signal, take_excerpt

    recording = corpus.recordings[0]
    excerpt = take_excerpt(corpus, recording, frontend_options(config))
    title = f"{recording.name}: {excerpt.channel}{' (simulated)' * corpus.simulated}"
    name = config["choices"]["filter"]
    draw_signal(excerpt, path, title=printable(title), unit=corpus.sensor.unit, filter_name=name)
    _log.info("Wrote %s.", path)
