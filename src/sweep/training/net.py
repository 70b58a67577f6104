"""A network as the firmware runs it: Keras graphs that pass named values to one another."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sweep.training.backend import Layer, Model, Tensor, keras, tensorflow


@dataclass(frozen=True, eq=False)
class Subnetwork:
    """One graph. It reads front-end inputs, or what earlier stages wrote."""

    name: str
    model: Model
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    #: Makes the stage a loop. What it reads is joined, padded with zeros and cut into this many
    #: pieces. The graph takes a piece and its own last outputs, which start at zero.
    steps: int = 0


@dataclass(frozen=True, eq=False)
class Net:
    """Its graphs, in the order in which they run."""

    stages: tuple[Subnetwork, ...]
    #: The logits that can answer, the last being the network's own. They ship as probabilities.
    exits: tuple[str, ...]
    #: Further logits that are trained against the labels, and do not ship.
    auxiliary: tuple[str, ...] = ()
    #: The values that it hands over for learning a wearer.
    vector: tuple[str, ...] = ()

    @property
    def inputs(self) -> tuple[str, ...]:
        written = {name for stage in self.stages for name in stage.writes}
        read = (name for stage in self.stages for name in stage.reads)
        return tuple(dict.fromkeys(name for name in read if name not in written))

    @property
    def layers(self) -> list[Layer]:
        return [layer for stage in self.stages for layer in stage.model.layers]

    @property
    def weights(self) -> list[Tensor]:
        return [weight for stage in self.stages for weight in stage.model.weights]


#: From a batch, and whether this is training, to every named value.
Forward = Callable[[Mapping[str, Tensor], bool], Mapping[str, Tensor]]
#: Runs a stage's graph once.
Run = Callable[[Subnetwork, list[Tensor]], Sequence[Tensor]]


def forward(net: Net, inputs: Mapping[str, Tensor], run: Run) -> dict[str, Tensor]:
    """Every named value, for a batch of inputs."""
    tf = tensorflow()
    values = dict(inputs)
    for stage in net.stages:
        reads = [values[name] for name in stage.reads]
        if stage.steps:
            width, *units = (tensor.shape[-1] for tensor in stage.model.inputs)
            flat = [tf.reshape(read, (-1, math.prod(read.shape[1:]))) for read in reads]
            joined = tf.concat(flat, axis=1)
            padded = tf.pad(joined, ((0, 0), (0, stage.steps * width - joined.shape[1])))
            outputs: Sequence[Tensor] = [tf.zeros((tf.shape(joined)[0], n)) for n in units]
            for piece in tf.split(padded, stage.steps, axis=1):
                outputs = run(stage, [piece, *outputs])
        else:
            outputs = run(stage, reads)
        values.update(zip(stage.writes, outputs, strict=True))
    return values


def walk(model: Model, inputs: Sequence[Any], visit: Callable[[Any, Any, Any], Any]) -> list[Any]:
    """Evaluate a functional model, with `visit(node, args, kwargs)` in place of each layer call."""
    nest, is_symbolic = tensorflow().nest, keras().backend.is_keras_tensor
    known = {id(tensor): value for tensor, value in zip(model.inputs, inputs, strict=True)}

    def evaluate(tensor: Any) -> Any:
        if not (hasattr(tensor, "node") and is_symbolic(tensor)):
            return tensor
        if id(tensor) not in known:
            node = tensor.node
            args, kwargs = nest.map_structure(evaluate, (node.call_args, node.call_kwargs))
            results = nest.flatten(visit(node, args, kwargs))
            known.update(zip(map(id, nest.flatten(node.outputs)), results, strict=True))
        return known[id(tensor)]

    return [evaluate(output) for output in model.outputs]


def call(node: Any, args: Any, kwargs: Any, training: bool) -> Any:
    """What a node of a functional model does, when nothing is simulated."""
    return node.layer(*args, **{**kwargs, "training": training})


def infer(stage: Subnetwork, inputs: list[Tensor], training: bool = False) -> list[Tensor]:
    """The outputs of one graph for these inputs."""
    return walk(stage.model, inputs, lambda node, args, kwargs: call(node, args, kwargs, training))


def class_logits(logits: Tensor) -> Tensor:
    """One logit a class. Two classes share one sigmoid unit, which stands for the second."""
    tf = tensorflow()
    return tf.pad(logits, ((0, 0), (1, 0))) if logits.shape[-1] == 1 else logits
