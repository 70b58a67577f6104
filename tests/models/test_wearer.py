"""The vector that each kind of model hands over, and the map that is fitted to it."""

from dataclasses import replace

import numpy as np
import pytest

from support import wearers
from support.models import BEATS, ECG, SLEEP, Candidate
from support.table_models import examples_of
from sweep.config import compose
from sweep.firmware import Firmware, Program, measure
from sweep.firmware.learning import Learning
from sweep.firmware.program import Vector
from sweep.firmware.stream import FirmwareStream
from sweep.frontend import Examples
from sweep.models import Fitted
from sweep.models.wearer import draft_map, fit_map

MEMBERS = [compose({"model": name})["model"] for name in ("linear", "extra_trees")]
CASES = {
    "blend": BEATS | {"model": "blend", "model.members": MEMBERS},
    "slope": SLEEP | {"model": "spectral_slope"},
    "streamed": ECG | {"model": "light_cnn", "model.width": 0.5, "normalize": "running"},
    "exits": BEATS | {"model": "early_exit_cnn", "model.rr": True},
}


def points(wearer_map, vectors):
    standard = (vectors[:, wearer_map.places] - wearer_map.centres) * wearer_map.gains
    weights = wearer_map.weights * wearer_map.row_steps[:, None]
    return standard.clip(-wearer_map.limit, wearer_map.limit) @ weights


def map_of(values, labels, people):
    program = Program(sources={}, vector=Vector(values.shape[1], lambda e: e.values["v"]))
    train = examples_of(labels, people, ("a", "b"), v=values)
    return fit_map(Fitted(program=program, predict_float=None, epochs=1), train)


def test_the_map_finds_what_parts_a_persons_classes_though_it_differs_for_everyone():
    random = np.random.default_rng(0)
    people, labels = np.arange(2400) // 200, np.arange(2400) % 2
    values = random.normal(size=(2400, 300)) + 2 * random.normal(size=(12, 300))[people]
    values[:, 7] = 1
    # Over everyone, the classes have the same mean.
    values[:, 200:204] += 3 * (labels * (-1) ** people)[:, None]
    wearer_map = map_of(values[:2000], labels[:2000], people[:2000])

    assert {200, 201, 202, 203} <= set(wearer_map.places.tolist())
    new = points(wearer_map, values[2000:2200]).reshape(100, 2, -1)
    assert new.var(axis=0).mean() == pytest.approx(1, abs=0.4)
    distances = ((new[4:, :, None] - new[:4].mean(axis=0)) ** 2).sum(axis=3)
    assert (distances.argmin(axis=2) == [0, 1]).mean() > 0.95


def test_the_map_is_finite_where_nobody_varies_or_has_two_classes():
    wearer_map = map_of(np.ones((6, 70)), np.arange(6) % 2, np.arange(6))
    assert np.isfinite(points(wearer_map, np.zeros((1, 70)))).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_firmware_learns_on_the_vector_that_the_map_was_fitted_to(name):
    candidate = Candidate(CASES[name] | {"train.epochs": 1})
    classes, frontend = candidate.corpus.classes, candidate.frontend
    plain = candidate.footprint(candidate.draft())
    candidate.task = replace(candidate.task, learns=True)

    def firmware(program, wearer_map):
        learning = Learning(examples=1)
        return Firmware(frontend, program, classes, "biosweep", (), learning, wearer_map)

    draft = candidate.draft()
    cost = measure(firmware(draft, draft_map(draft, len(classes))), candidate.target)
    assert 0 < cost.ram_bytes - plain.ram_bytes <= 2048 - 80 * (8 - len(classes))

    program, wearer_map = candidate.fitted.program, fit_map(candidate.fitted, candidate.train)
    recording = candidate.fold.validation.recordings[0]
    samples = frontend.framing.feed(recording, 0, len(recording.samples))
    frames = frontend.stream().push(samples)
    stream = FirmwareStream(firmware(program, wearer_map).code())
    with stream.teaching({int(frames.positions[-1 - label]): label for label in (0, 1)}):
        stream.push(samples)
    _, means = wearers.lessons_in(stream.save(), len(classes), wearer_map.weights.shape[1])

    values = {name: each[[-1, -2]] for name, each in frames.values.items()}
    two = np.arange(2)
    examples = Examples(values=values, labels=two, subjects=two, sources=two, classes=classes)
    expected = points(wearer_map, program.vector.read(examples))
    allowed = 0.25 * np.linalg.norm(expected) if program.graphs else 1e-3
    assert np.linalg.norm(means[:2] - expected) < allowed
