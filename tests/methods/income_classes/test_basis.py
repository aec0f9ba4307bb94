import tracemalloc

import numpy as np
import pytest
from scipy.linalg import subspace_angles
from scipy.spatial.distance import cdist

from class_families import GROUP, families, fit_of, model_of
from igmobility.methods.income_classes.basis import exact_components, kernel_basis, nystrom_components


@pytest.mark.parametrize(("kappa", "size"), [(0.5, 60), (0.5, 500), (0.005, 500)])
def test_features_span_the_leading_eigenvectors_of_the_repeated_rows(kappa, size):
    rows, counts = model_of(families(size)).sample.standardised, np.arange(size) % 3 + 1
    repeated = rows.repeat(counts, axis=0)
    vectors = np.linalg.eigh(np.exp(-kappa * cdist(repeated, repeated, "sqeuclidean")))[1][:, ::-1]
    basis, features = kernel_basis(rows, counts.astype(float), kappa, 10)
    np.testing.assert_allclose(basis.features(rows), features, atol=1e-7)
    for p in (3, 10):
        angles = subspace_angles(basis.first(p).features(repeated).T, vectors[:, :p] - vectors[:, :p].mean(axis=0))
        assert angles.max() < 2e-3


def test_nystrom_matches_the_exact_basis_for_the_papers_narrow_kernel():
    rows = model_of(families(2000)).sample.standardised
    exact, nystrom = (solve(rows, np.ones(2000), 0.5, 10) for solve in (exact_components, nystrom_components))
    assert len(nystrom[0]) < 450
    assert subspace_angles(exact[2], nystrom[2]).max() < 0.01


def test_an_exactly_constant_eigenvector_is_skipped():
    _, features = kernel_basis(np.array([[-1.0], [1.0]]), np.array([50.0, 50.0]), 0.5, 10)
    np.testing.assert_allclose(np.abs(features), [[1, 1]])


def test_no_array_of_rows_by_rows_is_made_for_a_large_sample():
    frame = families(12_000)
    tracemalloc.start()
    fit_of(frame, contrasts={"group": GROUP}, estimators="published", published_degrees=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(frame) ** 2 / 5
