"""Transition matrices from parents' class to children's, by group, and their steady states."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from igmobility.errors import InputError
from igmobility.inference.arrays import Array
from igmobility.methods.income_classes.classes import classify
from igmobility.methods.income_classes.covariates import Covariates, level_name
from igmobility.methods.income_classes.options import EVERYONE, Options
from igmobility.methods.income_classes.prediction import Estimates, Predictor
from igmobility.methods.income_classes.sample import Sample

MOST_GROUPS = 12


class Transitions:
    def __init__(self, options: Options, covariates: Covariates) -> None:
        self.options, frame = options, covariates.frame
        self.income = frame[options.parent_income].to_numpy()
        treatments = [name for contrast in options.contrasts.values() for name in contrast.treated]
        discrete = [name for name in treatments if frame[name].nunique() <= (6 if name in covariates.levels else 2)]
        self.groups = {EVERYONE: np.ones(len(frame), dtype=bool)}
        for name in discrete if options.groups is None else options.groups:
            codes, levels = pd.factorize(frame[name], sort=True)
            if len(levels) > MOST_GROUPS:
                raise InputError(
                    f"'{name}' takes {len(levels):,} values, and `groups` allows {MOST_GROUPS}. Bin it with `cut`."
                )
            self.groups |= {f"{name} = {level_name(level)}": codes == code for code, level in enumerate(levels)}

    def terms(self) -> list[str]:
        names = self.options.class_names()
        return [f"{parent}_to_{child}" for parent in names for child in names] + [f"steady_{name}" for name in names]

    def parent_classes(self, sample: Sample) -> tuple[Array, Array]:
        """Parents are classed by the children's rule, within their own generation."""
        return classify(self.income[sample.kept], sample.weight, self.options, "parents'")

    def cells(self, sample: Sample) -> Iterator[Array]:
        """For each group, the rows' weights within each class of parents."""
        in_class = self.parent_classes(sample)[1] == np.arange(sample.outcomes.count)[:, None]
        for members in self.groups.values():
            weights = in_class * members[sample.kept] * sample.weight
            yield weights / weights.sum(axis=1, keepdims=True).clip(min=1e-300)

    def estimates(self, predictor: Predictor, sample: Sample) -> Iterator[Estimates]:
        """For each group, the matrix and then its steady state. A class without parents leaves both undefined."""
        for weights in self.cells(sample):
            found = predictor.observed(weights)
            found.values[~weights.any(axis=1)] = np.nan
            yield found
            yield steady_state(found)

    def observed(self, sample: Sample) -> pd.DataFrame:
        """The rows behind each matrix, and their own shares, which no model smooths."""
        names, found = self.options.class_names(), []
        for group, weights in zip(self.groups, self.cells(sample), strict=True):
            for parent, cell in zip(names, weights, strict=True):
                shares = sample.outcomes.indicators @ cell if cell.any() else np.full(len(names), np.nan)
                keys = {"specification": group, "parent_class": parent, "rows": np.count_nonzero(cell)}
                found += [keys | {"child_class": c, "share": share} for c, share in zip(names, shares, strict=True)]
        return pd.DataFrame(found)


def steady_state(matrix: Estimates) -> Estimates:
    """The shares s with s T = s, which solve s (I - T + 1) = 1."""
    size = len(matrix.values)
    system = np.eye(size) - matrix.values + 1
    is_unique = np.isfinite(system).all() and np.linalg.cond(system) < 1e10
    inverse = np.linalg.inv(system) if is_unique else np.full((size, size), np.nan)
    shares = inverse.sum(axis=0)
    if matrix.influence is None:
        return Estimates(shares, None)
    return Estimates(shares, inverse.T @ np.tensordot(shares, matrix.influence, 1))
