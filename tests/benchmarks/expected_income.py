"""CPU time and peak memory of PPML beside pyfixest's, and of the instrumented estimators as the rows grow.

envs/run python tests/benchmarks/expected_income.py
"""

import sys
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pyfixest

import igmobility as igm

sys.path.insert(0, str(Path(__file__).parents[1]))
from wide_families import draw_pairs

SURVEY = {"weight": "weight", "cluster": "family", "controls": "male"}


def ours(*samples, **options):
    return igm.expected_income(*samples, **SURVEY, **options).estimates["estimate"].iloc[0]


def peer(pairs):
    data = pairs.assign(log_parent=np.log(pairs["parent_income"]))
    fit = pyfixest.fepois("child_income ~ log_parent + male", data, {"CRV1": "family"}, weights="weight")
    return fit.coef()["log_parent"]


def cost(run):
    start = time.process_time()
    run()
    seconds = time.process_time() - start
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:6.2f} s {peak / 1e6:6.0f} MB"


def main():
    warnings.simplefilter("ignore")
    small = draw_pairs(1, zeros=0.1)
    assert abs(ours(small) - peer(small)) < 1e-6
    for size in (100_000, 1_000_000):
        pairs = draw_pairs(1, size, zeros=0.1)
        runs = {
            "PPML": partial(ours, pairs),
            "PPML, pyfixest": partial(peer, pairs),
            "GMM-IVP": partial(ours, pairs, instruments="education + urban", estimators="gmm_ivp"),
            "GMM-E-TS": partial(ours, pairs, pairs, instruments="education + urban", estimators="gmm_e_ts"),
        }
        for name, run in runs.items():
            print(f"{size:>9,} rows  {name:<15}{cost(run)}")


if __name__ == "__main__":
    main()
