"""Snapshots side by side, and their adjoints."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from runner.execution.pool import WorkerPool
from runner.fem.adjoints import Adjoints, solve_adjoints
from runner.fem.case import Case, discretization_of, whole_key
from runner.fem.parametrization import Conditions
from runner.fem.reducible import Reducible
from runner.fem.solver import FlowSolver, Snapshot
from runner.files.keys import content_key
from runner.offline.sampling import Samples
from runner.offline.solving import Work, point_key
from runner.runtime.arrays import Array


def norms(columns: Array, gram: sparse.sparray) -> Array:
    return np.sqrt(abs(np.einsum("ij,ij->j", columns, gram @ columns)))  # a square of 0 may round to less


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A case's snapshots at some samples. Arrays of dofs have a column for each."""

    case: Case
    samples: Samples
    snapshots: list[Snapshot]

    @cached_property
    def key(self) -> str:
        """A hash of all that the snapshots and their unit coordinates depend on."""
        points = [point_key(self.case.space, point) for point in self.samples.points]
        weights = self.samples.weights.round(12), np.round(self.samples.emphasis, 9)
        return content_key(whole_key(self.case), self.case.space, points, *weights)

    @cached_property
    def discretization(self) -> Reducible:
        return discretization_of(self.case)

    @cached_property
    def sites(self) -> Array:
        """The unit coordinates (n, free axes)."""
        return np.ascontiguousarray(self.case.space.unit(self.samples.points))

    @cached_property
    def conditions(self) -> Conditions:
        return self.case.parametrization.conditions(self.samples.points)

    @cached_property
    def unknowns(self) -> Array:
        """The velocities without the lift functions, in the solver's own unknowns."""
        return np.column_stack([snapshot.velocity for snapshot in self.snapshots])

    @cached_property
    def velocities(self) -> Array:
        """The dofs of the whole velocities."""
        return self.discretization.lifts @ self.conditions.data.T + self.discretization.embedding @ self.unknowns

    @cached_property
    def pressures(self) -> Array:
        return np.column_stack([snapshot.pressure for snapshot in self.snapshots])

    @cached_property
    def outputs(self) -> Array:
        """The case's outputs (n, count)."""
        return np.array([snapshot.outputs for snapshot in self.snapshots])

    @cached_property
    def velocity_norms(self) -> Array:
        return norms(self.velocities, self.discretization.stiffness)

    @cached_property
    def pressure_norms(self) -> Array:
        return norms(self.pressures, self.discretization.mass)

    def coefficients(self, modes: Array) -> Array:
        """Of the velocities (n, count), less the lift functions, in orthonormal modes (dofs, count)."""
        setup = self.discretization
        return self.unknowns.T @ (setup.embedding.T @ (setup.stiffness @ modes))


def _adjoints_at(solver: FlowSolver, point: Array, unknowns: Array) -> Adjoints:
    return solve_adjoints(solver.equations(point), unknowns)


@dataclass(frozen=True, eq=False)
class Measured:
    outputs: Array


def _outputs_of(solver: FlowSolver, point: Array, unknowns: Array) -> Measured:
    functionals = solver.equations(point).functionals(unknowns)
    return Measured(solver.case.parametrization.output_values(point, functionals))


MEASUREMENTS = Work(name="measured", version=1, title="Outputs", function=_outputs_of, result=Measured)
SNAPSHOTS = Work(name="snapshot", version=1, title="Snapshots", function=FlowSolver.solve, result=Snapshot)
ADJOINTS = Work(name="adjoint", version=1, title="Adjoints", function=_adjoints_at, result=Adjoints)


def solve_ensembles(pool: WorkerPool, case: Case, *sets: Samples) -> list[Ensemble]:
    """An ensemble for each set of samples. They are solved together, so that each point has nearer neighbours."""
    points = np.vstack([samples.points for samples in sets])
    snapshots = iter(_with_present_outputs(pool, case, points, SNAPSHOTS.at(pool, case, points)))
    return [Ensemble(case, samples, [next(snapshots) for _ in samples.points]) for samples in sets]


def _with_present_outputs(pool: WorkerPool, case: Case, points: Array, snapshots: list[Snapshot]) -> list[Snapshot]:
    """Snapshots that were cached with other outputs are measured again, and not solved again."""
    if stale := [i for i, snapshot in enumerate(snapshots) if snapshot.outputs_key != case.outputs_key]:
        measured = MEASUREMENTS.of_outputs(case).at(pool, case, points[stale], [snapshots[i].velocity for i in stale])
        for i, found in zip(stale, measured):
            snapshots[i] = replace(snapshots[i], outputs=found.outputs, outputs_key=case.outputs_key)
    return snapshots


def solve_adjoints_of(pool: WorkerPool, ensemble: Ensemble) -> list[Adjoints]:
    velocities = [snapshot.velocity for snapshot in ensemble.snapshots]
    return ADJOINTS.of_outputs(ensemble.case).at(pool, ensemble.case, ensemble.samples.points, velocities)


# The factor on each snapshot before the POD, given their norms. The Reynolds number restores physical units.
WEIGHTINGS: dict[str, Callable[[Ensemble, Array], Array]] = {
    "relative": lambda ensemble, sizes: ensemble.samples.emphasis / sizes,
    "quadrature": lambda ensemble, sizes: ensemble.samples.weights * ensemble.conditions.reynolds,
    "none": lambda ensemble, sizes: ensemble.conditions.reynolds,
}
