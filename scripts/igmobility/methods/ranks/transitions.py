"""The quantile transition matrix, and the measures that are linear in its cells."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from igmobility.inference.arrays import Array
from igmobility.inference.sampling import Sampling
from igmobility.methods.ranks.ranking import Ranks


def measures(quantiles: int) -> dict[str, Array]:
    """Each measure's coefficients on the cells: parents' quantile by row, children's by column."""
    bottom, top = np.eye(quantiles)[[0, -1]]
    distance = np.abs(np.subtract.outer(np.arange(quantiles), np.arange(quantiles)))
    return {
        "bottom_to_top": np.outer(bottom, top),
        "bottom_to_bottom": np.outer(bottom, bottom),
        "top_to_top": np.outer(top, top),
        "shorrocks": (distance > 0) / (quantiles - 1),
        "bartholomew": distance / quantiles,
    }


@dataclass(frozen=True)
class Transitions:
    parent: Ranks
    child: Ranks
    weights: Array
    quantiles: int

    @property
    def cuts(self) -> Array:
        return np.linspace(0, 1, self.quantiles + 1)

    def matrix(self) -> Array:
        """The probability of each quantile for the child, given the parents'. Rows and columns sum to one."""
        parent, child = (np.diff(ranks.below(self.cuts), axis=0) for ranks in (self.parent, self.child))
        return self.quantiles * (parent * self.weights) @ child.T / self.weights.sum()

    def measures(self) -> dict[str, float]:
        matrix = self.matrix()
        return {name: np.sum(cells * matrix) for name, cells in measures(self.quantiles).items()}

    def std_errors(self, sampling: Sampling) -> tuple[Array, dict[str, float]]:
        """Of the cells and of the measures, allowing for estimated quantiles.

        A row below a cut pulls the cut down, and so pushes out of the quantile someone who sat at the cut. What that
        does to a cell depends on where such people are in the other generation.
        """
        parent_below, child_below = self.parent.below(self.cuts), self.child.below(self.cuts)
        parent, child = np.diff(parent_below, axis=0), np.diff(child_below, axis=0)
        at_parent_cut, at_child_cut = self._at_cuts(self.parent, child), self._at_cuts(self.child, parent)
        shares, coefficients = self.weights / self.weights.sum(), measures(self.quantiles)
        cells, combined = np.empty((self.quantiles, self.quantiles)), np.zeros((len(shares), len(coefficients)))
        for row, column in product(range(self.quantiles), repeat=2):
            own = parent[row] * child[column]
            own -= (at_parent_cut[row : row + 2, column] * [-1, 1]) @ parent_below[row : row + 2]
            own -= (at_child_cut[column : column + 2, row] * [-1, 1]) @ child_below[column : column + 2]
            influence = (self.quantiles * shares * (own - shares @ own))[:, None]
            cells[row, column] = np.sqrt(sampling.covariance([influence]).item())
            combined += influence * [each[row, column] for each in coefficients.values()]
        return cells, dict(zip(coefficients, np.sqrt(np.diag(sampling.covariance([combined]))), strict=True))

    def table(self, std_errors: Array) -> pd.DataFrame:
        parent, child = np.indices(std_errors.shape).reshape(2, -1) + 1
        cells = {"estimate": self.matrix().ravel(), "std_error": std_errors.ravel()}
        return pd.DataFrame({"parent_quantile": parent, "child_quantile": child, **cells})

    def _at_cuts(self, ranks: Ranks, other: Array) -> Array:
        """For each cut, how those ranked close to it are spread over the other generation's quantiles."""
        reach = min(len(self.weights) ** (-1 / 3), 1 / self.quantiles) / 2
        near = (ranks.below(self.cuts + reach) - ranks.below(self.cuts - reach)) * self.weights
        return near @ other.T / near.sum(axis=1, keepdims=True)
