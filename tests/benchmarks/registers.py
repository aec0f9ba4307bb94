"""Data of any size for the benchmarks of the linear methods, and how their cost is measured."""

import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd

OCCUPATIONS = 21  # so 20 dummies
SURVEY = {"weight": "weight", "cluster": "cluster"}


def register(rows, siblings=False, seed=0):
    """Linked pairs in random order, with both generations' occupations, the child's age, weights and clusters.

    The clusters are 1,000 places, or with `siblings`, families of two on average.
    """
    rng, names = np.random.default_rng(seed), [f"occupation {number:02}" for number in range(OCCUPATIONS)]
    occupation = rng.integers(OCCUPATIONS, size=rows, dtype=np.int8)
    child_occupation = np.where(rng.random(rows) < 0.5, occupation, rng.permutation(occupation))
    frame = pd.DataFrame({"age": rng.integers(30, 50, rows), "weight": rng.lognormal(0, 0.5, rows)})
    frame["cluster"] = rng.integers(rows // 2 if siblings else 1_000, size=rows)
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


def _measured(work, rows, siblings):
    timed(work, register(10_000), repeats=1)  # imports are no part of the cost
    _, seconds = timed(work, register(rows, siblings), repeats=1)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def alone(work, rows, siblings=False):
    """CPU seconds and peak gigabytes of a fresh process. It inherits this one's peak, so call it before large work."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measured, work, rows, siblings).result()


def print_scaling(name, work, siblings=False):
    """At each size, the faster of two fresh processes."""
    (small, _), (large, gigabytes) = (min(alone(work, rows, siblings) for _ in range(2)) for rows in (10**6, 10**7))
    print(
        f"{name}, 10,000,000 pairs in {'families of two' if siblings else '1,000 clusters'}: {gigabytes:.1f} GB "
        f"(target: 4); {large:.1f} s, {large / small:.1f} times the {small:.2f} s of 1,000,000 (target: 13)"
    )


def _bootstrap(work, draws, data):
    work(data).bootstrap(draws)


def print_bootstrap_memory(name, work):
    few, many = (1000 * alone(partial(_bootstrap, work, draws), 20_000)[1] for draws in (50, 500))
    print(f"{name}, bootstrap of 20,000 pairs: {few:.0f} MB for 50 draws, {many:.0f} MB for 500 (target: no growth)")


def race(name, data, ours, peers, target=None):
    answer, seconds = timed(ours, data)
    times = {}
    for peer, work in peers.items():
        expected, times[peer] = timed(work, data, repeats=2)
        np.testing.assert_allclose(answer, expected, rtol=1e-8)
    others = ", ".join(f"{peer} {each:.2f} s" for peer, each in times.items())
    verdict = f" {min(times.values()) / seconds:.0f} times as fast (target: {target})" if target else ""
    print(f"{name}: {seconds:.2f} s; {others}.{verdict}")
