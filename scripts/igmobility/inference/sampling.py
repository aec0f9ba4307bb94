"""How the samples were drawn. This one description drives both the sandwich and the bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from igmobility.errors import InputError
from igmobility.inference.arrays import Array
from igmobility.inference.rows import Rows

FEW_CLUSTERS = 30
UNITS_AT_ONCE = 8_192


@dataclass(frozen=True)
class Sampling:
    units: list[Array]
    """For each sample, the independently drawn unit (cluster or row) that each row belongs to."""
    pools: list[range]
    """The units that were drawn together: one pool a sample, or a single one when clusters are shared."""
    clustered: bool = False

    @classmethod
    def independent_rows(cls, *sizes: int) -> Self:
        return cls._separate([np.arange(size) for size in sizes], clustered=False)

    @classmethod
    def of(cls, samples: Sequence[Rows], cluster: str | None, shared: bool = False) -> Self:
        if cluster is None:
            return cls.independent_rows(*map(len, samples))
        labels = [sample.frame[cluster] for sample in samples]
        own_codes = [numbered(label) for label in labels]
        for sample, own in zip(samples, own_codes, strict=True):
            if own.max() < 1:
                raise InputError(
                    f"the {sample.role} sample has a single cluster in '{cluster}', which gives no standard error. "
                    "Name a finer `cluster`, or none."
                )
        if not shared:
            return cls._separate(own_codes, clustered=True)
        codes = numbered(pd.concat(labels))
        main, auxiliary = np.split(codes, [len(labels[0])])
        if not np.isin(main, auxiliary).any():
            raise InputError(
                f"`shared_clusters` is set, but no value of '{cluster}' occurs in both samples. "
                "Code the clusters alike in both, or remove the option."
            )
        return cls([main, auxiliary], [range(codes.max() + 1)], clustered=True)

    @classmethod
    def _separate(cls, codes: list[Array], clustered: bool) -> Self:
        units, pools, start = [], [], 0
        for code in codes:
            units.append(code + start if start else code)
            pools.append(range(start, start := start + int(code.max()) + 1))
        return cls(units, pools, clustered)

    def totals(self, influences: Sequence[Array | None]) -> Array:
        """Sum rows of influence (one array a sample; None for no influence) within units."""
        given = [(unit, rows) for unit, rows in zip(self.units, influences, strict=True) if rows is not None]
        totals = np.zeros((self.pools[-1].stop, given[0][1].shape[1]))
        for unit, rows in given:
            if self.clustered:
                for total, column in zip(totals.T, rows.T, strict=True):
                    total += np.bincount(unit, column, len(totals))
            else:
                totals[unit[0] : unit[-1] + 1] = rows
        return totals

    def covariance(self, influences: Sequence[Array | None]) -> Array:
        """The sandwich, without a small-sample correction."""
        totals = self.totals(influences)
        return totals.T @ totals

    @cached_property
    def stretches(self) -> list[Sequence[slice | Array]]:
        """For each sample, its rows in each successive stretch of `UNITS_AT_ONCE` units."""
        count = -(-self.pools[-1].stop // UNITS_AT_ONCE)
        if count == 1:
            return [[slice(None)] for _ in self.units]
        # NumPy sorts small integers in linear time.
        stretches = [(unit // UNITS_AT_ONCE).astype(np.min_scalar_type(count)) for unit in self.units]
        return [
            np.split(np.argsort(own, kind="stable"), np.bincount(own, minlength=count).cumsum()[:-1])
            for own in stretches
        ]

    def draw(self, rng: np.random.Generator) -> Array:
        """How often each unit occurs in one bootstrap draw."""
        sizes = map(len, self.pools)
        return np.concatenate([np.bincount(rng.integers(size, size=size), minlength=size) for size in sizes])

    def warnings(self) -> list[str]:
        fewest = min(np.count_nonzero(np.bincount(unit)) for unit in self.units)
        if fewest >= FEW_CLUSTERS:
            return []
        kind = "clusters" if self.clustered else "rows"
        return [f"A sample has only {fewest} {kind}, so standard errors and intervals are probably too narrow."]


def numbered(labels: pd.Series) -> Array:
    """Each label's place among the distinct ones, in their order."""
    values = labels.to_numpy() if labels.dtype.kind == "i" else None
    if values is None or int(values.max()) - int(low := values.min()) > 2 * len(values):
        return pd.factorize(labels, sort=True)[0]
    # Counting close integers is several times as fast as hashing them.
    places = np.subtract(values, low, dtype=np.intp)
    occurs = np.bincount(places) > 0
    return places if occurs.all() else (occurs.cumsum() - 1).take(places)
