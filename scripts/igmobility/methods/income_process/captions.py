"""What the figures, tables and the finding share."""

from igmobility.exhibits.analysis import Analysis
from igmobility.methods.income_process.options import MODELS, POOR_FIT


def group_titles(analysis: Analysis) -> dict[str, str]:
    options, names = analysis.options, analysis.results.details["groups"]["specification"]
    if not options.groups:
        return {"all": "All couples" if options.model == "dual_earner" else "All people"}
    numbered = names.str.fullmatch(r"[-\d.]+|True|False") & ~names.isin(options.labels)
    return {
        name: f"{options.label(options.groups)}: {name}" if bare else options.label(name)
        for name, bare in zip(names, numbered, strict=True)
    }


def poorly_fitted(analysis: Analysis) -> set[str]:
    """The groups whose reliabilities, under the lead estimator, rest on a poor fit to the levels."""
    table = analysis.results.table
    lead = table["estimator"] == analysis.options.lead_estimator()
    return set(table.loc[lead & (table["status"] == POOR_FIT), "specification"])


def series_titles(analysis: Analysis) -> dict[str, str]:
    options = analysis.options
    if options.model != "dual_earner":
        return {"own": ""}
    own, spouse = (
        options.labels.get(*pair) for pair in zip(options.incomes(), ["First earner", "Spouse"], strict=True)
    )
    return {"own": own, "spouse": spouse, "cross": "Across spouses"}


def intervals(analysis: Analysis) -> str:
    options = analysis.options
    units = f"clusters of {options.cluster}" if options.cluster else "couples" if options.incomes()[1:] else "people"
    if analysis.bootstrap:
        return f"Inference is from {analysis.draws:,} bootstrap draws of {units}."
    return (
        f"Inference is from the sandwich, over {units}. It is too narrow for rho and all that "
        "depends on it: run the bootstrap to publish."
    )


def describe(analysis: Analysis) -> str:
    options, groups = analysis.options, analysis.results.details["groups"]
    return (
        f"The {MODELS[options.model]} model, at ages {groups['first_age'].iloc[0]} to {groups['last_age'].iloc[0]}. "
        + (f"Weighted by {options.weight}." if options.weight else "Unweighted.")
    )
