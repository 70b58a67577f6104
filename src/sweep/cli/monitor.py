"""Replay a recording to a board, and show the signal, the heart's values and the predictions live.

  python -m sweep monitor my_bundle night.edf --port /dev/ttyACM0
  python -m sweep monitor my_bundle night.edf        the bundle's application, emulated
  python -m sweep monitor my_bundle                  the same, on a synthetic signal

The board runs the image of `make firmware`. The settings are those of `predict`.
"""

import argparse
import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from itertools import pairwise
from operator import itemgetter
from typing import TYPE_CHECKING

from sweep.cli.recording import add_learnt, add_sources, open_bundle, recording_and_settings
from sweep.config import UserError

if TYPE_CHECKING:
    from sweep.cli.monitor_view import View
    from sweep.firmware import Bundle, EmulatedBoard, SerialBoard, StretchSamples

_log = logging.getLogger(__name__)
_TICK_S = 0.02
_SYNTHETIC_S = 60
# After the last sample, a real board has this long beyond its latency to answer.
_LAST_ANSWER_WAIT_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    add_sources(parser)
    add_learnt(parser)
    parser.add_argument("--port", help="such as /dev/ttyACM0 or COM3; without it, emulate")
    parser.add_argument("--samples", type=int, metavar="N", help="send no more than these")
    parser.add_argument("--speed", type=float, metavar="X", help="replay at X times real time")


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.monitor_view import View, show
    from sweep.cli.output import emit_json, out
    from sweep.firmware import SerialBoard, protocol

    for flag, value in (("--samples", args.samples), ("--speed", args.speed)):
        if value is not None and not value > 0:
            raise UserError(f"{flag} {value} is not valid. Give a number above 0.")
    bundle = open_bundle(args)
    source, stretches = _signal(args, bundle)
    # With no board and nobody watching, there is nothing to keep pace with.
    speed = args.speed or (1.0 if args.port or (out.is_terminal and not args.json) else math.inf)
    serial = bundle.manifest.serial
    if args.port and (shortfall := serial.shortfall(bundle.framing, speed)):
        advice = f"{shortfall} Give --speed {serial.fastest_speed(bundle.framing):g}."
        if speed <= 1:
            raise UserError(advice)
        _log.warning("The replay may be slower than you asked. %s", advice)
    place = args.port or f"the emulated {bundle.manifest.board.name}"
    view = View(bundle, f"{source} to {place}", sum(len(each.samples) for each in stretches))
    with ExitStack() as stack:
        board: SerialBoard | EmulatedBoard
        if args.port:
            board = stack.enter_context(closing(SerialBoard(args.port, serial.baud)))
        else:
            board = bundle.emulated_board()
        refresh = stack.enter_context(show(view, quiet=args.json))
        wait_s = _LAST_ANSWER_WAIT_S + 2 * bundle.footprint.latency_ms / 1000 if args.port else 0
        if bundle.block is not None:
            _replay(board, view, iter([protocol.load(bundle.block)]), refresh, wait_s)
            if protocol.LOADED not in view.remarks:
                raise UserError(
                    f"{place} did not take {args.learnt}. Check that it is the board's port, and "
                    "that the board runs this bundle's `make firmware`."
                )
        _replay(board, view, _blocks(stretches, bundle, view, speed), refresh, wait_s)
    if not view.answers and not view.alarm_changes:
        _explain_silence(args.port, bundle, stretches)
    if args.json:
        heard = [*map(view.as_json, view.answers), *map(asdict, view.alarm_changes)]
        if view.alarm_changes:
            heard.sort(key=itemgetter("time_s"))
        emit_json(heard)


