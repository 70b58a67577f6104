"""How often the alarms that need no model fire on MIT-BIH, against its annotated beats.

python benchmarks/pauses.py PATH_TO_MITDB [--seconds 4]

Each pause alarm is listed with the longest time between annotated beats that it overlaps.
"""

import argparse
from pathlib import Path

import numpy as np
from peaks import RATE_HZ, SETS, read

from sweep.data import Corpus, Recording, Sensor
from sweep.firmware import Firmware, Program
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import FrontendOptions, design_frontend
from sweep.frontend.options import AlarmOptions
from sweep.prediction.alarms import raised_alarms

# The alarms need no model, so this one is never run.
MODEL = """
#include "sw_model.h"
int sw_model_run(const sw_frontend *frontend, void *arena, int route, float *probabilities) {
    (void)frontend, (void)arena, (void)probabilities;
    return route;
}
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mitdb", type=Path)
    parser.add_argument("--seconds", type=float, default=4)
    args = parser.parse_args()
    corpus = Corpus("mitdb", Sensor("ecg", RATE_HZ, ("MLII",), "mV"), (), (), "")
    options = FrontendOptions(alarms=AlarmOptions(pause_seconds=args.seconds))
    frontend = design_frontend(options, corpus, ("hrv",))
    firmware = Firmware(frontend, Program(sources={"sw_model.c": MODEL}), ("a", "b"), "x")
    stream = FirmwareStream(firmware.code())

    raised = confirmed = gaps = found = 0
    for name in sorted(" ".join(SETS.values()).split()):
        record = read(args.mitdb, name)
        alarms = raised_alarms(stream, frontend.framing, Recording(name, name, "", record.samples))
        starts_s, stops_s = record.beats[:-1] / RATE_HZ, record.beats[1:] / RATE_HZ
        is_gap = stops_s - starts_s >= args.seconds
        # Flutter waves are not annotated as beats, but the heart has not stopped.
        is_gap &= np.isin(
            middles := (record.beats[:-1] + record.beats[1:]) // 2, record.outside_flutter(middles)
        )
        is_found = np.zeros_like(is_gap)
        for alarm in alarms:
            overlaps = (starts_s < alarm.start_s) & (stops_s > alarm.start_s - args.seconds)
            longest_s = (stops_s - starts_s)[overlaps].max(initial=0)
            print(f"{name}: {alarm.start_s:7.1f} to {alarm.end_s:7.1f} s, gap of {longest_s:.1f} s")
            confirmed += longest_s >= args.seconds
            is_found |= overlaps & is_gap
        raised, gaps, found = raised + len(alarms), gaps + is_gap.sum(), found + is_found.sum()
    print(
        f"{raised} alarms, {confirmed} of them at an annotated gap. {found} of {gaps} gaps found."
    )


if __name__ == "__main__":
    main()
