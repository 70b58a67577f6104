"""Times a step of training for many networks, and fits the costs in sweep/training/cost.py."""

import time

import numpy as np
from scipy.optimize import nnls

from sweep.frontend import Examples
from sweep.models import Network, Task
from sweep.models.eegnet import EegNet
from sweep.models.filter_bank import FilterBank
from sweep.models.light_cnn import LightCnn
from sweep.models.matched_filter import MatchedFilter
from sweep.models.mobilenet_v3_tiny import MobileNetV3Tiny
from sweep.models.rhythm_cnn import RhythmCnn
from sweep.training import Augment, Feeder, Net, Training, start_afresh
from sweep.training.cost import step_seconds, step_work
from sweep.training.loop import Trainer

TRAINING = Training(batch_size=32, augment=Augment(gain=0.2, shift_seconds=0.1, stretch=0.1))
SHAPES = ((64, 8), (128, 1), (256, 3), (512, 2))
MODELS = (
    RhythmCnn(),
    RhythmCnn(width=2, blocks=3, first_kernel=7, first_stride=1, first_pool=1),
    RhythmCnn(width=3, blocks=4, first_pool=1),
    FilterBank(),
    FilterBank(filters=24, kernel_seconds=0.15, pool_seconds=0.06, activation="elu"),
    EegNet(filters=4, kernel_seconds=0.25),
    LightCnn(kernel_scale=0.2, blocks=3),
    MatchedFilter(),
    MobileNetV3Tiny(width=0.5),
)


def timed(model: Network, shape: tuple[int, int]) -> tuple[Net, float]:
    """The net, and the median CPU time of its steps on noise."""
    start_afresh(0)
    labels, classes = np.arange(256) % 3, ("a", "b", "c")
    samples = np.random.default_rng(0).standard_normal((len(labels), *shape), np.float32)
    names = labels.astype(str)
    train = Examples(
        values={"samples": samples}, labels=labels, subjects=names, sources=names, classes=classes
    )
    net = model.net(Task(shapes={"samples": shape}, classes=classes, sample_rate_hz=100))
    trainer, times = Trainer(net, weight_decay=0.05), []
    for batch in Feeder(train, net.inputs, TRAINING, rate_hz=100, steps=30).epoch():
        trainer.step(*batch, 0.001)
        times.append(time.process_time())
    return net, float(np.median(np.diff(times)))


def main() -> None:
    nets, measured = zip(*(timed(m, shape) for m in MODELS for shape in SHAPES), strict=True)
    works = [step_work(net, TRAINING.batch_size) for net in nets]
    names = sorted(set().union(*works))
    shares = np.array([[work[name] for name in names] for work in works]) / np.c_[list(measured)]
    costs = nnls(shares / shares.max(axis=0), np.ones(len(nets)))[0] / shares.max(axis=0)
    for name, cost in zip(names, costs, strict=True):
        print(f"{name:20}{cost:.2g} s")
    today = np.array([step_seconds(net, TRAINING.batch_size) for net in nets]) / measured
    for title, ratios in (("these costs", shares @ costs), ("today's costs", today)):
        least, median, most = np.quantile(ratios, (0, 0.5, 1))
        print(f"Estimate over measurement, {title}: {median:.2f} ({least:.2f} to {most:.2f})")


if __name__ == "__main__":
    main()
