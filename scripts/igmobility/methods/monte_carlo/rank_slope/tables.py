from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import Table
from igmobility.methods.monte_carlo.rank_slope.options import ESTIMATORS, SCENARIOS, describe
from igmobility.methods.monte_carlo.scenarios import scenario_table


def scenarios(analysis: Analysis) -> Table:
    caption = "Accuracy of the rank-rank slope, and coverage of its intervals"
    return scenario_table(analysis, SCENARIOS, ESTIMATORS, caption, describe(analysis.options))


TABLES = {"scenarios": scenarios}
