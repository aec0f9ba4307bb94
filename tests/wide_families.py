"""Linked pairs with parents' income at each of the child's ages, from a model with a known elasticity."""

import numpy as np
import pandas as pd

ELASTICITY = 0.5
IDEAL_AGE = 38
OCCUPATION_SHARES = np.array(
    [3, 3, 3, 4, 5, 7, 7, 9, 12, 12, 13, 13, 15, 16, 21, 22, 23, 25, 27, 62, 71, 84, 84, 84, 96, 106]
)


def true_slope(parent_age):
    return 1 + 0.025 * (parent_age - IDEAL_AGE)


def draw_pairs(seed, size=827, direct=0.0, zeros=0.0):
    """`parent_income` is noisy and `permanent` is not. `direct` makes education an invalid instrument."""
    rng = np.random.default_rng(seed)
    education, urban = rng.standard_normal((2, size))
    occupation = np.searchsorted(np.cumsum(OCCUPATION_SHARES) / 827, (np.arange(size) + 0.5) / size)
    effects = np.cos(np.arange(26) * 2.0) * 0.35
    permanent = 0.3 * education + 0.2 * urban + effects[occupation] + 0.4 * rng.standard_normal(size)
    unexplained = education - 0.3 / 0.35 * permanent
    child = np.exp(11 + ELASTICITY * permanent + direct * unexplained + 0.6 * rng.standard_normal(size))
    return pd.DataFrame(
        {
            "child_income": child * (rng.random(size) >= zeros),
            "parent_income": np.exp(11 + permanent + 0.35 * rng.standard_normal(size)),
            "permanent": np.exp(11 + permanent),
            "education": 12 + 3 * education,
            "urban": urban,
            "occupation": pd.Categorical(occupation),
            "male": rng.integers(2, size=size),
            "weight": rng.lognormal(0, 0.4, size),
            "person": np.arange(size),
            "family": rng.integers(size // 2, size=size),
        }
    )


def draw_wide(seed, size=827, direct=0.0, ages=range(1, 26)):
    """Parents are 27 at the birth. Children's annual income has a slope of 0.8 at 30 and 1.2 at 45."""
    pairs = draw_pairs(seed, size, direct)
    rng = np.random.default_rng([seed, 1])
    permanent, columns = np.log(pairs["permanent"]) - 11, {"parent_income": pairs["permanent"]}
    for age in ages:
        columns[f"parent_age_{age}"] = np.full(size, 27.0 + age)
        columns[f"parent_income_{age}"] = np.exp(
            11 + true_slope(27 + age) * permanent + 0.3 * rng.standard_normal(size)
        )
    child = pairs["child_income"]
    for age, slope in ((30, 0.8), (45, 1.2)):
        columns[f"child_income_{age}"] = (
            age * (slope * child + (1 - slope) * child.mean()) * rng.lognormal(0, 0.1, size)
        )
    return pairs.assign(**columns)
