from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.style import REFERENCE_LINE, TRUTH_LINE, legend_below, series
from igmobility.methods.income_process.captions import RHO, describe, intervals, poorly_fitted
from igmobility.methods.income_process.layout import layout
from igmobility.methods.income_process.options import ESTIMATORS, POOR_FIT, PREFIXES, SERIES

DATA: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "color": "0.25", "label": "Data"}
LINES = {"equal_weights": {"linestyle": (0, (3, 1)), "color": series(1)["color"]}}
LINES["diagonal_weights"] = {"linestyle": "-", "color": series(0)["color"]}
HIGHEST_RATIO = 2.0


def _line(estimator: Any) -> dict[str, Any]:
    return {"label": ESTIMATORS[estimator], "linewidth": 1.1, **LINES[estimator]}


def _own(table: pd.DataFrame, group: str, kind: str | None = None) -> pd.DataFrame:
    return table[(table["specification"] == group) & (table["series"] == kind if kind else True)]


def _finished(figure: Figure, analysis: Analysis, caption: str, columns: int = 4) -> Figure:
    legend_below(figure, columns)
    figure.set_label(f"{caption} {describe(analysis)}")
    return figure


def variances(analysis: Analysis) -> Figure:
    table, lead = analysis.best_estimates.dropna(subset="at"), analysis.options.lead_estimator()
    word = "(Co)variance" if analysis.options.model == "dual_earner" else "Variance"
    figure, places = layout(analysis, SERIES, [f"{word}, permanent", f"{word}, transitory"], "Age")
    for axes, group, kind, row in places:
        term = ["var_", "spouse_var_", "cov_"][SERIES.index(kind)] + ["permanent", "transitory"][row]
        for estimator, rows in _own(table[table["term"] == term], group).groupby("estimator", sort=False):
            axes.plot(rows["at"], rows["estimate"], **_line(estimator))
            if estimator == lead:
                band = {"color": LINES[lead]["color"], "alpha": 0.18, "linewidth": 0, "label": "95% interval"}
                axes.fill_between(rows["at"], rows["conf_low"], rows["conf_high"], **band)
        if (truth := analysis.truth(term)) is not None:
            axes.axhline(truth, label="True value", **TRUTH_LINE)
        axes.axhline(0, **REFERENCE_LINE)
    caption = f"The variances of the permanent and transitory shocks to log income, by age. {intervals(analysis)}"
    return _finished(figure, analysis, caption)


def autocorrelations(analysis: Analysis) -> Figure:
    figure, places = layout(analysis, SERIES[:2], ["Autocorrelation"], "Age")
    for axes, group, kind, _ in places:
        for estimator, rows in _own(analysis.results.details["autocorrelations"], group, kind).groupby(
            "estimator", sort=False
        ):
            axes.plot(rows["age"], rows["observed"], **DATA)
            axes.plot(rows["age"], rows["fitted"], **_line(estimator))
    caption = "The correlation of residual log income with that a year later, in the data and in the model."
    return _finished(figure, analysis, caption)


def autocovariances(analysis: Analysis) -> Figure:
    table, lead = analysis.results.details["autocovariances"], analysis.options.lead_estimator()
    figure, places = layout(analysis, SERIES, ["Covariance, lags 0 to 2", "Covariance, longer lags"], "Age")
    for axes, group, kind, row in places:
        own = _own(table[table["estimator"] == lead], group, kind)
        axes.axhline(0, **REFERENCE_LINE)
        if row == 0:
            for lag, rows in own[own["lag"].between(0, 2)].groupby("lag"):
                style = series(lag) | {"markersize": 2.3, "linestyle": "", "label": f"Data, lag {lag}"}
                axes.plot(rows["age"], rows["observed"], **style)
                axes.plot(rows["age"], rows["fitted"], color=style["color"], linewidth=0.8)
            continue
        far = own[own["lag"].abs() > 2]
        sums = far[["observed", "fitted"]].mul(far["people"], axis=0).groupby(far["lag"]).sum()
        means = sums.div(far.groupby("lag")["people"].sum(), axis=0)
        axes.plot(means["observed"], **DATA | {"label": "Data, mean over ages"})
        axes.plot(means["fitted"], color="black", linewidth=0.8, label="Model")
        axes.set_xlabel("Lag (years)")
    caption = (
        f"Autocovariances of quasi-differenced log income at the estimated {RHO}: points are data, and lines the "
        f"model with {ESTIMATORS[lead].lower()}."
    )
    return _finished(figure, analysis, caption, 5)


def objective(analysis: Analysis) -> Figure:
    details, top = analysis.results.details, 1.01
    figure, places = layout(analysis, SERIES[:2], ["Objective over its minimum"], f"Persistence, {RHO}")
    for axes, group, kind, _ in places:
        term = f"{PREFIXES[SERIES.index(kind)]}rho"
        for estimator, minima in _own(details["minima"], group).groupby("estimator", sort=False):
            grid, best = _own(details["objective"], group), minima.iloc[0]
            grid = grid[grid["estimator"] == estimator]
            curve = pd.concat([grid, minima.iloc[:1]]).groupby(term)["objective"].min()
            curve = (curve / max(best["objective"], 1e-6 * curve.max())).clip(lower=1)
            axes.plot(curve, **_line(estimator))
            top = max(top, min(curve.max(), max(HIGHEST_RATIO, curve.nsmallest(3).max())))
            axes.plot(best[term], 1, marker="o", color=LINES[estimator]["color"])
        if (truth := analysis.truth(term)) is not None:
            axes.axvline(truth, label=f"True {RHO}", **TRUTH_LINE)
    for axes in figure.axes:
        axes.set_ylim(1 - 0.04 * (top - 1), top)
    caption = f"The objective at each {RHO} of the grid, with all else at its best. Points mark the refined estimates."
    return _finished(figure, analysis, caption)


def attenuation(analysis: Analysis) -> Figure:
    options, table = analysis.options, analysis.best_estimates
    table = table[(table["estimator"] == options.lead_estimator()) & table["term"].str.startswith("reliability_")]
    figure, places = layout(analysis, ["own"], ["Reliability"], "Parent's mean age")
    for axes, group, _, _ in places:
        curves = _own(table, group).groupby("term", sort=False)
        for index, (term, rows) in enumerate(curves):
            years = int(str(term).removeprefix("reliability_"))
            label = "1 year" if years == 1 else f"{years}-year average"
            axes.plot(rows["at"], rows["estimate"], label=label, markevery=3, markersize=3, **series(index))
            if index in (0, curves.ngroups - 1):
                colour = series(index)["color"]
                axes.fill_between(
                    rows["at"], rows["conf_low"], rows["conf_high"], color=colour, alpha=0.13, linewidth=0
                )
        if group in poorly_fitted(analysis):
            axes.text(0.97, 0.03, POOR_FIT.capitalize(), transform=axes.transAxes, ha="right", style="italic")
        axes.axhline(1, **REFERENCE_LINE)
        axes.set_ylim(0, max(1.05, 1.05 * table["estimate"].max()))
    caption = (
        "The share of the elasticity that OLS keeps when parents' income is an average of a few years: the "
        f"reliability, net of the controls and with {ESTIMATORS[options.lead_estimator()].lower()}. Bands are 95% "
        f"intervals for the shortest and longest averages. {intervals(analysis)}"
    )
    return _finished(figure, analysis, caption)


FIGURES = {plot.__name__: plot for plot in (variances, autocorrelations, autocovariances, objective, attenuation)}
