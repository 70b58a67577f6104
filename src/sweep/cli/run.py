"""Search for the most accurate model that fits a board, or resume that search.

  python -m sweep
  python -m sweep sweep=ecg_load data=eegmat_ecg trials=30 budget.flash=28KB
  python -m sweep -m model=light_cnn,feature_mlp "window.seconds=range(4,10,2)"

main settings (--cfg shows them all; setting a searched key pins it, and ~key drops it):
  sweep=NAME|FILE     auto (the default for real data), quick, ecg_load, atrial_fibrillation,
                      beats, arrhythmia, farag2023, infarction, eeg_workload, arousal
  data=NAME           with data.path=FOLDER
  board=NAME|FILE     with budget.flash=, budget.ram=, budget.latency= and budget.delay=
  trials=N            in all; or timeout=30min
  name=TEXT           of the sweep, in store=FOLDER
  retry_failed=true   run its failed trials again
"""

import argparse
import logging
import signal
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING

from sweep.config import UserError, parse_overrides, redact

if TYPE_CHECKING:
    from sweep.search.plan import Plan

_SHOWN = 10
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument(
        "--cfg", "-c", nargs="?", const="job", metavar="job", help="print the config, and stop"
    )
    parser.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)  # It always is.
    parser.add_argument("--multirun", "-m", action="store_true", help="search values given as a,b")
    parser.add_argument(
        "--config-dir", "-cd", metavar="DIR", help="where your own GROUP/NAME.yaml files are"
    )


def run(args: argparse.Namespace, *, search: bool = True) -> None:
    """Run the command."""
    from sweep.search.plan import Plan

    words = args.overrides
    if args.cfg == "hydra":
        raise UserError("There is no config of Hydra's own to show. Use --cfg job.")
    if args.cfg not in (None, "job", "all"):  # A bare --cfg has taken the setting that follows it.
        words = [args.cfg, *words]
    overrides = parse_overrides(words, search=True, multirun=args.multirun)
    plan = Plan.of(overrides, search=search, config_dir=args.config_dir)
    if args.cfg:
        _print_config(plan, as_json=args.json)
    else:
        _run(plan, search=search, as_json=args.json)


def _run(plan: "Plan", *, search: bool, as_json: bool) -> None:
    from sweep.cli.output import emit_json, err, out
    from sweep.cli.progress import Progress
    from sweep.cli.trials import print_trials, trial_json
    from sweep.picking.choice import choose, nothing_fits
    from sweep.picking.marking import mark_pick
    from sweep.picking.outlook import (
        episodes_found,
        outlook,
        tuning_hint,
        validation_doubts,
        verdict,
    )
    from sweep.search.run import run_plan
    from sweep.tracking import Store, command_for, comparable

    progress = Progress()
    # Batch systems end a job with SIGTERM, which deserves as clean a stop as Ctrl-C.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sweep, trials = run_plan(plan, progress)
    except KeyboardInterrupt:
        err.print("Stopped. Finished trials are kept, and the same command resumes the sweep.")
        raise
    finally:
        progress.close()
        signal.signal(signal.SIGTERM, previous)

    complete = [trial for trial in comparable(trials) if trial.state == "complete"]
    if as_json:
        records = [trial_json(trial) for trial in trials]
        emit_json(records if search else records[0])
    if not any(trial.pickable for trial in complete):
        raise UserError(nothing_fits(trials))
    store = Store(plan.config())
    choice = choose(store, [sweep])
    mark_pick(store, sweep, choice)
    if not as_json:
        states = Counter(trial.state for trial in comparable(trials))
        counts = ", ".join(f"{count} {state}" for state, count in states.items())
        out.print("\n".join([f"\n{sweep.name}: {counts}", *episodes_found(choice)]), style="bold")
        shown = [
            t for i, t in enumerate(complete) if i < _SHOWN or t.number == choice.winner.number
        ]
        print_trials(shown, [sweep], reasons=False, picked=choice.winner)
        out.print(f"\n{verdict(choice)}", style="bold")
        out.print("\n".join([*tuning_hint(choice), *outlook(choice, sweep)]))
    for doubt in validation_doubts(choice, sweep):
        _log.warning("%s", doubt)
    if not as_json:
        out.print(f"\nCompare them:     {command_for('ui', sweep, plan.overrides)}")
        out.print(f"See its mistakes: {command_for('explain', sweep, plan.overrides)}")
        out.print(f"Export it:        {command_for('pick', sweep, plan.overrides)} --out firmware")


def _print_config(plan: "Plan", *, as_json: bool) -> None:
    import yaml

    from sweep.cli.output import emit_json
    from sweep.search.space import Range

    space = {
        each.name: asdict(each.values) if isinstance(each.values, Range) else each.values
        for each in plan.space.dimensions
    }
    config = redact(plan.config() | {"space": space})
    if as_json:
        emit_json(config)
    else:
        print(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), end="")
