"""Data of any size for the benchmarks of the linear methods, and how their cost is measured."""

import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

OCCUPATIONS = 21  # so 20 dummies
SURVEY = {"weight": "weight", "cluster": "cluster"}


def register(rows, rows_a_cluster=1_000, seed=0):
    """Linked pairs in random order, with both generations' occupations, the child's age, weights and clusters."""
    rng, names = np.random.default_rng(seed), [f"occupation {number:02}" for number in range(OCCUPATIONS)]
    occupation = rng.integers(OCCUPATIONS, size=rows, dtype=np.int8)
    child_occupation = np.where(rng.random(rows) < 0.5, occupation, rng.permutation(occupation))
    frame = pd.DataFrame({"age": rng.integers(30, 50, rows), "weight": rng.lognormal(0, 0.5, rows)})
    frame["cluster"] = rng.integers(rows // rows_a_cluster, size=rows)
    frame["occupation"] = pd.Categorical.from_codes(occupation, names)
    frame["child_occupation"] = pd.Categorical.from_codes(child_occupation, names)
    frame["parent_income"] = rng.lognormal(10 + 0.05 * occupation, 0.5)
    frame["child_income"] = rng.lognormal(10 + 0.05 * child_occupation + 0.01 * frame["age"], 0.6)
    return frame


def timed(work, data, repeats=3):
    """The answer, and the least CPU time."""
    seconds = []
    for _ in range(repeats):
        with warnings.catch_warnings(action="ignore"):
            start = time.process_time()
            answer = work(data)
            seconds.append(time.process_time() - start)
    return answer, min(seconds)


def _measured(work, repeats, *size):
    timed(work, register(10_000, 10), 1)  # imports are no part of the cost
    seconds = timed(work, register(*size), repeats)[1]
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def alone(work, *size, repeats=1):
    """CPU seconds on a register of this size, and the peak gigabytes of a fresh process that holds it."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measured, work, repeats, *size).result()


def print_scaling(name, work, rows_a_cluster):
    small, _ = alone(work, 1_000_000, rows_a_cluster, repeats=2)
    large, gigabytes = alone(work, 10_000_000, rows_a_cluster)
    print(
        f"{name}, 10,000,000 pairs in clusters of {rows_a_cluster:,}: {gigabytes:.2f} GB (target: 4), {large:.1f} s, "
        f"{large / small:.1f} times the {small:.2f} s of 1,000,000 (target: 13)"
    )
