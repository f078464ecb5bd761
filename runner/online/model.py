"""A reduced model: a solver, its error estimate, and the modes that turn its answers into fields."""

from dataclasses import dataclass

import numpy as np

from runner.online.estimator import Estimator
from runner.online.fits import KernelFit
from runner.online.kernels import unit_coordinates
from runner.online.solver import Solver
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array

STRAY = 0.5  # a relative distance from the snapshots at which a solution is another flow


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """`velocity_modes` (dofs, 1 + modes) start with the lift function.

    `snapshot_fit` interpolates the snapshots' own coefficients in the first velocity modes.
    """

    space: ParameterSpace
    solver: Solver
    estimator: Estimator | None
    velocity_modes: Array
    pressure_modes: Array
    snapshot_fit: KernelFit | None

    def fields(self, points: Array, solutions: Array) -> tuple[Array, Array]:
        """The dofs of the velocities and the pressures, with a column for each of the points (n, axes)."""
        coefficients = np.column_stack([np.ones(len(points)), solutions[:, : self.solver.modes]])
        pressures = np.array([self.solver.pressure(*pair) for pair in zip(points, solutions)])
        return self.velocity_modes @ coefficients.T, self.pressure_modes @ pressures.T

    def estimates(self, points: Array, solutions: Array) -> Array:
        """The estimated relative errors (n, 3) of the velocity, the pressure and the force."""
        assert self.estimator is not None
        errors = np.empty((len(points), 3))
        for i in range(len(points)):
            errors[i] = self.estimator.errors(self.space, self.solver, points[i], solutions[i])
        return errors

    def force_slopes(self, points: Array, solutions: Array) -> Array:
        """The derivatives (n, axes, forces) of the force residuals. They are NaN where there is no solution."""
        slopes = np.full((*points.shape, solutions.shape[1] - self.solver.size), np.nan)
        for i in np.flatnonzero(np.isfinite(solutions[:, 0])):
            slopes[i] = self.solver.force_slopes(points[i], solutions[i])
        return slopes

    def off_branch(self, points: Array, solutions: Array) -> Array:
        """Which solutions (n,) are far from the snapshots round them, as past a fold of the reduced equations."""
        if self.snapshot_fit is None:
            return np.zeros(len(points), bool)
        return self._far(self.snapshot_fit(self.space.unit(points)), solutions) & ~self.space.outside(points).any(
            axis=1
        )

    def strays(self, point: Array, solution: Array) -> bool:
        """`off_branch` for one point within the range."""
        if self.snapshot_fit is None:
            return False
        return bool(self._far(self.snapshot_fit(unit_coordinates(point, self.space.scaling)), solution))

    def _far(self, expected: Array, solutions: Array) -> Array:
        miss = solutions[..., : expected.shape[-1]] - expected
        return np.vecdot(miss, miss) > STRAY**2 * (self.solver.lift_norm**2 + np.vecdot(expected, expected))
