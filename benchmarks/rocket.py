"""The time of the `rocket` transform on this machine, beside that of aeon's MiniRocket.

    pip install aeon && python benchmarks/rocket.py

Both get the same frames and one thread. Ours takes aeon's own dilations and as many features for
each, over every sample of the frame, so that both count the same number of outputs.
"""

import math
import time
import timeit

import numpy as np

from sweep.models.bfloat import upper_halves
from sweep.models.transforms.rocket import FEATURE, GROUP, KERNELS, Rocket

FRAMES = 200


def like(dilations, features_per_kernel, biases, length: int) -> Rocket:
    """Our tables for MiniRocket's dilations and biases."""
    groups = np.zeros(len(dilations), GROUP)
    groups["gains"][:, 0], groups["count"], groups["stride"] = 1, length, 1
    groups["dilation"], groups["features"] = dilations, len(KERNELS) * features_per_kernel
    features = np.empty(len(biases), FEATURE)
    taps = KERNELS @ [1, 16, 256]
    features["taps"] = np.concatenate([taps.repeat(count) for count in features_per_kernel])
    features["bias"] = upper_halves(biases / 3)
    return Rocket(groups, features)


def least_ms(call) -> float:
    """Of the processor's time, which other work on the machine changes less than the clock's."""
    return 1000 * min(timeit.repeat(call, timer=time.process_time, number=1, repeat=9)) / FRAMES


def main() -> None:
    from aeon.transformations.collection.convolution_based import MiniRocket

    print("| samples | features | ours, ms a frame | aeon | ratio |\n" + "|--:" * 5 + "|")
    # In a frame of up to 257 samples, no dilation is above the 32 that ours takes without a stride.
    for length in (64, 128, 256):
        for count in (2016, 9996):
            frames = np.random.default_rng(0).standard_normal((FRAMES, length, 1), np.float32)
            series = np.ascontiguousarray(frames.transpose(0, 2, 1))
            theirs = MiniRocket(count, n_jobs=1, random_state=0).fit(series)
            ours = like(*theirs.parameters[-3:], length)
            assert math.prod(ours(frames).shape) == math.prod(theirs.transform(series).shape)
            own_ms = least_ms(lambda ours=ours, frames=frames: ours(frames))
            aeon_ms = least_ms(lambda theirs=theirs, series=series: theirs.transform(series))
            print(f"| {length} | {count} | {own_ms:.3f} | {aeon_ms:.3f} | {own_ms / aeon_ms:.2f} |")


if __name__ == "__main__":
    main()
