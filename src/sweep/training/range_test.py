"""The learning-rate range test: raise the rate batch by batch, and see where the loss is lowest."""

import io
import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sweep.training.feeder import Feeder
from sweep.training.loop import Trainer

_RATES = np.geomspace(1e-4, 0.2, 80)
_SMOOTHING_STEPS = 9


@dataclass(frozen=True, eq=False)
class RangeTest:
    """The loss at each learning rate."""

    rates: NDArray[np.float64]
    losses: NDArray[np.float64]

    @classmethod
    def run(cls, trainer: Trainer, feeder: Feeder) -> "RangeTest":
        """Leaves the weights as they were."""
        start = trainer.snapshot()
        batches = itertools.chain.from_iterable(feeder.epoch() for _ in itertools.count())
        losses = [trainer.step(*next(batches), rate) for rate in _RATES]
        trainer.restore(start)
        return cls(_RATES, np.array(losses))

    @property
    def smoothed(self) -> NDArray[np.float64]:
        padded = np.pad(self.losses, _SMOOTHING_STEPS // 2, mode="reflect")
        return np.convolve(padded, np.full(_SMOOTHING_STEPS, 1 / _SMOOTHING_STEPS), mode="valid")

    @property
    def best_rate(self) -> float:
        return float(self.rates[np.nan_to_num(self.smoothed, nan=np.inf).argmin()])

    def plot(self) -> bytes:
        """A PNG."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6, 3.5), layout="constrained")
        axes = figure.add_subplot(title="Range test", xlabel="learning rate", ylabel="loss")
        axes.loglog(self.rates, self.losses, ".", color="silver", label="one batch")
        axes.loglog(self.rates, self.smoothed, label="smoothed")
        axes.axvline(self.best_rate, color="black", ls="--", label=f"chosen: {self.best_rate:.2g}")
        axes.legend()
        image = io.BytesIO()
        figure.savefig(image, format="png")
        return image.getvalue()
