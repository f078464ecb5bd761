"""What the solver solves for: velocity and pressure together, or a stream function."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from runner.fem.ogrid.spaces import Ring, Spaces, Table
from runner.linalg.factorisation import symmetric_solver
from runner.runtime.arrays import Array, Indices
from runner.splines.basis import TensorBasis
from runner.splines.construction import greville_points, open_knots


class Formulation(ABC):
    """A state holds the coefficients of some functions, whose dofs on each element are `velocity_dofs`, and then those
    of `pressures`.

    `unknown_of` gives the unknown that each coefficient equals, or -1 where the boundary fixes it.
    `to_velocity` takes the former coefficients to velocity dofs.
    """

    def __init__(
        self,
        spaces: Spaces,
        velocity_dofs: Indices,
        pressures: Table,
        unknown_of: Indices,
        to_velocity: sparse.csr_array,
    ) -> None:
        self.spaces, self.velocity_dofs, self.pressures = spaces, velocity_dofs, pressures
        self.functions = to_velocity.shape[1]
        self.unknown_of, self.to_velocity = unknown_of, to_velocity
        self.dofs = np.hstack([velocity_dofs, self.functions + pressures.dofs])
        self.size = int(unknown_of.max()) + 1
        self.velocity_size = self.size - pressures.size
        free = np.flatnonzero(unknown_of >= 0)
        self.spread = sparse.csr_array((np.ones(len(free)), (free, unknown_of[free])), (len(unknown_of), self.size))

    @cached_property
    def embedding(self) -> sparse.csr_array:
        """From the velocity unknowns to velocity dofs."""
        return self.to_velocity @ self.spread[: self.functions, : self.velocity_size]

    @cached_property
    def tests(self) -> sparse.csr_array:
        """From a residual on the velocity dofs and the state's pressures to one on the unknowns."""
        return sparse.block_diag([self.embedding.T, sparse.eye_array(self.pressures.size)], format="csr")

    def velocity_of(self, state: Array) -> Array:
        return self.to_velocity @ state[: self.functions]

    @abstractmethod
    def inflow_state(self) -> Array:
        """A state with unit speed on the inflow and none on the body."""

    @abstractmethod
    def body_state(self, motion: Array, wall: Ring) -> Array:
        """A state with the velocity `motion` at the points of the body's ring, and none on the inflow."""

    @abstractmethod
    def pressure_of(self, unknowns: Array, momentum: Array) -> Array:
        """The pressure of a solution, given its momentum residual on all velocity functions."""

    def portable(self, unknowns: Array) -> Array | None:
        """A velocity in a form that `guess_from` takes on a finer grid, if there is one."""
        return None

    def guess_from(self, basis: TensorBasis, portable: Array) -> Array:
        """The unknowns that are near a `portable` velocity of a grid with that basis."""
        raise NotImplementedError


class Mixed(Formulation):
    """The saddle-point system."""

    def __init__(self, spaces: Spaces) -> None:
        velocities, pressure = spaces.elements.velocity_size, spaces.pressure
        free = np.r_[spaces.free, velocities + np.arange(pressure.size)]
        unknown_of = np.full(velocities + pressure.size, -1)
        unknown_of[free] = np.arange(len(free))
        super().__init__(spaces, spaces.velocity_dofs, pressure, unknown_of, sparse.eye_array(velocities, format="csr"))

    def inflow_state(self) -> Array:
        ring = self.spaces.ring(outer=True)
        uniform = np.broadcast_to([1.0, 0.0], ring.geometry[""].shape)
        return np.pad(self.spaces.boundary_velocity(uniform, ring), (0, self.pressures.size))

    def body_state(self, motion: Array, wall: Ring) -> Array:
        return np.pad(self.spaces.boundary_velocity(motion, wall), (0, self.pressures.size))

    def pressure_of(self, unknowns: Array, momentum: Array) -> Array:
        return unknowns[self.velocity_size :]


class Stream(Formulation):
    """The velocity as the curl of a spline that is 0 on the body and y plus one unknown on the inflow."""

    def __init__(self, spaces: Spaces) -> None:
        basis = spaces.grid.basis
        dofs = spaces.element_dofs(basis)
        none = Table(dofs[:, :0], np.empty((*spaces.weights.shape, 1, 0)), 0)
        inflow = np.zeros(basis.shape, bool)
        inflow[-2:, basis.angular.dofs[spaces.problem.inflow]] = True
        free = ~inflow
        free[:2] = False
        unknown_of = np.where(free.ravel(), np.cumsum(free) - 1, np.where(inflow.ravel(), free.sum(), -1))

        rows, columns = basis.shape
        by_s = sparse.csr_array(np.roll(np.eye(columns), 1, axis=1) - np.eye(columns))
        by_t = _radial_derivative(open_knots(basis.radial), basis.radial.degree)
        outward = sparse.kron(by_t, sparse.eye_array(columns))
        curl = sparse.vstack([sparse.kron(sparse.eye_array(rows), by_s), -outward], format="csr")
        divergence = sparse.hstack([outward, sparse.kron(sparse.eye_array(rows - 1), by_s)], format="csr")
        self._divergence = divergence[:, spaces.free]
        super().__init__(spaces, dofs, none, unknown_of, curl)

    def inflow_state(self) -> Array:
        stream = self.spaces.grid.net[..., 1].copy()
        stream[:2] = 0
        return stream.ravel()

    def body_state(self, motion: Array, wall: Ring) -> Array:
        basis, velocity = self.spaces.grid.basis, self.spaces.boundary_velocity(motion, wall)
        normal, tangential = (velocity[start:][: basis.shape[1]] for start in (0, self.spaces.elements.first.size))
        stream = np.zeros(basis.shape)
        stream[0] = np.cumsum(normal) - normal
        stream[1] = stream[0] - tangential / basis.radial.degree
        return stream.ravel()

    def portable(self, unknowns: Array) -> Array | None:
        return (self.spread @ unknowns).reshape(self.spaces.grid.basis.shape)

    def guess_from(self, basis: TensorBasis, portable: Array) -> Array:
        own = self.spaces.grid.basis
        rows, columns = (
            np.linalg.solve(ours.matrix(at), theirs.matrix(at * theirs.elements / ours.elements))
            for ours, theirs, at in zip((own.radial, own.angular), (basis.radial, basis.angular), greville_points(own))
        )
        return self.spread.T @ (rows @ portable @ columns.T).ravel() / self.spread.sum(axis=0)

    @cached_property
    def _solvers(self) -> list[Callable[[Array], Array]]:
        return [symmetric_solver(self._divergence @ self._divergence.T), symmetric_solver(self.spaces.mass)]

    def pressure_of(self, unknowns: Array, momentum: Array) -> Array:
        # b is minus the mass matrix times the divergence's coefficients, at every angle.
        normal_equations, mass = self._solvers
        return mass(normal_equations(self._divergence @ momentum[self.spaces.free]))


def _radial_derivative(knots: Array, degree: int) -> sparse.csr_array:
    """From the coefficients of a spline to those of its derivative."""
    spans = knots[degree + 1 : -1] - knots[1 : -degree - 1]
    return sparse.csr_array(degree / spans[:, None] * np.diff(np.eye(len(spans) + 1), axis=0))


def formulation_for(spaces: Spaces) -> Formulation:
    """The stream function where solenoidal fields stay solenoidal, else the mixed form."""
    return Stream(spaces) if spaces.elements.contravariant and spaces.problem.piola else Mixed(spaces)
