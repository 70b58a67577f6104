"""List the trials of a sweep, best first.

settings:
  name=TEXT        the sweep (default: the latest), or several as a,b
  store=FOLDER     default: ./mlruns; or tracking_uri=URL
"""

import argparse

from sweep.config import parse_overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has no flags of its own."""


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json, out
    from sweep.cli.trials import print_trials, trial_json
    from sweep.tracking import open_sweeps

    store, sweeps = open_sweeps(parse_overrides(args.overrides))
    trials = store.ranking(sweeps)
    if args.json:
        emit_json([trial_json(trial) for trial in trials])
        return
    for sweep in sweeps:
        out.print(f"{sweep.name}: {sweep.data_title} on {sweep.board}", style="bold")
        if sweep.validation:
            out.print(f"Scored by {sweep.validation}.", style="dim")
    if trials:
        print_trials(trials, sweeps, reasons=True)
    else:
        out.print("It has no trial yet.")
    if others := [other.name for other in store.sweeps() if other not in sweeps]:
        out.print(f"other sweeps, for name=: {', '.join(others[:10])}", style="dim")
