"""CPU time and peak memory of `prediction` and `ranks`, beside their peers."""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS
from scipy.stats import spearmanr

import igmobility as igm

sys.path.insert(0, str(Path(__file__).parents[1]))
from linked_families import linked_families

MODEL = {
    "predictors": {"all": {"parent": "school + job", "child": "child_school"}},
    "controls": {"parent": "age + region", "child": "child_region"},
}
BANDS = {"parent_income": "midpoint", "parent_bands": {"low": "low", "high": "high"}}


def linearmodels(families):
    first_stage = "np.log(parent_income) ~ school + job_clerical + job_professional"
    formula = f"np.log(child_income) ~ 1 + age + region + child_region + [{first_stage}]"
    fit = IV2SLS.from_formula(formula, pd.get_dummies(families, columns=["job"], dtype=float)).fit()
    return fit.params["np.log(parent_income)"]


RUNS = {
    "prediction, 2SLS and their gap": lambda data: igm.prediction(data, **MODEL).estimates["estimate"][1],
    "linearmodels, 2SLS alone": linearmodels,
    "ranks, all measures": lambda data: igm.ranks(data).estimates["estimate"][0],
    "SciPy, Spearman's correlation alone": lambda data: spearmanr(data["parent_income"], data["child_income"])[0],
    "prediction, with interval regressions": lambda data: igm.prediction(data, **MODEL, **BANDS).estimates["estimate"][
        2
    ],
}

if __name__ == "__main__":
    ours, peer, slope, spearman, _ = (run(linked_families(5_000)) for run in RUNS.values())
    np.testing.assert_allclose([ours, slope], [peer, spearman], atol=1e-9)
    for size in (100_000, 1_000_000):
        families = linked_families(size)
        for name, run in RUNS.items():
            start = time.process_time()
            run(families)
            seconds = time.process_time() - start
            tracemalloc.start()
            run(families)
            print(f"{size:>9,} rows  {name:<40}{seconds:6.2f} s{tracemalloc.get_traced_memory()[1] / 1e6:7.0f} MB")
            tracemalloc.stop()