def _signal(args: argparse.Namespace, bundle: "Bundle") -> tuple[str, list["StretchSamples"]]:
    from sweep.data import Recording
    from sweep.firmware import StretchSamples, stretches_of
    from sweep.prediction import read_recording

    framing = bundle.framing
    path, settings = recording_and_settings(args)
    if path:
        name = path.name
        stretches = list(stretches_of([read_recording(path, settings, framing)[0]], framing))
    elif settings:
        raise UserError("Settings say how to read a recording. Give one after the bundle.")
    else:
        name = "a synthetic signal"
        warm_up = framing.calibration + framing.samples_for(1)
        samples = framing.synthetic(warm_up + round(_SYNTHETIC_S * framing.sensor.rate_hz))
        recording = Recording(name, "", "", samples)
        stretches = [StretchSamples(recording, 0, samples, begins_at_rest=bundle.block is None)]
    left, kept = args.samples or sum(len(each.samples) for each in stretches), []
    for stretch in stretches:
        if left:
            kept.append(replace(stretch, samples=stretch.samples[:left]))
            left -= len(kept[-1].samples)
    return name, kept


def _blocks(
    stretches: Sequence["StretchSamples"], bundle: "Bundle", view: "View", speed: float
) -> Iterator[bytes]:
    """What to send, each block when its time has come."""
    from sweep.firmware import protocol

    rate_hz = bundle.framing.sensor.rate_hz
    size, due = math.ceil(_TICK_S * rate_hz * min(speed, 5)), time.monotonic()
    for stretch in stretches:
        # The application of version 1 of the C API does not know this command.
        if bundle.manifest.decision:
            yield protocol.DETAILS
        yield protocol.CALIBRATE if stretch.begins_at_rest else protocol.RESTART
        for start, stop in pairwise(_strip_edges(stretch, bundle)):
            for at in range(start, stop, size):
                block = stretch.samples[at : min(at + size, stop)]
                # After a stall, a burst to catch up would overrun the board.
                due = max(due + len(block) / rate_hz / speed, time.monotonic() - 2 * _TICK_S)
                time.sleep(max(0, due - time.monotonic()))
                view.add_samples(block[:, 0].tolist(), (stretch.start + at + len(block)) / rate_hz)
                yield protocol.encode(block, marked=bundle.framing.segment.follows_markers)
            if bundle.framing.segment.ends_on_call:
                yield protocol.FINISH


def _strip_edges(stretch: "StretchSamples", bundle: "Bundle") -> list[int]:
    """A long recording is cut into strips as `predict` cuts it. Anything else stays whole."""
    from sweep.prediction.running import LONGEST_STRIP

    framing, count = bundle.framing, len(stretch.samples)
    is_long = len(stretch.recording.samples) > LONGEST_STRIP * framing.strip
    return framing.strip_edges(count) if framing.segment.ends_on_call and is_long else [0, count]


def _replay(
    board: "SerialBoard | EmulatedBoard",
    view: "View",
    blocks: Iterator[bytes],
    refresh: Callable[[], None],
    wait_s: float,
) -> None:
    for block in blocks:
        board.write(block)
        view.add_output(board.read_all())
        refresh()
    heard = time.monotonic()
    # The limit is for a board that never stops talking.
    latest = heard + 10 * wait_s
    while time.monotonic() < min(heard + wait_s, latest):
        time.sleep(_TICK_S)
        if output := board.read_all():
            heard = time.monotonic()
            view.add_output(output)
            refresh()


def _explain_silence(
    port: str | None, bundle: "Bundle", stretches: Sequence["StretchSamples"]
) -> None:
    framing = bundle.framing
    needed = 1 if framing.segment.ends_on_call else framing.calibration + framing.samples_for(1)
    if max((len(each.samples) for each in stretches), default=0) < needed:
        _log.warning("No prediction: the first needs %d samples with no gap.", needed)
    elif port and not framing.segment.follows_peaks:
        raise UserError(
            f"No prediction came from {port}. Check that it is the board's port, and that the "
            "board runs this bundle's `make firmware`."
        )
    else:
        _log.warning("No prediction came. Check that the signal shows heartbeats.")
