"""Run a bundle's test signal on your board, check every answer, and measure time and stack.

  python -m sweep verify firmware --port /dev/ttyACM0
  python -m sweep verify firmware        in the emulator, which checks but cannot measure

The board runs `make firmware`, the Arduino example `verify`, or a project of your own: see the
bundle's README. The status is 0 if the weights and the answers are the bundle's, and else 1.

settings:
  store=FOLDER         where to log the measurement on the trial's run (default: mlruns)
  tracking_uri=URI     or on this MLflow server
"""

import argparse
import logging
import math
import tempfile
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from sweep.config import Config, UserError, parse_overrides, printable, suggest

if TYPE_CHECKING:
    from sweep.firmware import Bundle
    from sweep.firmware.verification import Verification

_log = logging.getLogger(__name__)
_PLACE: Config = {"store": None, "tracking_uri": None}
_CLOCKS = {"dwt": "the DWT", "systick": "SysTick", "microseconds": "a microsecond clock"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument("bundle", type=Path, metavar="BUNDLE", help="the folder of `pick --out`")
    parser.add_argument("--port", help="such as /dev/ttyACM0 or COM3; without it, emulate")
    parser.add_argument("--baud", type=int, help="if it is not that of the bundle's README")
    parser.add_argument(
        "--timeout",
        type=float,
        default=10,
        metavar="SECONDS",
        help="how long the board may be silent (default: 10)",
    )


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    from sweep.cli.output import emit_json
    from sweep.firmware import Bundle

    settings = parse_overrides(args.overrides)
    for key in settings:
        if key not in _PLACE:
            raise UserError(f"verify has no setting {key}. {suggest(key, _PLACE)}")
    for flag, value in (("--baud", args.baud), ("--timeout", args.timeout)):
        if value is not None and not 0 < value < math.inf:
            raise UserError(f"{flag} {value} is not valid. Give a number above 0.")
    if args.baud and not args.port:
        raise UserError("--baud is for a real board. Give --port too, or leave --baud out.")
    bundle = Bundle.open(args.bundle.expanduser())
    found = _on_board(bundle, args) if args.port else _in_emulator(bundle)
    if not args.json:
        _print(found, args.port)
    place = _PLACE | {key: None if value is None else str(value) for key, value in settings.items()}
    run_id = _log_on_run(found, bundle, place, is_asked=bool(settings))
    if args.json:
        emit_json(asdict(found) | {"run_id": run_id})
    return int(found.verdict != "exact")


def _on_board(bundle: "Bundle", args: argparse.Namespace) -> "Verification":
    from sweep.firmware import SerialBoard
    from sweep.firmware.verification import can_verify, verify_on_board

    if not can_verify(bundle):
        raise UserError(
            f"{bundle.folder} is from an earlier biosweep, and its firmware cannot answer verify. "
            f"Export the same trial with `pick trial=N board={bundle.manifest.board.name}`, which "
            "writes the application anew, and copy that to the board. Without --port, verify "
            "checks this bundle in the emulator."
        )
    with closing(SerialBoard(args.port, args.baud or bundle.manifest.serial.baud)) as port:
        return verify_on_board(bundle, port, args.port, args.timeout)


def _in_emulator(bundle: "Bundle") -> "Verification":
    from sweep.firmware import Builtin, MismatchError, Target
    from sweep.firmware.verification import can_verify, verify_in_emulator

    try:
        bundle.verify()
    except MismatchError as error:
        raise UserError(f"{error} Export the bundle again, and report this as a fault.") from None
    if can_verify(bundle):
        return verify_in_emulator(bundle)
    with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
        target = Target(bundle.manifest.board, Builtin())
        return verify_in_emulator(bundle.retarget(target, Path(scratch)))


def _log_on_run(
    found: "Verification", bundle: "Bundle", place: Config, *, is_asked: bool
) -> str | None:
    if found.ran_on == "emulator":
        if is_asked:
            _log.warning("Nothing is measured without --port, so nothing is logged.")
        return None

    from sweep.tracking.measurement import log_verification

    try:
        run_id = log_verification(found, bundle.folder, place)
    except UserError as error:
        _log.log(logging.WARNING if is_asked else logging.INFO, "Not logged in MLflow: %s", error)
        return None
    _log.info("Logged on the MLflow run %s.", run_id)
    return run_id


def _print(found: "Verification", port: str | None) -> None:
    from sweep.cli.output import out

    name = printable(found.board)
    where = {
        "board": f"the board on {port}",
        "qemu": f"QEMU on {port}",
        "emulator": f"the emulated {name}",
    }[found.ran_on]
    out.print(_verdict(found, ", ".join([where, *found.caveats])) + "\n", style="bold")
    if found.verdict != "exact" and not found.measured:
        out.print(
            "The firmware was built from this bundle, but is not the same program. Build it "
            "again from unchanged sources, without -ffast-math."
            + " ST's code may also take its tensors in another order."
            * found.st_code
        )
        return
    _print_figures(found)
    if not (measured := found.measured):
        out.print("\nThis ran in the emulator, so nothing was measured. Give --port for a board.")
        return
    out.print(f"\nTimed with {_CLOCKS[measured.clock]}, for a core at {measured.clock_mhz:g} MHz.")
    for note in found.notes:
        out.print(note)
    if found.ran_on == "qemu":
        out.print("QEMU does not model a chip's timing, so these cycles say nothing of a board.")
    elif factor := measured.cycles_per_instruction:
        out.print(f"For the YAML file of {name}:\n  cycles_per_instruction: {factor:.2f}")


def _verdict(found: "Verification", where: str) -> str:
    if found.verdict == "exact":
        return f"Exact on {where}: all {found.answers} answers are the bundle's, bit for bit."
    if found.verdict == "changed":
        return f"CHANGED on {where}: a weight or a filter coefficient is not the bundle's."
    if found.verdict == "inexact":
        return (
            f"NOT EXACT on {where}: the classes are right, but other values differ. "
            f"A probability is off by up to {found.largest_difference:.2g}."
        )
    return f"WRONG on {where}: an answer has another class, or is misplaced, missing or extra."


def _print_figures(found: "Verification") -> None:
    from sweep.cli.output import print_table

    factor = found.estimated_cycles_per_instruction
    columns = {
        "": ["slowest answer, ms", "its cycles", "cycles per instruction", "stack, bytes"],
        "estimated": [
            f"{found.estimated_latency_ms:.3f}",
            f"{found.instructions * factor:,.0f}",
            f"{factor:.2f}",
            f"{found.estimated_stack_bytes:,}",
        ],
    }
    if measured := found.measured:
        times = (
            (measured.latency_ms, ".3f"),
            (measured.cycles, ","),
            (measured.cycles_per_instruction, ".2f"),
        )
        columns["measured" if found.ran_on == "board" else "in QEMU"] = [
            *("" if value is None else format(value, form) for value, form in times),
            f"{'at least ' * measured.stack_is_lower_bound}{measured.stack_bytes:,}",
        ]
    print_table(columns, left=("",))
