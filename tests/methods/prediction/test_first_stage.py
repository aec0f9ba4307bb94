import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm
from statsmodels.api import WLS

from igmobility.methods.prediction.first_stage import interval_regression
from linked_families import jackknife_std_error

COEFFICIENTS, DEVIATION = np.array([0.2, 0.5, -0.3]), 0.7
EDGES = np.array([-np.inf, -0.5, 0, 0.3, 1, np.inf])


def banded(n, exact_share=0.0):
    rng = np.random.default_rng(0)
    regressors = np.column_stack([np.ones(n), rng.standard_normal(n), rng.random(n) < 0.4])
    outcome = regressors @ COEFFICIENTS + DEVIATION * rng.standard_normal(n)
    band = np.searchsorted(EDGES, outcome)
    limits = np.where(rng.random(n) < exact_share, outcome, [EDGES[band - 1], EDGES[band]])
    return regressors, limits, rng.lognormal(0, 0.5, n)


def test_known_parameters_are_recovered_from_bands():
    fit = interval_regression(*banded(200_000))
    np.testing.assert_allclose([*fit.coefficients, fit.deviation], [*COEFFICIENTS, DEVIATION], atol=0.012)


@pytest.mark.parametrize("exact_share", [0, 0.5])
def test_the_maximum_is_that_of_a_general_optimiser(exact_share):
    regressors, (low, high), weights = banded(500, exact_share)

    def loss(parameters):
        income = norm(regressors @ parameters[:-1], np.exp(parameters[-1]))
        return -np.average(
            np.log(np.where(low == high, income.pdf(low), income.cdf(high) - income.cdf(low))), weights=weights
        )

    peer = minimize(loss, np.zeros(4), tol=1e-9).x
    fit = interval_regression(regressors, np.array([low, high]), weights)
    np.testing.assert_allclose([*fit.coefficients, np.log(fit.deviation)], peer, atol=1e-5)


def test_known_incomes_give_least_squares():
    regressors, limits, weights = banded(500, exact_share=1)
    fit, peer = (
        interval_regression(regressors, limits, weights),
        WLS(limits[0], regressors, weights).fit(cov_type="HC0"),
    )
    np.testing.assert_allclose(fit.coefficients, peer.params)
    np.testing.assert_allclose([np.linalg.norm(fit.influence(unit)) for unit in np.eye(3)], peer.bse)


def test_influence_with_bands_and_known_incomes_mixed():
    regressors, limits, weights = banded(60, exact_share=0.3)
    fit = interval_regression(regressors, limits, weights)
    expected = jackknife_std_error(
        lambda nudged: interval_regression(regressors, limits, nudged).coefficients, weights, np.arange(60)
    )
    np.testing.assert_allclose([np.linalg.norm(fit.influence(unit)) for unit in np.eye(3)], expected, rtol=1e-5)


def test_a_band_far_in_the_tail_keeps_its_digits():
    regressors, limits, weights = banded(5_000)
    limits[:, 0] = 12, 13
    assert interval_regression(regressors, limits, weights).coefficients == pytest.approx(COEFFICIENTS, abs=0.1)


def test_a_single_cut_does_not_identify_the_scale():
    regressors, limits, weights = banded(500)
    halves = np.where(limits[0] >= 0.3, [[0.3], [np.inf]], [[-np.inf], [0.3]])
    assert np.isnan(interval_regression(regressors, halves, weights).coefficients).all()
