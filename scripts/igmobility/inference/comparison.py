"""How alike two samples are in the variables that link them (Murtazashvili, Liu and Prokhorov 2013, Table 3)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from igmobility.config.names import mentioned_columns
from igmobility.inference.arrays import Array, weighted_deviation
from igmobility.inference.design import Stack
from igmobility.inference.sampling import Sampling

LARGE_DIFFERENCE = 0.25


def compare_samples(stack: Stack, sampling: Sampling, formulas: Sequence[str]) -> pd.DataFrame:
    """Weighted means of each numeric variable and shares of each category, with their differences."""
    rows = []
    for variable, category, values in _variables(stack, formulas):
        means, deviations, influences = [], [], []
        for sample, part in zip(stack.samples, stack.split(values), strict=True):
            weight, filled = sample.weight * ~np.isnan(part), np.nan_to_num(part)
            if not weight.any():
                break
            means.append(np.average(filled, weights=weight))
            deviations.append(weighted_deviation(filled, weight))
            influences.append(((filled - means[-1]) * weight / weight.sum())[:, None])
        else:
            spread = np.sqrt(np.mean(np.square(deviations)))
            rows.append(
                {
                    "variable": variable,
                    "category": category,
                    "main": means[0],
                    "auxiliary": means[1],
                    "main_sd": np.nan if category else deviations[0],
                    "auxiliary_sd": np.nan if category else deviations[1],
                    "difference": means[0] - means[1],
                    "std_error": np.sqrt(sampling.covariance([influences[0], -influences[1]])[0, 0]),
                    "standardised": (means[0] - means[1]) / spread if spread else 0.0,
                }
            )
    return pd.DataFrame(rows)


def unlike_variables(comparison: pd.DataFrame) -> list[str]:
    """Variables that differ by more than chance, and by enough to matter."""
    large = comparison["standardised"].abs() > LARGE_DIFFERENCE
    significant = comparison["difference"].abs() > 3 * comparison["std_error"]
    return list(comparison.loc[large & significant, "variable"].unique())


def _variables(stack: Stack, formulas: Sequence[str]) -> Iterator[tuple[str, str, Array]]:
    factors = {name: coding for formula in formulas for name, coding in stack.categories(formula).items()}
    plain = {
        name.removeprefix("C(").removesuffix(")").strip("`") if name[:2] == "C(" else name: name for name in factors
    }
    for column in mentioned_columns(*formulas):
        if column not in plain and pd.api.types.is_numeric_dtype(stack.frame[column]):
            yield column, "", stack.frame[column].to_numpy()
    for variable, factor in plain.items():
        levels, codes = factors[factor]
        known = stack.frame[mentioned_columns(f"`{factor}`" if factor in stack.frame else factor)].notna().all(axis=1)
        for code, level in enumerate(levels):
            name = f"{level:g}" if isinstance(level, float) else str(level)
            yield variable, name, np.where(known, codes == code, np.nan)
