"""The networks that `sweep=auto` tries, sized for the signal, the budget and the time."""

import math
from dataclasses import dataclass, replace
from typing import Any

from sweep.data import Sensor
from sweep.frontend import Segment, segment_named
from sweep.models.rhythm_cnn import RhythmCnn
from sweep.search.front_ends import FEWEST_SECONDS_OF_BEATS, MANY_LEADS

Recipe = dict[str, Any]

_FITS_A_TRIAL = 5
# The rest of a trial's time goes to tracing, converting and scoring, and to the estimate's error.
_TRAINING_SHARE = 0.75
_EPOCHS, _BATCH_SIZE = 8, 32
# Trained for longer than this, the networks learn their examples by heart.
_MOST_PASSES, _SMALL_NETWORK_STEPS = 100, 800

# A longer frame trains too slowly, and a shorter one is not worth a lower rate.
_MOST_SAMPLES, _FEWEST_SAMPLES = 768, 48
# The front end keeps a frame as floats, in half of the RAM that its stages and the stack leave.
_STATE_BYTES = 4096
# Flash for all but the weights: the front end, the kernels, and each filter's bias and scale.
_CODE_BYTES = 14_500
_WIDTHS = (2.0, 1.75, 1.5, 1.25, 1.0, 0.75, 0.5, 0.25)

# EEGNet's pools need as many, and they make the paper's kernel at 64 Hz.
_EEGNET_SAMPLES = 32

_TYPICAL_BEAT_SECONDS = 0.7


def network_recipes(
    *,
    sensor: Sensor,
    segment: str,
    frame_seconds: float,
    classes: int,
    examples: int,
    flash_bytes: int,
    ram_bytes: int,
    seconds: float,
) -> list[Recipe]:
    """The overrides of a few different network trials, the most promising first.

    `frame_seconds` is the span of a beat or an event, the usual length of a strip, or the longest
    window that is allowed. `examples` counts those. A trial takes about `seconds` of CPU, or less
    where more steps would not help.
    """
    cut, kinds = segment_named(segment), sensor.kinds
    plan = _Plan(sensor, cut, frame_seconds, classes, examples, flash_bytes, ram_bytes, seconds)
    if cut.follows_peaks:
        recipes = [plan.matched_filter(), plan.fine_cnn(), plan.timed_bank()]
        return [recipe | {"model.rr": True} for recipe in recipes]
    if cut.follows_markers:
        suits_eegnet = len(kinds) > 1 and plan.frame(coarse=True).length >= _EEGNET_SAMPLES
        return [plan.timed_bank(), *([plan.eegnet()] if suits_eegnet else []), plan.coarse_cnn()]
    if (
        cut.ends_on_call
        and frame_seconds >= FEWEST_SECONDS_OF_BEATS
        and len(kinds) >= MANY_LEADS
        and all("rr" in kind.inputs for kind in kinds)
    ):
        beat = replace(plan, segment=segment_named("beat"), frame_seconds=_TYPICAL_BEAT_SECONDS)
        recipes = [beat.timed_bank(), beat.coarse_cnn()]
        typical = {"typical_beat": True, "window.seconds": frame_seconds}
        return [*(recipe | typical for recipe in recipes), plan.coarse_cnn()]
    # Where a kind's bands tell its state, several channels of it are worth mixing first.
    if len(kinds) > 1 and all("bands" in kind.inputs for kind in kinds):
        return [plan.band_bank(), plan.coarse_cnn(), plan.fine_cnn()]
    return [plan.coarse_cnn(), plan.fine_cnn()]


@dataclass(frozen=True)
class _Frame:
    rate_hz: float
    seconds: float

    @property
    def length(self) -> int:
        return max(1, round(self.seconds * self.rate_hz))


