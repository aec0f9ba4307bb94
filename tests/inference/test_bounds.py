import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from igmobility.inference.bounds import UpperBound, imbens_manski_level, interval


@pytest.mark.parametrize("width", [-1, 0, 0.02, 0.1, 5])
def test_the_level_solves_imbens_and_manskis_equation(width):
    critical = brentq(lambda c: norm.cdf(c + max(width, 0) / 0.1) - norm.cdf(-c) - 0.95, 1, 3)
    assert imbens_manski_level(width, 0.1) == pytest.approx(norm.cdf(critical), abs=1e-9)


def test_a_wide_bracket_takes_one_sided_limits():
    upper = UpperBound.of(np.array([0.9]), np.array([[0.05**2]]), 800)
    assert interval(upper, 0.3, 0.02) == pytest.approx((0.3 - 1.644854 * 0.02, 0.9 + 1.644854 * 0.05))
    assert interval(upper) == pytest.approx((-np.inf, 0.9 + 1.644854 * 0.05))


def test_bounds_that_cross_far_have_no_interval():
    assert np.isnan(interval(UpperBound.of(np.array([0.1]), np.array([[1e-4]]), 800), 0.5, 0.01)).all()


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_independent_bounds_are_raised_by_the_quantile_of_their_maximum(level):
    upper = UpperBound.of(np.full(4, 0.6), 0.01 * np.eye(4), 800)
    assert upper.limit(level) == pytest.approx(0.6 + 0.1 * norm.ppf(level**0.25), abs=0.002)


def test_a_repeated_or_a_distant_bound_costs_nothing():
    assert UpperBound.of(np.array([0.6, 0.6]), np.full((2, 2), 0.01), 800).limit(0.5) == pytest.approx(0.6, abs=1e-4)
    assert UpperBound.of(np.array([0.6, 3.0]), 0.01 * np.eye(2), 800).limit(0.5) == 0.6


def test_the_correction_removes_the_minimums_downward_bias():
    covariance = 0.01 * (0.5 + 0.5 * np.eye(3))
    draws = np.random.default_rng(1).multivariate_normal(np.zeros(3), covariance, 400)
    bounds = [UpperBound.of(draw, covariance, 800) for draw in draws]
    assert np.mean(draws.min(axis=1) >= 0) < 0.32
    assert np.mean([bound.limit(0.5) >= 0 for bound in bounds]) == pytest.approx(0.5, abs=0.07)
    assert np.mean([bound.limit(0.95) >= 0 for bound in bounds]) == pytest.approx(0.95, abs=0.03)
