from typing import Literal

from igmobility.config.options import InstrumentOptions

ESTIMATORS = {
    "ols": "OLS",
    "2sls": "2SLS",
    "ts2sls": "Two-sample 2SLS",
    "tsiv": "Two-sample IV",
    "ts_gmm": "Two-sample GMM",
}


class Options(InstrumentOptions):
    """The constant elasticity of children's income with respect to parents' income."""

    method: Literal["elasticity"]

    def applicable_estimators(self) -> list[str]:
        if self.auxiliary:
            return ["ts2sls", "tsiv", "ts_gmm"]
        return ["ols", "2sls"] if self.instruments else ["ols"]

    def figure_names(self) -> list[str]:
        return ["estimates"]

    def table_names(self) -> list[str]:
        return ["estimates", *(["first_stage"] if self.instruments else []), *self.sample_table_names()]
