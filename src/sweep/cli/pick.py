"""Choose the best trial that fits, score it on the test data, and export its firmware.

  python -m sweep pick --out firmware
  python -m sweep pick budget.ram=6KB floor.sensitivity_S=0.8 prefer=flash --out firmware
  python -m sweep pick floor.episode_sensitivity=0.9 ceiling.false_alarms_per_hour=5 tune=alarm

settings:
  name=TEXT            the sweep (default: the latest), or several as a,b; in store=FOLDER
  budget.flash=SIZE    tighter than the sweep's; also budget.ram, budget.latency and budget.delay
  floor.METRIC=VALUE   the least that a validation metric may be
  ceiling.METRIC=VALUE the most, as in ceiling.false_alarms_per_hour=5
  threshold=CLASS      move its decision threshold to meet those; or threshold=auto
  threshold=0.7        set it; of more than two classes, threshold.CLASS=0.7
  smoothing.seconds=S  set the rule anew; also episode.start_seconds, episode.end_seconds, and
                       episode.despite_noise=CLASS, whose alarm then ignores soft quality flags
  tune=alarm           search threshold, smoothing and episode rule, to meet floors and ceilings
  trial=N              this trial and no other
  prefer=WHAT          of the trials that tie with the best: simple, or a blend; the best score; or
                       flash, ram, latency or energy, within tolerance=0.01 (default: the sweep's)
  board=NAME           measure again for another board, or for runtime=cubeai
  board.sleep_ma=MA    your own board's sleep current, and board.battery_mah, for battery life
  data.path=FOLDER     if the recordings have moved
  intended_use=TEXT    what the model is for, for its card; or a .txt or .md file that says so
  alias=NAME           in MLflow's model registry (default: picked)
  nstdb=FOLDER         real noise for --stress; or download, or none for synthetic noise
"""

import argparse
from dataclasses import replace

from sweep.config import command_line, format_figure, format_size, parse_overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument(
        "--out", default="firmware", metavar="DIR", help="where to export (default: firmware)"
    )
    parser.add_argument(
        "--stress", action="store_true", help="also score it under noise and other corruptions"
    )


def run(args: argparse.Namespace) -> None:
    """Run the command."""
    from sweep.cli.output import emit_json, out, print_table
    from sweep.cli.trials import print_trials, trial_json
    from sweep.picking.run import pick_trial
    from sweep.scoring.learning import learning_json

    overrides = parse_overrides(args.overrides) | ({"stress": True} if args.stress else {})
    picked = pick_trial(overrides, args.out)
    trial, card = picked.trial, picked._card
    if args.json:
        image = card.application or (None, None)
        emit_json(
            trial_json(trial)
            | {name: getattr(picked, name) for name in ("test", "intervals", "baseline", "why")}
            | card.summary()
            | learning_json(card.evaluation, card.sweep.metric, "test")
            | {"bundle": str(picked.bundle), "model_uri": picked.model_uri}
            | {"battery_hours": card.bundle.footprint.battery_hours}
            | {"image_flash_bytes": image[0], "image_ram_bytes": image[1]}
        )
        return

    out.print(f"Picked trial {trial.number} of {trial.sweep}: {picked.why}.\n", style="bold")
    # A new rule changes the delay, which is measured again for the winner alone.
    others = [replace(t, delay_s=None) if card.choice.tuned else t for t in picked.runners_up]
    print_trials([trial, *others], [card.sweep], reasons=False, picked=trial)
    out.print("\n" + "\n".join(card.outlook()))
    caveats = f" ({'; '.join(trial.caveats)})" if trial.caveats else ""
    groups = card.division.grouping.count(len(card.evaluation.counts), "test")
    out.print(f"\nOn {groups}{caveats}:", style="bold")
    out.print(f"These scores are about {card.division.scored_on.unseen}.")
    for line in card.findings() + card.warnings:
        out.print(line + "\n")
    for table in card.tables():
        print_table(table, left=[next(iter(table))])
        print()
    if alarms := card.noise_alarms:
        out.print(f"{alarms.heading()}:", style="bold")
        print_table(alarms.table(), left=("noise",))
        if alarms.records.name == "synthetic" and not card.stress:
            out.print("nstdb=download, or nstdb=FOLDER, tests with real noise.")
        print()
    if card.stress:
        out.print(f"Under stress, with {card.stress.noise_in_words}:", style="bold")
        print_table(card.stress.table(), left=("corruption",))
        if card.stress.noise == "synthetic":
            out.print("nstdb=download, or nstdb=FOLDER, tests with real noise.")
        print()
    cost = card.bundle.footprint
    out.print(
        f"Estimated: {cost.energy_mj:.3g} mJ a decision, a duty cycle of {cost.duty_cycle:.2%}, "
        f"{format_figure(cost.computing_mj_per_hour)} mJ of computing an hour, "
        f"and {cost.battery_hours:.0f} h on {card.bundle.manifest.board.battery_mah:g} mAh."
    )
    if card.application:
        flash, ram = map(format_size, card.application)
        out.print(
            f"The board's image, with serial I/O{card.whose_code}: {flash} flash, {ram} RAM "
            "(`make firmware`)."
        )
    out.print(
        f"Verified on the host and in the emulator{card.whose_code}, "
        f"and registered as {picked.model_uri}."
    )
    folder = command_line([args.out])
    out.print(f"Exported with MODEL_CARD.md and MODEL_CARD.html. Next: make -C {folder} test")
    out.print(f"To check and time it on a board: python -m sweep verify {folder} --port PORT")
    if not card.stress:
        out.print("To add its scores under noise and other faults to the card: pick with --stress")
