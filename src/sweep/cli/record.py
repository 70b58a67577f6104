"""Save what a board prints on its serial port, as a recording of a data set.

  python -m sweep record --sketch print_samples       write an Arduino sketch that prints samples
  python -m sweep record --port /dev/ttyACM0 --out recordings subject=s01 label=rest --seconds 120

Each run makes a new file in DIR/label/subject/. Without --seconds, Ctrl-C ends it.

settings, for what the board does not print:
  data.rate=HZ  data.unit=mV  data.kind=eeg  data.channels=NAME  notch=50
"""

import argparse
import logging
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sweep.config import UserError, parse, parse_overrides, printable, resource, suggest

if TYPE_CHECKING:
    from sweep.cli.record_view import Judge
    from sweep.data import Reading
    from sweep.data.capture import Capture

_log = logging.getLogger(__name__)
_NAMES = ("subject", "label")
_READING_KEYS = ("data.rate", "data.unit", "data.channels", "data.time_unit")


@dataclass(frozen=True)
class _Settings:
    subject: str
    label: str
    reading: "Reading"
    judge: "Judge"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument("--port", help="such as /dev/ttyACM0 or COM3")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the data set's folder")
    parser.add_argument("--seconds", "--duration", type=float, metavar="S", help="stop after these")
    parser.add_argument("--baud", type=int, default=115_200, help="as in Serial.begin (115200)")
    parser.add_argument("--sketch", type=Path, metavar="DIR", help="write the sketch, and end")


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    if args.sketch:
        _write_sketch(args.sketch.expanduser(), as_json=args.json)
        return
    from sweep.cli.record_view import watch
    from sweep.data.capture import Capture, folder_for
    from sweep.firmware import SerialBoard

    if not args.port or not args.out:
        raise UserError("Give the board's port and a folder, as in --port COM3 --out recordings.")
    for flag, value in (("--seconds", args.seconds), ("--baud", args.baud)):
        if value is not None and not value > 0:
            raise UserError(f"{flag} {value} is not valid. Give a number above 0.")
    settings, out = _settings(args.overrides), args.out.expanduser()
    folder = folder_for(out, label=settings.label, subject=settings.subject)
    with closing(SerialBoard(args.port, args.baud)) as board:
        capture = Capture(board.read_all, folder, settings.reading, args.seconds)
        capture.start()
        try:
            with suppress(KeyboardInterrupt):
                watch(capture, settings.judge, quiet=args.json)
        finally:
            capture.stop()
    if not capture.sample_lines:
        _remove(capture.path)
        raise capture.error or UserError(_why_no_samples(capture, args.port, args.baud))
    _report(capture, settings, out, as_json=args.json)
    if isinstance(capture.error, UserError):
        raise UserError(f"{capture.error} All that came before is in {capture.path}.")
    if capture.error:
        raise capture.error


def _settings(words: Sequence[str]) -> _Settings:
    from sweep.cli.record_view import Judge
    from sweep.data import Reading

    # Names stay as they are typed: 007 is no number.
    names = {key: text for key, _, text in (w.partition("=") for w in words) if key in _NAMES}
    given = parse_overrides(word for word in words if word.partition("=")[0] not in _NAMES)
    keys = (*_NAMES, *_READING_KEYS, "data.kind", "notch")
    for key in given:
        if key not in keys:
            raise UserError(f"There is no setting {key} for record. {suggest(key, keys)}")
    if names.keys() != {*_NAMES}:
        raise UserError("Say who is recorded and in which class, as in subject=s01 label=rest.")
    data = {key.removeprefix("data."): value for key, value in given.items() if key != "notch"}
    judge = parse(Judge, {"kind": data.pop("kind", None), "notch": given.get("notch")}, "")
    return _Settings(names["subject"], names["label"], parse(Reading, data, "data"), judge)


def _write_sketch(folder: Path, *, as_json: bool) -> None:
    from sweep.cli.output import emit_json

    # The Arduino IDE wants a sketch to be named as its folder is.
    path = folder / f"{folder.resolve().name}.ino"
    sketch = (resource("firmware_templates") / "record/print_samples.ino").read_bytes()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(sketch)
    except OSError as error:
        raise UserError(f"{path} is not written ({error.strerror}). Give a new folder.") from error
    if as_json:
        emit_json({"sketch": str(path)})
    _log.info("Wrote %s. Its first lines say how to wire the sensor.", path)


def _remove(path: Path) -> None:
    """A file with no sample would stop the data set from loading."""
    path.unlink()
    with suppress(OSError):
        for folder in (path.parent, path.parent.parent):
            folder.rmdir()


def _why_no_samples(capture: "Capture", port: str, baud: int) -> str:
    from sweep.data.readers.text.serial import is_lead_off

    said = capture.first_output.decode("ascii", "replace")
    if not said:
        fix = "Check --port, and that the board runs a sketch that prints samples (--sketch DIR)."
    elif any(map(is_lead_off, said.splitlines())):
        fix = "The board only says that a lead is off. Check the electrodes."
    else:
        fix = (
            f"It printed {printable(said)!r}. Check that --baud {baud} is the rate in its "
            "Serial.begin, and that it prints one sample a line."
        )
    return f"No sample came from {port}, so nothing is saved. {fix}"


def _report(capture: "Capture", settings: _Settings, out: Path, *, as_json: bool) -> None:
    """Report on the saved file itself, so that the figures are those that a sweep will read."""
    import numpy as np

    from sweep.cli.output import emit_json
    from sweep.cli.output import out as console
    from sweep.data import read_signal, recognise

    facts: dict[str, object] = {"path": str(capture.path)}
    text = f"Saved {capture.path}"
    try:
        signal = read_signal(capture.path, settings.reading)
    except UserError as error:
        notes = [f"It is saved, but does not read yet. {error}"]
    else:
        notes = list(signal.notes)
        samples = int(np.isfinite(signal.channels[0].values).sum())
        usable = settings.judge.usable(signal)
        share = None if usable is None else float(usable.mean())
        facts |= {
            "sample_rate": signal.rate_hz,
            "samples": samples,
            "seconds": signal.seconds,
            "channels": list(signal.names),
            "usable": share,
        }
        text += f": {samples:,} samples at {signal.rate_hz:g} Hz, {signal.seconds:,.1f} s"
        text += "" if share is None else f", {share:.0%} usable"
    if any(recognise(file) for file in out.iterdir() if file.is_file()):
        notes.append(f"{out} has a manifest. Add a row for this file to it.")
    if as_json:
        emit_json(facts | {"notes": notes})
    else:
        console.print(printable(f"{text}."))
    for note in notes:
        _log.warning("%s", printable(note))
