"""Y = g1(U) + g2(U) X + s e, with X = (Z + tau e) / sqrt(1 + tau^2) and standard normal Z and e.

The paper leaves three things open. U is clipped at 2, not redrawn; tau is 0.32; and s is the standard deviation of
g1(U) + g2(U) X. Its Table 1 reproduces under these readings.
"""

from collections.abc import Iterator
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from igmobility.inference.arrays import Array
from igmobility.inference.linear import Roles
from igmobility.inference.sampling import Sampling
from igmobility.methods.monte_carlo.varying_coefficient.options import Options
from igmobility.methods.varying_elasticity.local import LocalEstimator
from igmobility.methods.varying_elasticity.smoothing import LocalSample

ENDOGENEITY = 0.32
EDGE = 2.0
GRID = np.linspace(-EDGE, EDGE, 25)
ROLES = Roles(width=4, outcome=3, regressors=[0, 2], instruments=[0, 1], controls=[])
"""The columns are 1, Z, X and Y."""


def coefficients(u: Array) -> Array:
    return np.array([0.5 + 0.25 * u**2 + 0.5 * u, 1 + np.exp(0.1 * u) + u])


@cache
def noise_scale() -> float:
    """The signal's standard deviation, by quadrature. X has mean 0 and variance 1, whatever U is."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    normal = NormalDist()
    mass = [*(EDGE * weights * [normal.pdf(EDGE * node) for node in nodes]), *[normal.cdf(-EDGE)] * 2]
    level, slope = coefficients(np.r_[EDGE * nodes, -EDGE, EDGE])
    return float(np.sqrt(np.dot(mass, level**2 + slope**2) - np.dot(mass, level) ** 2))


def draw_sample(rng: np.random.Generator, size: int, mean: float = 0.0, sd: float = 1.0) -> LocalSample:
    u, z, e = rng.standard_normal((3, size))
    u = np.clip(mean + sd * u, -EDGE, EDGE)
    x = (z + ENDOGENEITY * e) / np.sqrt(1 + ENDOGENEITY**2)
    level, slope = coefficients(u)
    ones = np.ones(size)
    return LocalSample(u[:, None], np.column_stack([ones, z, x, level + slope * x + noise_scale() * e]), ones)


def replicate(options: Options, rng: np.random.Generator, n: int, n_auxiliary: int) -> Iterator[dict[str, Any]]:
    main = draw_sample(rng, n)
    both = [main, draw_sample(rng, n_auxiliary, options.auxiliary_mean, options.auxiliary_sd)]
    estimators = {
        "npgmm": LocalEstimator([main], ROLES, np.ones(2)),
        "ts_npgmm": LocalEstimator(both, ROLES, np.ones(2)),
        "ts_local_2sls": LocalEstimator(both, ROLES),
    }
    moments: dict[int, list[Array]] = {}  # the two-sample estimators share theirs
    for name in options.chosen_estimators():
        estimator = estimators[name]
        sizes = [len(sample.by) for sample in estimator.samples]
        windows = estimator.windows(GRID[:, None], estimator.rule_of_thumb())
        if len(sizes) not in moments:
            moments[len(sizes)] = estimator.moments(windows)
        estimates, covariance = estimator.fit(windows, Sampling.independent_rows(*sizes), 2, moments[len(sizes)])
        for index, truth in enumerate(coefficients(GRID)):
            yield {
                "estimator": name,
                "specification": f"g{index + 1}",
                "n_auxiliary": np.nan if name == "npgmm" else float(n_auxiliary),
                "at": GRID,
                "truth": truth,
                "estimate": estimates[index::2],
                "std_error": np.sqrt(np.diag(covariance))[index::2],
            }
