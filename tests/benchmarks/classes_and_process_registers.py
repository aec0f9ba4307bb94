"""The income classes on 200,000 rows and the income process on 500,000 people, each against a tenth of that."""

import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

import igmobility as igm
from igmobility.methods.monte_carlo.small_group.population import COVARIATES, population

YEARS = 15


def classes(rows):
    frame, _ = population().draw(np.random.default_rng(1), rows)
    return lambda: igm.income_classes(frame, covariates=COVARIATES, degrees=[1, 2], published_degrees=[1, 2], starts=2)


def process(people):
    """Each person is seen for 15 years, between the ages of 25 and 60."""
    rng = np.random.default_rng(1)
    logs = rng.normal(0, 0.15, (people, YEARS))
    logs[:, 0] /= np.sqrt(1 - 0.9**2)
    for year in range(1, YEARS):
        logs[:, year] += 0.9 * logs[:, year - 1]
    logs += rng.normal(10, 0.4, (people, 1)) + rng.normal(0, 0.25, logs.shape)
    frame = pd.DataFrame(
        {
            "person": np.repeat(np.arange(people), YEARS),
            "year": np.tile(2000 + np.arange(YEARS), people),
            "age": (rng.integers(25, 47, (people, 1)) + np.arange(YEARS)).ravel(),
            "income": np.exp(logs.ravel()),
        }
    )
    return lambda: igm.income_process(frame)


def measured(prepare, size):
    work, start = prepare(size), time.process_time()
    with warnings.catch_warnings(action="ignore"):
        assert work().estimates["estimate"].notna().any()
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def alone(prepare, size):
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(measured, prepare, size).result()


if __name__ == "__main__":
    for prepare, size in ((process, 500_000), (classes, 200_000)):
        (small, _), (large, gigabytes) = alone(prepare, size // 10), alone(prepare, size)
        print(
            f"{prepare.__name__}, {size:,}: {gigabytes:.1f} GB (target: 4); {large:.1f} s, {large / small:.1f} times "
            f"the {small:.1f} s of a tenth (target: 13)",
            flush=True,
        )
