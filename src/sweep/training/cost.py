"""How many steps of training fit into `train.seconds`.

The time of a step is estimated from the net's layers, and never read from a clock, so that a seed
gives the same model on any machine and under any load.
"""

import math
from collections import Counter
from functools import partial
from typing import Any

from sweep.training.backend import keras, tensorflow
from sweep.training.net import Net, walk
from sweep.training.options import Training

# Fitted by benchmarks/step_time.py on one core of an AMD EPYC, with the other core busy. Its
# networks are too narrow to show the cost of a product, which is a guess.
_SECONDS_EACH = {
    "layer": 3.2e-5,
    "input": 2.5e-8,
    "value": 1.6e-9,
    "normalized position": 1.4e-7,
    "gathered": 2.2e-9,
    "product": 2e-11,
    "depthwise product": 4.8e-10,
}


def steps_per_epoch(net: Net, training: Training) -> int | None:
    """As many as the time allows, up to `epoch_examples`. None where no time is set."""
    if training.seconds is None:
        return None
    affordable = training.seconds / training.epochs / step_seconds(net, training.batch_size)
    return max(1, min(int(affordable), math.ceil(training.epoch_examples / training.batch_size)))


def step_seconds(net: Net, batch_size: int) -> float:
    """An estimate of the CPU time that drawing one batch and learning from it takes."""
    work = step_work(net, batch_size)
    return sum(_SECONDS_EACH[name] * amount for name, amount in work.items())


def step_work(net: Net, batch_size: int) -> Counter[str]:
    """How much a step does of each kind of work. A value is gathered once for each kernel window
    that it lies in."""
    layers, work = keras().layers, Counter[str]()

    def count(repeats: int, node: Any, args: Any, kwargs: Any) -> Any:
        layer, examples = node.layer, repeats * batch_size
        output = tensorflow().nest.flatten(node.outputs)[0]
        values = examples * math.prod(output.shape[1:])
        work["layer"] += repeats
        work["value"] += values
        if isinstance(layer, layers.BatchNormalization):
            work["normalized position"] += values // output.shape[-1]
        # A kernel is applied at each position of the output, or to each step of a sequence.
        positions = (args[0] if isinstance(layer, layers.RNN) else output).shape[1:-1]
        for kernel in (weight for weight in layer.weights if weight.shape.rank > 1):
            products = examples * math.prod(positions) * math.prod(kernel.shape)
            if isinstance(layer, layers.DepthwiseConv2D):
                work["depthwise product"] += products
            else:
                work["product"] += products
                work["gathered"] += products // kernel.shape[-1]
        return node.outputs

    for stage in net.stages:
        inputs = stage.model.inputs
        walk(stage.model, inputs, partial(count, max(1, stage.steps)))
        work["input"] += batch_size * sum(math.prod(each.shape[1:]) for each in inputs)
    return work
