"""Two models compared on the same groups."""

from dataclasses import dataclass

import numpy as np

from sweep.scoring import resampling
from sweep.scoring.evaluation import Evaluation


@dataclass(frozen=True)
class Difference:
    """One model's score less another's."""

    mean: float
    #: From a bootstrap over the groups, with both models scored on each resample.
    standard_error: float
    subjects: int

    @property
    def chance_ahead(self) -> float:
        """The chance that the first model is the better one on new groups, by Student's t."""
        from scipy.special import stdtr

        if not self.standard_error:
            return float(np.sign(self.mean) + 1) / 2
        return float(stdtr(self.subjects - 1, self.mean / self.standard_error))


def difference(first: Evaluation, second: Evaluation, metric: str) -> Difference | None:
    """The paired difference on the groups that both scored. None if they are too few."""
    ours, theirs = first.counts_for(metric), second.counts_for(metric)
    groups = [group for group in ours if group in theirs]
    if len(groups) < 2:
        return None
    pairs = np.array([[ours[group], theirs[group]] for group in groups])
    whole = first.scores(metric, pairs.sum(axis=0))
    if np.isnan(whole).any():
        return None
    resampled = resampling.totals(resampling.draws(len(groups)), pairs)
    scores = first.scores(metric, resampled)
    error = resampling.paired_error(scores[:, 0] - scores[:, 1], len(groups))
    return Difference(float(whole[0] - whole[1]), float(error), len(groups))
