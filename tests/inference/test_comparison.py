import numpy as np
import pytest
import statsmodels.api as sm

import igmobility as igm
from two_generations import SURVEY, jackknife_error, quietly, unlinked


def comparison(*samples, **options):
    fit = quietly(igm.elasticity, *samples, instruments="education + occupation", **SURVEY, **options)
    return fit.details["comparison"].set_index(["variable", "category"])


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(("variable", "category"), [("education", ""), ("occupation", "clerk")])
def test_a_difference_is_a_regression_on_the_sample(variable, category, shared):
    sons, fathers = unlinked()
    values = np.r_[sons[variable], fathers[variable]]
    is_son = np.r_[np.ones(len(sons)), np.zeros(len(fathers))]
    towns = np.r_[sons["town"] + (0 if shared else 100), fathers["town"]]
    model = sm.WLS(
        (values == category if category else values).astype(float),
        sm.add_constant(is_son),
        np.r_[sons["weight"], fathers["weight"]],
    )
    peer = model.fit(cov_type="cluster", cov_kwds={"groups": towns, "use_correction": False})
    ours = comparison(sons, fathers, shared_clusters=shared).loc[(variable, category)]
    assert ours[["auxiliary", "difference", "std_error"]].tolist() == pytest.approx([*peer.params, peer.bse[1]])


def test_the_ratio_of_variances_has_the_jackknife_error():
    samples = unlinked()

    def log_ratio(*weights):
        main, auxiliary = (np.cov(s["education"], aweights=w, ddof=0) for s, w in zip(samples, weights, strict=True))
        return np.log(main / auxiliary)

    ours = comparison(*samples).loc[("education", "")]
    assert ours["log_variance_ratio"] == pytest.approx(log_ratio(*(sample["weight"] for sample in samples)))
    assert ours["log_variance_ratio_std_error"] == pytest.approx(jackknife_error(log_ratio, samples))


def test_a_column_that_is_only_compared_costs_no_rows():
    sons, fathers = unlinked()
    sons.loc[:49, "age"] = np.nan
    table = comparison(sons, fathers, compare="age")
    assert table.loc[("age", ""), "main"] == pytest.approx(np.average(sons["age"][50:], weights=sons["weight"][50:]))
    assert table.loc[("education", ""), "main"] == pytest.approx(np.average(sons["education"], weights=sons["weight"]))
