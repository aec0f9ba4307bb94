from typing import Literal, Self

from pydantic import Field, model_validator

from igmobility.config.base import OneOrMore
from igmobility.config.options import InstrumentOptions

QUANTILE_NAMES = {2: "half", 3: "third", 4: "quartile", 5: "quintile", 10: "decile", 20: "ventile"}


class Options(InstrumentOptions):
    """Children's rank in their income distribution, given their parents' rank in theirs."""

    method: Literal["ranks"]
    controls: None = Field(None, description="Not available here: use `within`.")
    quantiles: int = Field(5, ge=2, le=20, description="The number of classes in the transition matrix.")
    within: OneOrMore[str] = Field([], description="Columns, such as the birth year, within whose values to rank.")

    def applicable_estimators(self) -> list[str]:
        return ["ranks"]

    def exogenous_columns(self) -> list[str]:
        return list(dict.fromkeys([*super().exogenous_columns(), *self.within]))

    def figure_names(self) -> list[str]:
        return ["binned"] if self.auxiliary else ["binned", "transitions"]

    def table_names(self) -> list[str]:
        return ["estimates", *([] if self.auxiliary else ["transitions"]), *self.sample_table_names()]

    def quantile_name(self) -> str:
        return QUANTILE_NAMES.get(self.quantiles, "quantile")

    def specification_label(self, name: str) -> str:
        return f"Instruments: {self.label(name)}" if name in self.instruments else "Observed ranks"

    @model_validator(mode="before")
    @classmethod
    def _no_controls(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("controls") not in (None, "null"):
            raise ValueError(
                "with `controls`, a rank-rank slope is no longer a rank correlation. "
                "To compare people of one cohort or region, rank them `within` it."
            )
        return given

    @model_validator(mode="after")
    def _sets_are_distinct(self) -> Self:
        if "all" in self.instruments and not self.auxiliary:
            raise ValueError("'all' names the estimates without instruments. Give that instrument set another name.")
        return self
