"""`prediction` and `ranks` beside their peers, and at the size of a register."""

import numpy as np
import pandas as pd
from measuring import race
from registers import SURVEY, print_bootstrap_memory, print_scaling, register
from scipy.stats import spearmanr

import igmobility as igm


def prediction(data):
    predictors = {"occupations": {"parent": "occupation", "child": "child_occupation"}}
    return igm.prediction(data, predictors=predictors, controls={"child": "age"}, **SURVEY)


def ranks(data):
    return igm.ranks(data, instruments="occupation", **SURVEY)


def our_two_stage(data):
    return prediction(data).estimates.set_index("estimator").loc["2sls", ["estimate", "std_error"]].to_list()


def with_linearmodels(data):
    from linearmodels.iv import IV2SLS  # here, so that the processes whose memory is measured do not load it

    child, parent = np.log(data["child_income"]), np.log(data["parent_income"])
    dummies = pd.get_dummies(data["occupation"], drop_first=True, dtype=float)
    model = IV2SLS(child, data[["age"]].assign(constant=1.0), parent, dummies, weights=data["weight"])
    fit = model.fit(cov_type="clustered", clusters=data["cluster"])
    return fit.params["parent_income"], fit.std_errors["parent_income"]


def our_slope(data):
    return igm.ranks(data).estimates["estimate"][0]


def with_scipy(data):
    return spearmanr(data["parent_income"], data["child_income"]).statistic


if __name__ == "__main__":
    for name, work in {"prediction": prediction, "ranks": ranks}.items():
        print_bootstrap_memory(name, work)
        print_scaling(name, work)
    pairs = register(1_000_000)
    race(
        "Prediction, 2SLS and their gap, 1,000,000 pairs",
        pairs,
        our_two_stage,
        {"linearmodels' 2SLS": with_linearmodels},
    )
    race("All rank measures, 1,000,000 pairs", pairs, our_slope, {"SciPy's Spearman correlation": with_scipy})
