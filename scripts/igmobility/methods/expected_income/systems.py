"""The moment conditions of the exponential model, ln E[y | x] = x'a, with additive errors."""

import numpy as np

from igmobility.inference.arrays import Array
from igmobility.inference.gmm import System
from igmobility.inference.gmm_influence import unit_totals
from igmobility.inference.sampling import Sampling


class OneSample(System):
    """E[z (y - exp(x'a))] = 0. With the regressors as instruments, this is PPML."""

    def __init__(self, income: Array, regressors: Array, instruments: Array, weight: Array) -> None:
        super().__init__([instruments], [weight])
        self.income, self.regressors = income, np.asfortranarray(regressors)

    def residuals(self, parameters: Array) -> list[Array]:
        return [self.income - np.exp(self.regressors @ parameters)]

    def gradients(self, parameters: Array) -> list[Array]:
        return [self.regressors * -np.exp(self.regressors @ parameters)[:, None]]

    def curvature(self, parameters: Array, loadings: list[Array]) -> Array:
        return (self.regressors.T * loadings[0]) @ self.gradients(parameters)[0]


class TwoSamples(System):
    """E[z (y - exp(c'b + a z'f))] = 0 in the main sample, and E[z (x - z'f)] = 0 in the auxiliary one.

    Here c holds the controls and x is parents' log income. The parameters are b, the elasticity a, and the first
    stage f. `columns` holds c and then the main sample's instruments, coded as the auxiliary sample's are.
    With `in_logs`, y is log income and there is no exponential: that is the conventional model.
    """

    def __init__(
        self, incomes: list[Array], columns: Array, instruments: list[Array], weights: list[Array], in_logs: bool
    ) -> None:
        super().__init__(instruments, weights)
        (self.income, self.log_parent), self.in_logs = incomes, in_logs
        self.columns = np.asfortranarray(columns)
        self.slope = columns.shape[1] - instruments[1].shape[1]
        self.first_stage = slice(self.slope + 1, None)
        self.controls, self.predictors = self.columns[:, : self.slope], self.columns[:, self.slope :]
        self._first_gradient = np.hstack([np.zeros((len(self.log_parent), self.slope + 1)), -instruments[1]])

    def residuals(self, parameters: Array) -> list[Array]:
        index = self._index(parameters)
        fitted = self.instruments[1] @ parameters[self.first_stage]
        return [self.income - (index if self.in_logs else np.exp(index)), self.log_parent - fitted]

    def gradients(self, parameters: Array) -> list[Array]:
        return [(self.columns * -self._response(parameters)[:, None]) @ self._chain(parameters), self._first_gradient]

    def jacobian(self, parameters: Array) -> Array:
        """The same as from the gradients, but it forms no matrix of them."""
        main = (self.weighted[0] * self._response(parameters)) @ self.columns @ self._chain(parameters)
        return -np.concatenate([main, np.eye(len(parameters))[self.first_stage]])

    def curvature(self, parameters: Array, loadings: list[Array]) -> Array:
        chain, size = self._chain(parameters), loadings[0] * self._response(parameters)
        hessian = np.zeros((len(parameters), len(parameters)))
        hessian[self.slope, self.first_stage] = hessian[self.first_stage, self.slope] = size @ self.predictors
        return -hessian if self.in_logs else -hessian - chain.T @ ((self.columns.T * size) @ self.columns) @ chain

    def two_step_influence(self, parameters: Array, direction: Array, sampling: Sampling) -> Array:
        """For the two steps taken in turn, from their stacked first-order conditions (Newey 1984)."""
        residuals, second = self.residuals(parameters), slice(self.slope + 1)
        regressors = self.columns @ self._chain(parameters)[:, second]
        jacobian = -np.eye(len(parameters))
        jacobian[second] = (regressors.T * self.shares[0]) @ self.gradients(parameters)[0]
        # The prediction is also the second step's instrument.
        jacobian[self.slope, self.first_stage] += (self.shares[0] * residuals[0]) @ self.predictors
        response = np.linalg.solve(jacobian.T, direction)
        combinations = [regressors @ response[second], self.instruments[1] @ response[self.first_stage]]
        return -unit_totals(sampling, combinations, self.shares, residuals)

    def _index(self, parameters: Array) -> Array:
        return self.columns @ np.append(parameters[: self.slope], parameters[self.slope] * parameters[self.first_stage])

    def _response(self, parameters: Array) -> Array:
        """The derivative of the fitted income in the index."""
        return np.ones(len(self.income)) if self.in_logs else np.exp(self._index(parameters))

    def _chain(self, parameters: Array) -> Array:
        """The Jacobian of the coefficients on `columns`, which are b and a f."""
        chain, count = np.eye(len(parameters) - 1, len(parameters)), self.predictors.shape[1]
        chain[self.slope :, self.slope :] = parameters[self.slope] * np.eye(count, count + 1, 1)
        chain[self.slope :, self.slope] = parameters[self.first_stage]
        return chain
