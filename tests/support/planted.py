"""A made-up study in which faults can be planted. Only the channel C3 tells the classes apart."""

import numpy as np

from support.recordings import write, write_edf

RATE_HZ, BLOCK_S, BLOCKS = 64, 8, 8
CHANNELS, TONES_HZ = ("F3", "C3", "O1"), {"slow": 6, "fast": 14}
TEST_SUBJECTS = ("t0", "t1")


def study(folder, subjects=8, flipped=(), swapped=()):
    """A recording for each subject, with blocks of the two classes in random order. `flipped` has
    the (subject, block) of each wrong label, and `swapped` those whose C3 and O1 change places."""
    rows, times_s = ["file,subject,label,start,end,split"], np.arange(BLOCK_S * RATE_HZ) / RATE_HZ
    for seed, name in enumerate([*(f"s{n}" for n in range(subjects)), *TEST_SUBJECTS]):
        random = np.random.default_rng(seed)
        labels = random.permutation([*TONES_HZ] * (BLOCKS // 2))
        signal = random.normal(0, 10, (len(CHANNELS), BLOCKS * len(times_s)))
        signal[1] += np.concatenate(
            [15 * np.sin(2 * np.pi * TONES_HZ[n] * times_s) for n in labels]
        )
        signal *= random.uniform(0.8, 1.25)
        signal = signal[[0, 2, 1]] if name in swapped else signal
        write_edf(folder / f"{name}.edf", dict(zip(CHANNELS, signal, strict=True)), RATE_HZ)
        for block, label in enumerate(labels):
            label = ({*TONES_HZ} - {label}).pop() if (name, block) in flipped else label
            split = "test" if name in TEST_SUBJECTS else "train"
            rows.append(
                f"{name}.edf,{name},{label},{block * BLOCK_S},{(block + 1) * BLOCK_S},{split}"
            )
    write(folder / "manifest.csv", "\n".join(rows))
    return folder
