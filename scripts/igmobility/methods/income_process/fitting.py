"""One group's process under one weighting: the search, each person's influence, and bootstrap draws."""

from collections.abc import Sequence

import numpy as np

from igmobility.inference.arrays import Array
from igmobility.methods.income_process import sandwich, search
from igmobility.methods.income_process.cohorts import Cohorts, Covariances
from igmobility.methods.income_process.cones import NotConverged
from igmobility.methods.income_process.distance import Distance, Point
from igmobility.methods.income_process.process import derivatives
from igmobility.methods.income_process.structure import Moments, Structure
from igmobility.methods.income_process.terms import Terms


class Problem:
    """What both weightings share: the sample's covariances, and which of them are fitted."""

    def __init__(
        self, model: str, ages: Array, cohorts: Cohorts, income: Array, min_people: int, average_years: Sequence[int]
    ) -> None:
        self.cohorts, self.income = cohorts, income
        self.covariances = cohorts.covariances(income)
        self.moments = Moments.of(income.shape[1], self.covariances.people, min_people)
        self.structure = Structure(model, ages, self.moments)
        self.terms = Terms(self.structure, self.covariances.people.diagonal(), average_years)

    def distance(self, estimator: str) -> Distance:
        return Distance(self.structure, self.covariances.levels(self.moments), estimator)

    def inputs(self, point: Point, covariances: Covariances | None = None) -> Array:
        """What `Terms` takes."""
        return np.r_[point.dynamics, point.variances, (covariances or self.covariances).level_variances().ravel()]

    def influence(self, estimator: str, point: Point) -> Array:
        """One row for each person, and one column for each of the inputs."""
        loadings = sandwich.loadings(self.distance(estimator), point)
        rho = point.dynamics[: self.structure.earners]
        return self.cohorts.influence(self.income, self.covariances, self.moments, rho, loadings)

    def sensitivity(self, point: Point) -> Array:
        """One row for each of the inputs, and one column for each term."""
        return derivatives(self.terms.values, self.inputs(point))

    def refit(self, estimator: str, drawn: Covariances, starts: Sequence[Point]) -> Array:
        """The inputs in a bootstrap draw, searched for from each of the sample's local minima."""
        distance = Distance(self.structure, drawn.levels(self.moments), estimator)
        try:
            points = [distance.at(start.dynamics, start.variances) for start in starts]
            found = [search.descend(distance, point, search.ROUGH) for point in points]
        except (NotConverged, np.linalg.LinAlgError):
            return self.inputs(starts[0]) * np.nan
        return self.inputs(min(found, key=lambda point: point.objective), drawn)
