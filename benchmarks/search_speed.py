"""The sweep against plain_script.py, over the same space, epochs and number of candidates.

    python benchmarks/search_speed.py EEGMAT_FOLDER

Each row is a new process with an empty cache, timed from its start to its last candidate.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUDGET_BYTES = 28 * 1024
VARIANTS = {
    "sweep: one worker, every trial to its end": ["workers=1", "stop_weak=false"],
    "sweep: a worker a core, every trial to its end": ["stop_weak=false"],
    "sweep: a worker a core, weak trials stopped (the default)": [],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("--candidates", type=int, default=40)
    args = parser.parse_args()

    print("| | wall s | best feasible score | infeasible | stopped early |\n|---|---|---|---|---|")
    for label, words in VARIANTS.items():
        words = [f"sweep={HERE / 'search_space.yaml'}", f"data.path={args.data}", *words]
        ours_s, ours = run([HERE / "search_candidates.py", args.candidates, *words])
        report(label, ours_s, ours)
    # The script has no front end, so its models get what the sweep's had of the budget.
    left_bytes = BUDGET_BYTES - ours["frontend_bytes"]
    plain_s, plain = run([HERE / "plain_script.py", args.data, args.candidates, left_bytes])
    report("plain script", plain_s, plain)
    print("\nplain script:", ", ".join(f"{k} {v:.0f} s" for k, v in plain["seconds"].items()))
    print(f"the sweep takes {ours_s / plain_s:.2f} of its time")


def run(arguments: list[object]) -> tuple[float, dict]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.monotonic()
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            env=os.environ | {"XDG_CACHE_HOME": folder, "MLFLOW_DISABLE_TELEMETRY": "true"},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(done.stderr[-3000:])
        return time.monotonic() - start, json.loads(Path(folder, "result.json").read_text())


def report(label: str, wall_s: float, result: dict) -> None:
    figures = f"{result['best']:.3f} | {result['infeasible']} | {result.get('pruned', 0)}"
    print(f"| {label} | {wall_s:.0f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
