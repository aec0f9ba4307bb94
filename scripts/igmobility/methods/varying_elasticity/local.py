"""The varying-coefficient model y = x b(z1) + u, for any number of regressors and smoothing variables."""

from dataclasses import dataclass

import numpy as np

from igmobility.inference.arrays import Array, weighted_deviation
from igmobility.inference.linear import LinearFit, Roles, matched_moments, two_stage
from igmobility.inference.sampling import Sampling
from igmobility.methods.varying_elasticity.smoothing import LocalSample, Windows


@dataclass(frozen=True)
class LocalEstimator:
    samples: list[LocalSample]
    """The main sample, then the auxiliary one if there is one."""
    roles: Roles
    equal_weights_scale: Array | None = None
    """For NPGMM, what turns the stored instruments back into the user's. Without it, the estimator is local 2SLS."""

    def spread(self) -> Array:
        """The smoothing variables' standard deviations, over both samples."""
        by = np.vstack([sample.by for sample in self.samples])
        return weighted_deviation(by, np.concatenate([sample.weight for sample in self.samples]))

    def rule_of_thumb(self) -> Array:
        """s n^(-1/5) for one smoothing variable, with the smaller sample's n."""
        spread = self.spread()
        return spread * min(len(sample.by) for sample in self.samples) ** (-1 / (4 + len(spread)))

    def windows(self, points: Array, bandwidth: Array) -> Windows:
        return Windows(points, bandwidth, np.minimum(bandwidth, self.spread()))

    def moments(self, windows: Windows, weights: list[Array] | None = None) -> list[Array]:
        weights = weights or [sample.weight for sample in self.samples]
        return [sample.moments(windows, weight) for sample, weight in zip(self.samples, weights, strict=True)]

    def solve(self, windows: Windows, moments: list[Array], evaluate_at: Array | None = None) -> LinearFit:
        """The coefficients at each point, followed by their derivatives in each smoothing variable."""
        roles = self.roles.times(windows.terms)
        if self.equal_weights_scale is None:
            return two_stage(moments[0], moments[-1], roles, approximate_model=True)
        # Equation 9 of the paper: its instruments are z2 and z2 (z1 - z) / h.
        scale = np.kron(np.r_[1.0, windows.unit / windows.bandwidth], self.equal_weights_scale)
        return matched_moments(moments[0], moments[-1], roles, scale / scale.max(), evaluate_at)

    def influences(self, windows: Windows, moments: list[Array], fit: LinearFit, regressors: int = 1) -> list[Array]:
        """For each sample, the rows' influence on the first regressors' coefficients at each point."""
        parts = zip(self.samples, moments, fit.gradients(len(moments)), strict=True)
        return [sample.influence(windows, own, gradient[:, :regressors]) for sample, own, gradient in parts]

    def fit(self, windows: Windows, sampling: Sampling, regressors: int = 1) -> tuple[Array, Array]:
        """The first regressors' coefficients, point by point, and their joint covariance."""
        moments = self.moments(windows)
        fit = self.solve(windows, moments)
        covariance = sampling.covariance(self.influences(windows, moments, fit, regressors))
        return fit.coefficients[:, :regressors].ravel(), covariance
