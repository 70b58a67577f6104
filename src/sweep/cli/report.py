"""Write one HTML page about a sweep. It works offline, and shows no test score.

settings:
  name=TEXT        the sweep (default: the latest)
  store=FOLDER     default: ./mlruns; or tracking_uri=URL
"""

import argparse

from sweep.config import UserError, parse_overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument("--out", default="report.html", metavar="FILE", help="default: %(default)s")


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json, out, write_page
    from sweep.report import render_report
    from sweep.tracking import open_sweeps

    store, (sweep, *others) = open_sweeps(parse_overrides(args.overrides))
    if others:
        raise UserError("A report is about one sweep. Name one; `list` ranks several together.")
    path = write_page(args.out, lambda: render_report(store, sweep))
    if args.json:
        emit_json({"report": str(path)})
    else:
        out.print(f"{sweep.name}: {path}")
