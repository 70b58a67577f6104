"""A firmware that learns heart rates, and recordings to teach it with."""

import struct
from dataclasses import replace

import numpy as np

from support import bundles
from sweep.data import Recording, Span
from sweep.firmware import Firmware
from sweep.firmware.learning import Learning, WearerMap
from sweep.firmware.program import Vector

CLASSES = ("rest", "load", "other")
#: What the model for everyone answers, whatever the signal.
GENERAL = (0.5, 0.3, 0.2)
BPM = {"rest": 60, "load": 100, "other": 80}
RATE_HZ = 250


def firmware(*settings, trust=8, prefix="biosweep", **lessons):
    """Windows of 5 s, every second. The point is the heart rate in steps of 5 bpm."""
    body = "sw_hand_over(arena, sw_frontend_value(frontend, SW_INPUT_HRV, SW_HRV_RATE_BPM));"
    body += "".join(f"probabilities[{i}] = {p}f;" for i, p in enumerate(GENERAL)) + "return 0;"
    one = np.ones(1, np.float32)
    wearer_map = WearerMap(
        vector_size=1,
        places=np.zeros(1, int),
        centres=0 * one,
        gains=one / 50,
        limit=4.0,
        weights=np.full((1, 1), 10, np.int8),
        row_steps=one,
    )
    return Firmware(
        bundles.frontend(*settings, inputs=("hrv",)),
        bundles.program(body, vector=Vector(1, lambda examples: examples.values["hrv"][:, :1])),
        CLASSES,
        prefix,
        learning=replace(Learning(**lessons or {"examples": 2}), trust=trust),
        wearer_map=wearer_map,
    )


def recording(name, *parts, subject="anna", session=None):
    """Each part is a label and its seconds, and perhaps another heart rate than the label's."""
    pieces = [bundles.pulse(own[0] if own else BPM[label], s) for label, s, *own in parts]
    edges = np.cumsum([0, *map(len, pieces)]).tolist()
    spans = tuple(Span(edges[i], edges[i + 1], part[0]) for i, part in enumerate(parts))
    return Recording(name, subject, "test", np.vstack(pieces), spans, session=session)


def lessons_in(block, classes, dimensions):
    """The counts and the means, read as the manual describes the block."""
    counts = struct.unpack_from(f"<{classes}I", block, 8)
    means = np.frombuffer(block, "<f4", classes * dimensions, 8 + 4 * classes)
    return counts, means.reshape(classes, dimensions)
