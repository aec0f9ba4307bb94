"""The mean of incomes above a top code, if their upper tail follows a Pareto law."""

import numpy as np
from numpy.typing import NDArray

TAIL = 0.1
FEWEST_IN_TAIL = 20
SMALLEST_INDEX = 1.2
"""Below this the mean is several times the top code, and too unstable to use."""


def pareto_mean(incomes: NDArray, top_code: float) -> float:
    """From the censored maximum-likelihood index of the top tenth of positive incomes. NaN if that is too thin."""
    positive = incomes[incomes > 0]
    threshold = np.quantile(positive, 1 - TAIL, method="lower")
    tail = np.minimum(positive[positive > threshold], top_code)
    if (uncensored := np.sum(tail < top_code)) < FEWEST_IN_TAIL:
        return np.nan
    index = uncensored / np.log(tail / threshold).sum()
    return float(top_code * index / (index - 1)) if index >= SMALLEST_INDEX else np.nan
