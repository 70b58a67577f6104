"""Fitting, compression and conversion to int8."""

from sweep.training.backend import Layer, Tensor, keras, start_afresh
from sweep.training.bounds import Amount, Count, Positive, Rate, Share
from sweep.training.compression import Prune, Ptq, Qat
from sweep.training.cost import steps_per_epoch
from sweep.training.feeder import Feeder, sample_weights, thin
from sweep.training.fitting import Converted, TrainerCache, draft_net, fit_net
from sweep.training.net import Net, Subnetwork
from sweep.training.options import Augment, Epoch, Training, training_options
from sweep.training.recurrent import fused_lstms
from sweep.training.scaling import Floats, Scaling
from sweep.training.validation import Validation, hold_out_subjects

__all__ = [
    "Amount",
    "Augment",
    "Converted",
    "Count",
    "Epoch",
    "Feeder",
    "Floats",
    "Layer",
    "Net",
    "Positive",
    "Prune",
    "Ptq",
    "Qat",
    "Rate",
    "Scaling",
    "Share",
    "Subnetwork",
    "Tensor",
    "TrainerCache",
    "Training",
    "Validation",
    "draft_net",
    "fit_net",
    "fused_lstms",
    "hold_out_subjects",
    "keras",
    "sample_weights",
    "start_afresh",
    "steps_per_epoch",
    "thin",
    "training_options",
]
