from typing import Literal, Self

from pydantic import Field, model_validator

from igmobility.config.options import InstrumentOptions, Sensitivity
from igmobility.errors import listing

ESTIMATORS = {
    "ppml": "PPML",
    "gmm_ivp": "GMM-IVP",
    "ts_ppml": "Two-sample PPML",
    "gmm_e_ts": "GMM-E-TS",
    "ols": "OLS",
    "2sls": "2SLS",
    "ts2sls": "Two-sample 2SLS",
    "gmm_ts2sls": "Two-sample 2SLS by GMM",
}
UNINSTRUMENTED = ("ppml", "ols")
TWO_SAMPLE = ("ts_ppml", "gmm_e_ts", "ts2sls", "gmm_ts2sls")
REWEIGHTED = ("gmm_ivp", "gmm_e_ts", "gmm_ts2sls")
CONVENTIONAL = ("ols", "2sls", "ts2sls", "gmm_ts2sls")
BOUNDS = {"bounds": "Elasticity of expected income", "conventional_bounds": "Conventional elasticity"}
ACROSS_SETS = {"tightest": "Tightest", "intersection": "Tightest, corrected"}


class ExpectationOptions(InstrumentOptions):
    """What the methods that estimate the elasticity of expected income share."""

    gmm: Literal["iterated", "two_step", "one_step"] = Field("iterated", description="How GMM weights the moments.")
    max_iterations: int = Field(8, ge=2, description="The most steps that iterated GMM takes, counting the first.")
    std_errors: Literal["usual", "corrected"] = Field(
        "usual", description="`corrected` allows for the estimation of GMM's weighting matrix."
    )
    negative_incomes: Literal["error", "zero", "drop"] = Field(
        "error", description="What to do with children whose income is negative."
    )
    conventional: bool = Field(False, description="Add the conventional elasticity, that of the geometric mean.")

    def most_steps(self) -> int:
        return {"one_step": 1, "two_step": 2, "iterated": self.max_iterations}[self.gmm]

    def bound_sources(self) -> dict[str, tuple[str | None, str]]:
        """For each chosen kind of bounds, the estimators of its lower end, if it has one, and of its upper end."""
        sources: dict[str, tuple[str | None, str]] = {"bounds": ("ppml", "gmm_ivp")}
        sources["conventional_bounds"] = ("ols", "2sls")
        if self.auxiliary:
            sources = {"bounds": (None, "gmm_e_ts"), "conventional_bounds": (None, "ts2sls")}
        return {name: ends for name, ends in sources.items() if name in self.chosen_estimators()}

    def needed_estimators(self) -> list[str]:
        """The chosen ones, and those that the chosen bounds rest on."""
        needed = {*self.chosen_estimators(), *(name for ends in self.bound_sources().values() for name in ends)}
        return [name for name in ESTIMATORS if name in needed]

    @model_validator(mode="after")
    def _set_names_are_free(self) -> Self:
        if taken := [name for name in self.instruments if name in ACROSS_SETS]:
            raise ValueError(f"the name {listing(taken)} is kept for the bound across instrument sets. Rename the set.")
        return self


class Options(ExpectationOptions, Sensitivity):
    """The elasticity of children's expected income with respect to parents' income, and its bounds."""

    method: Literal["expected_income"]

    def applicable_estimators(self) -> list[str]:
        own, conventional = ["ppml"], ["ols"]
        if self.auxiliary:
            own, conventional = ["ts_ppml", "gmm_e_ts", "bounds"], ["ts2sls", "conventional_bounds"]
        elif self.instruments:
            own, conventional = ["ppml", "gmm_ivp", "bounds"], ["ols", "2sls", "conventional_bounds"]
        return own + conventional if self.conventional else own

    def figure_names(self) -> list[str]:
        return ["estimates", *self.sensitivity_names()]

    def table_names(self) -> list[str]:
        bounds = ["bounds"] if self.bound_sources() else []
        return ["estimates", *bounds, "diagnostics", *self.sensitivity_names(), *self.sample_table_names()]
