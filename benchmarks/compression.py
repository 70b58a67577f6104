"""Score, flash and RAM of one model under each kind of compression.

    python benchmarks/compression.py data.path=DIR

The model is the Light CNN with RR features, on MIT-BIH's beats, unless overrides say otherwise.
Scores are of the validation subjects; the test subjects are not read.
"""

import argparse
import statistics

from sweep.config import compose, parse_overrides
from sweep.data import load_corpus
from sweep.firmware import Builtin
from sweep.trial import TrialConfig, run_trial

SETTINGS = {
    "data": "mitdb",
    "split": "subjects",
    "sample_rate": 360,
    "rr.future": 1,
    "model": "light_cnn",
    "model.rr": True,
    "train.epochs": 6,
    "train.balance": 0.5,
}
KINDS = (
    {"compress": "ptq"},
    {"compress": "qat"},
    {"compress": "prune", "compress.sparsity": 0.5},
    {"compress": "prune", "compress.sparsity": 0.75},
)


class Unwatched:
    def training_starts(self, footprint):
        pass

    def epoch_ends(self, epoch, fit):
        pass

    def fold_ends(self, so_far, weights_bytes):
        return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("overrides", nargs="*")
    args = parser.parse_intermixed_args()
    settings = SETTINGS | parse_overrides(args.overrides)
    corpus = load_corpus(compose(settings))

    print("| compress | float F1 | int8 F1 | range over seeds | flash B | weights B | RAM B | ms |")
    print("|---" * 8 + "|")
    for kind in KINDS:
        configs = (compose(settings | kind | {"seed": seed}) for seed in range(args.seeds))
        results = [run_trial(TrialConfig.of(c, Builtin()), corpus, Unwatched()) for c in configs]
        if reason := next((result.reason for result in results if result.reason), None):
            raise SystemExit(reason)
        floats, int8 = ([r.metrics[key] for r in results] for key in ("float_f1_macro", "f1_macro"))
        size = max((result.footprint for result in results), key=lambda each: each.flash_bytes)
        row = [
            " ".join(map(str, kind.values())),
            f"{statistics.fmean(floats):.3f}",
            f"{statistics.fmean(int8):.3f}",
            f"{min(int8):.3f}-{max(int8):.3f}",
            *(f"{n:,}" for n in (size.flash_bytes, size.flash_parts["weights"], size.ram_bytes)),
            f"{size.latency_ms:.1f}",
        ]
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
