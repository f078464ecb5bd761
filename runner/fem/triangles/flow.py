"""One velocity field on a mesh, with what follows from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from runner.fem.triangles import bernstein, kernels
from runner.fem.triangles.boundary_edges import GEOMETRY_DEGREE
from runner.fem.triangles.forms import Factors, Forms
from runner.fem.triangles.location import evaluate
from runner.fem.triangles.pressure import PressureRecovery
from runner.fem.triangles.space import Space
from runner.runtime.arrays import Array, Indices

OFF_AXIS = 1e-7  # of a cell: the velocity is 0 / 0 on the axis, and is taken so far inside


class Functional(NamedTuple):
    """A `value` that changes with the velocity u as `linear` . u + R(u; `test`). Both are (cells, coefficients)."""

    value: float
    linear: Array
    test: Array


@dataclass(frozen=True, eq=False)
class Flow:
    """The field of these `dofs`, under this multiple of the boundary's `data`. Its pressures are true ones.

    In very small cells the `velocity` has more digits than the differences of the dofs would give it.
    """

    forms: Forms
    space: Space
    recovery: PressureRecovery
    factors: Factors
    dofs: Array
    velocity: Array
    data: float

    @cached_property
    def values(self) -> Array:
        return self.forms.values(self.velocity)

    @cached_property
    def residual(self) -> Array:
        return self.forms.residual(self.values, self.factors, data=self.data)

    @cached_property
    def outflows(self) -> Array:
        """The volume that leaves through each edge of the boundary."""
        return self.forms.conditions.sweep * self.space.outflows(self.dofs)

    @cached_property
    def pressure(self) -> Array:
        """The coefficients (cells, functions)."""
        conditions = self.forms.conditions
        recovered = conditions.problem.viscosity * self.recovery.pressure(self.residual)
        return recovered + conditions.ambient - (self.gauge * recovered).sum()

    @cached_property
    def gauge(self) -> Array:
        """The weights of the pressure's coefficients in the mean that is held at zero, if no pressure is given."""
        volumes = self.forms.volumes
        return volumes @ self.forms.element.pressures / volumes.sum() * (not self.forms.conditions.open.any())

    def slope(self, functional: Functional) -> Array:
        """The derivative of a functional by the dofs."""
        test = self.forms.values(functional.test)
        loads = functional.linear + self.forms.residual_slope(self.values, test, self.factors, data=self.data)
        return self.space.on_dofs(loads)

    def velocity_at(self, cells: Indices, points: Array) -> Array:
        """The velocity (n, 2) at a reference point of each of these cells."""
        points, piola = piola_at(self.forms, cells, points)
        reference = evaluate(self.velocity.reshape(len(self.velocity), 2, -1), self.space.degree - 1, cells, points)
        return np.einsum("nic,nc->ni", piola, reference)

    def pressure_at(self, cells: Indices, points: Array) -> Array:
        return evaluate(self.pressure[:, None], self.space.degree - 2, cells, points)[:, 0]

    def velocity_functional(self, cell: int, point: Array, direction: Array) -> Functional:
        points, piola = piola_at(self.forms, np.array([cell]), point[None])
        linear = np.zeros_like(self.velocity)
        linear[cell] = np.outer(direction @ piola[0], bernstein.basis(self.space.degree - 1, points)).ravel()
        return Functional(float(linear[cell] @ self.velocity[cell]), linear, np.zeros_like(linear))

    def pressure_functional(self, cell: int, point: Array) -> Functional:
        weights = -self.gauge
        weights[cell] += bernstein.basis(self.space.degree - 2, point[None])[0]
        test = self.forms.conditions.problem.viscosity * self.recovery.test_field(weights)
        return Functional(float(self.pressure_at(np.array([cell]), point[None])[0]), np.zeros_like(test), test)


def piola_at(forms: Forms, cells: Indices, points: Array) -> tuple[Array, Array]:
    """The reference points, kept off the axis, and the matrices (n, 2, 2) from reference velocities to true ones."""
    if forms.conditions.problem.axisymmetric:
        points = points + OFF_AXIS * (1 / 3 - points)
    maps = evaluate(forms.mesh.jet_net, GEOMETRY_DEGREE, cells, points)
    return points, kernels.frames_of(maps.T.copy(), forms.axis_radius)[:4].T.reshape(-1, 2, 2)
