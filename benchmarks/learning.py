"""What learning a wearer is worth: gestures, activities, and MIT-BIH's patients.

    python benchmarks/learning.py TASKS MITDB [--only gestures] [--trials 8] [--validation-only]

TASKS holds the folders gestures and activity. To develop, use --validation-only, which leaves the
test parts alone.
"""

import argparse
import json
import tempfile
from pathlib import Path

import sweep
from sweep.scoring import Evaluation
from sweep.scoring.learning import learning_table

LIMITS = ("budget.flash=32KB", "budget.ram=16KB")
TASK = ("data=folder", "data.strips=true", "metric=balanced_accuracy", "learn.examples=4", *LIMITS)
SHOWN = {
    "gestures": ["balanced_accuracy"],
    "activity": ["balanced_accuracy"],
    "patients": ["f1_macro", "f1_V", "f1_S"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", type=Path)
    parser.add_argument("mitdb", type=Path)
    parser.add_argument("--only", nargs="+", choices=SHOWN, default=list(SHOWN))
    parser.add_argument("--trials", type=int, help="by default, as many as each sweep has")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--store", default="mlruns")
    parser.add_argument("--validation-only", action="store_true")
    args = parser.parse_args()
    given = {key: value for key in ("trials", "workers") if (value := getattr(args, key))}

    for name in args.only:
        place = {"name": f"learning-{name}", "store": args.store}
        words = (*TASK, f"data.path={args.tasks / name}")
        if name == "patients":
            words = ("sweep=patient_specific", f"data.path={args.mitdb}")
        trials, metric = sweep.run_sweep(*words, **given, **place), SHOWN[name][0]
        print(f"\n{name}: validation {metric}, before and after learning")
        for trial in (each for each in trials if each.state == "complete"):
            before, trust = trial.metrics[f"{metric}_before_learning"], trial.params["learn.trust"]
            print(f"  {trial.number} {trial.model}, trust {trust}: {before:.3f} {trial.score:.3f}")
        if args.validation_only:
            continue
        with tempfile.TemporaryDirectory() as out:
            trial = sweep.pick(out=out, **place).trial
            test = Evaluation.from_json(json.loads(Path(out, "test_scores.json").read_text()))
        print(f"test of {trial.number}: {trial.flash_bytes} B flash, {trial.ram_bytes} B RAM")
        for metric in SHOWN[name]:
            table = learning_table(test, metric)
            for row in (table, *zip(*table.values(), strict=True)):
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
