"""How strongly the instruments predict a regressor."""

from dataclasses import dataclass

import numpy as np

from igmobility.inference.arrays import RANK_TOLERANCE, Array, cross_products
from igmobility.inference.linear import Regression, Roles
from igmobility.inference.sampling import Sampling


@dataclass(frozen=True)
class Strength:
    instruments: int
    robust_f: float
    effective_f: float
    """Montiel Olea and Pflueger (2013). It equals the robust F when there is one instrument."""
    partial_r2: float


def moment_influence(values: Array, weights: Array, instruments: Array, residual: Array) -> Array:
    """Each row's share of the mean of instruments times a residual."""
    return (values @ instruments) * ((values @ residual).ravel() * weights / (weights.sum() or 1.0))[:, None]


def first_stage_strength(values: Array, weights: Array, roles: Roles, sampling: Sampling) -> Strength:
    """For the first regressor, in the last of the samples: the one that holds it."""
    moments = cross_products(values, weights)
    first = Regression.run(moments, roles, roles.regressors[:1])
    rank = len(roles.instruments) - round(np.trace(first.unseen))
    rows = moment_influence(values, weights, first.instruments, first.residuals)
    noise = sampling.covariance([*[None] * (len(sampling.units) - 1), rows])
    covariance = first.covariances[:, 0]
    explained, total = covariance @ first.slopes[:, 0], (first.targets.T @ moments @ first.targets).item()
    if not rank or total <= 0:
        return Strength(rank, np.nan, np.nan, np.nan)
    if total - explained <= RANK_TOLERANCE * total:
        return Strength(rank, np.inf, np.inf, 1.0)
    # A singular covariance, as with more instruments than clusters, leaves the Wald statistic undefined.
    is_regular = np.linalg.matrix_rank(noise, rtol=RANK_TOLERANCE, hermitian=True) == rank
    wald = covariance @ np.linalg.pinv(noise, rtol=RANK_TOLERANCE, hermitian=True) @ covariance
    effective = explained / np.sum(first.inverse * noise)
    return Strength(rank, wald / rank if is_regular else np.nan, effective, explained / total)
