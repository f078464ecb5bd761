"""A reduced model with the case that gives its numbers a meaning: the content of a model's file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS, REYNOLDS_AXIS, Body
from runner.cases.airfoil.forces import coefficient_slopes, coefficients_at
from runner.cases.airfoil.rotation import phi_of
from runner.online.fits import KernelFit
from runner.online.model import ReducedModel
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Surrogate:
    """`viscosity` and `chord` are those of a query that gives none, and `info` tells how the model was made.

    The length of `mesh_error` is the estimated error of the snapshots' forces. `inverse_onset` is one over the
    Reynolds number from which the flow is unstable, and is accurate where that is within the range. Either is None if
    it is not known.
    """

    body: Body
    reduced: ReducedModel
    viscosity: float
    chord: float
    info: dict[str, Any]
    mesh_error: KernelFit | None = None
    inverse_onset: KernelFit | None = None

    def coefficient_slopes(self, points: Array, solutions: Array) -> Array:
        """The derivatives (n, axes, 3) of cd, cl and cm at points (n, axes) with these solutions."""
        residuals, slopes = solutions[:, self.reduced.solver.size :], self.reduced.force_slopes(points, solutions)
        return coefficient_slopes(residuals, slopes, phi_of(points[:, ALPHA_AXIS]), points[:, REYNOLDS_AXIS])

    def forces_and_slopes(self, points: Array) -> tuple[Array, Array]:
        """cd, cl and cm (n, 3) and their derivatives, without any check of the points."""
        solutions, _ = self.reduced.solver.solve_many(points)
        return coefficients_at(points, solutions[:, self.reduced.solver.size :]), self.coefficient_slopes(
            points, solutions
        )

    def mesh_errors(self, points: Array) -> Array | None:
        """The estimates at points (..., axes). They are NaN outside the trained range."""
        if self.mesh_error is None:
            return None
        space = self.reduced.space
        errors = np.linalg.norm(self.mesh_error(space.unit(points)), axis=-1)
        return np.where(space.outside(points).any(axis=-1), np.nan, errors)

    def stable(self, points: Array) -> Array | None:
        """Which of the points (..., axes) are known to be stable. None outside the trained range is."""
        if self.inverse_onset is None:
            return None
        return (self.criticality(points) < 1) & ~self.reduced.space.outside(points).any(axis=-1)

    def criticality(self, points: Array) -> Array:
        """The Reynolds numbers of points (..., axes) as shares of their onsets."""
        assert self.inverse_onset is not None
        return points[..., REYNOLDS_AXIS] * self.inverse_onset(self.reduced.space.unit(points))[..., 0]
