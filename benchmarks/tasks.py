"""`sweep=auto` on tasks that it was not written for, against their references.

    python benchmarks/tasks.py TASKS [--only vf p300] [--validation-only]

TASKS holds a folder for each task, and tasks.csv with each one's keys, metric and reference score.
A task takes five minutes. To develop, use --validation-only, which leaves the test parts alone.
A sweep that the store already holds is not run again.
"""

import argparse
import csv
import statistics
import tempfile
from pathlib import Path

import sweep

LIMITS = ("budget.flash=32KB", "budget.ram=16KB", "timeout=5min")
TABLE_MODELS = {"linear", "extra_trees", "random_forest", "boosted_trees", "blend"}
HEADINGS = ("task", "trials", "leader", "validation", "best network")
TEST_HEADINGS = (
    "picked",
    "its validation",
    "expected_score",
    "test",
    "reference",
    "flash B",
    "RAM B",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", type=Path)
    parser.add_argument("--only", nargs="+", help="the names of the tasks to run")
    parser.add_argument("--store", default="mlruns")
    parser.add_argument("--validation-only", action="store_true")
    args = parser.parse_args()
    with (args.tasks / "tasks.csv").open() as file:
        tasks = [row for row in csv.DictReader(file) if not args.only or row["task"] in args.only]

    headings = HEADINGS if args.validation_only else HEADINGS + TEST_HEADINGS
    print("|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
    gaps, optimisms = [], []
    for task in tasks:
        place, metric = {"name": f"task-{task['task']}", "store": args.store}, task["metric"]
        data = ("data=folder", f"data.path={args.tasks / task['task']}", *task["keys"].split())
        try:
            trials = sweep.list_trials(**place)
        except sweep.UserError:
            trials = sweep.run_sweep(*data, *LIMITS, metric=metric, **place)
        # A network that was dropped on the way counts with its estimate.
        networks = [t.score or t.estimate or 0 for t in trials if t.model not in TABLE_MODELS]
        row = [task["task"], len(trials), trials[0].model]
        row += [f"{trials[0].score:.3f}", f"{max(networks, default=0):.3f}"]
        if not args.validation_only:
            with tempfile.TemporaryDirectory() as out:
                picked = sweep.pick(out=out, **place)
            row += [picked.trial.model, f"{picked.trial.score:.3f}"]
            test, reference = picked.test[metric], float(task["reference"])
            row += [f"{each:.3f}" for each in (picked.expected_score, test, reference)]
            row += [picked.trial.flash_bytes, picked.trial.ram_bytes]
            gaps.append(test - reference)
            if not any("no people are named" in caveat for caveat in picked.trial.caveats):
                optimisms.append(picked.expected_score - test)
        print("|", " | ".join(map(str, row)), "|", flush=True)

    if gaps:
        print(f"\ntest less reference: mean {statistics.fmean(gaps):+.3f}, least {min(gaps):+.3f}")
    if optimisms:
        print(f"expected_score less test, with named subjects: {statistics.fmean(optimisms):+.3f}")


if __name__ == "__main__":
    main()
