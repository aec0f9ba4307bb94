"""Sentences that the notes of many tables and figures share."""

from typing import Any

import pandas as pd

from igmobility.exhibits.analysis import Analysis
from igmobility.exhibits.table import number
from igmobility.exhibits.wording import formula_in_words, name_in_words


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def weight_note(options: Any) -> str:
    if not options.weight:
        return "Unweighted."
    name = name_in_words(options.weight, options.labels)
    return "With sampling weights." if name.lower() in ("weight", "weights") else f"Weighted by {name}."


def sampling_note(options: Any) -> str:
    clusters = f"Clustered by {name_in_words(options.cluster, options.labels)}." if options.cluster else ""
    return joined(weight_note(options), clusters)


def controls_note(options: Any, controls: Any) -> str:
    """From one formula, or from settings that hold one for each generation."""
    if isinstance(controls, str | None):
        formulas = {"Controls": controls}
    else:
        formulas = {f"Controls for the {who}": formula for who, formula in controls}
    return joined(*(f"{name}: {formula_in_words(text, options.labels)}." for name, text in formulas.items() if text))


def unit_note(analysis: Analysis) -> str:
    return f"Incomes are in {analysis.income_unit}." if analysis.income_unit else ""


def draws_note(analysis: Analysis) -> str:
    return f"Percentile intervals from {analysis.draws:,} bootstrap draws." if analysis.bootstrap else ""


def truth_note(analysis: Analysis, term: str = "elasticity") -> str:
    name, truth = {"elasticity": "elasticity", "rank_slope": "rank-rank slope"}[term], analysis.truth(term)
    return "" if truth is None else f"The true {name} of permanent income is {number(truth)}."


def sample_note(analysis: Analysis, true_term: str = "elasticity") -> str:
    """The sample sizes, and what the standard errors allow for."""
    options, first = analysis.options, analysis.results.table.iloc[0]
    sizes = f"{first['n']:,} parent-child pairs."
    if pd.notna(first["n_auxiliary"]):
        sizes = f"{first['n']:,} children and {first['n_auxiliary']:,.0f} parents"
        sizes += "; standard errors carry the noise of both samples."
    controls = controls_note(options, options.controls)
    return joined(sizes, sampling_note(options), controls, draws_note(analysis), truth_note(analysis, true_term))
