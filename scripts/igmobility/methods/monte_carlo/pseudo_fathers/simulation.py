"""Families with a constant elasticity, calibrated to the paper's Tables 2 and 3 for the USA.

Education and occupation both follow a latent status, and predict fathers' permanent income. Observed income adds
transitory noise. Sons' income depends on permanent income alone, so the instruments are valid.
"""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from igmobility.errors import InputError
from igmobility.inference.arrays import Array
from igmobility.methods.elasticity import estimator as constant
from igmobility.methods.monte_carlo.pseudo_fathers.options import ELASTICITY, Options
from igmobility.methods.varying_elasticity import estimator as varying

EDUCATION = {0: 0.01, 3: 0.05, 7: 0.19, 10: 0.17, 12: 0.20, 14: 0.10, 15: 0.13, 16: 0.10, 18: 0.05}
# From the lowest status to the highest: each occupation's share, and its effect on log income.
OCCUPATIONS = {
    "labourer": (0.09, -0.50),
    "farmer": (0.04, -0.65),
    "operative": (0.18, -0.10),
    "craftsman": (0.24, 0.08),
    "self-employed": (0.07, -0.05),
    "clerical": (0.11, 0.03),
    "manager": (0.11, 0.42),
    "professional": (0.16, 0.25),
}
INSTRUMENTS = {"education": "education", "occupation": "occupation", "both": "education + occupation"}
POINTS = [7.0, 10.0, 12.0, 14.0, 15.0, 16.0, 18.0]
BANDWIDTH = 2.5
CLUSTER_SIZE = 4


def draw_families(rng: np.random.Generator, size: int, survey: bool = False) -> pd.DataFrame:
    cluster = np.arange(size) // CLUSTER_SIZE

    def normal() -> Array:
        own, common = rng.standard_normal(size), rng.standard_normal(size)[cluster]
        return np.sqrt(0.7) * own + np.sqrt(0.3) * common if survey else own

    def grade(latent: Array, shares: list[float]) -> Array:
        return np.searchsorted([NormalDist().inv_cdf(share) for share in np.cumsum(shares)[:-1]], latent)

    status = normal()
    shares, effects = zip(*OCCUPATIONS.values(), strict=True)
    education = np.array(list(EDUCATION))[grade(status, list(EDUCATION.values()))]
    occupation = grade(0.55 * status + np.sqrt(1 - 0.55**2) * normal(), list(shares))
    permanent = 0.055 * (education - 11.5) + np.array(effects)[occupation] + 0.42 * normal()
    spread = 0.6 + 0.033 * education if survey else 1.0
    return pd.DataFrame(
        {
            "education": education,
            "occupation": pd.Categorical.from_codes(occupation, list(OCCUPATIONS)),
            "parent_income": np.exp(10.03 + permanent + 0.42 * spread * normal()),
            "child_income": np.exp(10.06 + ELASTICITY * permanent + 0.62 * spread * normal()),
            "weight": rng.lognormal(0, 0.4, size),
            "cluster": cluster,
        }
    )


def replicate(options: Options, rng: np.random.Generator, n: int, n_auxiliary: int) -> Iterator[dict[str, Any]]:
    frames = {
        "main": draw_families(rng, n, options.survey),
        "auxiliary": draw_families(rng, n_auxiliary, options.survey),
    }
    survey = {"weight": "weight", "cluster": "cluster"} if options.survey else {}
    curve = {"instruments": {"occupation": "occupation"}, "by": "education", "at": POINTS, "bandwidth": BANDWIDTH}
    for module, settings in (
        (constant, {"method": "elasticity", "instruments": INSTRUMENTS}),
        (varying, {"method": "varying_elasticity", **curve}),
    ):
        for auxiliary in (None, "auxiliary"):
            given = {"sample": "main", "auxiliary": auxiliary, **survey, **settings}
            every = module.Options.parse(given)
            if chosen := [name for name in every.chosen_estimators() if name in options.chosen_estimators()]:
                yield from _fit(module, every.model_copy(update={"estimators": chosen}), frames, n_auxiliary)


def _fit(module: Any, options: Any, frames: dict[str, pd.DataFrame], n_auxiliary: int) -> Iterator[dict[str, Any]]:
    at = np.array(POINTS if module is varying else [np.nan])
    try:
        table = module.Model(options, frames).point_estimates()
        table = {name: table[name].to_numpy() for name in ("estimator", "specification", "estimate", "std_error")}
    except InputError:  # a small sample can miss an occupation; that counts as a failed replication
        table = None
    for estimator in options.chosen_estimators():
        for specification in options.instruments:
            rows = (
                None if table is None else (table["estimator"] == estimator) & (table["specification"] == specification)
            )
            yield {
                "estimator": estimator,
                "specification": specification,
                "n_auxiliary": float(n_auxiliary) if options.auxiliary else np.nan,
                "at": at,
                "truth": ELASTICITY,
                **{name: at * np.nan if table is None else table[name][rows] for name in ("estimate", "std_error")},
            }
