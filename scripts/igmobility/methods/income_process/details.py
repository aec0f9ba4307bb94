"""The further tables of one fit, which its figures read."""

import numpy as np
import pandas as pd

from igmobility.methods.income_process.fitting import Problem
from igmobility.methods.income_process.options import PREFIXES, SERIES
from igmobility.methods.income_process.search import Profile


def dynamics(earners: int) -> list[str]:
    return [prefix + name for name in ("rho", "theta") for prefix in PREFIXES[:earners]]


def of_fit(problem: Problem, profile: Profile) -> dict[str, pd.DataFrame]:
    best, earners, ages = profile.minima[0], problem.structure.earners, problem.structure.ages
    grid = pd.DataFrame(profile.rhos, columns=dynamics(earners)[:earners])
    minima = pd.DataFrame([point.dynamics for point in profile.minima], columns=dynamics(earners))

    left, right = problem.moments.position
    autocovariances = {"series": np.take(SERIES, problem.moments.series), "age": ages[left + 1], "lag": right - left}
    autocovariances |= {"people": problem.moments.people, "observed": best.observed, "fitted": best.fitted}

    adjacent, processes = problem.covariances.adjacent(), problem.terms.processes(problem.inputs(best)[None])
    autocorrelations = {
        "series": np.repeat(SERIES[:earners], len(ages) - 1),
        "age": np.tile(ages[:-1], earners),
        "observed": (adjacent[..., 0, 1] / np.sqrt(adjacent[..., 0, 0] * adjacent[..., 1, 1])).ravel(),
        "fitted": np.concatenate([anchored.autocorrelations()[0] for _, anchored in processes]),
    }
    return {
        "objective": grid.assign(objective=profile.objective),
        "minima": minima.assign(objective=[point.objective for point in profile.minima]),
        "autocovariances": pd.DataFrame(autocovariances),
        "autocorrelations": pd.DataFrame(autocorrelations),
    }
