"""The functions that expressions know. Each gives a missing value where its input is missing."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from igmobility.errors import InputError, suggestion

MOST_GROUPS_NAMED = 50
"""More may be names of people, which a report must not show."""


def is_long(values: pd.Series) -> bool:
    """Whole numbers, such as identifiers, that would lose digits as floating-point numbers."""
    return bool(pd.api.types.is_integer_dtype(values) and (values.abs() > 2**53).any())


def nullable(values: Any) -> Any:
    """Numbers in a type whose comparisons can be unknown, as a comparison with a missing value is."""
    if not isinstance(values, pd.Series) or isinstance(values.dtype, pd.CategoricalDtype):
        return values
    if pd.api.types.is_bool_dtype(values):
        return values.astype("boolean")
    if is_long(values):
        return values.astype("Int64")
    if pd.api.types.is_numeric_dtype(values):
        return pd.Series(pd.array(values.to_numpy(dtype=float, na_value=np.nan), "Float64"), values.index)
    return values


def numeric(function: Callable[..., Any]) -> Callable[..., Any]:
    """Apply a NumPy function to columns or constants. What is undefined, like log(0) or 1/0, becomes missing."""

    def apply(*arguments: Any) -> Any:
        columns = [one for one in arguments if isinstance(one, pd.Series)]
        if not all(pd.api.types.is_numeric_dtype(column) for column in columns):
            raise InputError("it does arithmetic on text or categories. Declare stray words under `missing`.")
        if any(map(is_long, columns)):
            raise InputError(
                "it does arithmetic on numbers with too many digits to stay exact. Split them in the file."
            )
        plain = [
            one.to_numpy(float, na_value=np.nan) if isinstance(one, pd.Series) else float(one) for one in arguments
        ]
        with np.errstate(all="ignore"):
            values = function(*plain)
        if not columns:
            return float(values)
        return nullable(pd.Series(np.where(np.isfinite(values), values, np.nan), columns[0].index))

    return apply


def _of_one(function: Callable[[Any], Any]) -> Callable[..., Any]:
    """NumPy would take a second argument for the place to write to."""
    return numeric(lambda values: function(values))


def _row_by_row(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def apply(*values: Any) -> Any:
        if len(values) < 2:
            raise InputError("min and max work row by row, so give two values or more, as in max(x, 0).")
        return reduce(function, values)

    return numeric(apply)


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
    for old in mapping:
        check_comparable(values, old)
    recoded, news = values.astype(object).map(mapping), [new for new in mapping.values() if pd.notna(new)]
    if _is_text(news):
        return recoded.astype(pd.CategoricalDtype(list(dict.fromkeys(news))))
    return nullable(recoded.astype(float))


def category(values: pd.Series) -> pd.Series:
    levels = sorted(values.dropna().unique())
    return recode(values, {level: level if isinstance(level, str) else _written(level) for level in levels})


def _written(number: float) -> str:
    return str(int(number)) if number % 1 == 0 else f"{number:.15g}"


def _is_text(values: Any) -> bool:
    kind = pd.api.types.infer_dtype(values, skipna=True)
    if kind.startswith("mixed") and any(isinstance(value, str) for value in values):
        raise InputError("it mixes text and numbers in one column. Give only numbers, or only text in quotation marks.")
    return kind == "string"


def where(condition: pd.Series, then: Any, otherwise: Any) -> pd.Series:
    first, second = (pd.Series(one, condition.index).astype(object) for one in (then, otherwise))
    chosen = first.where(condition.fillna(False).astype(bool), second)
    chosen = chosen.where(condition.notna() & chosen.notna(), np.nan)
    return chosen.astype("str").mask(chosen.isna()) if _is_text(chosen) else nullable(chosen.infer_objects())


def is_in(values: pd.Series, choices: Sequence[Any]) -> pd.Series:
    if isinstance(choices, pd.Series) or any(isinstance(choice, pd.Series | list) for choice in choices):
        raise InputError("`in` takes a list of values, such as [1, 2]. Compare with a column by ==.")
    for choice in choices:
        check_comparable(values, choice)
    return values.isin(choices).astype("boolean").mask(values.isna())


def check_comparable(left: Any, right: Any) -> None:
    def is_number(one: Any) -> bool:
        return pd.api.types.is_numeric_dtype(one) if isinstance(one, pd.Series) else not isinstance(one, str)

    if is_number(left) != is_number(right):
        raise InputError("it compares text with a number. Codes are numbers, and text needs quotation marks.")


def absent_groups(values: Any, names: Any) -> list[str]:
    """Warnings: a misspelt group equals no row, so `!=` would keep them all. It may also just not occur here."""
    texts = [name for name in (names if isinstance(names, list) else [names]) if isinstance(name, str)]
    if not texts or not isinstance(values, pd.Series) or pd.api.types.is_numeric_dtype(values):
        return []
    groups = values.cat.categories if isinstance(values.dtype, pd.CategoricalDtype) else values.dropna().unique()
    known = set(groups)
    hints = {name: suggestion(name, groups) if len(known) <= MOST_GROUPS_NAMED else "" for name in texts}
    return [f"no row has the value '{name}'. {hint}".strip() for name, hint in hints.items() if name not in known]


def _is_missing(values: pd.Series) -> pd.Series:
    return values.isna().astype("boolean")


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _of_one(getattr(np, name)) for name in ("exp", "log", "log10", "sqrt", "abs", "floor", "ceil")},
    "min": _row_by_row(np.minimum),
    "max": _row_by_row(np.maximum),
    "cut": cut,
    "recode": recode,
    "category": category,
    "where": where,
    "isin": is_in,
    "isna": _is_missing,
    "notna": lambda values: ~_is_missing(values),
    "fillna": lambda values, other: where(_is_missing(values), other, values),
}
