"""Which classes the quality stage would silence, and what the user is told of them."""

import numpy as np

from support.frontend import corpus_of, ecg, frontend_for, noise, rhythm
from sweep.data import Part, Recording, Span
from sweep.firmware.decision import Decision
from sweep.frontend import FrontendOptions, Schedule
from sweep.picking.outlook import usable_warnings
from sweep.scoring.noise import find_silenced


def test_a_class_that_looks_like_noise_counts_despite_it_and_a_flat_one_does_not():
    signals = {"rest": ecg(rhythm(20), 20, 250), "vf": noise(5000), "asystole": np.zeros(5000)}
    recordings = tuple(
        Recording(name, name, "made", np.float32(x).reshape(-1, 1), (Span(0, 5000, name),))
        for name, x in signals.items()
    )
    corpus = corpus_of(recordings, classes=tuple(signals))
    assert find_silenced(frontend_for(250), corpus, Part(recordings), Schedule(), "rest") == ("vf",)


def test_where_no_class_is_usable_the_warning_names_the_cures():
    rule = Decision.of(FrontendOptions(), ("rest", "load"), "rest")
    assert "notch=50" in " ".join(usable_warnings({"rest": 0.1, "load": 0}, rule))
    assert "notch=50" not in " ".join(usable_warnings({"rest": 0.9, "load": 0}, rule))
