"""Words that the figures, the tables and the findings share."""

from typing import Any

from igmobility.exhibits.analysis import Analysis
from igmobility.methods.expected_income.options import ACROSS_SETS, CONVENTIONAL, ESTIMATORS

PAPER = "Mitnik (2017)"
ASSUMPTIONS = (
    "Noise in parents' income pulls the estimate without instruments down. Instruments that also raise children's "
    "income directly push theirs up."
)
WITH_TARGETS = {
    name: label + " (conventional elasticity)" * (name in CONVENTIONAL) for name, label in ESTIMATORS.items()
}
"""The estimators' labels, for an exhibit that sets the two elasticities side by side."""


def set_label(options: Any, specification: str) -> str:
    return "None" if specification == "all" else ACROSS_SETS.get(specification) or options.label(specification)


def gmm_note(analysis: Analysis) -> str:
    options = analysis.options
    if not options.instruments:
        return ""
    kind = {"iterated": f"iterated, in at most {options.max_iterations} steps", "two_step": "two-step"}
    errors = "allow for its estimated weighting matrix" if options.std_errors == "corrected" else "are the usual ones"
    return f"GMM is {kind.get(options.gmm, 'one-step')}; its standard errors {errors}."
