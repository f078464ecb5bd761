"""A reduced model: a solver, its error estimate, and the modes that turn its answers into fields."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.fem.parametrization import Differentiable
from runner.online.estimator import Estimator
from runner.online.fits import KernelFit
from runner.online.kernels import unit_coordinates
from runner.online.solver import Solver
from runner.runtime.arrays import Array

OFF_BRANCH = 0.5  # a relative distance from the snapshots at which a solution is another flow
STEP = 2e-3  # in unit coordinates, of differences: the curvature and a solve's tolerance then each cost under 1e-4


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """`velocity_modes` (dofs, lifts + modes) start with the lift functions. Points are (n, axes).

    `snapshot_fit` interpolates the snapshots' own coefficients in the first velocity modes.
    """

    solver: Solver
    estimator: Estimator | None
    velocity_modes: Array
    pressure_modes: Array
    snapshot_fit: KernelFit | None

    @cached_property
    def errors(self) -> tuple[str, ...]:
        """The names of the relative errors that are measured and estimated."""
        return "velocity", "pressure", *(measure.name for measure in self.solver.parametrization.measures)

    def fields(self, points: Array, solutions: Array) -> tuple[Array, Array]:
        """The dofs of the velocities and the pressures, with a column for each point."""
        conditions = self.solver.parametrization.conditions(points)
        coefficients = np.hstack([conditions.data, solutions[:, : self.solver.modes]])
        pressures = np.array([self.solver.pressure(conditions.row(i), x) for i, x in enumerate(solutions)])
        return self.velocity_modes @ coefficients.T, self.pressure_modes @ pressures.T

    def outputs(self, points: Array, solutions: Array) -> Array:
        """(..., outputs), for one point too."""
        return self.solver.parametrization.output_values(points, solutions[..., self.solver.size :])

    def output_slopes(self, points: Array, solutions: Array) -> Array:
        """The derivatives (n, axes, outputs). They are NaN where there is no solution."""
        if (case := self._differentiable) is None:
            return self._differences(points)
        functionals = solutions[:, self.solver.size :]
        slopes = np.full((*points.shape, functionals.shape[1]), np.nan)
        for i in np.flatnonzero(np.isfinite(solutions[:, 0])):
            slopes[i] = self.solver.functional_slopes(points[i], solutions[i])
        return case.output_slopes(points, functionals, slopes)

    @cached_property
    def _differentiable(self) -> Differentiable | None:
        return case if isinstance(case := self.solver.parametrization, Differentiable) else None

    def _differences(self, points: Array) -> Array:
        """Central ones, or NaN along a fixed axis, of which the model knows nothing."""
        space = self.solver.space
        slopes = np.full((*points.shape, len(self.solver.parametrization.outputs)), np.nan)
        for free, axis in enumerate(space.free):
            steps = np.zeros_like(points)
            steps[:, axis] = [STEP / space.unit_slopes(point)[axis, free] for point in points]
            ahead, behind = (self.outputs(at, self.solver.solve_many(at)[0]) for at in (points + steps, points - steps))
            slopes[:, axis] = (ahead - behind) / (2 * steps[:, [axis]])
        return slopes

    def estimates(self, points: Array, solutions: Array) -> dict[str, Array]:
        """Each of the `errors`: (n,), or a number for one point (axes,)."""
        assert self.estimator is not None
        if points.ndim == 1:
            return dict(zip(self.errors, self.estimator.errors(self.solver, points, solutions).tolist()))
        rows = [self.estimator.errors(self.solver, *pair) for pair in zip(points, solutions)]
        return dict(zip(self.errors, np.reshape(rows, (-1, len(self.errors))).T))

    def off_branch(self, points: Array, solutions: Array) -> Array:
        """Which solutions (n,) within the range are far from the snapshots round them, as past a fold."""
        if self.snapshot_fit is None:
            return np.zeros(len(points), bool)
        far = self._far(self.snapshot_fit(self.solver.space.unit(points)), points, solutions)
        return far & ~self.solver.space.outside(points).any(axis=1)

    def is_off_branch(self, point: Array, solution: Array) -> bool:
        """The same for one point within the range."""
        if self.snapshot_fit is None:
            return False
        expected = self.snapshot_fit(unit_coordinates(point, self.solver.space.scaling))
        miss = solution[: len(expected)] - expected
        if miss.dot(miss) <= OFF_BRANCH**2 * expected.dot(expected):  # as nearly always: the lifts need not be counted
            return False
        return bool(self._far(expected, point, solution))

    def _far(self, expected: Array, points: Array, solutions: Array) -> Array:
        miss = solutions[..., : expected.shape[-1]] - expected
        data = self.solver.parametrization.conditions(points).data
        norms = np.vecdot(data.dot(self.solver.lift_gram), data) + np.vecdot(expected, expected)
        return np.vecdot(miss, miss) > OFF_BRANCH**2 * norms
