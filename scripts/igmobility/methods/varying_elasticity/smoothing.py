"""Kernel-weighted cross-products at many points, and each row's influence on statistics made from them.

Around a point z, a row's columns v become kron(b, v), where the basis b = (1, (z1 - z) / unit) makes the fit locally
linear. Rows with equal z1 share their kernel weights, so their cross-products are summed once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from igmobility.inference.arrays import Array, transposed

REACH = np.sqrt(5.0)
"""The standardised Epanechnikov kernel is zero beyond this many bandwidths."""
NUMBERS_IN_MEMORY = 2_000_000
ROWS_WORTH_A_CELL = 16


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
        return np.maximum(1 - (distance / (REACH * self.bandwidth)) ** 2, 0).prod(axis=-1)

    def basis(self, distance: Array) -> Array:
        return np.concatenate([np.ones((*distance.shape[:-1], 1)), distance / self.unit], axis=-1)

    def expand(self, values: Array, distance: Array) -> Array:
        """kron(b, v) for each row."""
        return (self.basis(distance)[:, :, None] * values[:, None, :]).reshape(len(values), -1)

    def factors(self, by: Array) -> Array:
        """kernel * b b' with the axes point, pair of terms and row."""
        distance = by - self.points[:, None, :]
        basis = np.ascontiguousarray(transposed(self.basis(distance)))
        weighted = basis * self.kernel(distance)[:, None, :]
        return (weighted[:, :, None, :] * basis[:, None, :, :]).reshape(len(self.points), self.terms**2, len(by))


class LocalSample:
    """One sample's columns, the first of them constant. The `demeaned` ones count as deviations from their mean."""

    def __init__(self, by: Array, values: Array, weight: Array, demeaned: Sequence[int] = ()) -> None:
        self.by, self.values, self.weight, self.demeaned = by, values, weight, list(demeaned)
        self._order = np.lexsort(by.T)
        ordered = by[self._order]
        starts = np.flatnonzero(np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)])
        self._cells = np.split(self._order, starts[1:]) if len(starts) * ROWS_WORTH_A_CELL <= len(by) else None
        self._cell_values = [values[rows] for rows in self._cells or []]

    def moments(self, windows: Windows, weight: Array | None = None) -> Array:
        """The weighted mean of kernel * kron(b, v) kron(b, v)' at each point."""
        weight = self.weight if weight is None else weight
        weight = weight / (weight.sum() or 1.0)
        count, terms, width = len(windows.points), windows.terms, self.values.shape[1]
        sums = np.zeros((count * terms**2, width**2))
        for by, products in self._products(weight, windows):
            sums += windows.factors(by).reshape(len(sums), -1) @ products
        demean = np.eye(width)
        demean[self.demeaned, 0] = -self._means(weight)
        blocks = demean @ sums.reshape(count, terms, terms, width, width) @ demean.T
        return blocks.swapaxes(2, 3).reshape(count, terms * width, terms * width)

    def influence(self, windows: Windows, moments: Array, gradient: Array) -> Array:
        """Each row's share of the error, one column for each point and statistic.

        `gradient` has the axes point, statistic and those of the moments. A row matters inside its window,
        and also through the sample's total weight and its means.
        """
        count, statistics = gradient.shape[:2]
        terms, width = windows.terms, self.values.shape[1]
        weight = self.weight / self.weight.sum()
        values = self.centred(weight)
        blocks = gradient.reshape(count, statistics, terms, width, terms, width).swapaxes(3, 4)
        own = np.empty((len(values), count, statistics))
        for rows in self._chunks(len(values), windows):
            forms = blocks.reshape(-1, width**2) @ _pair_products(values[rows]).T
            forms = forms.reshape(count, statistics, terms**2, -1)
            own[rows] = np.einsum("gspi,gpi->igs", forms, windows.factors(self.by[rows]))
        own -= np.einsum("gsab,gab->gs", gradient, moments)
        both_ways = (gradient + transposed(gradient)).reshape(count, statistics, terms, width, -1)
        through_means = np.einsum("gspjb,gpb->jgs", both_ways[..., self.demeaned, :], moments[:, ::width])
        own -= np.tensordot(values[:, self.demeaned], through_means, axes=1)
        return own.reshape(len(values), -1) * weight[:, None]

    def centred(self, weight: Array) -> Array:
        """The rows as `moments` sees them under these weights."""
        values = self.values.copy()
        values[:, self.demeaned] -= self._means(weight / (weight.sum() or 1.0))
        return values

    def _means(self, weight: Array) -> Array:
        return (weight @ self.values)[self.demeaned]

    def _products(self, weight: Array, windows: Windows) -> Iterator[tuple[Array, Array]]:
        """Values of z1 with the sums of v v' at each, in pieces of bounded size."""
        if self._cells is None:
            for rows in self._chunks(len(weight), windows):
                yield self.by[rows], _pair_products(self.values[rows]) * weight[rows, None]
            return
        for chunk in self._chunks(len(self._cells), windows):
            cells = list(zip(self._cells[chunk], self._cell_values[chunk], strict=True))
            sums = [((values.T * weight[rows]) @ values).ravel() for rows, values in cells]
            yield self.by[[rows[0] for rows, _ in cells]], np.array(sums)

    def _chunks(self, length: int, windows: Windows) -> Iterator[slice]:
        per_row = len(windows.points) * windows.terms**2 + self.values.shape[1] ** 2
        step = max(1, NUMBERS_IN_MEMORY // per_row)
        return (slice(start, start + step) for start in range(0, length, step))


def _pair_products(values: Array) -> Array:
    return (values[:, :, None] * values[:, None, :]).reshape(len(values), -1)
