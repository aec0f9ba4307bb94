"""Words that the figures, the tables and the finding share."""

from typing import Any

from igmobility.exhibits.analysis import Analysis
from igmobility.methods.income_classes.cautions import VISIBLE_ENOUGH
from igmobility.methods.income_classes.options import EVERYONE, Options

KAPPA = "\N{GREEK SMALL LETTER KAPPA}"


def class_label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def group_label(options: Options, group: str) -> str:
    if group == EVERYONE:
        return "All families"
    column, _, value = group.partition(" = ")
    return options.labels.get(group, f"{options.label(column)} = {value}")


def definition(options: Options, name: str) -> str:
    """What a contrast compares."""
    contrast = options.chosen_contrasts()[name]
    if not contrast.treated:
        unit = "one log point" if contrast.along == options.parent_income else "one unit"
        return f"the partial effect of {contrast.along}, for {unit}"
    return f"{_setting(contrast.treated)} against {_setting(contrast.control)}"


def _setting(values: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {value if isinstance(value, str) else f'{value:,.10g}'}" for name, value in values.items()
    )


def lead(analysis: Analysis) -> str:
    """The estimator that figures and the finding put first."""
    return analysis.options.chosen_estimators()[0]


def blind_pairs(analysis: Analysis) -> set[tuple[str, str]]:
    """Each estimator and contrast whose basis cannot see a covariate that the contrast moves."""
    table = analysis.results.details["contrasts"]
    blind = table[table["visible"] < VISIBLE_ENOUGH]
    return set(zip(blind["estimator"], blind["specification"], strict=True))


def sample_sentence(analysis: Analysis) -> str:
    options = analysis.options
    weights = f"weighted by {options.weight}" if options.weight else "unweighted"
    clusters = f" and clustered by {options.cluster}" if options.cluster else ""
    return f"{analysis.results.table['n'].iloc[0]:,} children, {weights}{clusters}."


def inference_sentence(analysis: Analysis) -> str:
    if analysis.bootstrap:
        return f"Intervals are recentred percentiles of {analysis.draws:,} bootstrap draws, at the chosen tuning."
    return "Intervals come from the sandwich, which holds the classes, the basis and the tuning fixed."


def score_name(options: Options) -> str:
    return f"{options.leave_one_out} leave-one-{'cluster-' if options.cluster else ''}out Brier score"
