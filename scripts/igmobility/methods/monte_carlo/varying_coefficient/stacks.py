"""The window sums of `varying_elasticity` for many small samples at once, where the cost of each call would dominate.

Inside its window, the kernel is a polynomial in u, and so is the basis (1, (u - point) / bandwidth). Every sum
therefore follows from the powers of u times each product of two columns. The points must be equally spaced and span
all values of u, and the rows unweighted and independent.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csc_array

from igmobility.inference.arrays import Array, transposed
from igmobility.methods.varying_elasticity.smoothing import pair_number, pair_products
from igmobility.methods.varying_elasticity.windows import REACH

POWERS = 5
ROWS_AT_ONCE = 1_300
"""Few enough for the intermediate arrays to stay in the processor's cache."""


@dataclass(frozen=True)
class Stack:
    u: Array
    """One line a sample."""
    columns: Array
    """With the axes column, sample and row. The first column is constant."""

    def moments(self, points: Array, bandwidths: Array) -> Array:
        """As `LocalSample.moments`. Both the bandwidths and the result have the leading axes choice and sample.

        Each step of the grid is cut where windows end, so that a window is a run of whole bins.
        """
        step = points[1] - points[0]
        reach = REACH * bandwidths / step
        cuts, each_way = np.sort(np.concatenate([reach % 1, -reach % 1]).T), min(int(reach.max()) + 1, len(points))
        binned = self._binned((self.u - points[0]) * (1 / step) + each_way, cuts, len(points) + 2 * each_way)
        runs = np.moveaxis(sliding_window_view(binned, 2 * each_way, axis=1)[:, : len(points)], -1, 2)
        factors = _kernel_factors(np.arange(-each_way, each_way), cuts, reach) / self.u.shape[1]
        sums = factors[:, :, None] @ runs.reshape(len(self.u), len(points), factors.shape[-1], -1)
        return sums.reshape(*bandwidths.shape, len(points), -1).take(self._place, axis=-1)

    def variances(self, points: Array, bandwidth: Array, gradient: Array) -> Array:
        """The sandwich for statistics with this gradient in the moments. Its leading axes: sample, point, statistic."""
        shift = _powers_of_sum(-points, 3) / (bandwidth[:, None] ** np.arange(3))[:, None, :, None]
        by_line = gradient.reshape(*gradient.shape[:3], -1) @ np.eye(self._place.max() + 1)[self._place.ravel()]
        unshifted = transposed(shift)[:, :, None] @ by_line.reshape(*by_line.shape[:3], 3, -1)
        forms = unshifted.swapaxes(1, 2).reshape(len(self.u), -1, by_line.shape[-1])
        kernels, size = shift[:, :, 0] - shift[:, :, 2] / REACH**2, self.u.shape[1]
        sums, squares = np.zeros((2, *forms.shape[:2]))
        for sample, start in np.ndindex(len(self.u), parts := -(-size // ROWS_AT_ONCE)):
            rows = slice(start * size // parts, (start + 1) * size // parts)
            u = self.u[sample, rows]
            powers = np.array([np.ones(len(u)), u, u * u])
            lines = (powers[:, None] * pair_products(self.columns[:, sample, rows])).reshape(-1, len(u))
            influence = forms[sample] @ lines
            by_statistic = influence.reshape(-1, len(points), len(u))
            by_statistic *= np.maximum(kernels[sample] @ powers, 0)
            sums[sample] += influence @ powers[0]
            squares[sample] += np.vecdot(influence, influence)
        return transposed(np.maximum(squares - sums**2 / size, 0).reshape(len(self.u), -1, len(points))) / size**2

    @cached_property
    def _place(self) -> Array:
        """For each entry of the moments, the number of its power of the distance and its pair of columns."""
        pair = pair_number(len(self.columns))
        return np.block([[pair + (first + second) * (pair.max() + 1) for second in (0, 1)] for first in (0, 1)])

    def _binned(self, position: Array, cuts: Array, steps: int) -> Array:
        """Sums with the axes sample, step of the grid, bin in the step, power of the place in the step, and pair."""
        step, bins = np.floor(position), cuts.shape[1] + 1
        within = position - step
        step += steps * np.arange(len(step))[:, None]
        number = step.astype(np.int32) * bins
        number += (within > cuts.T[:, :, None]).sum(axis=0, dtype=np.uint8)
        products = np.ascontiguousarray(pair_products(self.columns).reshape(-1, number.size).T)
        layout = np.ones(number.size), number.ravel(), np.arange(number.size + 1, dtype=np.int32)
        adder = csc_array(layout, shape=(len(step) * steps * bins, number.size))
        sums = np.empty((adder.shape[0], POWERS, products.shape[1]))
        for power in range(POWERS):
            sums[:, power] = adder @ products
            adder.data *= within.ravel()
        return sums.reshape(len(step), steps, bins, *sums.shape[1:])


def _kernel_factors(offsets: Array, cuts: Array, reach: Array) -> Array:
    """What each power's sum in each bin near a point adds to the kernel times each power of the distance."""
    ends = np.column_stack([np.zeros(len(cuts)), cuts, np.ones(len(cuts))])
    inside = np.abs(offsets[:, None] + (ends[:, None, 1:] + ends[:, None, :-1]) / 2) < reach[..., None, None]
    scales = (REACH / reach[..., None]) ** np.arange(POWERS)
    distances = _powers_of_sum(offsets, POWERS).swapaxes(0, 1) * scales[..., None, None]
    polynomials = distances[:, :, :3] - distances[:, :, 2:] / REACH**2
    return (polynomials[..., None, :] * inside[:, :, None, ..., None]).reshape(*reach.shape, 3, -1)


def _powers_of_sum(offsets: Array, count: int) -> Array:
    """For each offset, the matrix that turns the powers of t into those of offset + t."""
    matrices = np.zeros((len(offsets), count, count))
    matrices[:, 0, 0] = 1
    for power in range(1, count):
        matrices[:, power] = offsets[:, None] * matrices[:, power - 1]
        matrices[:, power, 1:] += matrices[:, power - 1, :-1]
    return matrices
