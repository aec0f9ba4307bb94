"""How the samples were drawn. This one description drives both the sandwich and the bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from igmobility.errors import InputError
from igmobility.inference.arrays import Array
from igmobility.inference.rows import Rows

FEW_CLUSTERS = 30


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
        for sample, label in zip(samples, labels, strict=True):
            if label.nunique() < 2:
                raise InputError(
                    f"the {sample.role} sample has a single cluster in '{cluster}', which gives no standard error. "
                    "Name a finer `cluster`, or none."
                )
        if not shared:
            return cls._separate([pd.factorize(label, sort=True)[0] for label in labels], clustered=True)
        codes, distinct = pd.factorize(pd.concat(labels), sort=True)
        main, auxiliary = np.split(codes, [len(labels[0])])
        if not np.isin(main, auxiliary).any():
            raise InputError(
                f"`shared_clusters` is set, but no value of '{cluster}' occurs in both samples. "
                "Code the clusters alike in both, or remove the option."
            )
        return cls([main, auxiliary], [range(len(distinct))], clustered=True)

    @classmethod
    def _separate(cls, codes: list[Array], clustered: bool) -> Self:
        units, pools, start = [], [], 0
        for code in codes:
            units.append(code + start)
            pools.append(range(start, start := start + int(code.max()) + 1))
        return cls(units, pools, clustered)

    def totals(self, influences: Sequence[Array | None]) -> Array:
        """Sum rows of influence (one array a sample; None for no influence) within units."""
        given = [(unit, rows) for unit, rows in zip(self.units, influences, strict=True) if rows is not None]
        totals = np.zeros((self.pools[-1].stop, given[0][1].shape[1]))
        for unit, rows in given:
            if self.clustered:
                totals += np.column_stack([np.bincount(unit, column, len(totals)) for column in rows.T])
            else:
                totals[unit[0] : unit[-1] + 1] = rows
        return totals

    def covariance(self, influences: Sequence[Array | None]) -> Array:
        """The sandwich, without a small-sample correction."""
        totals = self.totals(influences)
        return totals.T @ totals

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
