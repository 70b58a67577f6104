"""TPE against random search: the same number of trials under a tight budget, over several seeds.

    python benchmarks/search_sampler.py EEGMAT_FOLDER

The seeds take the five folds in turn, since another architecture wins on other validation subjects.
Each sweep has one worker, so that its seed decides its result. They run a core each.
"""

import argparse
import os
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from scipy import stats

import sweep

SAMPLERS = ("tpe", "random")
# Shorter sweeps, whose results are read off the start of the whole one.
EARLIER = (30, 60)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--seeds", type=int, default=15)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--flash", default="12KB")
    parser.add_argument("--ram", default="4KB")
    args = parser.parse_args()
    words = ["sweep=ecg_load", f"data.path={args.data}", "runtime=builtin", "train.epochs=6"]
    words += [f"budget.flash={args.flash}", f"budget.ram={args.ram}", f"trials={args.trials}"]

    sweeps: dict[str, list[list[sweep.Trial]]] = {sampler: [] for sampler in SAMPLERS}
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    runs = [(sampler, seed) for seed in seeds for sampler in SAMPLERS]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(partial(search, words), runs)
        for (sampler, seed), trials in zip(runs, results, strict=True):
            figures = f"{best_score(trials):.3f}, {infeasible(trials)} infeasible"
            print(f"seed {seed}, {sampler}: {figures}", flush=True)
            sweeps[sampler].append(trials)

    print("\n| | tpe | random | tpe less random | seeds where tpe is above, below |")
    print("|---|---|---|---|---|")
    for label, measure, digits in (("best score", best_score, 3), ("infeasible", infeasible, 1)):
        for count in (*(each for each in EARLIER if each < args.trials), args.trials):
            values = [[measure(first(count, run)) for run in sweeps[each]] for each in SAMPLERS]
            report(f"{label} after {count} trials", *values, digits=digits)


def search(words: list[str], run: tuple[str, int]) -> list[sweep.Trial]:
    sampler, seed = run
    with tempfile.TemporaryDirectory() as store:
        words = [*words, f"split.fold={seed % 5}"]
        trials = sweep.run_sweep(*words, sampler=sampler, seed=seed, workers=1, store=store)
    return sorted(trials, key=lambda trial: trial.number)


def first(count: int, trials: list[sweep.Trial]) -> list[sweep.Trial]:
    """What the same sweep would have held with `trials=count`."""
    last = [trial for trial in trials if trial.trained][:count][-1]
    return [trial for trial in trials if trial.number <= last.number]


def best_score(trials: list[sweep.Trial]) -> float:
    return max(trial.score for trial in trials if trial.state == "complete")


def infeasible(trials: list[sweep.Trial]) -> int:
    return sum(trial.state == "infeasible" for trial in trials)


def report(label: str, tpe: list[float], random: list[float], digits: int) -> None:
    """Means, each with its standard error. One seed gives both samplers the same first trials."""
    gaps = [ours - theirs for ours, theirs in zip(tpe, random, strict=True)]
    cells = [
        f"{statistics.fmean(values):.{digits}f} ± {stats.sem(values):.{digits}f}"
        for values in (tpe, random, gaps)
    ]
    counts = f"{sum(gap > 0 for gap in gaps)}, {sum(gap < 0 for gap in gaps)}"
    print(f"| {label} | {' | '.join(cells)} | {counts} |")


if __name__ == "__main__":
    main()
