from matplotlib.figure import Figure

from igmobility.exhibits.analysis import Analysis
from igmobility.methods.monte_carlo.prediction_conditions.options import SCENARIOS, describe
from igmobility.methods.monte_carlo.scenario_figure import scenario_figure
from igmobility.methods.prediction.options import ESTIMATORS


def scenarios(analysis: Analysis) -> Figure:
    return scenario_figure(analysis, SCENARIOS, ESTIMATORS, describe(analysis.options))


FIGURES = {"scenarios": scenarios}
