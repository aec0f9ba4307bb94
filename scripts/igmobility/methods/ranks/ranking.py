"""Weighted ranks from 0 to 1, within cohorts, and how their estimation moves a statistic."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from igmobility.inference.arrays import Array


@dataclass(frozen=True)
class Ordering:
    """Rows sorted once into ties: those of one cohort with one income. Any weights then give ranks in linear time."""

    tie: Array
    """Each row's tie. Ties are numbered by cohort, and then by income."""
    cohort: Array
    """Each tie's cohort."""

    @classmethod
    def of(cls, income: Array, cohorts: Array | None = None) -> Self:
        """`cohorts` numbers each row's cohort, from 0 on and without gaps."""
        levels, level = np.unique(income, return_inverse=True)
        keys, tie = np.unique(level if cohorts is None else cohorts * len(levels) + level, return_inverse=True)
        return cls(tie, keys // len(levels))

    def sums(self, values: Array) -> tuple[Array, Array, Array]:
        """For each row, the sum of the values over its cohort: at lower incomes, at its own income, and in all."""
        own = np.bincount(self.tie, values)
        totals = np.bincount(self.cohort, own)
        below = np.cumsum(own) - own - (np.cumsum(totals) - totals)[self.cohort]
        return below[self.tie], own[self.tie], totals[self.cohort][self.tie]

    def ranks(self, weights: Array) -> "Ranks":
        below, own, total = self.sums(weights)
        total = np.where(total > 0, total, 1.0)  # a bootstrap draw may lose a whole cohort
        return Ranks(self, below / total, own / total, weights / total)


@dataclass(frozen=True)
class Ranks:
    """Each row's tie fills a stretch of the scale, from `start` on and `width` long."""

    ordering: Ordering
    start: Array
    width: Array
    share: Array
    """The row's share of its cohort's weight."""

    @property
    def middle(self) -> Array:
        return self.start + self.width / 2

    def below(self, cuts: Array) -> Array:
        """How much of each row lies below each cut, one line a cut. A tie across a cut is split in proportion."""
        reach = np.clip(cuts[:, None] - self.start, 0, self.width)
        return reach / np.where(self.width > 0, self.width, 1.0)

    def influence(self, gradient: Array) -> Array:
        """What each row adds to a statistic's error by moving the mid-ranks, given the gradient in those.

        A row lifts the rank of all who are richer, and by half as much of those who tie with it. This is the
        correction of Chetverikov and Wilhelm (2023), with weights and cohorts.
        """
        below, own, total = self.ordering.sums(gradient)
        return self.share * (total - below - own / 2 - self.ordering.sums(gradient * self.middle)[2])
