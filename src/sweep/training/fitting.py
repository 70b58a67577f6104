"""A net from its first weights to int8 graphs: fit, compress, convert."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sweep.training.backend import Tensor, start_afresh, tensorflow
from sweep.training.conversion import convert
from sweep.training.feeder import Feeder, scale
from sweep.training.hidden import with_vector
from sweep.training.loop import Trainer, run_epochs
from sweep.training.net import Forward, Net, forward, infer
from sweep.training.options import Epoch, Training
from sweep.training.range_test import RangeTest
from sweep.training.scaling import Floats, Scaling, fit_scalings
from sweep.training.validation import Validation

if TYPE_CHECKING:
    from sweep.frontend import Examples

_QUANTIZATION_RANGE_EXAMPLES = 256
_EXAMPLES_IN_MEMORY, _VECTORS_AT_ONCE = 4096, 512


@dataclass(frozen=True, eq=False)
class Converted:
    """A net with its int8 graphs."""

    net: Net
    scalings: Mapping[str, Scaling]
    graphs: Mapping[str, bytes]

    def vectors(self, examples: Examples) -> Floats:
        """What the net hands over, in floating point. Ask before its trainer fits again."""
        parts = []
        for start in range(0, len(examples), _VECTORS_AT_ONCE):
            batch = scale(self.scalings, examples.values, slice(start, start + _VECTORS_AT_ONCE))
            values = forward(
                self.net, {k: tensorflow().constant(v) for k, v in batch.items()}, infer
            )
            own = (np.asarray(values[name]) for name in self.net.vector)
            parts.append(np.hstack([each.reshape(len(each), -1) for each in own]))
        return np.concatenate(parts)


@dataclass(frozen=True, eq=False)
class Trained:
    """A fitted net, with what its fit left."""

    converted: Converted
    trainer: Trainer
    #: A later fit may use the same trainer, and overwrite its weights.
    weights: Sequence[Floats]
    best_epoch: int
    files: Mapping[str, bytes]

    def predict(self, examples: Examples) -> dict[str, Floats]:
        """Each exit's probabilities, in floating point."""
        self.trainer.restore(self.weights)
        parts = [
            self.trainer.predict(scale(self.converted.scalings, examples.values, rows))
            for start in range(0, len(examples), _EXAMPLES_IN_MEMORY)
            for rows in [slice(start, start + _EXAMPLES_IN_MEMORY)]
        ]
        empty = np.empty((0, len(examples.classes)), np.float32)
        exits = self.converted.net.exits
        return {name: np.concatenate([empty, *(part[name] for part in parts)]) for name in exits}


def draft_net(
    net: Net,
    shapes: Mapping[str, tuple[int, ...]],
    training: Training,
    *,
    difference: bool,
    subsets: Mapping[str, tuple[int, ...]],
    learns: bool = False,
) -> Converted:
    """The net untrained, in the size that it will have after `fit_net`."""
    net = training.compress.shape(net)
    net = with_vector(net) if learns else net
    rng = np.random.default_rng(0)
    # The converter drops or merges biases that are still all zero, or all alike.
    for weight in net.weights:
        if weight.shape.rank == 1:
            weight.assign_add(rng.uniform(0.01, 0.1, weight.shape).astype(np.float32))
    noise = {name: rng.standard_normal((4, *shapes[name]), np.float32) for name in net.inputs}
    scalings = fit_scalings(noise, difference, subsets)
    return Converted(net, scalings, convert(net, scale(scalings, noise, slice(None))))


class TrainerCache:
    """Keeps the last trainer. Cross-validation fits one net many times, and building and tracing
    it takes as long as dozens of steps."""

    def __init__(self) -> None:
        self._key: object = None
        self._kept: tuple[Trainer, Sequence[Floats]] | None = None

    def untrained(self, key: object, build: Callable[[], Net], training: Training) -> Trainer:
        """A trainer as new, whatever it has learnt before. Equal keys must mean equal nets."""
        key = (key, training.seed, training.weight_decay, training.batch_size)
        if self._kept is None or key != self._key:
            self._kept = None
            start_afresh(training.seed)
            trainer = Trainer(build(), training.weight_decay)
            self._key, self._kept = key, (trainer, trainer.snapshot())
        trainer, first_weights = self._kept
        trainer.restore(first_weights)
        # This also winds back the random numbers of the traced step, such as dropout's.
        start_afresh(training.seed)
        return trainer


def fit_net(
    trainer: Trainer,
    training: Training,
    feeder: Feeder,
    check: Validation | None,
    on_epoch: Callable[[Epoch], None],
    *,
    learns: bool = False,
) -> Trained:
    """With `learns`, the graphs also give what learning a wearer needs."""
    rate, files = training.learning_rate, {}
    if training.range_test:
        test = RangeTest.run(trainer, feeder)
        rate, files = test.best_rate, {"range_test.png": test.plot()}
    epochs = run_epochs(trainer, feeder, check, range(1, training.epochs + 1), rate)
    best, last = _keep_best(trainer, epochs, check, training.patience, on_epoch)

    def tune(simulate: Forward, variables: Sequence[Tensor], epochs: int, share: float) -> None:
        tuner = Trainer(trainer.net, training.weight_decay, simulate, variables)
        numbers = range(last + 1, last + 1 + epochs)
        for epoch in run_epochs(tuner, feeder, check, numbers, share * rate):
            on_epoch(epoch)

    # What compression builds must not depend on whether this fit traced the step or found it.
    start_afresh(training.seed)
    net = training.compress.apply(trainer.net, feeder.steps, tune)
    if net is not trainer.net:
        trainer = Trainer(net)

    net = with_vector(net) if learns else net
    graphs = convert(net, feeder.sample(_QUANTIZATION_RANGE_EXAMPLES))
    converted = Converted(net, feeder.scalings, graphs)
    return Trained(converted, trainer, trainer.snapshot(), best, files)


def _keep_best(
    trainer: Trainer,
    epochs: Iterator[Epoch],
    check: Validation | None,
    patience: int | None,
    on_epoch: Callable[[Epoch], None],
) -> tuple[int, int]:
    """Train until patience runs out, and go back to the best epoch. Returns that, and the last."""
    best, best_rank, weights = 0, (-1.0, 0.0), None
    for epoch in epochs:
        on_epoch(epoch)
        if check is None or patience is None:
            best = epoch.number
        elif (rank := check.rank(epoch)) > best_rank:
            best, best_rank, weights = epoch.number, rank, trainer.snapshot()
        elif epoch.number - best >= patience:
            break
    if weights is not None:
        trainer.restore(weights)
    return best, epoch.number
