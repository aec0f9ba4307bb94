"""Data of any size for the benchmarks of the methods that read pairs."""

from functools import partial

import numpy as np
import pandas as pd
from measuring import alone, print_growth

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


def print_scaling(name, work, siblings=False):
    name = f"{name}, 10,000,000 pairs in {'families of two' if siblings else '1,000 clusters'}"
    print_growth(name, work, partial(register, siblings=siblings), 10_000_000, warm_up=10_000)


def _bootstrap(work, draws, data):
    work(data).bootstrap(draws)


def print_bootstrap_memory(name, work):
    few, many = (1000 * alone(partial(_bootstrap, work, draws), register, 20_000)[2] for draws in (50, 500))
    print(f"{name}, bootstrap of 20,000 pairs: {few:.0f} MB for 50 draws, {many:.0f} MB for 500 (target: no growth)")
