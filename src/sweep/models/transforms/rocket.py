"""Kernels after MiniRocket (Dempster, Schmidt and Webb, 2021). sw_rocket.h has the arithmetic.

Only the biases and the channels' gains are fitted. The rest is drawn at random, in such variety
that a model can choose: some groups keep the amplitude and some do not, and some see one half of
the frame alone, which tells when a thing happened.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sweep.models.bfloat import upper_halves
from sweep.models.transforms.host import run_transform
from sweep.training import Floats

_TAPS, _MIXED, _MOST_DILATION = 9, 3, 32
KERNELS = np.array(list(combinations(range(_TAPS), 3)))
#: sw_rocket_group and sw_rocket_feature.
GROUP = np.dtype(
    [("gains", "<f4", _MIXED), ("channels", "<u2", _MIXED)]
    + [(name, "<u2") for name in ("start", "count", "stride", "dilation", "features")]
    + [("differenced", "<u2"), ("standardised", "<u2")]
)
FEATURE = np.dtype([("taps", "<u2"), ("bias", "<u2")])

_FEATURES = 2016
# A kernel of a long frame skips outputs that are much like their neighbours, down to this many.
_ENOUGH_OUTPUTS = 192
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True, eq=False)
class Rocket:
    """The kernels and their thresholds, as fitted to a fold's frames."""

    groups: NDArray[np.void]
    features: NDArray[np.void]

    @classmethod
    def count(cls, shape: tuple[int, ...], classes: int) -> int:
        return _FEATURES

    @classmethod
    def fit(cls, frames: Floats, labels: NDArray[np.int64], classes: int, seed: int) -> Self:
        random = np.random.default_rng(seed)
        groups = _draw_groups(frames, random)
        quantiles = (np.arange(1, _FEATURES + 1) * _GOLDEN_RATIO % 1).reshape(len(groups), -1)
        features = np.empty(quantiles.shape, FEATURE)
        for group, own, levels in zip(groups, features, quantiles, strict=True):
            kernels = KERNELS[np.sort(random.choice(len(KERNELS), len(own), replace=False))]
            own["taps"] = kernels @ [1, 16, 256]
            # Each bias is a quantile of its kernel's outputs on one training frame.
            chosen = frames[random.integers(len(frames), size=len(own))]
            outputs = np.sort(_outputs(group, kernels, chosen), axis=1)
            places = (levels * outputs.shape[1]).astype(int)
            own["bias"] = upper_halves(outputs[np.arange(len(own)), places])
        return cls(groups, features.ravel())

    def only(self, indices: Sequence[int]) -> Self:
        owners = np.repeat(np.arange(len(self.groups)), self.groups["features"])[list(indices)]
        kept, counts = np.unique(owners, return_counts=True)
        groups = self.groups[kept]
        groups["features"] = counts
        return type(self)(groups, self.features[list(indices)])

    def __call__(self, frames: Floats) -> Floats:
        tables = (self.groups, len(self.groups), self.features)
        return run_transform("rocket", tables, frames, len(self.features))


def _draw_groups(frames: Floats, random: np.random.Generator) -> NDArray[np.void]:
    _, length, channels = frames.shape
    spreads = np.median(frames[:: max(1, len(frames) // 256)].std(axis=1), axis=0)
    groups = np.zeros(32 if channels == 1 else 48 if channels < 4 else 72, GROUP)
    groups["features"] = _FEATURES // len(groups)
    spacings = np.geomspace(1, max(1, (length - 1) / (_TAPS - 1)), len(groups)).astype(int)
    # Neighbours have much the same spacing of taps, so they take turns in all else.
    turns = np.arange(len(groups))
    groups["differenced"] = turns % 3 == 1
    groups["standardised"] = turns % 2
    firsts = np.resize(random.permutation(channels), len(groups))
    for turn, group in enumerate(groups):
        others = random.permutation(np.delete(np.arange(channels), firsts[turn]))
        mixed = [firsts[turn], *others[: random.choice([0, 0, 1, 2])]]
        signs = random.choice([-1, 1], len(mixed))
        group["channels"][: len(mixed)] = mixed
        group["gains"][: len(mixed)] = signs / np.where(spreads[mixed] > 0, spreads[mixed], 1)
        half = length // 2
        start, stop = [(0, length), (0, half), (0, length), (half, length), (0, length)][turn % 5]
        stride = min(spacings[turn] // 2, (stop - start) // _ENOUGH_OUTPUTS)
        stride = max(stride, math.ceil(spacings[turn] / _MOST_DILATION))
        group["start"], group["count"] = start, len(range(start, stop, stride))
        group["stride"], group["dilation"] = stride, spacings[turn] // stride
    return groups


def _outputs(group: Any, kernels: NDArray[np.int64], frames: Floats) -> NDArray[np.floating]:
    """[kernel, time]: the outputs of each kernel on a frame of its own."""
    mix = frames[:, :, group["channels"]] @ group["gains"]
    if group["differenced"]:
        mix = np.diff(mix, axis=1)
    mix -= mix.mean(axis=1, keepdims=True)
    if group["standardised"]:
        mix /= mix.std(axis=1, keepdims=True) + 1e-9
    spacing = int(group["dilation"]) * int(group["stride"])
    reach = _TAPS // 2 * spacing
    padded = np.pad(mix, ((0, 0), (reach + int(group["differenced"]), reach)))
    times = group["start"] + int(group["stride"]) * np.arange(group["count"])
    taps = padded[:, times + spacing * np.arange(_TAPS)[:, None]]
    added = np.take_along_axis(taps, kernels[:, :, None], axis=1)
    return np.asarray(added.sum(axis=1) - taps.sum(axis=1) / 3)
