"""From incomes to classes."""

import numpy as np

from igmobility.errors import InputError
from igmobility.inference.arrays import Array, weighted_quantiles
from igmobility.methods.income_classes.options import Options


def classify(income: Array, weight: Array, options: Options, whose: str) -> tuple[Array, Array]:
    """The limits between classes, in units of income, and each row's class."""
    thresholds = np.array(options.thresholds)
    # An income right on a limit counts as below it. Pew's middle class, though, holds both of its limits.
    ties_go_up = np.zeros(len(thresholds), dtype=bool)
    if options.threshold_unit == "median":
        if (median := weighted_quantiles(income, weight, 0.5)) <= 0:
            raise InputError(
                f"the median of {whose} income is not positive, so its multiples define no classes. "
                "Give incomes in levels, or set `threshold_unit` to `quantile` or `income`."
            )
        limits, ties_go_up = thresholds * median, thresholds < 1
    else:
        limits = weighted_quantiles(income, weight, thresholds) if options.threshold_unit == "quantile" else thresholds
    rounding = 1e-12 * np.abs(limits)
    return limits, (income[:, None] > np.where(ties_go_up, limits - rounding, limits + rounding)).sum(axis=1)


def check_filled(classes: Array, limits: Array, options: Options) -> None:
    names = options.class_names()
    sizes = np.bincount(classes, minlength=len(names))
    if sizes.all():
        return
    empty = int(sizes.argmin())
    bounds = [f"above {limits[empty - 1]:,.6g}"] if empty else []
    bounds += [f"below {limits[empty]:,.6g}"] if empty < len(limits) else []
    raise InputError(
        f"the class '{names[empty]}' is empty: no child's income is {' and '.join(bounds)}. Check that "
        f"'{options.child_income}' is in levels, not logs, or choose other `thresholds` or another `threshold_unit`."
    )
