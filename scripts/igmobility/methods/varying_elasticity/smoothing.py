"""Kernel-weighted cross-products at many points.

Around a point z, a row's columns v become kron(b, v), where the basis b = (1, (z1 - z) / unit) makes the fit locally
linear. Rows with equal z1 share their kernel weights, so their cross-products are summed once. Other rows are taken in
pieces of neighbours, each of which reaches only a few windows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from igmobility.inference.arrays import Array
from igmobility.inference.columns import Columns
from igmobility.inference.tall import Tall, width, written_out

REACH = np.sqrt(5.0)
"""The standardised Epanechnikov kernel is zero beyond this many bandwidths."""
NUMBERS_IN_MEMORY = 2_000_000
ROWS_WORTH_A_CELL = 16
ROWS_SORTED_TOGETHER = 2**17
PIECE_LENGTH = 7
"""Times the root of the rows. Short pieces reach fewer windows, and long ones take fewer calls."""


@dataclass(frozen=True)
class Windows:
    points: Array
    """One row a point, one column a smoothing variable."""
    bandwidth: Array
    unit: Array
    """Of distances in the basis. It is the bandwidth, unless that would make them vanish in rounding."""

    @property
    def terms(self) -> int:
        return 1 + self.points.shape[1]

    def kernel(self, distance: Array) -> Array:
        """The product kernel. Its constant factor is left out, because it cancels in every estimator."""
        heights = np.maximum(1 - (distance / (REACH * self.bandwidth)) ** 2, 0)
        return heights[..., 0] if self.terms == 2 else heights.prod(axis=-1)

    def expand(self, values: Array, distance: Array) -> Array:
        """kron(b, v) for each row."""
        basis = np.column_stack([np.ones(len(distance)), distance / self.unit])
        return (basis[:, :, None] * values[:, None, :]).reshape(len(values), -1)

    def around(self, by: Array) -> tuple[Array, Array, Array]:
        """The points that these rows may reach, the kernel (point, row) and the basis (point, term, row)."""
        by = np.ascontiguousarray(by.T)
        nearest = np.minimum(np.maximum(self.points, by.min(axis=1)), by.max(axis=1))
        reached = self.kernel(nearest - self.points).nonzero()[0]
        basis = np.empty((len(reached), self.terms, by.shape[1]))
        distance = np.subtract(by, self.points[reached, :, None], out=basis[:, 1:])
        kernel = self.kernel(distance.swapaxes(1, 2))
        basis[:, 0] = 1
        distance *= 1 / self.unit[:, None]
        return reached, kernel, basis


class LocalSample:
    """One sample's columns, the first of them constant. The `demeaned` ones count as deviations from their mean."""

    def __init__(self, by: Array, values: Tall, weight: Array, demeaned: Sequence[int] = ()) -> None:
        self.by, self.width = np.ascontiguousarray(by), width(values)
        self.values = values if isinstance(values, Columns) else np.ascontiguousarray(values)
        self.weight, self.demeaned = weight, list(demeaned)

    @cached_property
    def levels(self) -> list[Array]:
        """Each smoothing variable's distinct values, in order."""
        return [np.unique(column) for column in self.by.T]

    def moments(self, windows: Windows, weight: Array | None = None) -> Array:
        """The weighted mean of kernel * kron(b, v) kron(b, v)' at each point, for one weight vector or a stack."""
        weight = self.weight if weight is None else weight
        weights, count, terms, width = np.atleast_2d(weight), len(windows.points), windows.terms, self.width
        sums = np.zeros((len(weights), count, terms, terms, width, width))
        for by, products in self._products(weights, windows):
            reached, kernel, basis = windows.around(by)
            factors = (basis * kernel[:, None])[:, :, None] * basis[:, None]
            sums[:, reached] += (factors.reshape(-1, len(by)) @ products).reshape(len(sums), -1, *sums.shape[2:])
        for own, one in zip(sums, weights, strict=True):
            if self.demeaned:
                demean = np.eye(width)
                demean[self.demeaned, 0] = -self.means(one)
                own[:] = demean @ own @ demean.T
            own /= one.sum() or 1.0
        return sums.swapaxes(3, 4).reshape(*weight.shape[:-1], count, terms * width, terms * width)

    def means(self, weight: Array) -> Array:
        """Of the demeaned columns."""
        return (weight @ self.values)[self.demeaned] / (weight.sum() or 1.0)

    def centred(self, weight: Array, rows: Array) -> Array:
        """These rows as `moments` sees them under these weights."""
        values = written_out(self.values, rows)
        values[:, self.demeaned] -= self.means(weight)
        return values

    def column(self, number: int) -> Array:
        return self.values @ np.eye(self.width)[number]

    def pieces(self, numbers_a_row: int, rows: Array | None = None) -> Iterator[Array]:
        """All rows, or the given ones, in pieces that are close in the first smoothing variable."""
        for batch in self._all_sorted if rows is None else self._sorted(rows):
            step = max(1, min(int(PIECE_LENGTH * len(batch) ** 0.5), NUMBERS_IN_MEMORY // numbers_a_row))
            yield from _split(batch, step)

    @cached_property
    def _all_sorted(self) -> list[Array]:
        return self._sorted(np.arange(len(self.by)))

    def _sorted(self, rows: Array) -> list[Array]:
        """In batches, which keeps the work within the processor's cache, and in proportion to the rows."""
        return [batch[np.argsort(self.by[:, 0][batch])] for batch in _split(rows, ROWS_SORTED_TOGETHER)]

    @cached_property
    def _cells(self) -> list[Array]:
        """Groups of rows with equal z1. There are none if most would be small."""
        if max(map(len, self.levels)) * ROWS_WORTH_A_CELL > len(self.by):
            return []
        cells = []
        for start in range(0, len(self.by), ROWS_SORTED_TOGETHER):
            by = self.by[start : start + ROWS_SORTED_TOGETHER]
            order = np.lexsort(by.T)
            cells += np.split(start + order, 1 + np.flatnonzero(np.diff(by[order], axis=0).any(axis=1)))
            if len(cells) * ROWS_WORTH_A_CELL > start + len(by):
                return []
        return cells

    def _products(self, weights: Array, windows: Windows) -> Iterator[tuple[Array, Array]]:
        """Values of z1, and the sums of v v' at each under each set of weights, in pieces of bounded size."""
        numbers = len(windows.points) * windows.terms**2 + len(weights) * self.width**2
        if not self._cells:
            for rows in self.pieces(numbers):
                columns = np.ascontiguousarray(written_out(self.values, rows).T)
                products = (weights.take(rows, axis=1)[:, None] * columns)[:, :, None] * columns
                yield self.by.take(rows, axis=0), products.reshape(len(weights), -1, len(rows)).swapaxes(1, 2)
            return
        step = max(1, NUMBERS_IN_MEMORY // numbers)
        for start in range(0, len(self._cells), step):
            cells = self._cells[start : start + step]
            sums = np.stack([self._cell_products(weights, rows) for rows in cells], axis=1)
            yield self.by[[rows[0] for rows in cells]], sums.reshape(len(weights), len(cells), -1)

    def _cell_products(self, weights: Array, rows: Array) -> Array:
        sums = np.zeros((len(weights), self.width, self.width))
        for piece in _split(rows, max(1, NUMBERS_IN_MEMORY // (len(weights) * self.width))):
            values = written_out(self.values, piece)
            sums += (weights.take(piece, axis=1)[:, None] * np.ascontiguousarray(values.T)) @ values
        return sums


def _split(rows: Array, step: int) -> list[Array]:
    return [rows[start : start + step] for start in range(0, len(rows), step)]
