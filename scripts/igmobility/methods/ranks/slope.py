"""The regression of children's mid-rank on parents', directly or through instruments, in one sample or two."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from igmobility.inference.arrays import Array
from igmobility.inference.columns import Columns
from igmobility.inference.linear import LinearFit, Regression, Roles, influence, two_stage
from igmobility.inference.sampling import Sampling
from igmobility.methods.ranks.ranking import Ranks

PARENT, CHILD = 1, 2


@dataclass(frozen=True)
class RankRegression:
    parent: Ranks
    child: Ranks
    values: list[Columns]
    """For each sample: a constant, parents' and children's rank less a half (zero if it lacks them), instruments."""
    weights: Sequence[Array]
    roles: Roles
    moments: list[Array]

    @classmethod
    def build(
        cls, parent: Ranks, child: Ranks, weights: Sequence[Array], instruments: Sequence[Array | Columns] | None = None
    ) -> Self:
        """Children are in the first sample and parents in the last. Without instruments, this is OLS."""
        blocks: list[list[Array | Columns]] = [
            [Columns.constant(len(weight), value) for value in (1.0, 0.0, 0.0)] for weight in weights
        ]
        blocks[-1][PARENT], blocks[0][CHILD] = parent.middle - 0.5, child.middle - 0.5
        if instruments is not None:
            blocks = [[*own, further] for own, further in zip(blocks, instruments, strict=True)]
        values = [Columns.beside(*own) for own in blocks]
        width = values[0].width
        roles = Roles(width, CHILD, [PARENT], list(range(CHILD + 1, width)) or [PARENT], [0])
        moments = [own.cross_products(weight) for own, weight in zip(values, weights, strict=True)]
        return cls(parent, child, values, weights, roles, moments)

    def fit(self) -> LinearFit:
        """Children's expected rank is only roughly linear in parents', so several instruments need not agree."""
        return two_stage(self.moments[0], self.moments[-1], self.roles, approximate_model=True)

    def first_stage(self) -> Regression:
        return Regression.run(self.moments[-1], self.roles, [PARENT])

    def predicted_parent_rank(self) -> Array:
        """For the children. Their parents are taken to average the middle rank, as all parents do."""
        predicted = self.values[0] @ (self.roles.pick(self.roles.instruments) @ self.first_stage().slopes[:, 0])
        return 0.5 + predicted - np.average(predicted, weights=self.weights[0])

    def inference(self, sampling: Sampling) -> dict[str, float]:
        fit = self.fit()
        gradients = [gradient[0] for gradient in fit.gradients(len(self.values))]
        parts = zip(self.values, self.weights, self.moments, gradients, strict=True)
        # The first column gains the influence through the ranks; the second takes them as known.
        influences = [np.tile(influence(*part), (2, 1)).T for part in parts]
        for sample, column, ranks in ((-1, PARENT, self.parent), (0, CHILD, self.child)):
            gradient, weight = gradients[sample], self.weights[sample]
            in_ranks = self.values[sample] @ (gradient[column] + gradient[:, column]) * weight / weight.sum()
            influences[sample][:, 0] += ranks.influence(in_ranks)
        std_error, naive = np.sqrt(np.diag(sampling.covariance(influences)))
        return {"estimate": fit.coefficients[0], "std_error": std_error, "naive_std_error": naive}


def rank_at_25(slope: float) -> float:
    """In percentiles. Mid-ranks average exactly 50 in both generations, so the line passes through (50, 50)."""
    return 50 - 25 * slope
