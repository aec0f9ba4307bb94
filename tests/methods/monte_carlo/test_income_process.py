import pytest

import igmobility as igm


def biases(fit):
    rows = fit.estimates.query("term == 'bias' and specification == 'rho' and at == 0.9")
    return rows.set_index("estimator")["estimate"]


@pytest.mark.parametrize(("replications", "limit"), [(25, 0.025), pytest.param(500, 0.015, marks=pytest.mark.slow)])
def test_diagonal_weights_remove_the_bias_in_rho(replications, limit):
    bias = biases(igm.monte_carlo("income_process", replications=replications))
    assert bias["equal_weights"] < -0.04
    assert abs(bias["diagonal_weights"]) < limit


def test_exhibits_show_every_size_and_rho():
    fit = igm.monte_carlo("income_process", sizes=[200, 400], rho=[0.8, 0.9], missing=0.1, replications=2)
    assert len(fit.plot().axes) == 4
    assert repr(fit).count("Diagonal weights") == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": [[100, 200]]}, "one sample"),
        ({"rho": [0.9, 0.9]}, "repeats"),
        ({"sizes": 60, "missing": 0.4}, "needs 30"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(igm.InputError, match=message):
        igm.monte_carlo("income_process", **options)
