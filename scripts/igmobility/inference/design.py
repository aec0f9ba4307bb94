"""Design matrices from formulas, coded alike in all samples, with the checks that identification needs."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from pandas.api.types import is_numeric_dtype

from igmobility.errors import InputError, listing
from igmobility.inference.arrays import Array
from igmobility.inference.rows import Rows

MOST_CATEGORIES = 2_000
COLLINEAR = 1e-10


@dataclass(frozen=True)
class Design:
    """Columns without the constant, for the rows of all samples stacked."""

    names: list[str]
    values: Array

    @classmethod
    def empty(cls, rows: int) -> Self:
        return cls([], np.empty((rows, 0)))

    def standardised(self) -> Array:
        """Uncorrelated columns of unit variance that span the same space, given a constant.

        Cross-products of these stay accurate when the originals are, say, a cubic in calendar years.
        """
        basis, _ = np.linalg.qr(self.values - self.values.mean(axis=0))
        return basis * np.sqrt(len(basis))


class Stack:
    """The samples of an analysis, one below the other, so that a formula means the same in each."""

    def __init__(self, samples: Sequence[Rows], columns: Sequence[str]) -> None:
        self.samples = list(samples)
        self._ends = np.cumsum([len(sample) for sample in samples])
        self.frame = pd.DataFrame({name: self._stacked(name) for name in columns}, index=range(self._ends[-1]))

    def split(self, values: Array) -> list[Array]:
        return np.split(values, self._ends[:-1])

    def design(self, formula: str | None, *, every_category: bool = False) -> Design:
        """The formula's columns. Each factor loses a reference category, unless `every_category` is set."""
        if not formula:
            return Design.empty(len(self.frame))
        matrix = self._evaluate(formula, every_category)
        names, values = list(matrix.model_spec.column_names[1:]), np.asarray(matrix, dtype=float)[:, 1:]
        for name, broken in zip(names, (~np.isfinite(values)).sum(axis=0), strict=True):
            if broken:
                raise InputError(
                    f"the term '{name}' is undefined in {broken:,} rows, as the logarithm of zero would be. "
                    "Change the term, or exclude those rows with `where`."
                )
        return Design(names, values)

    def categories(self, formula: str | None) -> dict[str, tuple[list[Any], Array]]:
        """For each categorical factor of the formula, its levels and every row's level number."""
        found = {}
        state = self._evaluate(formula, True).model_spec.encoder_state if formula else {}
        for factor, (_, coding) in sorted(state.items()):
            if "categories" in coding:
                dummies = self.design(f"`{factor}`" if factor in self.frame else factor, every_category=True)
                found[factor] = (list(coding["categories"]), dummies.values.argmax(axis=1))
        return found

    def check_categories(self, formula: str | None) -> None:
        for factor, (levels, codes) in self.categories(formula).items():
            present = [set(np.unique(part)) for part in self.split(codes)]
            for sample, own in zip(self.samples, present, strict=True):
                if absent := [levels[code] for code in sorted(set.union(*present) - own)]:
                    raise InputError(
                        f"the category {listing(absent)} of '{factor}' is present in only one sample: the "
                        f"{sample.role} sample has no complete row in it. Merge it with a neighbouring category, "
                        "or exclude it from both samples with `where`."
                    )

    def check_rank(self, design: Design, given: Design | None = None) -> None:
        """In every sample, each column must add something to the constant, `given` and the columns before it."""
        values = design.values if given is None else np.hstack([given.values, design.values])
        for sample, part in zip(self.samples, self.split(values), strict=True):
            if len(part) <= part.shape[1] + 1:
                raise InputError(
                    f"the {sample.role} sample has {len(part)} complete rows, too few for {part.shape[1] + 1} "
                    "coefficients. Use fewer terms or a larger sample."
                )
            centred = part - part.mean(axis=0)
            added = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
            redundant = (added <= COLLINEAR * np.linalg.norm(part, axis=0))[len(added) - len(design.names) :]
            if redundant.any():
                position = int(redundant.argmax())
                constant = np.ptp(part[:, position - len(design.names)]) == 0
                others = "the other instruments or the controls" if given else "the other controls"
                cause = (
                    "does not vary, so it is collinear with the constant" if constant else f"is collinear with {others}"
                )
                raise InputError(
                    f"in the {sample.role} sample, the term '{design.names[position]}' {cause}. "
                    "Remove it from the formula, or merge sparse categories."
                )

    def _evaluate(self, formula: str, every_category: bool) -> Any:
        try:
            parsed = Formula(formula)
            if not isinstance(parsed, SimpleFormula):
                raise InputError(f"'{formula}' must be a sum of terms. Remove its '~' or '|'.")
            terms = [term for term in parsed if term.degree]
            if not terms:
                raise InputError(f"the formula '{formula}' is empty. Name at least one column.")
            self._check_size(formula, terms)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # undefined values get their own message
                return SimpleFormula([*Formula("1"), *terms]).get_model_matrix(
                    self.frame, context={}, output="numpy", na_action="ignore", ensure_full_rank=not every_category
                )
        except (FormulaicError, SyntaxError) as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"the formula '{formula}' cannot be evaluated. {reason} Correct the formula.") from None

    def _check_size(self, formula: str, terms: list[Any]) -> None:
        for factor in {factor.expr for term in terms for factor in term.factors}:
            column = factor.removeprefix("C(").removesuffix(")").strip("`")
            is_category = column in self.frame and (column != factor or not is_numeric_dtype(self.frame[column]))
            if is_category and (count := self.frame[column].nunique()) > MOST_CATEGORIES:
                raise InputError(
                    f"'{column}' has {count:,} categories in '{formula}', above the limit of {MOST_CATEGORIES:,}. "
                    "Group its values, or use it as a number."
                )

    def _stacked(self, name: str) -> pd.Series:
        parts = [sample.frame[name] for sample in self.samples]
        numeric = [is_numeric_dtype(part) for part in parts]
        if all(numeric):
            return pd.concat([part.astype(float) for part in parts], ignore_index=True)
        if any(numeric):
            raise InputError(
                f"the column '{name}' holds numbers in one sample and categories or text in the other. "
                "Code it alike in both."
            )
        for part in parts:
            _refuse_numbers_as_text(name, part)
        levels = dict.fromkeys(level for part in parts for level in part.astype("category").cat.categories)
        values = pd.concat([part.astype(object) for part in parts], ignore_index=True)
        return values.astype(pd.CategoricalDtype(list(levels))).cat.remove_unused_categories()


def _refuse_numbers_as_text(name: str, column: pd.Series) -> None:
    """Text enters a formula as categories. That would quietly change the model if it were meant as numbers."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return
    distinct = pd.Series(column.dropna().unique(), dtype=object)
    if pd.to_numeric(distinct, errors="coerce").notna().mean() > 0.5:
        raise InputError(
            f"the column '{name}' is text, though most of its values are numbers. To use it as a number, declare "
            f"its other values under `missing` or convert it; to use it as groups, define it as category({name})."
        )
