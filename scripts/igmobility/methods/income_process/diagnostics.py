"""Which parameters lie on a bound or are barely identified, as a column and in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from igmobility.methods.income_process.options import (
    BARELY_IDENTIFIED,
    ESTIMATORS,
    LARGEST_ERROR,
    ON_BOUND,
    POOR_FIT,
    PREFIXES,
    Options,
)
from igmobility.methods.income_process.search import RHO_BOUNDS, THETA_BOUNDS, Profile

NEAR_ONE = 0.95
CLOSE_FIT = 20
"""Another value fits almost as well if it adds less to the objective than this many average moments do."""
LARGEST_MISFIT = 0.08
"""The root mean squared gap between the autocorrelations of the data and of the model."""
LEAST_KEPT = 0.8
"""Of var(alpha), once it is capped at the variance of levels."""


def statuses(table: pd.DataFrame, profile: Profile) -> pd.Series:
    """For one fit's rows."""
    term, estimate, averaged = table["term"], table["estimate"], table["at"].isna()
    value, error = (table[averaged].set_index("term")[name] for name in ("estimate", "std_error"))
    best = profile.minima[0]
    close = best.objective * (1 + CLOSE_FIT / len(best.residuals))
    rivals = np.array([point.dynamics for point in profile.minima if point.objective <= close])
    earners, weak = len(best.dynamics) // 2, list[str]()
    bound = term.str.contains("var_") & (estimate <= 1e-12)
    bound |= (term == "corr_alpha_beta") & (estimate.abs() >= 1 - 1e-9)
    for earner, prefix in enumerate(PREFIXES[:earners]):
        for place, name, limits in ((earner, "rho", RHO_BOUNDS), (earners + earner, "theta", THETA_BOUNDS)):
            bound |= (term == prefix + name) & estimate.isin(limits)
            on_grid = profile.rhos[profile.objective <= close, earner] if name == "rho" else np.empty(0)
            width = np.ptp(np.r_[rivals[:, place], on_grid])
            if width > 3 * LARGEST_ERROR[name] or not error[prefix + name] <= LARGEST_ERROR[name]:
                weak.append(prefix + name)
        capped = value[f"{prefix}var_alpha_capped"] < LEAST_KEPT * value[f"{prefix}var_alpha"]
        if capped or value[f"{prefix}rho"] >= NEAR_ONE or f"{prefix}rho" in weak:
            effects = ["var_alpha", "var_alpha_capped", "var_initial", "var_beta", "var_beta_capped"]
            weak += [prefix + name for name in effects]
            weak += ["cov_alpha", "cov_alpha_beta", "cov_alpha_beta_capped", "corr_alpha_beta"]
    for name in ("alpha", "permanent", "transitory") if earners == 2 else ():
        own, spouse, both = (estimate[term == kind + name] for kind in ("var_", "spouse_var_", "cov_"))
        bound[both.index] = both.to_numpy() ** 2 >= (1 - 1e-9) * own.to_numpy() * spouse.to_numpy()
    flags = [bound & term.isin(weak), bound, term.isin(weak)]
    return pd.Series(np.select(flags, [f"{ON_BOUND}, {BARELY_IDENTIFIED}", ON_BOUND, BARELY_IDENTIFIED], ""))


def with_misfit(table: pd.DataFrame, autocorrelations: pd.DataFrame) -> pd.DataFrame:
    """Flag the reliabilities of fits that match the quasi-differences but not the levels, on which they rest."""
    keys, own = ["estimator", "specification"], autocorrelations[autocorrelations["series"] == "own"]
    gaps = own.assign(square=(own["fitted"] - own["observed"]) ** 2).groupby(keys)["square"].mean()
    poor = table.join(gaps, on=keys)["square"] > LARGEST_MISFIT**2
    return table.assign(status=table["status"].mask(poor & table["term"].str.startswith("reliability_"), POOR_FIT))


def within_limits(table: pd.DataFrame) -> pd.DataFrame:
    """Cut normal intervals at the values that a term can take."""
    name = table["term"].str.removeprefix("spouse_")
    low = np.select(
        [name.str.startswith("var_") | (name == "rho"), name.isin(["theta", "corr_alpha_beta"])], [0, -1], -np.inf
    )
    high = np.where(name.isin(["rho", "theta", "corr_alpha_beta"]), 1, np.inf)
    return table.assign(conf_low=table["conf_low"].clip(low, high), conf_high=table["conf_high"].clip(low, high))


def warnings(table: pd.DataFrame, options: Options) -> Iterator[str]:
    """One sentence for each kind of trouble, which names the fits that have it."""

    def fits(terms: list[str], status: str) -> Iterator[tuple[str, str]]:
        flagged = table[table["status"].str.contains(status)]
        for term, rows in flagged[flagged["term"].str.removeprefix("spouse_").isin(terms)].groupby("term", sort=False):
            places = []
            for estimator, own in rows.groupby("estimator", sort=False):
                groups = ", ".join(f"'{name}'" for name in own["specification"].unique())
                places.append(ESTIMATORS[str(estimator)].lower() + (f" in {groups}" if options.groups else ""))
            yield str(term), " and with ".join(places)

    for term, where in fits(["rho", "theta"], BARELY_IDENTIFIED):
        yield (
            f"{term} is barely identified with {where}: quite different values fit almost as well. Read the figure "
            "of the objective and the bootstrap interval. Larger groups would help."
        )
    for term, where in fits(["var_alpha"], BARELY_IDENTIFIED):
        yield (
            f"{term} is barely identified with {where}. When rho is uncertain or near one, individual effects can "
            "hardly be told from persistent shocks. Reliabilities rest on their sum, and suffer less."
        )
    for _, where in fits([f"reliability_{years}" for years in options.average_years[:1]], POOR_FIT):
        yield (
            f"The model fits the levels of income poorly with {where} (see the figure of autocorrelations), so do not "
            "trust its reliabilities there. Merge groups, or try the other weighting."
        )
    if bounds := list(fits(["rho", "theta", "var_alpha", "var_beta", "corr_alpha_beta", "cov_alpha"], ON_BOUND)):
        listed = "; ".join(f"{term} with {where}" for term, where in bounds)
        yield f"Some estimates are on a bound, where standard errors are only a rough guide: {listed}."
    by_age = table[table["at"].notna() & table["term"].str.contains("var_|cov_")]
    if count := int((by_age["status"] == ON_BOUND).sum()):
        yield (
            f"{count:,} of the {len(by_age):,} estimates by age are on a bound (see the column `status`). Single "
            "ages are noisy: read their averages and trends."
        )
