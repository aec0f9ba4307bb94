from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import Column, Table
from igmobility.methods.monte_carlo.measures import averages, size_labels
from igmobility.methods.monte_carlo.pseudo_fathers.options import ESTIMATORS, describe

INSTRUMENT_SETS = {"education": "Education", "occupation": "Occupation", "both": "Education and occupation"}


def coverage(analysis: Analysis) -> Table:
    table = averages(analysis).sort_values("n", kind="stable")
    data = table.assign(
        name=table["estimator"].map(ESTIMATORS),
        instruments=table["specification"].map(INSTRUMENT_SETS),
        panel="Samples of " + table["n"].map(size_labels(analysis)) + " rows",
    )
    columns = [Column("name", "Estimator"), Column("instruments", "Instruments")]
    columns += [Column("bias", "Bias", 3), Column("mad", "MAD", 3), Column("mse", "MSE", 4)]
    columns += [Column("coverage", "Share", 3, "Coverage"), Column("coverage_error", "S.E.", 3, "Coverage")]
    note = f"{describe(analysis.options)} MAD is the mean absolute deviation, and MSE the mean squared error."
    return Table("Accuracy and coverage of 95% intervals in samples of fathers and sons", data, columns, note, "panel")


TABLES = {"coverage": coverage}
