"""A problem on one mesh, as Newton's method, the adjoints and the eigenvalues take it.

Lengths and velocities are in SI units. The Reynolds number of the conditions is that on the `scales`.
"""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy import sparse

from runner.fem.discretization import velocity_dofs
from runner.fem.parametrization import Conditions
from runner.fem.triangles import bernstein
from runner.fem.triangles.conditions import SHALLOW_DRAG, SHALLOW_INERTIA, SHALLOW_VISCOUS, BoundaryConditions
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.element import element
from runner.fem.triangles.flow import Flow, Functional, piola_at
from runner.fem.triangles.forms import Factors, Forms
from runner.fem.triangles.location import locate
from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.pressure import PressureRecovery
from runner.fem.triangles.quantities import Measurement, Placement
from runner.fem.triangles.scales import Scales, flow_scales
from runner.fem.triangles.space import Space
from runner.linalg import factorisation
from runner.linalg.factorisation import Matrix
from runner.runtime.arrays import Array

INSET = 0.1  # of a cell: points so far in from its lattice lie clear of the axis and of the boundary


class Discretization:
    """All the boundary's data together are one datum, with one lift function.

    Velocities are measured by the Stokes form, which is the H1 seminorm with the facets' terms and any drag.
    """

    def __init__(self, mesh: Mesh, boundary: BoundaryConditions, corners: Corners, degree: int) -> None:
        self.space, self.forms = Space(mesh, boundary, degree), Forms(mesh, boundary, element(degree))
        self.size, self.embedding = self.space.size, self.space.embedding
        self.recovery = PressureRecovery(mesh, self.space)
        self._stokes = self.matrix(np.zeros((*self.forms.frames.shape[:2], 6)), self.factors(0.0), data=0.0)
        lift = self.space.carrying(self.forms.given_fluxes)
        for _ in range(2):  # the second step removes the round-off of the first, which starts from a rough field
            lift = lift - self.embedding @ self._stokes_factors.solve(self.on_unknowns(self._creeping(lift).residual))
        stokes = self._creeping(lift)
        self.lifts, self.lift_velocity = lift[:, None], stokes.velocity
        self.scales, self.placement = flow_scales(stokes), Placement(stokes, corners)
        # With the velocity itself in it, a uniform stream has a norm too.
        squares = stokes.values[:, : self.forms.element.inner] ** 2
        self.lift_gram = np.array([[np.einsum("cp,cpk,k", self.forms.volumes, squares, self._norm_weights())]])

    @cached_property
    def gram(self) -> sparse.csr_array:
        return self._stokes.tocsr()

    @cached_property
    def _stokes_factors(self) -> factorisation.Factors:
        return self._stokes.factors()

    @property
    def conditions(self) -> Conditions:
        """Those of the problem itself."""
        problem = self.forms.conditions.problem
        reynolds = problem.density * self.scales.speed * self.scales.length / problem.viscosity
        return Conditions(reynolds, np.ones(1), np.empty(0))

    def equations(self, conditions: Conditions) -> "Equations":
        return Equations(self, conditions)

    def factors(self, inertia: float) -> Factors:
        """For this density over viscosity."""
        problem = self.forms.conditions.problem
        if problem.shallow:
            return Factors(SHALLOW_VISCOUS, SHALLOW_INERTIA * inertia, SHALLOW_DRAG / problem.thickness**2)
        return Factors(1.0, inertia, 0.0)

    def matrix(self, values: Array, factors: Factors, *, data: float) -> Matrix:
        return self.space.matrix(*self.forms.matrices(values, factors, data=data))

    def on_unknowns(self, loads: Array) -> Array:
        return self.space.on_dofs(loads) @ self.embedding

    def near(self, flow: Flow) -> "Discretization":
        """Centred on the projection of a flow in the same region, on another mesh or of a lower degree."""
        if flow.forms.mesh is self.forms.mesh:
            velocity = flow.velocity @ flow.forms.element.elevation(self.forms.element)
        else:
            velocity = self._interpolated(flow)
        values = self.forms.values(velocity - self.lift_velocity)
        loads = self.forms.residual(values, self.factors(0.0), data=0.0)
        return self.centred(self._stokes_factors.solve(self.on_unknowns(loads)))

    def moved(self, boundary: BoundaryConditions) -> "Discretization":
        """That of a slightly different problem, with the same cells and unknowns. The norms and the scales stay."""
        forms = Forms(self.forms.mesh.moved(boundary.outline), boundary, self.forms.element)
        moved = self._lifted(self.space.carrying(forms.given_fluxes - self.forms.given_fluxes))
        moved.forms = forms
        return moved

    def centred(self, unknowns: Array) -> "Discretization":
        """With this flow as its lift function.

        The round-off of the unknowns, over the square of a cell's size, is that of the stress. So very small cells
        need unknowns that are only a small correction.
        """
        return self._lifted(self.embedding @ unknowns)

    def rescaled(self, scales: Scales) -> "Discretization":
        rescaled = copy(self)
        rescaled.scales = scales
        return rescaled

    def _lifted(self, dofs: Array) -> "Discretization":
        lifted = copy(self)
        vars(lifted).pop("_stokes_factors", None)  # they are large, and have done their work
        lifted.lifts, lifted.lift_velocity = self.lifts + dofs[:, None], self.lift_velocity + self.space.velocity(dofs)
        return lifted

    def _creeping(self, dofs: Array) -> Flow:
        return Flow(self.forms, self.space, self.recovery, self.factors(0.0), dofs, self.space.velocity(dofs), data=1.0)

    def _norm_weights(self) -> Array:
        return np.repeat([self.factors(0.0).drag + self.scales.length**-2, 1.0], [2, 4])

    def _interpolated(self, flow: Flow) -> Array:
        """Cell by cell, so that the velocity is not quite solenoidal."""
        mesh, degree = self.forms.mesh, self.space.degree - 1
        nodes = (1 - INSET) * bernstein.lattice(degree) + INSET / 3
        cells, points = np.repeat(np.arange(len(mesh.cells)), len(nodes)), np.tile(nodes, (len(mesh.cells), 1))
        places = locate(flow.forms.mesh, mesh.map_jets(nodes)[..., [0, 6]].reshape(-1, 2))
        velocities = flow.velocity_at(places.cells, places.points) * np.isfinite(places.outside)[:, None]
        reference = np.linalg.solve(piola_at(self.forms, cells, points)[1], velocities[..., None])
        coefficients = np.linalg.inv(bernstein.basis(degree, nodes)) @ reference.reshape(len(mesh.cells), -1, 2)
        return coefficients.mT.reshape(len(mesh.cells), -1)


