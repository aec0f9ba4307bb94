"""Run any design's replications, and summarise how its estimators did."""

import numpy as np
import pandas as pd

from igmobility.inference.streams import stream
from igmobility.methods import registry
from igmobility.methods.monte_carlo.options import CELL, Options
from igmobility.results import NORMAL_CRITICAL_VALUE, Results, tidy

MEASURES = ["mad", "mse", "bias", "coverage"]


def simulate(options: Options, replications: range, seed: int, analysis: str) -> pd.DataFrame:
    """One row for each replication, size, estimator, specification and point, with the truth beside it."""
    replicate = registry.part(options, "simulation").replicate
    runs = [
        {"replication": r, "n": n, **columns}
        for r in replications
        for n, n_auxiliary in options.size_pairs()
        for columns in replicate(options, stream(seed, analysis, r, n, n_auxiliary), n, n_auxiliary)
    ]
    lengths = [np.size(run["estimate"]) for run in runs]
    return pd.DataFrame(
        {
            name: np.concatenate([np.full(length, run[name]) for run, length in zip(runs, lengths, strict=True)])
            for name in runs[0]
        }
    )


def summarise(options: Options, draws: pd.DataFrame) -> Results:
    """Each measure at each point, and averaged over the grid, with its simulation standard error."""
    draws = draws[draws["replication"] < options.replications].sort_values("replication", kind="stable")
    error = draws["estimate"] - draws["truth"]
    covered = (error.abs() <= NORMAL_CRITICAL_VALUE * draws["std_error"]).where(error.notna()).astype(float)
    scored = draws.assign(mad=error.abs(), mse=error**2, bias=error, coverage=covered, failed=error.isna())

    averages = scored.groupby([*CELL, "replication"]).agg(
        dict.fromkeys(["n_auxiliary", *MEASURES], "mean") | {"failed": "any"}
    )
    averages = averages.reset_index().assign(at=np.nan)
    groups = pd.concat([averages, scored[scored["at"].notna()]]).groupby([*CELL, "at"], dropna=False)
    counts = groups.agg(n_auxiliary=("n_auxiliary", "first"), replications=("failed", "size"), failed=("failed", "sum"))
    parts = [counts.assign(term=name, estimate=groups[name].mean(), std_error=groups[name].sem()) for name in MEASURES]
    table = tidy(pd.concat(parts).reset_index())

    at_points = scored.groupby([*CELL, "at"], dropna=False)
    curves = at_points.agg(truth=("truth", "first"), mean=("estimate", "mean"), sd=("estimate", "std"))
    curves = curves.assign(
        mean_std_error=at_points["std_error"].mean(),
        low=at_points["estimate"].quantile(0.025),
        high=at_points["estimate"].quantile(0.975),
    )
    worst = counts.groupby("estimator")["failed"].max()
    warnings = [
        f"{estimator} was not identified at some point in up to {failed} of {options.replications} replications. "
        "Its measures leave those points out."
        for estimator, failed in worst.items()
        if failed
    ]
    return Results(table, {"curves": curves.reset_index(), "draws": draws.reset_index(drop=True)}, warnings)
