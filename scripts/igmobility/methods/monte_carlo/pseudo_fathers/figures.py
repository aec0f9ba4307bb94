import numpy as np
from matplotlib.figure import Figure

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.style import TRUTH_LINE, legend_below, panels, series
from igmobility.methods.monte_carlo.measures import averages, size_labels
from igmobility.methods.monte_carlo.pseudo_fathers.options import ESTIMATORS, describe
from igmobility.methods.monte_carlo.pseudo_fathers.tables import INSTRUMENT_SETS
from igmobility.results import LEVEL, NORMAL_CRITICAL_VALUE


def coverage(analysis: Analysis) -> Figure:
    table, estimators, sizes = averages(analysis), analysis.options.chosen_estimators(), size_labels(analysis)
    figure, grid = panels(len(sizes), height=0.9 + 0.36 * len(estimators), sharex=True)
    for axes, (n, label) in zip(grid[:, 0], sizes.items(), strict=True):
        own = table[table["n"] == n]
        within = own.groupby("estimator")["specification"]
        position = own["estimator"].map(estimators.index) + 0.24 * (
            within.cumcount() - (within.transform("size") - 1) / 2
        )
        for index, (specification, rows) in enumerate(own.groupby("specification")):
            margin = 100 * NORMAL_CRITICAL_VALUE * rows["coverage_error"]
            style = {"linestyle": "", "linewidth": 0.9, "label": INSTRUMENT_SETS[str(specification)], **series(index)}
            axes.errorbar(100 * rows["coverage"], position[rows.index], xerr=margin, **style)
        axes.axvline(100 * LEVEL, zorder=0, **TRUTH_LINE)
        axes.set_yticks(np.arange(len(estimators)), [ESTIMATORS[name] for name in estimators])
        axes.set(title=f"Samples of {label} rows", ylim=(len(estimators) - 0.5, -0.5))
    grid[-1, 0].set_xlabel("Coverage of 95% intervals (%)")
    legend_below(figure, title="Instruments")
    figure.set_label(
        f"How often the intervals hold the truth; bars show the simulation's own error. {describe(analysis.options)}"
    )
    return figure


FIGURES = {"coverage": coverage}
