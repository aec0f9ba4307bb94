"""The rows as the model takes them: the full sample, or a bootstrap draw with its own classes and scales."""

import numpy as np

from igmobility.errors import InputError
from igmobility.inference.arrays import Array, weighted_deviation
from igmobility.inference.rows import Rows
from igmobility.methods.income_classes.basis import Basis, kernel_basis, linear_basis
from igmobility.methods.income_classes.classes import check_filled, classify
from igmobility.methods.income_classes.covariates import Covariates
from igmobility.methods.income_classes.likelihood import Outcomes
from igmobility.methods.income_classes.options import Options


class Sample:
    def __init__(self, rows: Rows, covariates: Covariates, options: Options, counts: Array) -> None:
        """`counts` says how often each row occurs. As in the paper, sampling weights do not shape the basis."""
        self.kept = np.flatnonzero(counts)
        self.counts, self.covariates = counts[self.kept].astype(float), covariates
        self.weight = self.counts * rows.weight[self.kept]
        self.limits, classes = classify(
            rows.numbers(options.child_income)[self.kept], self.weight, options, "children's"
        )
        check_filled(classes, self.limits, options)
        self.outcomes = Outcomes(classes, self.weight, len(self.limits) + 1)

        values = covariates.values[self.kept]
        if not np.ptp(values, axis=0).all():
            raise InputError("a covariate is constant in this draw.")
        self.mean, self.deviation = np.average(values, 0, self.counts), weighted_deviation(values, self.counts)
        self.standardised = (values - self.mean) / self.deviation
        self._distinct, self._pattern = distinct_rows(self.standardised)

    def basis(self, kappa: float, components: int) -> tuple[Basis, Array]:
        """The kernel's basis, or the linear one if kappa is NaN, with its features at the rows."""
        if np.isnan(kappa):
            return linear_basis(self.standardised, self.counts, self.covariates.independent)
        basis, features = kernel_basis(self._distinct, np.bincount(self._pattern, self.counts), kappa, components)
        return basis, features.take(self._pattern, axis=1)


def distinct_rows(values: Array) -> tuple[Array, Array]:
    """The distinct rows in sorted order, and each row's place among them. Several times as fast as np.unique."""
    order = np.lexsort(values.T) if values.shape[1] else np.arange(len(values))
    ordered = values[order]
    is_new = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])
    places = np.empty(len(values), dtype=int)
    places[order] = np.cumsum(is_new) - 1
    return ordered[is_new], places
