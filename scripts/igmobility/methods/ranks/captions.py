"""Sentences that the figures and tables share."""

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import number


def ranking(analysis: Analysis) -> str:
    options = analysis.options
    within = " and ".join(options.labels.get(name, name.replace("_", " ")) for name in options.within)
    return f"Incomes are ranked within {within or 'each generation'}, zeros and losses included."


def true_slope(analysis: Analysis) -> str:
    truth = analysis.truth("rank_slope")
    return "" if truth is None else f" The true rank-rank slope of permanent income is {number(truth)}."