@dataclass(frozen=True)
class _Plan:
    sensor: Sensor
    segment: Segment
    frame_seconds: float
    classes: int
    examples: int
    flash_bytes: int
    ram_bytes: int
    seconds: float

    def coarse_cnn(self) -> Recipe:
        """Patterns and their amplitudes, in the kind's usual band."""
        return self._cnn(self.frame(coarse=True))

    def fine_cnn(self) -> Recipe:
        """Patterns in the steps of the unfiltered signal, which bring out its fast parts."""
        steps = {"model.difference": True, "filter": "none", "normalize": "auto"}
        return self._cnn(self.frame(coarse=False)) | steps

    def band_bank(self) -> Recipe:
        """The amplitude in bands that it learns."""
        frame = self.frame(coarse=True)
        return self._small(frame, "filter_bank") | {
            "model.kernel_seconds": min(96, frame.length / 2) / frame.rate_hz,
            "model.difference": True,
            "normalize": "zscore",
            "train.learning_rate": 0.02,
            "train.weight_decay": 0.3,
        }

    def timed_bank(self) -> Recipe:
        """The course in time of a few filtered mixtures of the channels."""
        frame = self.frame(coarse=True)
        return self._small(frame, "filter_bank") | {
            "model.kernel_seconds": min(24, frame.length / 2) / frame.rate_hz,
            "model.pool_seconds": frame.seconds / 12,
            "model.activation": "elu",
            "model.dropout": 0.25,
        }

    def eegnet(self) -> Recipe:
        frame = self.frame(coarse=True)
        kernel_seconds = _EEGNET_SAMPLES / frame.rate_hz
        return self._small(frame, "eegnet") | {"model.kernel_seconds": kernel_seconds}

    def matched_filter(self) -> Recipe:
        return self._small(self.frame(coarse=False), "matched_filter") | {"normalize": "auto"}

    def frame(self, *, coarse: bool) -> _Frame:
        """The sensor's rate over a whole number, and as much of the frame as then fits."""
        rate_hz, kinds = self.sensor.rate_hz, self.sensor.kinds
        floats = (self.ram_bytes - _STATE_BYTES) // 2 // 4
        most = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, floats // len(kinds)))
        length = self.frame_seconds * rate_hz
        # A coarse rate gives up the top quarter of the kind's band. Some kinds have no top.
        least_hz = max((kind.lowpass_hz or math.inf) * (1.5 if coarse else 3) for kind in kinds)
        divisor = max(1, int(min(rate_hz / least_hz, length / _FEWEST_SAMPLES)))
        if "window" not in self.segment.keys:  # It cannot be cut shorter.
            return _Frame(rate_hz / max(divisor, math.ceil(length / most)), self.frame_seconds)
        return _Frame(rate_hz / divisor, min(self.frame_seconds, most * divisor / rate_hz))

    def _cnn(self, frame: _Frame) -> Recipe:
        """The first layer leaves under 200 times, and the blocks halve those to about 8."""
        stride, pool = 1 + (frame.length >= 200), 1 + (frame.length >= 400)
        model = RhythmCnn(
            first_kernel=min(7, math.ceil(frame.length / 16)),
            first_stride=stride,
            first_pool=pool,
            blocks=max(1, round(math.log2(frame.length / stride / pool / 8))),
        )
        channels, room = len(self.sensor.channels), self.flash_bytes - _CODE_BYTES
        for width in _WIDTHS:
            model = replace(model, width=width)
            if model.weight_count(channels, self.classes) <= room:
                break
        sizes = ("width", "blocks", "first_kernel", "first_stride", "first_pool")
        options = {f"model.{name}": getattr(model, name) for name in sizes}
        frames = self.examples * (self.frame_seconds / frame.seconds)
        steps = max(_SMALL_NETWORK_STEPS / 2, _MOST_PASSES * frames / _BATCH_SIZE)
        return {"model": "rhythm_cnn"} | options | self._shared(frame, steps, 0.005)

    def _small(self, frame: _Frame, model: str) -> Recipe:
        return {"model": model} | self._shared(frame, _SMALL_NETWORK_STEPS, 0.01)

    def _shared(self, frame: _Frame, most_steps: float, learning_rate: float) -> Recipe:
        kinds = self.sensor.kinds
        allowed = set.intersection(*(set(kind.augmentations) for kind in kinds))
        shift_share = 0.1 if self.segment.ends_at_position else 0.025
        recipe = {
            "sample_rate": None if frame.rate_hz == self.sensor.rate_hz else frame.rate_hz,
            "filter": "auto",
            # Both keep the amplitude. Training scales each channel by its spread over all examples.
            "normalize": "none" if any(kind.keeps_offset for kind in kinds) else "center",
            "train.seconds": _TRAINING_SHARE * self.seconds / _FITS_A_TRIAL,
            "train.epochs": _EPOCHS,
            "train.epoch_examples": math.ceil(most_steps / _EPOCHS) * _BATCH_SIZE,
            "train.batch_size": _BATCH_SIZE,
            "train.learning_rate": learning_rate,
            "train.weight_decay": 0.05,
            "train.augment.shift_seconds": shift_share * frame.seconds * ("shift" in allowed),
            "train.augment.gain": 0.3 * ("gain" in allowed),
            "train.augment.stretch": 0.15 * ("stretch" in allowed),
            "train.augment.flip": "flip" in allowed,
        }
        return recipe | ({"window.seconds": frame.seconds} if "window" in self.segment.keys else {})
