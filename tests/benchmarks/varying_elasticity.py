"""NPGMM beside linearmodels, Table 1's Monte Carlo beside dense NumPy, and curves at the size of a register."""

import numpy as np
from registers import SURVEY, print_scaling, race, register, timed

import igmobility as igm
from igmobility.inference.streams import stream
from igmobility.methods.monte_carlo.varying_coefficient.options import PAPER_SIZES
from igmobility.methods.monte_carlo.varying_coefficient.simulation import GRID, ROLES, draw_sample
from igmobility.methods.varying_elasticity.local import LocalEstimator

POINTS = np.linspace(-2, 2, 25)
BANDWIDTH = 0.1  # the rule of thumb for 100,000 rows
REPLICATIONS = 25


def with_wealth(data):
    """Adds a continuous smoothing variable, and one instrument."""
    return data.assign(wealth=np.random.default_rng(1).normal(size=len(data)), status=data["occupation"].cat.codes)


def our_curve(data):
    options = {"by": "wealth", "at": list(POINTS), "bandwidth": BANDWIDTH, "intercept": True, **SURVEY}
    return igm.varying_elasticity(data, instruments="status", **options).estimates[["estimate", "std_error"]]


def curve_by_linearmodels(data):
    """Each fit gets only the rows inside its window."""
    from linearmodels.iv import IV2SLS

    child, parent = np.log(data[["child_income", "parent_income"]].to_numpy().T)
    wealth, status, weight, cluster = (data[name].to_numpy() for name in ("wealth", "status", "weight", "cluster"))
    rows = []
    for point in POINTS:
        distance = (wealth - point) / BANDWIDTH
        inside = np.flatnonzero(distance**2 < 5)
        basis = np.column_stack([np.ones(len(inside)), distance[inside]])
        sides = basis, basis * parent[inside, None], basis * status[inside, None]
        model = IV2SLS(child[inside], *sides, weights=weight[inside] * (1 - distance[inside] ** 2 / 5))
        fit = model.fit(cov_type="clustered", clusters=cluster[inside])
        rows.append([fit.params["endog.0"], fit.std_errors["endog.0"]])
    return rows


def our_table(replications):
    fit = igm.monte_carlo("varying_coefficient", estimators=["npgmm", "ts_npgmm"], replications=replications)
    return fit.details["draws"].sort_values(["replication", "n", "estimator", "at", "specification"])["estimate"]


def drawn_samples(replications):
    streams = ((stream(1, "monte_carlo", r, n, n), n) for r in range(replications) for n in PAPER_SIZES)
    return [(draw_sample(rng, n), draw_sample(rng, n)) for rng, n in streams]


def dense_moments(sample, bandwidth):
    """The local instruments' products with the local regressors, and with the outcome."""
    distance = (sample.by[:, 0] - GRID[:, None]) / bandwidth
    kernel = np.maximum(1 - distance**2 / 5, 0)
    products = (sample.values[:, :2, None] * sample.values[:, None, [0, 2, 3]]).reshape(-1, 6)
    m0, m1, m2 = ((factor @ products).reshape(-1, 2, 3) for factor in (kernel, kernel * distance, kernel * distance**2))
    return np.block([[m0[..., :2], m1[..., :2]], [m1[..., :2], m2[..., :2]]]), np.block([[m0[..., 2:]], [m1[..., 2:]]])


def dense_table(replications):
    estimates = []
    for main, auxiliary in drawn_samples(replications):
        for samples in ([main], [main, auxiliary]):
            bandwidth = np.vstack([sample.by for sample in samples]).std() * len(main.by) ** -0.2
            moments = [dense_moments(sample, bandwidth) for sample in samples]
            estimates.append(np.linalg.solve(moments[-1][0], moments[0][1])[:, :2].ravel())
    return np.concatenate(estimates)


def our_point_estimates(replications):
    """No public function gives these alone."""
    estimates = []
    for main, auxiliary in drawn_samples(replications):
        for samples in ([main], [main, auxiliary]):
            estimator = LocalEstimator(samples, ROLES, np.ones(2))
            windows = estimator.windows(GRID[:, None], estimator.rule_of_thumb())
            estimates.append(estimator.solve(windows, estimator.moments(windows)).coefficients[:, :2].ravel())
    return np.concatenate(estimates)


def print_table_1():
    expected, dense = timed(dense_table, REPLICATIONS)
    draws = timed(drawn_samples, REPLICATIONS)[1]
    print(f"Table 1, {REPLICATIONS} replications: dense NumPy {dense:.2f} s, of which {draws:.2f} s draws the samples")
    for name, work in {
        "point estimates": our_point_estimates,
        "`monte_carlo`, with standard errors": our_table,
    }.items():
        answer, seconds = timed(work, REPLICATIONS)
        np.testing.assert_allclose(answer, expected, rtol=1e-8, atol=1e-10)
        print(f"  {name}: {seconds:.2f} s. {dense / seconds:.2f} times as fast (target: 3)")


def by_age(data):
    igm.varying_elasticity(data, instruments="occupation", by="age", bandwidth=1, **SURVEY)


def by_wealth(data):
    igm.varying_elasticity(with_wealth(data), instruments="occupation", by="wealth", controls="age", **SURVEY)


if __name__ == "__main__":
    # A new process inherits the peak memory of this one, so memory comes first.
    print_scaling("NPGMM by age, 20 dummies", by_age)
    print_scaling("NPGMM by a continuous variable, 20 dummies, a control", by_wealth, siblings=True)
    peer = {"linearmodels": curve_by_linearmodels}
    race("NPGMM at 25 points, 100,000 rows, weights, clusters", with_wealth(register(100_000)), our_curve, peer, 30)
    print_table_1()
