"""What `predict`, `monitor` and `adapt` share: the arguments that name a bundle and a recording."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from sweep.config import Overrides, parse_overrides

if TYPE_CHECKING:
    from sweep.firmware import Bundle


def add_sources(parser: argparse.ArgumentParser) -> None:
    """Add the arguments BUNDLE and RECORDING."""
    parser.add_argument("bundle", type=Path, metavar="BUNDLE", help="the folder of `pick --out`")
    parser.add_argument("recording", nargs="?", metavar="RECORDING", help="WFDB, EDF, CSV, ...")


def add_learnt(parser: argparse.ArgumentParser) -> None:
    """Add the flag `--learnt`."""
    parser.add_argument(
        "--learnt", type=Path, metavar="FILE", help="start from this block of `adapt --out`"
    )


def open_bundle(args: argparse.Namespace) -> "Bundle":
    """With what `--learnt` has learnt."""
    from sweep.firmware import Bundle

    bundle = Bundle.open(args.bundle.expanduser())
    return bundle.with_block(args.learnt.expanduser()) if args.learnt else bundle


def recording_and_settings(args: argparse.Namespace) -> tuple[Path | None, Overrides]:
    """Where no recording is given, argparse takes the first setting for one."""
    word = args.recording
    if word and word.partition("=")[0].split(".")[0] == "data" and "=" in word:
        return None, parse_overrides([word, *args.overrides])
    return Path(word).expanduser() if word else None, parse_overrides(args.overrides)
