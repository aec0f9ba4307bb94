"""The rows of the results that hold bounds: one bracket for each instrument set, and two across the sets."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from igmobility.inference.arrays import Array
from igmobility.inference.bootstrap import draw_matrix
from igmobility.inference.bounds import UpperBound, interval
from igmobility.methods.expected_income.fits import Estimate
from igmobility.methods.expected_income.options import ACROSS_SETS, BOUNDS, ExpectationOptions
from igmobility.results import INFERENCE, Results

Fits = Mapping[tuple[str, str], Estimate]
"""By estimator and specification."""


def bound_rows(options: ExpectationOptions, fits: Fits, suffix: str = "") -> Iterator[dict[str, Any]]:
    for estimator, (below, above) in options.bound_sources().items():
        uppers = {name: fits[above, name] for name in options.instruments}
        lower = fits[below, "all"] if below else None
        sizes = {key: next(iter(uppers.values())).facts[key] for key in ("n", "n_auxiliary")}
        known = {name: fit for name, fit in uppers.items() if fit.influences}
        influences = np.array([fit.influences[options.std_errors] for fit in known.values()], ndmin=2)
        values = {name: fit.value for name, fit in uppers.items()}
        end = (lower.value, lower.row(options.std_errors)["std_error"]) if lower else None
        for row in _brackets(values, influences @ influences.T, end, sizes["n"]):
            yield row | sizes | {"estimator": estimator, "term": row["term"] + suffix}


def bound_draws(options: ExpectationOptions, bounds: pd.DataFrame, draws: Mapping[tuple[str, str], Array]) -> Array:
    """The draws of these rows of bounds, from those of the fits. The correction keeps its full-sample size."""
    columns, sources = [], options.bound_sources()
    for row in bounds.itertuples():
        below, above = sources[row.estimator]
        if row.term.startswith("lower"):
            columns.append(draws[str(below), "all"])
        elif row.specification in ACROSS_SETS:
            own = bounds[(bounds["estimator"] == row.estimator) & (bounds["term"] == row.term)].dropna(
                subset="estimate"
            )
            sets = [draws[above, name] for name in own["specification"] if name not in ACROSS_SETS]
            least = np.min(sets, axis=0) if sets else draws[above, next(iter(options.instruments))] * np.nan
            columns.append(least + row.estimate - own["estimate"].min())
        else:
            columns.append(draws[above, row.specification])
    return np.column_stack(columns)


def refine_bootstrap(results: Results) -> Results:
    """Percentiles of one end are no interval for the elasticity: redo the bounds with the draws' covariance."""
    table, draws = results.table.copy(), draw_matrix(results)
    bounds = table[table["estimator"].isin(list(BOUNDS))]
    for _, rows in bounds.groupby(["estimator", bounds["term"].str.partition("_")[2]] if len(bounds) else "term"):
        is_lower = rows["term"].str.startswith("lower")
        uppers = rows[~is_lower & ~rows["specification"].isin(list(ACROSS_SETS))]
        known = uppers.dropna(subset="estimate")
        # Pairwise, since draws fail for some instrument sets and not for others.
        correlation = pd.DataFrame(draws[:, known.index]).corr().to_numpy()
        covariance = correlation * np.outer(known["std_error"], known["std_error"])
        table.loc[rows.index, INFERENCE] = np.nan
        if np.isfinite(covariance).all():
            lower = tuple(rows.loc[is_lower, ["estimate", "std_error"]].iloc[0]) if is_lower.any() else None
            values = dict(zip(uppers["specification"], uppers["estimate"], strict=True))
            redone = pd.DataFrame(_brackets(values, covariance, lower, rows["n"].iloc[0]), rows.index)
            table.loc[rows.index, INFERENCE] = redone[INFERENCE]
    return Results(table, results.details, results.warnings)


def _brackets(
    uppers: Mapping[str, float], covariance: Array, lower: tuple[float, float] | None, observations: int
) -> Iterator[dict[str, Any]]:
    """`covariance` is that of the upper bounds which exist, and `lower` an estimate with its standard error."""
    names = [name for name, value in uppers.items() if np.isfinite(value)]
    values = np.array([uppers[name] for name in names])
    bounds = {name: UpperBound.of(values[[j]], covariance[[j]][:, [j]], observations) for j, name in enumerate(names)}
    chosen = {}
    if names:
        bounds["intersection"] = UpperBound.of(values, covariance, observations)
        chosen["tightest"] = names[values.argmin()]
        chosen["intersection"] = names[bounds["intersection"].raised(0.5).argmin()]
        bounds["tightest"] = bounds[chosen["tightest"]]
    for name in [*uppers, *(ACROSS_SETS if len(uppers) > 1 else [])]:
        upper = bounds.get(name)
        low, high = interval(upper, *lower or ()) if upper else (np.nan, np.nan)
        shared = {"specification": name, "conf_low": low, "conf_high": high, "chosen_set": chosen.get(name)}
        if lower:
            yield shared | {"term": "lower", "estimate": lower[0], "std_error": lower[1]}
        estimate, std_error = (upper.limit(0.5), upper.std_error) if upper else (np.nan, np.nan)
        yield shared | {"term": "upper", "estimate": estimate, "std_error": std_error}
