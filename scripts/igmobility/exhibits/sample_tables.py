"""Tables about an analysis's rows, which every method that reads samples shares."""

import numpy as np

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import Column, Table

COUNTS = [Column("step", "Step"), Column("dropped", "Dropped", 0), Column("remaining", "Remaining", 0)]


def rows(analysis: Analysis) -> Table:
    counts = analysis.results.details["rows"]
    data = counts.assign(panel=counts["sample"].str.capitalize() + " sample")
    return Table("Rows used and dropped", data, COUNTS, "Each row counts once, at the first step it fails.", "panel")


def comparison(analysis: Analysis) -> Table:
    data = analysis.results.details["comparison"]
    variable, is_share = data["variable"].map(analysis.options.label), data["category"] != ""
    data = data.assign(
        name=np.where(is_share, data["category"], variable),
        panel=np.where(is_share, variable + ", share in each category", "Means"),
    )
    columns = [
        Column("name", "Characteristic"),
        Column("auxiliary", "Mean", 3, "Parents' sample"),
        Column("auxiliary_sd", "S.D.", 2, "Parents' sample"),
        Column("main", "Mean", 3, "Children's sample"),
        Column("main_sd", "S.D.", 2, "Children's sample"),
        Column("difference", "Estimate", 3, "Difference"),
        Column("std_error", "S.E.", 3, "Difference"),
    ]
    note = (
        "Parents' characteristics as they report them, and as the children report their own parents'. The "
        "difference is the children's sample less the parents'. Two-sample estimators take both to describe "
        "one population."
    )
    return Table("Parents' characteristics in the two samples", data, columns, note, "panel")
