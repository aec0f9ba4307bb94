from typing import Literal, Self

from pydantic import Field, model_validator

from igmobility.config.base import OneOrMore
from igmobility.methods.monte_carlo import options

ELASTICITY = 0.5
AGES = [30.0, 40.0, 50.0]
SLOPES = [0.75, 1.0, 1.25]
"""How short-run income responds to long-run income at each of those ages."""
Scenario = Literal["long_run", "valid", "zeros", "invalid", "sparse", "lifecycle"]


class Options(options.Options):
    """Bias and coverage of the estimators of the elasticity of expected income, and of its bounds."""

    design: Literal["expected_income"]
    sizes: OneOrMore[options.Size] = Field([[827]], min_length=1)
    scenarios: OneOrMore[Scenario] = Field(
        ["long_run", "valid", "zeros", "invalid", "sparse", "lifecycle"], min_length=1
    )
    gmm: Literal["iterated", "two_step", "one_step"] = Field("iterated", description="How GMM weights the moments.")
    duplicated: bool = Field(False, description="The two samples hold the same families, as in the paper.")

    def applicable_estimators(self) -> list[str]:
        return ["ppml", "gmm_ivp", "ts_ppml", "gmm_e_ts", "bounds"]

    def has_estimates(self) -> bool:
        return self.chosen_estimators() != ["bounds"] and self.scenarios != ["lifecycle"]

    def has_bounds(self) -> bool:
        return "bounds" in self.chosen_estimators() and bool({"valid", "invalid"} & set(self.scenarios))

    def has_ages(self) -> bool:
        return "lifecycle" in self.scenarios and bool(set(self.chosen_estimators()) - {"ppml", "bounds"})

    def figure_names(self) -> list[str]:
        return ["lifecycle"] if self.has_ages() else []

    def table_names(self) -> list[str]:
        return [*(["coverage"] if self.has_estimates() else []), *(["bounds"] if self.has_bounds() else [])]

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        if self.duplicated and any(n != other for n, other in self.size_pairs()):
            raise ValueError("`duplicated` samples are equally large. Give each of `sizes` as one number.")
        if not self.figure_names() and not self.table_names():
            raise ValueError("none of these `estimators` is studied in these `scenarios`. Add to either.")
        return self


def describe(options: Options) -> str:
    samples = "one sample, duplicated" if options.duplicated else "independent"
    return (
        f"{options.replications:,} replications with a true elasticity of {ELASTICITY}. "
        f"The two samples are {samples}, and GMM is {options.gmm.replace('_', '-')}."
    )
