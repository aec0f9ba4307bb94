"""Phrases that the methods' findings share."""

from typing import Any

import pandas as pd

from igmobility.exhibits.table import number

NO_ESTIMATE = "No estimate could be computed: see the warnings."


def with_interval(row: Any) -> str:
    estimate, low, high = (number(row[name], 2) for name in ("estimate", "conf_low", "conf_high"))
    return f"{estimate} (95% interval {low} to {high})"


def span(values: pd.Series) -> str:
    """The least and the greatest, or one number if they round alike."""
    return " to ".join(dict.fromkeys([number(values.min(), 2), number(values.max(), 2)]))
