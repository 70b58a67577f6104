"""Emulated instructions for each sample of the sensor: of whole firmwares, and stage by stage.

python benchmarks/frontend.py [--only NAME ..] [--core CORE ..] [--functions]

The models are untrained and read every feature. A total is the one behind a bundle's duty cycle.
"""

import argparse
from collections import Counter

from sweep.config import compose
from sweep.data import load_corpus
from sweep.firmware import Firmware, Target
from sweep.firmware.emulation import emulate
from sweep.firmware.footprint import footprint, own_graph_sizes
from sweep.firmware.vectors import Stimulus
from sweep.frontend import design_frontend
from sweep.models import Task
from sweep.toolchain import CORES, Emulator
from sweep.trial import TrialConfig

FIRMWARES = {
    "hrv": "model=linear",
    "rhythm": "model=boosted_trees data=simulated_strips",
    "beats": "model=linear data=simulated_beats rr.context=true",
    "bands": "model=linear data=simulated_workload window.seconds=8 window.hop_seconds=2 "
    "sample_rate=128",
}
# Each general input by itself, on the signal and windows of the last.
FIRMWARES |= {
    name: f"{FIRMWARES['bands']} model.features={name}"
    for name in (
        *("moments", "parts", "spectrum", "fine_spectrum", "joint_spectrum"),
        *("covariance", "fine_covariance", "waveform"),
    )
}


def firmware_of(keys):
    config = compose([*keys.split(), "runtime=builtin"])
    target, corpus = Target.of(config), load_corpus(config)
    trial = TrialConfig.of(config, target.runtime)
    own = design_frontend(trial.frontend, corpus, trial.model_inputs(corpus))
    shipped = design_frontend(trial.frontend, corpus, trial.firmware_inputs(corpus))
    program = trial.model.draft(Task.of(own, corpus.classes), trial.training)
    return Firmware(shipped, program, corpus.classes, "sw"), target


def count(firmware, board, core, profile):
    """The size, and instructions a sample, in all and by part, once it runs steadily."""
    code = firmware.code()
    stimulus = Stimulus.of(code.outline.framing)
    samples = stimulus.samples
    run = emulate(code, core, samples, stimulus.ends)
    size = footprint(code, run, board, own_graph_sizes(code, run), runtime="builtin", note="")
    device = Emulator(run.image)
    state, first = device.allocate(run.state_bytes), device.allocate(samples.tobytes())
    device.call("sw_init", state)
    marks = [(0, Counter(profile(device)))] if stimulus.ends else []
    pushed, end = 0, stimulus.ends[0] if stimulus.ends else len(samples)
    while pushed < end:
        answered = device.call("sw_push", state, first + pushed * samples[0].nbytes)
        pushed += 1
        if stimulus.ends and pushed == end:
            answered = device.call("sw_finish", state)
        if answered:
            marks.append((pushed, Counter(profile(device))))
    (start, before), (stop, after) = marks[0], marks[-1]
    parts = {name: n / (stop - start) for name, n in (after - before).most_common()}
    return size, run.period_instructions / run.period_samples, parts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=FIRMWARES, default=list(FIRMWARES))
    parser.add_argument("--core", nargs="+", choices=CORES, default=["cortex-m4f", "cortex-m0plus"])
    parser.add_argument("--functions", action="store_true", help="by function, and not by file")
    args = parser.parse_args()
    profile = Emulator.profile if args.functions else Emulator.profile_by_source
    print(
        "| firmware | flash | RAM | core | instructions a sample | of those |\n" + "|---" * 6 + "|"
    )
    for name in args.only:
        firmware, target = firmware_of(FIRMWARES[name])
        for core in args.core:
            size, total, parts = count(firmware, target.board, core, profile)
            shares = ", ".join(
                f"{part.removeprefix('sw_').removesuffix('.c')} {n:,.0f}"
                for part, n in parts.items()
                if n >= total / 200
            )
            print(
                f"| {name} | {size.flash_bytes:,} B | {size.ram_bytes:,} B | {core} "
                f"| {total:,.0f} | {shares} |"
            )


if __name__ == "__main__":
    main()
