"""What a finished analysis says about the error in an average of a few years' income."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from igmobility.errors import InputError
from igmobility.inference.arrays import Array
from igmobility.inference.bootstrap import draw_matrix
from igmobility.methods.income_process.terms import stored_process
from igmobility.results import Earlier


@dataclass(frozen=True)
class Averages:
    """Rows are the estimate and then the process's usable bootstrap draws. Columns are windows of ages."""

    noise: Array
    """An average's variance, less its covariance with long-run income."""
    variance: Array
    window: Array
    """The column of each person asked about."""
    moved: int
    """How many people's windows reached beyond the fitted ages, and were moved inside them."""
    ages: tuple[int, int]

    @classmethod
    def of(cls, process: Earlier, mean_age: Array, years: Array) -> Self:
        """For the first earner, over consecutive years. Groups count by their share of the panel."""
        if process.bootstrap is None:
            raise InputError(
                "the income_process analysis has no bootstrap, so its noise cannot enter the interval. "
                "Give it `bootstrap: 199`."
            )
        table, groups = process.results.table, process.results.details["groups"]
        youngest, oldest = int(groups["first_age"].iloc[0]), int(groups["last_age"].iloc[0])
        if years.max() > oldest - youngest + 1:
            raise InputError(
                f"parents' income averages up to {years.max():g} years, but the income process covers only the ages "
                f"{youngest} to {oldest}. Check `parent_years`, or widen the process's `ages`."
            )
        if (outside := np.mean((mean_age < youngest) | (mean_age > oldest))) > 0.5:
            raise InputError(
                f"{outside:.0%} of parents have a mean age outside the income process's ages, {youngest} to {oldest}. "
                "Check `parent_age`, or fit the process at those ages."
            )
        wanted = np.floor(mean_age - (years - 1) / 2 + 0.5)
        first = wanted.clip(youngest, oldest - years + 1)
        windows, window = np.unique(np.c_[first, years], axis=0, return_inverse=True)

        values = np.vstack([table["estimate"], draw_matrix(process.bootstrap)])
        lead = (table["estimator"] == process.options.lead_estimator()).to_numpy()
        values = values[np.isfinite(values[:, lead]).all(axis=1)]
        if len(values) < 3:
            raise InputError("the income process's bootstrap draws failed. Fit it to larger groups.")
        signal, variance = sums = np.zeros((2, len(values), len(windows)))
        for name, share in zip(groups["specification"], groups["share"], strict=True):
            own = lead & (table["specification"] == name).to_numpy()
            sums += share * np.array(stored_process(table[own], values[:, own]).signal_and_variance(*windows.T))
        return cls(variance - signal, variance, window.ravel(), int((first != wanted).sum()), (youngest, oldest))
