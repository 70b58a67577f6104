"""Teach a bundle one wearer from labelled recordings, and save what it learnt as a block.

  python -m sweep adapt my_bundle recordings --out anna.bin
  python -m sweep adapt my_bundle monday.csv friday.csv data.labels=label --out anna.bin

The firmware's own C learns the first examples, as many as its sweep was scored with; or give
learn.examples=K or learn.seconds=S. The rest is scored, before and after. The other settings are
those of `predict`. The firmware's _load takes the block, as do `predict` and `monitor` by --learnt.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sweep.cli.recording import add_sources
from sweep.config import Overrides, UserError, command_line, parse_overrides, printable

if TYPE_CHECKING:
    from sweep.firmware.learning import Learning

_log = logging.getLogger(__name__)
_METRIC = "balanced_accuracy"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    add_sources(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="for the block")
    parser.add_argument("--subject", metavar="NAME", help="the wearer, among several in a data set")


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json, out, print_table
    from sweep.firmware import Bundle
    from sweep.prediction import open_source
    from sweep.prediction.adapting import adapt
    from sweep.scoring.learning import learning_json, learning_sentences, learning_table

    bundle, file = Bundle.open(args.bundle.expanduser()), args.out.expanduser()
    words = [word for word in (args.recording, *args.overrides) if word]
    named = [word for word in words if "=" not in word or Path(word).exists()]
    paths: list[Path | None] = [Path(word).expanduser() for word in named]
    settings = parse_overrides([word for word in words if word not in named])
    learning = _lessons(bundle.require_learning(), settings)
    _check_destination(file)
    sources = [open_source(path, settings, bundle.framing) for path in paths or [None]]
    adapted = adapt(bundle, sources, learning, args.subject)
    try:
        file.write_bytes(adapted.block)
    except OSError as error:
        raise UserError(f"{file} cannot be written: {error.strerror}. Give another.") from None

    evaluation = adapted.evaluation
    caveats = [*dict.fromkeys(c for each in sources for c in each.caveats), learning.caveat]
    if not evaluation:
        _log.warning("Every example taught, so there is no score. Record more to get one.")
    if args.json:
        emit_json(
            {"out": str(file), "bytes": len(adapted.block), "examples": adapted.examples}
            | {"identity": f"{bundle.manifest.identity:08x}", "caveats": caveats}
            | {"metrics": evaluation and evaluation.metrics()}
            | learning_json(evaluation, _METRIC, "metrics")
        )
        return
    counts = ", ".join(f"{count} of {name}" for name, count in adapted.examples.items())
    out.print(f"Learnt these examples: {printable(counts)}.")
    if evaluation:
        out.print(f"\nOn the rest ({'; '.join(caveats)}):", style="bold")
        print_table(learning_table(evaluation, _METRIC), left=(_METRIC,))
        out.print(f"\n{learning_sentences(evaluation, _METRIC)[-1]}")
        if evaluation.worse_after_learning(_METRIC):
            _log.warning("It scores lower than before. Check the labels of the first examples.")
    given = command_line([str(args.bundle), "RECORDING", "--learnt", str(args.out)])
    out.print(f"Saved {len(adapted.block)} bytes. Next: python -m sweep predict {given}")


def _lessons(own: "Learning", settings: Overrides) -> "Learning":
    """The bundle's own, unless the settings give others. Those are taken out of the settings."""
    keys = [key for key in settings if key.startswith("learn.")]
    node = {key.removeprefix("learn."): settings.pop(key) for key in keys}
    if "trust" in node:
        raise UserError(
            f"This firmware was built with learn.trust={own.trust}. Leave it out, or give it to "
            "the sweep."
        )
    return replace(own.of({"learn": node}) or own, trust=own.trust)


def _check_destination(file: Path) -> None:
    """Only an earlier block is overwritten, and so never a recording."""
    from sweep.firmware.learning import MARK

    if file.is_dir() or not file.parent.is_dir():
        raise UserError(f"--out {file} is no file in an existing folder. Give one, as anna.bin.")
    if file.is_file():
        with file.open("rb") as opened:
            if opened.read(len(MARK)) not in (MARK, b""):
                raise UserError(f"--out {file} exists, and is no saved block. Give another file.")
