"""The regression of children's mid-rank on parents', directly or through instruments, in one sample or two."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from igmobility.inference.arrays import Array, cross_products
from igmobility.inference.linear import LinearFit, Regression, Roles, influence, two_stage
from igmobility.inference.sampling import Sampling
from igmobility.methods.ranks.ranking import Ranks

PARENT, CHILD = 1, 2


@dataclass(frozen=True)
class RankRegression:
    parent: Ranks
    child: Ranks
    values: list[Array]
    """For each sample: a constant, parents' and children's rank less a half (zero if it lacks them), instruments."""
    weights: Sequence[Array]
    roles: Roles
    moments: list[Array]

    @classmethod
    def build(
        cls, parent: Ranks, child: Ranks, weights: Sequence[Array], instruments: Sequence[Array] | None = None
    ) -> Self:
        """Children are in the first sample and parents in the last. Without instruments, this is OLS."""
        values = [np.tile([1.0, 0.0, 0.0], (len(weight), 1)) for weight in weights]
        values[-1][:, PARENT], values[0][:, CHILD] = parent.middle - 0.5, child.middle - 0.5
        if instruments is not None:
            values = [np.hstack(pair) for pair in zip(values, instruments, strict=True)]
        width = values[0].shape[1]
        roles = Roles(width, CHILD, [PARENT], list(range(CHILD + 1, width)) or [PARENT], [0])
        moments = [cross_products(*pair) for pair in zip(values, weights, strict=True)]
        return cls(parent, child, values, weights, roles, moments)

    def fit(self) -> LinearFit:
        """Children's expected rank is only roughly linear in parents', so several instruments need not agree."""
        return two_stage(self.moments[0], self.moments[-1], self.roles, approximate_model=True)

    def first_stage(self) -> Regression:
        return Regression.run(self.moments[-1], self.roles, [PARENT])

    def predicted_parent_rank(self) -> Array:
        """For the children. Their parents are taken to average the middle rank, as all parents do."""
        predicted = self.values[0][:, self.roles.instruments] @ self.first_stage().slopes[:, 0]
        return 0.5 + predicted - np.average(predicted, weights=self.weights[0])

    def inference(self, sampling: Sampling) -> dict[str, float]:
        fit = self.fit()
        gradients = [gradient[0] for gradient in fit.gradients(len(self.values))]
        parts = zip(self.values, self.weights, self.moments, gradients, strict=True)
        # The first column gains the influence through the ranks; the second takes them as known.
        influences = [np.tile(influence(*part)[:, None], 2) for part in parts]
        for sample, column, ranks in ((-1, PARENT, self.parent), (0, CHILD, self.child)):
            gradient, weight = gradients[sample], self.weights[sample]
            in_ranks = self.values[sample] @ (gradient[column] + gradient[:, column]) * weight / weight.sum()
            influences[sample][:, 0] += ranks.influence(in_ranks)
        std_error, naive = np.sqrt(np.diag(sampling.covariance(influences)))
        return {"estimate": fit.coefficients[0], "std_error": std_error, "naive_std_error": naive}


def rank_at_25(slope: float) -> float:
    """In percentiles. Mid-ranks average exactly 50 in both generations, so the line passes through (50, 50)."""
    return 50 - 25 * slope
