"""Where a model is wrong, why, and what to do about it."""

from sweep.explain.advice import advice
from sweep.explain.explanation import Explanation
from sweep.explain.page import render_explanation
from sweep.explain.sources import prediction_case, trial_case

__all__ = ["Explanation", "advice", "prediction_case", "render_explanation", "trial_case"]
