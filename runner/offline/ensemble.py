"""Snapshots side by side, and their adjoints."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from runner.execution.pool import Work, Workshop, point_key
from runner.fem.adjoints import Adjoints, solve_adjoints
from runner.fem.ogrid.discretization import Discretization, Equations, discretize
from runner.fem.ogrid.problem import Case
from runner.fem.solver import FlowSolver, Snapshot
from runner.files.keys import content_key
from runner.offline.sampling import Samples
from runner.parameters import REYNOLDS
from runner.runtime.arrays import Array


def norms(columns: Array, gram: sparse.sparray) -> Array:
    return np.sqrt(np.einsum("ij,ij->j", columns, gram @ columns))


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
        return content_key(
            self.case.key, self.case.space, points, self.samples.weights.round(12), np.round(self.samples.emphasis, 9)
        )

    @cached_property
    def discretization(self) -> Discretization:
        return discretize(self.case.problem)

    @cached_property
    def sites(self) -> Array:
        """The unit coordinates (n, free axes)."""
        return np.ascontiguousarray(self.case.space.unit(self.samples.points))

    @cached_property
    def controls(self) -> Array:
        return self.case.controls.at(self.samples.points)

    @cached_property
    def unknowns(self) -> Array:
        """The velocities without the lift function, in the solver's own unknowns."""
        return np.column_stack([snapshot.velocity for snapshot in self.snapshots])

    @cached_property
    def velocities(self) -> Array:
        """The dofs of the whole velocities."""
        return self.discretization.lift[:, None] + self.discretization.formulation.embedding @ self.unknowns

    @cached_property
    def pressures(self) -> Array:
        return np.column_stack([snapshot.pressure for snapshot in self.snapshots])

    @cached_property
    def forces(self) -> Array:
        """The case's outputs (n, count)."""
        return np.array([snapshot.forces for snapshot in self.snapshots])

    @cached_property
    def velocity_norms(self) -> Array:
        return norms(self.velocities, self.discretization.spaces.stiffness)

    @cached_property
    def pressure_norms(self) -> Array:
        return norms(self.pressures, self.discretization.spaces.mass)

    def coefficients(self, modes: Array) -> Array:
        """Of the velocities (n, count), less the lift function, in orthonormal modes (dofs, count)."""
        setup = self.discretization
        return self.unknowns.T @ (setup.formulation.embedding.T @ (setup.spaces.stiffness @ modes))


def _adjoints_at(solver: FlowSolver, point: Array, unknowns: Array) -> Adjoints:
    setup = solver.discretization
    return solve_adjoints(Equations.at(setup, solver.case.controls.at(point)), setup.state_of(unknowns))


SNAPSHOTS = Work("snapshot", "Snapshots", FlowSolver.solve, Snapshot)
ADJOINTS = Work("adjoint", "Adjoints", _adjoints_at, Adjoints)


def solve_ensembles(workshop: Workshop, case: Case, *sets: Samples) -> list[Ensemble]:
    """An ensemble for each set of samples. They are solved together, so that each point has nearer neighbours."""
    snapshots = iter(workshop.get(SNAPSHOTS, case, np.vstack([samples.points for samples in sets])))
    return [Ensemble(case, samples, [next(snapshots) for _ in samples.points]) for samples in sets]


def solve_adjoints_of(workshop: Workshop, ensemble: Ensemble) -> list[Adjoints]:
    velocities = [snapshot.velocity for snapshot in ensemble.snapshots]
    return workshop.get(ADJOINTS, ensemble.case, ensemble.samples.points, velocities)


# The factor on each snapshot before the POD, given their norms. The Reynolds number restores physical units.
WEIGHTINGS: dict[str, Callable[[Ensemble, Array], Array]] = {
    "relative": lambda ensemble, sizes: ensemble.samples.emphasis / sizes,
    "quadrature": lambda ensemble, sizes: ensemble.samples.weights * ensemble.controls[:, REYNOLDS],
    "none": lambda ensemble, sizes: ensemble.controls[:, REYNOLDS],
}
