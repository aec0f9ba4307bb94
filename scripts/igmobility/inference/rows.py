"""The complete rows of one sample, with its weights and a count of who was dropped and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype, is_numeric_dtype

from igmobility.errors import InputError, suggestion
from igmobility.inference.arrays import Array
from igmobility.results import step_columns

LARGE_LOSS = 0.25
MOST_CATEGORIES = 2_000
"""A column with more values is an identifier: no formula takes it as groups, and its capitals may well matter."""


@dataclass(frozen=True)
class Rows:
    role: str
    frame: pd.DataFrame
    weight: Array
    """Scaled to a mean of one."""
    steps: list[tuple[str, int]]
    """Each reason for dropping rows, with the number left after it."""

    def __len__(self) -> int:
        return len(self.frame)

    def numbers(self, column: str) -> Array:
        return self.frame[column].to_numpy(dtype=float)

    def varying(self, column: str) -> Array:
        """The numbers of a column that no slope can be fitted to unless it varies."""
        values = self.numbers(column)
        if np.ptp(values) == 0:
            raise InputError(f"'{column}' does not vary in the {self.role} sample. Check the column and `where`.")
        return values

    def counts(self) -> pd.DataFrame:
        counts = step_columns(self.steps)
        return pd.DataFrame({"sample": self.role} | {name: counts[name] for name in ("step", "dropped", "remaining")})

    def warnings(self) -> list[str]:
        found = [
            f"In the {self.role} sample, '{name}' has values that differ only in how they are typed, such as "
            f"“{alike[0]}” and “{alike[1]}”. They count as separate groups: if they mean the same, spell them alike."
            for name, column in self.frame.items()
            if (alike := _spelled_alike(column))
        ]
        if len(self) < (1 - LARGE_LOSS) * (given := self.steps[0][1]):
            found.append(f"Only {len(self):,} of the {self.role} sample's {given:,} rows are complete and usable.")
        return found


def complete_rows(
    frame: Any,
    role: str,
    *,
    variables: Sequence[str] = (),
    numeric: Sequence[str] = (),
    positive: Sequence[str] = (),
    optional: Sequence[str] = (),
    weight: str | None = None,
) -> Rows:
    """Keep the rows on which every named column is usable. `optional` columns come along and may be missing."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"the {role} sample must be a pandas DataFrame, not {type(frame).__name__}. "
            "Read a file with igmobility.read_table."
        )
    if not len(frame):
        raise InputError(f"the {role} sample is empty. Check its file and its `where` condition.")
    weights = [weight] if weight else []
    numbers = [*positive, *numeric, *weights]
    required = list(dict.fromkeys([*positive, *numeric, *variables, *weights]))
    columns = {name: _column(frame, name, role, name in numbers) for name in [*required, *optional]}
    values = {name: columns[name].to_numpy() for name in numbers}
    if weight and (negative := np.count_nonzero(values[weight] < 0)):
        raise InputError(
            f"the weight '{weight}' is negative in {negative:,} rows of the {role} sample. Sampling weights cannot "
            "be negative: declare such codes under `missing`, or exclude the rows with `where`."
        )

    tests = chain(
        ((f"Missing {name}", pd.notna(columns[name].array)) for name in required),
        ((f"Zero or negative {name}", values[name] > 0) for name in positive),
        ((f"Zero {name}", values[name] > 0) for name in weights),
    )
    kept, steps = np.ones(len(frame), dtype=bool), [("Rows given", len(frame))]
    for reason, passed in tests:
        kept &= passed
        if (left := int(np.count_nonzero(kept))) < steps[-1][1]:
            steps.append((reason, left))
    if not kept.any():
        raise InputError(
            f"the {role} sample is empty once unusable rows are dropped. The last {steps[-2][1]:,} were lost to: "
            f"{steps[-1][0]}. Check that column, its `missing` codes and the sample's `where` condition."
        )
    chosen = pd.DataFrame(columns, copy=False)
    if not kept.all():
        chosen = chosen[kept].reset_index(drop=True)
    raw_weight = chosen[weight].to_numpy(dtype=float) if weight else np.ones(len(chosen))
    return Rows(role, chosen, raw_weight / raw_weight.mean(), steps)


def in_logs_warning(name: str, income: Array) -> list[str]:
    """Logs of incomes lie close together and below 25; incomes in levels do not do both."""
    if income.max() < 25 and income.min() > 0 and np.log(income).std() < 0.2:
        return [f"'{name}' looks as if it were already in logs. Give incomes in levels."]
    return []


def _spelled_alike(column: pd.Series) -> list[str]:
    """The first values that differ only in capitals, spaces, the form of their letters or a closing stop."""
    if is_numeric_dtype(column) or column.iloc[: 2 * MOST_CATEGORIES].nunique() > MOST_CATEGORIES:
        return []  # the first rows give most identifiers away, without hashing them all
    if len(values := column.unique()) > MOST_CATEGORIES:
        return []
    spellings: dict[str, list[str]] = {}
    for value in values:
        if isinstance(value, str):
            spellings.setdefault(" ".join(normalize("NFKC", value).casefold().split()).rstrip(".,;"), []).append(value)
    return next((sorted(alike) for alike in spellings.values() if len(alike) > 1), [])


def _column(frame: pd.DataFrame, name: str, role: str, must_be_numeric: bool) -> pd.Series:
    matches = [label for label in frame if label == name] or [
        label for label in frame if str(label).lower() == name.lower()
    ]
    if len(matches) > 1:
        raise InputError(f"the {role} sample has {len(matches)} columns named '{name}'. Rename or drop all but one.")
    if not matches:
        known = [*frame, *frame.attrs.get("unread_columns", [])]
        raise InputError(
            f"the {role} sample has no column '{name}'. {suggestion(name, known)} "
            "Correct the name, or define it under the sample's `columns`."
        )
    column = frame[matches[0]].reset_index(drop=True).infer_objects()
    if must_be_numeric and not is_numeric_dtype(column):
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        if text := int((numbers.isna() & column.notna()).sum()):
            raise InputError(
                f"the column '{name}' of the {role} sample must be numeric, but {text:,} rows hold text. "
                "Declare any codes for missing values under `missing`, or convert the column."
            )
        column = numbers
    if is_float_dtype(column) and (infinite := np.count_nonzero(np.isinf(column.to_numpy(float, na_value=np.nan)))):
        raise InputError(
            f"the column '{name}' of the {role} sample is infinite in {infinite:,} rows. "
            "Correct those values, or exclude the rows with `where`."
        )
    return column.astype(float) if must_be_numeric else column
