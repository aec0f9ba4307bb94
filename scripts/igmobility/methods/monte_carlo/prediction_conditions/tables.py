from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import Table
from igmobility.methods.monte_carlo.prediction_conditions.options import SCENARIOS, describe
from igmobility.methods.monte_carlo.scenarios import scenario_table
from igmobility.methods.prediction.options import ESTIMATORS


def scenarios(analysis: Analysis) -> Table:
    caption = "The prediction estimator and 2SLS when their conditions hold and fail"
    return scenario_table(analysis, SCENARIOS, ESTIMATORS, caption, describe(analysis.options))


TABLES = {"scenarios": scenarios}
