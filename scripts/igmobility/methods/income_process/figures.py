from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, MaxNLocator

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.style import REFERENCE_LINE, TRUTH_LINE, legend_below, panels, series
from igmobility.methods.income_process.captions import best_inference, describe, group_titles, intervals, series_titles
from igmobility.methods.income_process.options import ESTIMATORS, PREFIXES, SERIES

DATA: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 2.5, "color": "0.25", "label": "Data"}
LINES = {"equal_weights": {"linestyle": (0, (3, 1)), "color": series(1)["color"]}}
LINES["diagonal_weights"] = {"linestyle": "-", "color": series(0)["color"]}
MOST_COLUMNS = 3
RHO = "\N{GREEK SMALL LETTER RHO}"


def _line(estimator: Any) -> dict[str, Any]:
    return {"label": ESTIMATORS[estimator], "linewidth": 1.1, **LINES[estimator]}


def _layout(analysis: Analysis, kinds: list[str], rows: list[str], xlabel: str) -> tuple[Figure, Iterator[Any]]:
    """A panel for each group, series and row. It yields the axes, a filter for tables, the series and the row."""
    groups, titles = group_titles(analysis), series_titles(analysis)
    cases = [(group, kind) for group in groups for kind in kinds if kind in titles]
    if len(cases) == 1:
        figure, grid = panels(1, len(rows), height=2.6)
        places = grid.reshape(1, -1)
    else:
        count = min(len(cases), 2 if len(cases) == 4 and len(titles) == 1 else MOST_COLUMNS)
        count = len(kinds) if len(titles) > 1 and len(kinds) > 1 else count
        bands = -(-len(cases) // count)
        figure, grid = panels(bands * len(rows), count, height=2.5 if bands * len(rows) == 1 else 1.9)
        places = grid.reshape(bands, len(rows), count).transpose(0, 2, 1).reshape(-1, len(rows))
        for axes in places[len(cases) :].ravel():
            axes.remove()
        for number, column in enumerate(places[: len(cases)]):
            for axes, first in zip(column, places[number % count if len(titles) > 1 else 0], strict=True):
                axes.sharey(first) if axes is not first else None

    def each() -> Iterator[Any]:
        for (group, kind), column in zip(cases, places, strict=False):
            names = [groups[group] if len(groups) > 1 else "", titles[kind] if len(kinds) > 1 else ""]
            column[0].set_title(", ".join(filter(None, names)))
            for row, axes in enumerate(column):
                axes.set_ylabel(rows[row] if len(cases) == 1 or axes.get_subplotspec().is_first_col() else "")
                axes.set_xlabel(xlabel if len(cases) == 1 or row == len(rows) - 1 else "")
                axes.xaxis.set_major_locator(MaxNLocator(6, integer="ge" in xlabel, steps=[1, 2, 5, 10]))
                yield axes, group, kind, row

    return figure, each()


def _own(table: pd.DataFrame, group: str, kind: str | None = None) -> pd.DataFrame:
    return table[(table["specification"] == group) & (table["series"] == kind if kind else True)]


def _finished(figure: Figure, analysis: Analysis, caption: str, columns: int = 4) -> Figure:
    legend_below(figure, columns)
    figure.set_label(f"{caption} {describe(analysis)}")
    return figure


def variances(analysis: Analysis) -> Figure:
    table, lead = best_inference(analysis).dropna(subset="at"), analysis.options.lead_estimator()
    word = "(Co)variance" if analysis.options.model == "dual_earner" else "Variance"
    figure, places = _layout(analysis, SERIES, [f"{word}, permanent", f"{word}, transitory"], "Age")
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
    figure, places = _layout(analysis, SERIES[:2], ["Autocorrelation"], "Age")
    for axes, group, kind, _ in places:
        for estimator, rows in _own(analysis.results.details["autocorrelations"], group, kind).groupby("estimator"):
            axes.plot(rows["age"], rows["observed"], **DATA)
            axes.plot(rows["age"], rows["fitted"], **_line(estimator))
    caption = "The correlation of residual log income with that a year later, in the data and in the model."
    return _finished(figure, analysis, caption)


def autocovariances(analysis: Analysis) -> Figure:
    table, lead = analysis.results.details["autocovariances"], analysis.options.lead_estimator()
    figure, places = _layout(analysis, SERIES, ["Covariance, lags 0 to 2", "Covariance, longer lags"], "Age")
    for axes, group, kind, row in places:
        own = _own(table[table["estimator"] == lead], group, kind)
        axes.axhline(0, **REFERENCE_LINE)
        if row == 0:
            for lag, rows in own[own["lag"].between(0, 2)].groupby("lag"):
                style = series(lag) | {"markersize": 2.3, "linestyle": "", "label": f"Data, lag {lag}"}
                axes.plot(rows["age"], rows["observed"], **style)
                axes.plot(rows["age"], rows["fitted"], color=style["color"], linewidth=0.8)
            axes.set_xlabel("Age")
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
    details = analysis.results.details
    figure, places = _layout(analysis, SERIES[:2], ["Objective over its minimum"], f"Persistence, {RHO}")
    for axes, group, kind, _ in places:
        term = f"{PREFIXES[SERIES.index(kind)]}rho"
        for estimator, minima in _own(details["minima"], group).groupby("estimator"):
            grid, best = _own(details["objective"], group), minima.iloc[0]
            grid = grid[grid["estimator"] == estimator]
            least = max(best["objective"], 1e-6 * grid["objective"].max())
            axes.plot(grid.groupby(term)["objective"].min().clip(lower=least) / least, **_line(estimator))
            axes.plot(best[term], 1, marker="o", color=LINES[estimator]["color"])
        if (truth := analysis.truth(term)) is not None:
            axes.axvline(truth, label=f"True {RHO}", **TRUTH_LINE)
    for axes in figure.axes:
        axes.set_yscale("log")
    for axes in figure.axes:
        top = axes.get_ylim()[1]
        steps = [1, 1.1, 1.2, 1.5, 2] if top < 2.5 else [1, 1.5, 2, 3, 5, 10] if top < 12 else 10.0 ** np.arange(7)
        axes.set_yticks([step for step in steps if step <= top])
        axes.minorticks_off()
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    caption = f"The objective at each {RHO} of the grid, with all else at its best. Points mark the refined estimates."
    return _finished(figure, analysis, caption)


def attenuation(analysis: Analysis) -> Figure:
    options, table = analysis.options, best_inference(analysis)
    table = table[(table["estimator"] == options.lead_estimator()) & table["term"].str.startswith("reliability_")]
    figure, places = _layout(analysis, ["own"], ["OLS over the true elasticity"], "Parent's mean age")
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
        axes.axhline(1, **REFERENCE_LINE)
        axes.set_ylim(0, max(1.05, 1.05 * table["estimate"].max()))
    caption = (
        "The share of the elasticity that OLS keeps when parents' income is an average of a few years: the "
        f"reliability, with {ESTIMATORS[options.lead_estimator()].lower()}. Bands are 95% intervals for the shortest "
        f"and longest averages. {intervals(analysis)}"
    )
    return _finished(figure, analysis, caption)


FIGURES = {plot.__name__: plot for plot in (variances, autocorrelations, autocovariances, objective, attenuation)}
