"""The settings under `train` and `compress`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

from pydantic import Field

from sweep.config import UserError, instantiate, parse
from sweep.training.bounds import Amount, Count, Positive, Rate, Share
from sweep.training.compression import Compression, Ptq


@dataclass(frozen=True, kw_only=True)
class Augment:
    """Random changes to training samples. Amplitudes are in standard deviations of the signal."""

    noise: Amount = 0.0
    wander: Amount = 0.0
    gain: Rate = 0.0
    shift_seconds: Amount = 0.0
    #: Play each example up to this share faster or slower, about its middle.
    stretch: Rate = 0.0
    #: Turn half of the examples upside down.
    flip: bool = False


@dataclass(frozen=True, kw_only=True)
class Training:
    """How a model is fitted. conf/train.yaml describes the keys."""

    __pydantic_config__: ClassVar = {"arbitrary_types_allowed": True}

    epochs: Count = 30
    epoch_examples: Count = 4096
    #: The CPU time that a fit's epochs may take, by an estimate. An epoch then draws as many
    #: examples as that allows, up to `epoch_examples`, however few there are to draw from.
    seconds: Positive | None = None
    batch_size: Annotated[int, Field(ge=2)] = 64
    learning_rate: Positive = 0.003
    range_test: bool = False
    weight_decay: Amount = 0.0
    patience: Count | None = None
    balance: Share = 1.0
    balance_subjects: Share = 0.0
    usable_only: bool = False
    augment: Augment = field(default_factory=Augment)
    compress: Compression = field(default_factory=Ptq)
    seed: int = 0
    #: What `patience` watches.
    metric: str = "f1_macro"


def training_options(config: Mapping[str, Any]) -> Training:
    """From the composed config's `train`, `compress`, `seed` and `metric`."""
    compress = instantiate(config["compress"], "compress")
    if not isinstance(compress, Compression):
        raise UserError("That is no kind of compression. Choose from: prune, ptq, qat.")
    settings = {**config["train"], "compress": compress, "seed": config["seed"]}
    settings["metric"] = str(config["metric"])
    return parse(Training, settings, "train")


@dataclass(frozen=True)
class Epoch:
    """`metrics` has loss. With validation examples it also has val_loss, val_f1_macro,
    val_balanced_accuracy, and val_METRIC where the sweep's metric can be computed from them."""

    #: Counted from 1, and on through the epochs that compression adds.
    number: int
    metrics: Mapping[str, float]
