from matplotlib.figure import Figure
from matplotlib.patches import Patch

from igmobility.exhibits.analysis import Analysis, published
from igmobility.exhibits.style import TRUTH_LINE, legend_below, panels, series
from igmobility.methods.monte_carlo.measures import averages, size_labels
from igmobility.methods.monte_carlo.varying_coefficient.options import CURVES
from igmobility.methods.varying_elasticity.captions import PAPER
from igmobility.methods.varying_elasticity.options import ESTIMATORS


def curves(analysis: Analysis) -> Figure:
    options, table = analysis.options, analysis.results.details["curves"]
    estimators, size = options.chosen_estimators(), options.shown_size()
    figure, grid = panels(2, len(estimators), height=2.1, sharex=True, sharey="row")
    for (estimator, curve), rows in table[table["n"] == size].groupby(["estimator", "specification"]):
        axes = grid[list(CURVES).index(curve), estimators.index(estimator)]
        colour = series(0)["color"]
        axes.plot(rows["at"], rows["mean"], color=colour, label="Mean estimate")
        axes.plot(rows["at"], rows["truth"], label="True curve", **TRUTH_LINE)
        axes.fill_between(rows["at"], rows["low"], rows["high"], color=colour, alpha=0.2, linewidth=0)
    for top, bottom, estimator in zip(*grid, estimators, strict=True):
        top.set_title(ESTIMATORS[estimator])
        bottom.set_xlabel("Smoothing variable, u")
    for axes, name in zip(grid[:, 0], CURVES.values(), strict=True):
        axes.set_ylabel(name)
    legend_below(
        figure, extra=[Patch(color=series(0)["color"], alpha=0.2, linewidth=0, label="Central 95% of estimates")]
    )
    figure.set_label(
        f"Estimated and true curves over {options.replications:,} replications, with samples of "
        f"{size_labels(analysis)[size]} rows. The design is that of {PAPER}, Figure 1.{options.density_note()}"
    )
    return figure


def convergence(analysis: Analysis) -> Figure:
    options, table, paper = analysis.options, averages(analysis), published("murtazashvili_2013_table1")
    paper = paper[paper["n"].isin(options.published_sizes()) & paper["estimator"].isin(table["estimator"])]
    figure, grid = panels(1, 2, sharey=True)
    for axes, (curve, name) in zip(grid[0], CURVES.items(), strict=True):
        for index, (estimator, rows) in enumerate(
            table[table["specification"] == curve].groupby("estimator", sort=False)
        ):
            axes.plot(rows["n"], rows["mad"], label=ESTIMATORS[estimator], **series(index))
        if len(own := paper[paper["specification"] == curve]):
            axes.plot(own["n"], own["published_mad"], "+", color="black", markersize=8, label="Published")
        axes.set(title=name, xlabel="Size of the main sample")
        axes.xaxis.set_major_formatter("{x:,.0f}")
    grid[0, 0].set(ylabel="Mean absolute deviation", ylim=(0, None))
    legend_below(figure, columns=4)
    source = f" Published values are from {PAPER}, Table 1." if len(paper) else ""
    figure.set_label(
        f"Mean absolute deviation from the true curve, as the samples grow.{source}{options.density_note()}"
    )
    return figure


FIGURES = {"curves": curves, "convergence": convergence}
