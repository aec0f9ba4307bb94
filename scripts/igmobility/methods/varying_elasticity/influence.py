"""The sandwich for local statistics, summed piece by piece: rows times points would not fit in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from igmobility.inference.arrays import Array, transposed
from igmobility.inference.sampling import Sampling
from igmobility.inference.tall import written_out
from igmobility.methods.varying_elasticity.smoothing import NUMBERS_IN_MEMORY, LocalSample, Windows


@dataclass(frozen=True)
class Influence:
    """One sample's part in the error of some statistics at each point."""

    sample: LocalSample
    windows: Windows
    gradient: Sequence[tuple[Array, Array]]
    """In the sample's moments, as a sum of products: column j of the first times the second, for statistic j."""

    @property
    def shape(self) -> tuple[int, int]:
        """How many points, and how many statistics at each."""
        return len(self.windows.points), self.gradient[0][0].shape[-1]

    def inside_windows(self, rows: Array | None = None) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Pieces of rows, the statistics they reach, their influence on those, and their weighted `anchors`."""
        sample, (count, statistics) = self.sample, self.shape
        forms, means, total = self._forms
        numbers = np.arange(count * statistics).reshape(count, statistics)
        for piece in sample.pieces(forms[..., 0].size + forms.shape[-1], rows):
            reached, kernel, basis = self.windows.around(sample.by.take(piece, axis=0))
            columns, share = written_out(sample.values, piece).T, sample.weight[piece] / total
            if sample.demeaned:
                columns[sample.demeaned] -= means[:, None]
            by_term = forms[reached].reshape(-1, len(columns)) @ columns
            sides = np.einsum("gpsti,gti->gpsi", by_term.reshape(-1, *forms.shape[1:-1], len(piece)), basis)
            own = np.einsum("gpsi,gpi->gsi", sides[:, :, :-1], sides[:, :, -1] * (kernel * share)[:, None])
            yield piece, numbers[reached].ravel(), own.reshape(-1, len(piece)), columns[self.anchors] * share

    @property
    def anchors(self) -> list[int]:
        """The columns through which a row matters everywhere: in the sample's total weight, and in its means."""
        return [0, *self.sample.demeaned]

    def through_anchors(self, moments: Array) -> Array:
        """What a unit of each anchor adds to every statistic."""
        width, (count, statistics) = self.sample.width, self.shape
        effects = np.zeros((len(self.anchors), count, statistics))
        for left, right in self.gradient:
            left, right = transposed(left), transposed(right)
            left_moments, right_moments = left @ moments, right @ moments
            effects[0] -= (left_moments * right).sum(axis=-1)
            for effect, column in zip(effects[1:], self.sample.demeaned, strict=True):
                effect -= (left[..., column::width] * right_moments[..., ::width]).sum(axis=-1)
                effect -= (right[..., column::width] * left_moments[..., ::width]).sum(axis=-1)
        return effects.reshape(len(effects), -1)

    @cached_property
    def _forms(self) -> tuple[Array, Array, float]:
        """The gradient with the axes point, product, side, term and column; the sample's means and total weight."""
        sides = np.stack([transposed(np.concatenate(pair, axis=-1)) for pair in self.gradient], axis=1)
        weight = self.sample.weight
        return sides.reshape(*sides.shape[:3], self.windows.terms, -1), self.sample.means(weight), weight.sum()


def joint_covariance(influences: Sequence[Influence], moments: Sequence[Array], sampling: Sampling) -> Array:
    """Of all statistics at all points. The influences and their moments are those of the last samples."""
    effects = [one.through_anchors(own) for one, own in zip(influences, moments, strict=True)]
    combination = np.vstack([np.eye(effects[0].shape[1]), *effects])
    squares = np.zeros((len(combination), len(combination)))
    for numbers, totals in _unit_totals(influences, sampling):
        squares[numbers[:, None], numbers] += totals @ totals.T
    covariance = combination.T @ squares @ combination
    np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))  # rounding can take a zero below zero
    return covariance


def variances_inside_windows(influence: Influence, sampling: Sampling) -> Array:
    """For statistics that the last sample's total weight and means do not move. One row a point."""
    count = np.prod(influence.shape)
    squares = np.zeros(count + len(influence.anchors))
    for numbers, totals in _unit_totals([influence], sampling):
        squares[numbers] += np.einsum("si,si->s", totals, totals)
    return squares[:count].reshape(influence.shape)


def _unit_totals(influences: Sequence[Influence], sampling: Sampling) -> Iterator[tuple[Array, Array]]:
    """For one batch of sampling units after another, which statistics and anchors they touch, and their totals."""
    ends = np.cumsum([np.prod(influences[0].shape), *(len(one.anchors) for one in influences)])
    anchors = list(map(np.arange, ends[:-1], ends[1:]))

    def pieces(sample: int, rows: Array | None = None) -> Iterator[tuple[Array, Array, Array]]:
        for piece, numbers, own, anchored in influences[sample].inside_windows(rows):
            yield piece, np.concatenate([numbers, anchors[sample]]), np.concatenate([own, anchored])

    if not sampling.clustered:
        yield from (piece[1:] for sample in range(len(influences)) for piece in pieces(sample))
        return
    units, size = sampling.units[-len(influences) :], max(1, NUMBERS_IN_MEMORY // ends[-1])
    starts = range(0, sampling.pools[-1].stop, size)
    batches = [_rows_by_group(unit // size, len(starts)) for unit in units]
    for start, *members in zip(starts, *batches, strict=True):
        totals = np.zeros((min(size, starts.stop - start), ends[-1]))
        for sample, rows in enumerate(members):
            for piece, numbers, own in pieces(sample, rows):
                places = (units[sample][piece] - start) * ends[-1] + numbers[:, None]
                np.add.at(totals.ravel(), places.ravel(), own.ravel())
        yield np.arange(ends[-1]), totals.T


def _rows_by_group(group: Array, groups: int) -> list[Array]:
    order = np.argsort(group.astype(np.min_scalar_type(groups)), kind="stable")  # small integers sort in linear time
    return np.split(order, np.cumsum(np.bincount(group, minlength=groups))[:-1])
