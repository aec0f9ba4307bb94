"""Where a curve can be estimated, and how strong its first stage is there."""

from dataclasses import replace

import numpy as np

from igmobility.inference.arrays import Array, weighted_quantiles
from igmobility.inference.sampling import Sampling
from igmobility.inference.strength import first_stage_strength
from igmobility.methods.varying_elasticity.local import LocalEstimator
from igmobility.methods.varying_elasticity.smoothing import LocalSample, Windows

MOST_POINTS = 25
POINTS_EACH_WAY = 4


def central_range(samples: list[LocalSample], column: int) -> list[float]:
    """The ends of the stretch of one smoothing variable that lies in the central 95% of every sample."""
    ends = np.array([weighted_quantiles(one.by[:, column], one.weight, [0.025, 0.975]) for one in samples])
    return sorted([ends[:, 0].max(), ends[:, 1].min()])


def default_points(samples: list[LocalSample]) -> Array:
    """Points across the central range: the observed values if they are few, or else round numbers."""
    count = samples[0].by.shape[1]
    axes = []
    for column in range(count):
        low, high = central_range(samples, column)
        observed = np.unique(samples[0].by[:, column])
        observed = observed[(observed >= low) & (observed <= high)]
        most = MOST_POINTS if count == 1 else POINTS_EACH_WAY
        axes.append(observed if 0 < len(observed) <= most else _round_numbers(low, high, most))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, count)


def _round_numbers(low: float, high: float, most: int) -> Array:
    """The multiples of the smallest round step that has no more than `most` of them in the range."""
    if low == high:
        return np.array([low])
    power = int(np.floor(np.log10((high - low) / most)))
    steps = np.array([1, 2, 2.5, 5, 10, 20]) * 10.0**power
    grids = (np.round(step * np.arange(np.ceil(low / step), np.floor(high / step) + 1), 1 - power) for step in steps)
    return next(grid + 0.0 for grid in grids if len(grid) <= most)  # adding zero turns -0 into 0


def obstacle(estimator: LocalEstimator, windows: Windows, point: Array, names: list[str]) -> str:
    """Why the smoothing variables rule out an estimate at this point; empty if they do not."""
    for role, sample in zip(("main", "auxiliary"), estimator.samples, strict=False):
        inside = sample.by[windows.kernel(sample.by - point) > 0]
        if not len(inside):
            return f"the window holds no row of the {role} sample"
        for name, value, values, near in zip(names, point, sample.by.T, inside.T, strict=True):
            if not values.min() <= value <= values.max():
                return f"the point lies outside the range of {name} in the {role} sample"
            if np.ptp(near) == 0:
                return f"the window holds only one value of {name} in the {role} sample"
    return ""


def local_strength(estimator: LocalEstimator, windows: Windows, point: Array, sampling: Sampling) -> float:
    """The effective F of the kernel-weighted first stage. Regressors that instrument themselves do not count."""
    roles, sample = estimator.roles, estimator.samples[-1]
    exogenous = [column for column in roles.regressors if column in roles.instruments]
    excluded = [column for column in roles.instruments if column not in exogenous]
    first = replace(roles, instruments=excluded, controls=[*roles.controls, *exogenous]).times(windows.terms)
    distance = sample.by - point
    weight = sample.weight * windows.kernel(distance)
    return first_stage_strength(windows.expand(sample.values, distance), weight, first, sampling).effective_f
