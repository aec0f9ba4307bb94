"""The test of constancy and the uniform band: in theory, and in repeated samples."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import igmobility as igm
from igmobility.methods.monte_carlo.pseudo_fathers.simulation import BANDWIDTH, POINTS, draw_families
from igmobility.methods.varying_elasticity.constancy import constancy_test, normal_errors, uniform_margin
from two_generations import quietly, unlinked


def test_with_two_points_the_test_is_a_z_test_of_their_difference():
    covariance = np.array([[0.04, 0.01], [0.01, 0.09]])
    z = 0.6 / np.sqrt(0.04 + 0.09 - 2 * 0.01)
    result = constancy_test(np.array([0.1, 0.7]), normal_errors(covariance))
    assert result["statistic"] == pytest.approx(z, rel=0.02)
    assert result["p_value"] == pytest.approx(2 * norm.sf(z), abs=0.006)


def test_the_band_lies_between_the_pointwise_interval_and_sidaks():
    scale = np.array([0.1, 0.2, 0.3, 0.4, 0.5])
    independent, identical = (uniform_margin(normal_errors(v)) for v in (np.diag(scale**2), np.outer(scale, scale)))
    np.testing.assert_allclose(independent, norm.ppf((1 + 0.95**0.2) / 2) * scale, rtol=0.03)
    np.testing.assert_allclose(identical, norm.ppf(0.975) * scale, rtol=0.03)


def p_values(fit):
    tests = {"sandwich": fit.details["constancy"], "bootstrap": fit.details["bootstrap_constancy"]}
    return pd.DataFrame({name: table.set_index("estimator")["p_value"] for name, table in tests.items()})


@pytest.mark.parametrize(("replications", "power"), [(4, 0.75), pytest.param(50, 0.9, marks=pytest.mark.slow)])
def test_a_rising_elasticity_is_detected(replications, power):
    options = {"instruments": "occupation", "by": "education", "at": [9, 12, 15], "bandwidth": 1.5, "bootstrap": 99}
    rejected = 0
    for seed in range(replications):
        samples = unlinked(1000, 1000, seed, elasticity=lambda education: 0.4 + 0.1 * (education - 12))
        rejected += p_values(quietly(igm.varying_elasticity, *samples, **options)) < 0.05
    print(rejected / replications)
    assert (rejected / replications >= power).all(axis=None)


@pytest.mark.parametrize(
    ("replications", "draws", "lowest_coverage", "size"),
    [(8, 25, 0.75, 0.25), pytest.param(400, 199, 0.92, 0.08, marks=pytest.mark.slow)],
)
def test_size_and_coverage_at_the_us_sample_sizes(replications, draws, lowest_coverage, size):
    rng, rejected, tables = np.random.default_rng(2), 0, []
    options = {"instruments": "occupation", "by": "education", "at": POINTS, "bandwidth": BANDWIDTH}
    for seed in range(replications):
        fit = quietly(igm.varying_elasticity, draw_families(rng, 467), draw_families(rng, 1613), **options)
        tables.append(quietly(fit.bootstrap, draws, seed).assign(sample=seed))
        rejected += p_values(fit) < 0.05
    table = pd.concat(tables)
    assert (table["band_low"] <= table["conf_low"]).all()
    assert (table["band_high"] >= table["conf_high"]).all()
    table = table.eval("pointwise = conf_low <= 0.4 <= conf_high").eval("uniform = band_low <= 0.4 <= band_high")
    coverage = table.groupby(["estimator", "sample"]).agg({"pointwise": "mean", "uniform": "all"})
    coverage = coverage.groupby("estimator").mean()
    print(coverage, rejected / replications, sep="\n")
    assert (coverage >= lowest_coverage).all(axis=None)
    assert (rejected / replications <= size).all(axis=None)
