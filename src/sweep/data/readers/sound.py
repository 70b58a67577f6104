"""Signals that were recorded as sound, through libsndfile."""

from pathlib import Path

import numpy as np

from sweep.data.channels import unnamed
from sweep.data.readers.foreign import parsing
from sweep.data.readers.memory import check_arrays
from sweep.data.readers.reading import Reading
from sweep.data.signal import Channel, Signal

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


def read_sound(path: Path, reading: Reading) -> Signal:
    """Whole numbers stay the converter's counts, around zero, and floats stay as they are."""
    import soundfile

    with parsing("a sound file"), soundfile.SoundFile(path) as file:
        check_arrays([(file.frames, file.channels)])
        samples = file.read(dtype=np.float64, always_2d=True)
        full_scale, rate_hz = 2 ** (_BITS.get(file.subtype, 1) - 1), float(file.samplerate)
    names = [unnamed(index) for index in range(samples.shape[1])]
    return Signal(
        tuple(
            Channel(names[i], "", rate_hz, samples[:, i] * full_scale) for i in reading.pick(names)
        )
    )