class Equations:
    """The functionals are the problem's quantities that have finite values, in SI units."""

    def __init__(self, discretization: Discretization, conditions: Conditions) -> None:
        self.discretization, self.conditions = discretization, conditions
        speed, length, _ = discretization.scales
        self._factors = discretization.factors(conditions.reynolds / (speed * length) if speed else 0.0)
        self._functionals: Sequence[Functional] = ()

    def flow(self, unknowns: Array) -> Flow:
        setup, data = self.discretization, float(self.conditions.data[0])
        dofs = velocity_dofs(self, unknowns)
        velocity = data * setup.lift_velocity + setup.space.velocity(setup.embedding @ unknowns)
        return Flow(setup.forms, setup.space, setup.recovery, self._factors, dofs, velocity, data)

    def measure(self, unknowns: Array) -> Measurement:
        return Measurement(self.flow(unknowns), self.discretization.placement)

    def residual(self, unknowns: Array) -> Array:
        return self.momentum(unknowns) @ self.discretization.embedding

    def momentum(self, unknowns: Array) -> Array:
        return self.discretization.space.on_dofs(self.flow(unknowns).residual)

    def jacobian(self, unknowns: Array) -> Matrix:
        flow = self.flow(unknowns)
        return self.discretization.matrix(flow.values, self._factors, data=flow.data)

    def mass(self) -> Matrix:
        """Over the square of the length, so that time is in the length over the speed.

        The parabola across a shallow gap weights it as it does the viscous term.
        """
        setup = self.discretization
        weight = Factors(viscous=0.0, inertia=0.0, drag=self._factors.viscous / setup.scales.length**2)
        return setup.matrix(np.zeros((*setup.forms.frames.shape[:2], 6)), weight, data=0.0)

    def damping(self) -> None:
        return None

    def time_scales(self, unknowns: Array) -> list[tuple["Equations", float]]:
        """Its own alone: stability.py chooses them, and keeps the best for its further searches."""
        return [(self, 1.0)]

    def functionals(self, unknowns: Array) -> Array:
        return np.array(list(self.measure(unknowns).values.values()))

    def pressure_and_functionals(self, unknowns: Array) -> tuple[Array, Array]:
        measurement = self.measure(unknowns)
        return measurement.flow.pressure.ravel(), np.array(list(measurement.values.values()))

    def functional_slopes(self, unknowns: Array) -> Array:
        flow = self.flow(unknowns)
        functionals = self._functionals or self.measure(unknowns).functionals.values()
        return np.array([flow.slope(functional) for functional in functionals]) @ self.discretization.embedding

    def measuring(self, functionals: Sequence[Functional]) -> "Equations":
        """The same equations, whose slopes and adjoints are those of other functionals."""
        other = copy(self)
        other._functionals = functionals
        return other
