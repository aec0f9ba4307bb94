"""Leave-one-out Brier scores. With clusters, the whole cluster is left out. The basis and the classes stay fixed."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from igmobility.inference.arrays import Array
from igmobility.inference.sampling import Sampling
from igmobility.methods.income_classes.fitting import climb
from igmobility.methods.income_classes.likelihood import Likelihood, class_shares

HIGHEST_LEVERAGE = 0.99
REFIT_TOLERANCE = 1e-6


def approximate_score(fit: Likelihood, sampling: Sampling) -> float:
    """One Newton step away from the full fit stands in for each refit."""
    found, inverse, features = fit.derivatives, fit.inverse_information(), fit.features
    first, second = len(features), len(features) + len(fit.margins)
    # Without its row the information is smaller, mostly in the direction of that row's own index.
    leverage = found.index_information * (inverse[:first, :first] @ features * features).sum(axis=0)
    scores = fit.scores() / (1 - leverage.clip(0, HIGHEST_LEVERAGE))
    if sampling.clustered:
        scores = sampling.totals([scores.T])[sampling.units[0]].T
    steps = -inverse @ scores
    change = found.density * (steps[first:second] - (steps[:first] * features).sum(axis=0))
    change += (found.cdf_by_shape * steps[second:, None]).sum(axis=0)
    # Moving on the probit scale keeps probabilities between zero and one, and is exact for a normal error.
    probit = np.where(fit.margins >= 0, -1, 1) * ndtri(np.abs(fit.tails).clip(1e-300, 1 - 1e-16))
    cumulative = ndtr(probit + change * np.sqrt(2 * np.pi) * np.exp(probit**2 / 2))
    return fit.outcomes.brier(class_shares(np.maximum.accumulate(cumulative)))


def exact_score(fit: Likelihood, sampling: Sampling) -> float:
    """Refit without each unit in turn, starting from the full fit."""
    outcomes, units = fit.outcomes, sampling.units[0]
    predicted: Array = np.empty((outcomes.count, len(units)))
    for unit in sampling.pools[0]:
        out = units == unit
        others = replace(outcomes, weight=np.where(out, 0.0, outcomes.weight))
        refit, _ = climb(Likelihood(fit.parameters, fit.features, others), REFIT_TOLERANCE)
        predicted[:, out] = refit.parameters.probabilities(fit.features[:, out])
    return outcomes.brier(predicted)
