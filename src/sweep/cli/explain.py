"""Write one HTML page on where a trial is wrong, why, and what to do next.

It works from the trial's validation answers, and never touches the test part.
`predict --explain` does the same for a bundle, on labelled recordings that you name.

settings:
  name=TEXT        the sweep (default: the latest)
  trial=N          default: the one that `pick` takes
  store=FOLDER     default: ./mlruns; or tracking_uri=URL
  data.path=DIR    if the recordings have moved
"""

import argparse
import logging
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sweep.config import parse_overrides, printable

if TYPE_CHECKING:
    from sweep.explain.case import Case

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument(
        "--out", default="explain.html", metavar="FILE", help="default: %(default)s"
    )


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json, out
    from sweep.explain import trial_case

    overrides = parse_overrides(args.overrides)
    with tempfile.TemporaryDirectory(prefix="biosweep-") as scratch:
        facts = write_explanation(lambda: trial_case(overrides, Path(scratch)), args.out, "--out")
    if args.json:
        emit_json(facts)
    else:
        out.print(summary(facts))


def write_explanation(case: "Callable[[], Case]", file: str, flag: str) -> dict[str, Any]:
    """Write the page, tell its notes, and return what it says, for JSON."""
    from sweep.cli.output import write_page
    from sweep.explain import Explanation, advice, render_explanation

    facts: dict[str, Any] = {}

    def render() -> str:
        found = Explanation.of(case())
        facts.update(advice=advice(found), **found.to_json())
        return render_explanation(found)

    path = write_page(file, render, flag)
    for note in facts["notes"]:
        _log.warning("%s", printable(note))
    return {"page": str(path)} | facts


def summary(facts: dict[str, Any]) -> str:
    """The advice, and where the page is."""
    lines = [f"{number}. {sentence}" for number, sentence in enumerate(facts["advice"], 1)]
    return "\n".join(map(printable, [*lines, f"The page: {facts['page']}"]))
