"""The functions that expressions know. Each gives a missing value where its input is missing."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from igmobility.errors import InputError


def nullable(values: Any) -> Any:
    """Numbers in a type whose comparisons can be unknown, as a comparison with a missing value is."""
    if not isinstance(values, pd.Series) or isinstance(values.dtype, pd.CategoricalDtype):
        return values
    if pd.api.types.is_bool_dtype(values):
        return values.astype("boolean")
    if pd.api.types.is_numeric_dtype(values):
        return pd.Series(pd.array(values.to_numpy(dtype=float, na_value=np.nan), "Float64"), values.index)
    return values


def numeric(function: Callable[..., Any]) -> Callable[..., Any]:
    """Apply a NumPy function to columns or constants. What is undefined, like log(0) or 1/0, becomes missing."""

    def apply(*arguments: Any) -> Any:
        columns = [one for one in arguments if isinstance(one, pd.Series)]
        if not all(pd.api.types.is_numeric_dtype(column) for column in columns):
            raise InputError("it does arithmetic on text or categories. Declare stray words under `missing`.")
        plain = [
            one.to_numpy(float, na_value=np.nan) if isinstance(one, pd.Series) else float(one) for one in arguments
        ]
        with np.errstate(all="ignore"):
            values = function(*plain)
        if not columns:
            return float(values)
        return nullable(pd.Series(np.where(np.isfinite(values), values, np.nan), columns[0].index))

    return apply


def cut(values: pd.Series, edges: Sequence[float], labels: Sequence[str] | None = None) -> pd.Series:
    """Groups that each end at an edge, inclusive. The first also holds its lower edge."""
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError("cut needs at least two edges, in rising order.")
    if labels is not None and len(labels) != len(edges) - 1:
        raise InputError(f"cut has {len(edges) - 1} groups but {len(labels)} labels. Give one label for each group.")
    names = labels or [f"{'over ' if i else ''}{edges[i]:g} to {edges[i + 1]:g}" for i in range(len(edges) - 1)]
    codes = pd.cut(values.to_numpy(float, na_value=np.nan), edges, labels=False, include_lowest=True)
    return recode(pd.Series(codes, values.index), dict(enumerate(map(str, names))))


def recode(values: pd.Series, mapping: dict[Any, Any]) -> pd.Series:
    """New values for old ones; any other becomes missing. Text gives categories, in the order listed."""
    recoded = values.astype(object).map(mapping)
    if any(isinstance(new, str) for new in mapping.values()):
        return recoded.astype(pd.CategoricalDtype(list(dict.fromkeys(mapping.values()))))
    return nullable(recoded.astype(float))


def category(values: pd.Series) -> pd.Series:
    levels = sorted(values.dropna().unique())
    return recode(values, {level: level if isinstance(level, str) else f"{level:.15g}" for level in levels})


def where(condition: pd.Series, then: Any, otherwise: Any) -> pd.Series:
    first, second = (pd.Series(one, condition.index).astype(object) for one in (then, otherwise))
    chosen = first.where(condition.fillna(False).astype(bool), second)
    return nullable(chosen.where(condition.notna() & chosen.notna(), np.nan).infer_objects())


def is_in(values: pd.Series, choices: Sequence[Any]) -> pd.Series:
    for choice in choices:
        check_comparable(values, choice)
    return values.isin(choices).astype("boolean").mask(values.isna())


def check_comparable(left: Any, right: Any) -> None:
    def is_number(one: Any) -> bool:
        return pd.api.types.is_numeric_dtype(one) if isinstance(one, pd.Series) else not isinstance(one, str)

    if is_number(left) != is_number(right):
        raise InputError("it compares text with a number. Codes are numbers, and text needs quotation marks.")


def _is_missing(values: pd.Series) -> pd.Series:
    return values.isna().astype("boolean")


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: numeric(getattr(np, name)) for name in ("exp", "log", "log10", "sqrt", "abs", "floor", "ceil")},
    "min": numeric(lambda *values: reduce(np.minimum, values)),
    "max": numeric(lambda *values: reduce(np.maximum, values)),
    "cut": cut,
    "recode": recode,
    "category": category,
    "where": where,
    "isin": is_in,
    "isna": _is_missing,
    "notna": lambda values: ~_is_missing(values),
    "fillna": lambda values, other: where(_is_missing(values), other, values),
}
