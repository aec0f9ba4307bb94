from matplotlib.figure import Figure

from igmobility.exhibits.analysis import Analysis
from igmobility.methods.monte_carlo.rank_slope.options import ESTIMATORS, SCENARIOS, describe
from igmobility.methods.monte_carlo.scenario_figure import scenario_figure


def scenarios(analysis: Analysis) -> Figure:
    return scenario_figure(analysis, SCENARIOS, ESTIMATORS, describe(analysis.options))


FIGURES = {"scenarios": scenarios}
