"""The choices of `compress`: what is done to a trained net before it becomes int8."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Protocol, runtime_checkable

from pydantic import Field

from sweep.training.backend import Tensor
from sweep.training.bounds import Count
from sweep.training.net import Forward, Net
from sweep.training.pruning import Pruning, thinned
from sweep.training.qat import Rounding

#: Trains the net on, through this forward pass and with these further variables, for so many
#: epochs at this share of the learning rate.
Tune = Callable[[Forward, Sequence[Tensor], int, float], None]

_PRUNING_RATE_SHARE = 0.5
_QAT_RATE_SHARE = 0.1


@runtime_checkable
class Compression(Protocol):
    """A choice of the `compress` group."""

    def shape(self, net: Net) -> Net:
        """An untrained net in the size that `apply` will leave it."""

    def apply(self, net: Net, steps_per_epoch: int, tune: Tune) -> Net:
        """The trained net as it is to be converted."""


@dataclass(frozen=True, kw_only=True)
class Ptq:
    """Quantize the trained network as it is."""

    def shape(self, net: Net) -> Net:
        return net

    def apply(self, net: Net, steps_per_epoch: int, tune: Tune) -> Net:
        return net


@dataclass(frozen=True, kw_only=True)
class Qat:
    """Go on training with int8 rounding simulated."""

    epochs: Count = 4

    def shape(self, net: Net) -> Net:
        return net

    def apply(self, net: Net, steps_per_epoch: int, tune: Tune) -> Net:
        tune(Rounding(net).simulate, (), self.epochs, _QAT_RATE_SHARE)
        return net


@dataclass(frozen=True, kw_only=True)
class Prune:
    """Go on training while the weakest channels fade out, then remove them."""

    sparsity: Annotated[float, Field(gt=0, lt=1)] = 0.5
    epochs: Count = 8

    def shape(self, net: Net) -> Net:
        return thinned(net, self.sparsity)

    def apply(self, net: Net, steps_per_epoch: int, tune: Tune) -> Net:
        pruning = Pruning(net, self.sparsity, self.epochs * steps_per_epoch)
        tune(pruning.simulate, pruning.variables, self.epochs, _PRUNING_RATE_SHARE)
        return pruning.finish()
