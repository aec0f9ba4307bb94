"""The estimators for one instrument set."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from igmobility.inference.arrays import Array, cross_products, has_full_rank
from igmobility.inference.design import Design
from igmobility.inference.generations import Generations
from igmobility.inference.linear import Regression, Roles, influence, matched_moments, two_stage
from igmobility.inference.sampling import Sampling
from igmobility.inference.strength import moment_influence
from igmobility.methods.elasticity.conditions import Conditions

LINEAR = {"ols": two_stage, "2sls": two_stage, "ts2sls": two_stage, "tsiv": matched_moments}


@dataclass(frozen=True)
class Equation:
    values: list[Array]
    """For each sample: a constant, the controls, the instruments, parents' and children's log income."""
    weights: list[Array]
    roles: Roles
    sampling: Sampling

    @classmethod
    def build(cls, data: Generations, instruments: Design | None) -> Self:
        """Without instruments, parents' income is its own instrument, which gives OLS."""
        blocks = [np.ones((len(data.stack.frame), 1)), data.controls.standardised()]
        if instruments is not None:
            blocks.append(instruments.standardised())
        exogenous = data.stack.split(np.hstack(blocks))
        controls, parent = 1 + len(data.controls.names), exogenous[0].shape[1]
        excluded = list(range(controls, parent)) or [parent]
        return cls(
            [np.hstack(pair) for pair in zip(exogenous, data.incomes(), strict=True)],
            [sample.weight for sample in data.samples],
            Roles(parent + 2, parent + 1, [parent], excluded, list(range(controls))),
            data.sampling,
        )

    def moments(self, weights: list[Array] | None = None) -> list[Array]:
        return [cross_products(*pair) for pair in zip(self.values, weights or self.weights, strict=True)]

    def fit(self, estimator: str) -> tuple[float, float]:
        """The estimate and its standard error."""
        if estimator == "ts_gmm":
            return self._efficient_fit()
        moments = self.moments()
        fit = LINEAR[estimator](moments[0], moments[-1], self.roles)
        parts = zip(self.values, self.weights, moments, fit.gradients(len(moments)), strict=True)
        influences = [influence(values, weight, own, gradient[0])[:, None] for values, weight, own, gradient in parts]
        return fit.coefficients[0], np.sqrt(self.sampling.covariance(influences)[0, 0])

    def replicate(self, estimators: list[str], weights: list[Array], counts: Array) -> dict[str, Array]:
        moments = self.moments(weights)
        draws = {}
        for name in estimators:
            draws[name] = LINEAR.get(name, two_stage)(moments[0], moments[-1], self.roles).coefficients[:, 0]
            if name == "ts_gmm" and len(self.roles.instruments) > 1:
                draws[name] = self._efficient_draws(draws[name], weights, counts)
        if len(moments) == 2:
            # A draw that loses a category from the auxiliary sample cannot predict for it.
            complete = has_full_rank(Regression.run(moments[1], self.roles, self.roles.regressors).unseen)
            draws = {name: np.where(complete, draw, np.nan) for name, draw in draws.items()}
        return draws

    def conditions(self, first_step: float | None = None, counts: Array | None = None) -> Conditions:
        """E[z y] = b E[z z'] pi in the main sample, where pi is the first stage.

        The covariance uses the reduced form's residuals, or those of `first_step` as two-step GMM does.
        """
        moments = self.moments()
        first = Regression.run(moments[-1], self.roles, self.roles.regressors)
        reduced = Regression.run(moments[0], self.roles, [self.roles.outcome])
        residual = reduced.residuals
        if first_step is not None:
            residual = reduced.targets - first_step * reduced.instruments @ first.slopes
        carried = first.instruments @ first.inverse @ reduced.instrument_moments
        level = moment_influence(self.values[0], self.weights[0], reduced.instruments, residual)
        slope = moment_influence(self.values[-1], self.weights[-1], carried, first.residuals)
        others = [None] * (len(self.values) - 1)
        totals = np.hstack([self.sampling.totals([level, *others]), self.sampling.totals([*others, slope])])
        if counts is not None:
            # A unit drawn m times is m units, each with an m-th of its total.
            totals /= np.sqrt(np.maximum(counts, 1))[:, None]
        predicted = reduced.instrument_moments @ first.slopes
        return Conditions(reduced.covariances[:, 0], predicted[:, 0], totals.T @ totals)

    def efficient_conditions(self) -> tuple[Conditions, Array]:
        """The conditions weighted at the 2SLS estimate, and their minimiser."""
        moments = self.moments()
        first_step = two_stage(moments[0], moments[-1], self.roles).coefficients[0]
        conditions = self.conditions(first_step)
        return conditions, conditions.minimiser(first_step)

    def _efficient_fit(self) -> tuple[float, float]:
        if len(self.roles.instruments) == 1:
            return self.fit("ts2sls")
        conditions, estimate = self.efficient_conditions()
        if np.isnan(estimate):
            return np.nan, np.nan
        constant, linear, square = conditions.blocks()
        variance = constant - estimate * linear + estimate**2 * square
        return float(estimate), (conditions.slope @ np.linalg.solve(variance, conditions.slope)) ** -0.5

    def _efficient_draws(self, first_steps: Array, weights: list[Array], counts: Array) -> Array:
        draws = [
            replace(self, weights=[weight[row] for weight in weights]).conditions(step, counts[row])
            for row, step in enumerate(np.nan_to_num(first_steps))
        ]
        fields = zip(*((draw.level, draw.slope, draw.covariance) for draw in draws), strict=True)
        return Conditions(*map(np.stack, fields)).minimiser(first_steps)
