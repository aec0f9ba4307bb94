"""How alike two samples are in the variables that link them (Murtazashvili, Liu and Prokhorov 2013, Table 3)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from igmobility.config.names import mentioned_columns
from igmobility.inference.arrays import Array, weighted_deviation
from igmobility.inference.design import Stack
from igmobility.inference.sampling import Sampling

LARGE_DIFFERENCE = 0.25
"""Between means in standard deviations, and between variances in logs."""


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
            centred = filled - means[-1]
            on_log_variance = centred**2 / deviations[-1] ** 2 - 1 if deviations[-1] else np.zeros_like(centred)
            influences.append(np.column_stack([centred, on_log_variance]) * (weight / weight.sum())[:, None])
        else:
            spread = np.sqrt(np.mean(np.square(deviations)))
            errors = np.sqrt(np.diag(sampling.covariance([influences[0], -influences[1]])))
            rows.append(
                {
                    "variable": variable,
                    "category": category,
                    "main": means[0],
                    "auxiliary": means[1],
                    "main_sd": np.nan if category else deviations[0],
                    "auxiliary_sd": np.nan if category else deviations[1],
                    "difference": means[0] - means[1],
                    "std_error": errors[0],
                    "standardised": (means[0] - means[1]) / spread if spread else 0.0,
                    "log_variance_ratio": 2 * np.log(deviations[0] / deviations[1]) if all(deviations) else np.nan,
                    "log_variance_ratio_std_error": errors[1],
                }
            )
    return pd.DataFrame(rows)


def unlike_variables(comparison: pd.DataFrame) -> list[str]:
    """Variables whose mean or variance differs by more than chance, and by enough to matter.

    With one instrument, two-sample IV is off by just the ratio of its variances.
    """
    large = comparison["standardised"].abs() > LARGE_DIFFERENCE
    significant = comparison["difference"].abs() > 3 * comparison["std_error"]
    noise = 3 * comparison["log_variance_ratio_std_error"]
    unlike_spread = comparison["log_variance_ratio"].abs() > np.maximum(LARGE_DIFFERENCE, noise)
    return list(comparison.loc[(large & significant) | unlike_spread, "variable"].unique())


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
