"""The training loop. It is not Keras's `fit`, whose tracing outlasts a small network's training."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from sweep.training.backend import Tensor, keras, tensorflow
from sweep.training.feeder import Batch, Feeder, Integers
from sweep.training.net import Forward, Net, class_logits, forward, infer
from sweep.training.options import Epoch
from sweep.training.scaling import Floats
from sweep.training.validation import Validation

_PREDICTION_BATCH = 128  # small enough for the activations to stay in the cache
_WARM_UP_STEPS = 10
_NORM_MOMENTUM = 0.9


class Trainer:
    """Adam on the summed cross-entropy of a net's exits. Compression brings its own `simulate`."""

    def __init__(
        self,
        net: Net,
        weight_decay: float = 0.0,
        simulate: Forward | None = None,
        extra_variables: Sequence[Tensor] = (),
    ) -> None:
        self.net = net
        self._weight_decay = weight_decay
        self._forward = simulate or (
            lambda inputs, training: forward(net, inputs, lambda s, x: infer(s, x, training))
        )
        own = [weight for stage in net.stages for weight in stage.model.trainable_weights]
        self._variables = [*own, *extra_variables]
        self._kernels = {id(weight) for weight in own if weight.shape.rank > 1}
        self._moments: list[tuple[Tensor, Tensor]] = []
        self._steps = 0
        self._traces: dict[str, Any] = {}

    def step(self, inputs: Batch, labels: Integers, learning_rate: float) -> float:
        """Learn from one batch, and return its loss."""
        if not self._moments:
            tf = tensorflow()
            self._moments = [
                (tf.Variable(tf.zeros(v.shape)), tf.Variable(tf.zeros(v.shape)))
                for v in self._variables
            ]
        self._steps += 1
        rate_and_step = np.array([learning_rate, self._steps], np.float32)
        return float(self._run(self._update, inputs, labels, rate_and_step))

    def predict(self, inputs: Batch) -> dict[str, Floats]:
        """Each exit's probabilities."""
        count = len(next(iter(inputs.values())))
        # Batches of one size need one trace: the last is filled up with repeats.
        rows = np.arange(math.ceil(count / _PREDICTION_BATCH) * _PREDICTION_BATCH) % count
        parts = [
            self._run(self._answer, {name: values[batch] for name, values in inputs.items()})
            for batch in rows.reshape(-1, _PREDICTION_BATCH)
        ]
        return {name: np.concatenate([p[name] for p in parts])[:count] for name in self.net.exits}

    def snapshot(self) -> list[Floats]:
        return [weight.numpy() for weight in self.net.weights]

    def restore(self, snapshot: Sequence[Floats]) -> None:
        """Go back to these weights, and forget the optimiser's history."""
        for weight, value in zip(self.net.weights, snapshot, strict=True):
            weight.assign(value)
        for moment in tensorflow().nest.flatten(self._moments):
            moment.assign(np.zeros(moment.shape, np.float32))
        self._steps = 0

    def _run(self, method: Callable[..., Any], *arrays: Any) -> Any:
        tf = tensorflow()
        tensors = [tf.constant(array) for array in tf.nest.flatten(arrays)]
        if method.__name__ not in self._traces:
            layout = tf.nest.map_structure(lambda _: None, arrays)
            function = tf.function(
                lambda *flat: method(*tf.nest.pack_sequence_as(layout, flat)), autograph=False
            )
            self._traces[method.__name__] = function.get_concrete_function(*tensors)
        return self._traces[method.__name__](*tensors)

    def _answer(self, inputs: Mapping[str, Tensor]) -> dict[str, Tensor]:
        values = self._forward(inputs, False)
        return {
            name: tensorflow().nn.softmax(class_logits(values[name])) for name in self.net.exits
        }

    def _update(
        self, inputs: Mapping[str, Tensor], labels: Tensor, rate_and_step: Tensor
    ) -> Tensor:
        tf = tensorflow()
        rate, step = tf.unstack(rate_and_step)
        # A plain mean at first, so that batch norm's statistics are right after a few steps.
        with (
            self._norm_momentum(tf.minimum(1 - 1 / step, _NORM_MOMENTUM)),
            tf.GradientTape() as tape,
        ):
            values = self._forward(inputs, True)
            entropy = tf.nn.sparse_softmax_cross_entropy_with_logits
            heads = (*self.net.exits, *self.net.auxiliary)
            loss = tf.add_n(
                [tf.reduce_mean(entropy(labels, class_logits(values[h]))) for h in heads]
            )
        gradients = tape.gradient(loss, self._variables, unconnected_gradients="zero")
        adam = {"beta1": 0.9, "beta2": 0.99, "epsilon": 1e-7}
        adam = {name: tf.constant(value) for name, value in adam.items()}
        adam |= {"beta1_power": adam["beta1"] ** step, "beta2_power": adam["beta2"] ** step}
        for variable, gradient, (m, v) in zip(
            self._variables, gradients, self._moments, strict=True
        ):
            tf.raw_ops.ResourceApplyAdam(
                var=variable.handle, m=m.handle, v=v.handle, grad=gradient, lr=rate, **adam
            )
            if self._weight_decay and id(variable) in self._kernels:
                variable.assign(variable * (1 - rate * self._weight_decay), read_value=False)
        return loss

    @contextmanager
    def _norm_momentum(self, momentum: Tensor) -> Iterator[None]:
        kind = keras().layers.BatchNormalization
        norms = [(layer, layer.momentum) for layer in self.net.layers if isinstance(layer, kind)]
        for layer, _ in norms:
            layer.momentum = momentum
        try:
            yield
        finally:
            for layer, original in norms:
                layer.momentum = original


def run_epochs(
    trainer: Trainer,
    feeder: Feeder,
    validation: Validation | None,
    numbers: range,
    learning_rate: float,
) -> Iterator[Epoch]:
    """Train, with a short warm-up and a cosine decay to zero over these epochs."""
    step, steps = 0, len(numbers) * feeder.steps
    for number in numbers:
        losses = []
        for inputs, labels in feeder.epoch():
            warm_up = min(1, (step + 1) / min(_WARM_UP_STEPS, steps / 4))
            rate = learning_rate * warm_up * (1 + math.cos(math.pi * step / steps)) / 2
            losses.append(trainer.step(inputs, labels, rate))
            step += 1
        metrics = {"loss": float(np.mean(losses))}
        if validation is not None:
            metrics |= validation.metrics(trainer.predict(validation.inputs)[trainer.net.exits[-1]])
        if not all(map(math.isfinite, metrics.values())):
            raise FloatingPointError(
                f"The loss became NaN in epoch {number}. Lower train.learning_rate."
            )
        yield Epoch(number, metrics)
