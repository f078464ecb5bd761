"""A family's `Reducible` discretization.

Its velocity dofs are the coefficients in each cell, since supremizers have no stream function. Velocities are measured
by their gradients in the cells, and by their own size over the family's length, so that a uniform stream has a norm.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from runner.fem.moving.equations import MovingEquations
from runner.fem.moving.expansion import expand
from runner.fem.moving.family import Family
from runner.fem.moving.forms import MovedForms, data_on
from runner.fem.moving.functionals import SampledFunctionals
from runner.fem.moving.quantities import MovingQuantities
from runner.fem.moving.readout import MovingReadout
from runner.fem.moving.tabulation import MovingTabulation
from runner.fem.parametrization import Conditions
from runner.fem.reducible import Expansion, GivenTests
from runner.fem.triangles.element import element
from runner.fem.triangles.kernels import VOLUME
from runner.fem.triangles.pressure import PressureRecovery
from runner.fem.triangles.space import Space
from runner.linalg.factorisation import Factors, symmetric_solver
from runner.runtime.arrays import Array

STOKES_PASSES = 2  # the second removes the round-off of the first, which starts from a rough field


class MovingDiscretization:
    """`samples` are the conditions of many problems across the range, and the first is that of the reference mesh."""

    fixed_coupling = True

    def __init__(self, family: Family, quantities: MovingQuantities, samples: Conditions, degree: int) -> None:
        self.family, self.quantities, self.samples, self.element = family, quantities, samples, element(degree)
        self.space = Space(family.mesh.reference, family.mesh.boundary, degree)
        self.recovery, self.size = PressureRecovery(family.mesh.reference, self.space), self.space.size
        self.data = data_on(family, self.element)
        self.reference = MovedForms(family, np.zeros(family.drag), self.element)
        self._latest = np.zeros(family.drag).tobytes(), self.reference
        self.embedding = sparse.csr_array(self.space.curl @ self.space.embedding)
        self.free = np.arange(self.embedding.shape[0])

        count = len(self.data.fluxes)
        self.lift_streams, self.lifts = np.zeros((self.space.dofs, count)), np.zeros((len(self.free), count))
        self._factors: Factors = self._stokes(np.zeros(count)).jacobian(np.zeros(self.size)).factors()
        for index, data in enumerate(np.eye(count)):
            change = self.space.carrying(self.data.fluxes[index])
            for _ in range(STOKES_PASSES + 1):
                self.lift_streams[:, index] += change
                self.lifts[:, index] += self.space.velocity(change).ravel()
                change = -self.space.embedding @ self._factors.solve(self._stokes(data).residual(np.zeros(self.size)))
        self.lift_gram = self.lifts.T @ (self.stiffness @ self.lifts)

    def equations(self, conditions: Conditions) -> MovingEquations:
        return MovingEquations(self, conditions, self.family.speed, self.family.length)

    def forms_at(self, geometry: Array) -> MovedForms:
        """The latest are kept."""
        amplitudes = geometry[: self.family.drag]
        if (latest := self._latest)[0] != amplitudes.tobytes():
            latest = self._latest = amplitudes.tobytes(), MovedForms(self.family, amplitudes, self.element)
        return latest[1]

    def on_unknowns(self, loads: Array) -> Array:
        return self.space.on_dofs(loads) @ self.space.embedding

    def _stokes(self, data: Array) -> MovingEquations:
        """The equations without convection, on the reference mesh."""
        geometry = self.samples.geometry[0].copy()
        geometry[: self.family.drag] = 0
        return self.equations(Conditions(0.0, data, geometry))

    def smoothing(self, fields: Array) -> Array:
        """The unknowns that make Stokes flows of fields (dofs, count), with the same divergences and fluxes."""
        stokes, unknowns = self._stokes(np.zeros(self.lifts.shape[1])), np.zeros((self.size, fields.shape[1]))
        for field, column in zip(fields.T, unknowns.T):
            for _ in range(STOKES_PASSES):
                values = stokes.forms.values((field + self.embedding @ column).reshape(len(stokes.forms.volumes), -1))
                column -= self._factors.solve(self.on_unknowns(stokes.forms.residual(values, stokes.factors, data=0.0)))
        return unknowns

    @cached_property
    def stiffness(self) -> sparse.csr_array:
        forms, count = self.reference, self.element.curl.shape[1]
        units = (np.tile(unit, (len(forms.volumes), 1)) for unit in np.eye(count))
        values = np.stack([forms.values(unit)[:, : self.element.inner] for unit in units], axis=1)
        values *= np.sqrt(forms.volumes)[:, None, :, None] * np.repeat([1 / self.family.length, 1.0], [2, 4])
        values = values.reshape(len(values), count, -1)
        return _block_diagonal(values @ values.mT)

    @cached_property
    def gram(self) -> sparse.csr_array:
        return sparse.csr_array(self.embedding.T @ self.stiffness @ self.embedding)

    @cached_property
    def mass(self) -> sparse.csr_array:
        basis = self.element.pressures
        return _block_diagonal(basis.T * self.reference.volumes[:, None] @ basis)

    @cached_property
    def gauge(self) -> Array:
        """The weights of the pressure's dofs in its mean, or zeros if a pressure is given somewhere."""
        weights = self.mass.sum(axis=0)
        return weights / weights.sum() * (not self.space.open.any())

    @cached_property
    def tabulation(self) -> MovingTabulation:
        return MovingTabulation(self.family, self.reference, self.data)

    @cached_property
    def _functionals(self) -> SampledFunctionals:
        return SampledFunctionals(self)

    @cached_property
    def divergence(self) -> Array:
        """From a cell's dofs to the reference divergence at its points."""
        return self.element.jets[: self.element.inner, 2] + self.element.jets[: self.element.inner, 5]

    def coupling(self, geometry: Array) -> sparse.csr_array:
        block = -self.element.pressures.T * self.element.weights @ self.divergence
        return _block_diagonal(np.tile(block, (len(self.reference.volumes), 1, 1)))

    def supremizers(self, pressures: Array, geometries: Array) -> Array:
        """The velocities of least energy whose divergences are the pressures, negated."""
        weights = (self.mass @ pressures).T.reshape(pressures.shape[1], len(self.reference.volumes), -1)
        fields = np.column_stack([-self.recovery.test_field(each).ravel() for each in weights])
        return fields + self.embedding @ self.smoothing(fields)

    def divergences(self, velocities: Array, geometries: Array) -> Array:
        squares = (self.divergence @ velocities.reshape(len(self.reference.volumes), -1, velocities.shape[1])) ** 2
        volumes = (abs(self.forms_at(each).frames[:, : self.element.inner, VOLUME]) for each in geometries)
        return np.sqrt([np.tensordot(self.element.weights / each, squares, 2) for each in volumes])

    def expansion(self, order: int | None) -> Expansion:
        return expand(self.tabulation)

    def given_tests(self, geometries: Array) -> GivenTests:
        return self._functionals.given_tests()

    def readout(self, velocities: Array, pressures: Array) -> MovingReadout:
        return self._functionals.readout(velocities, pressures)

    def portable(self, unknowns: Array) -> Array:
        return self.space.velocity(self.space.embedding @ unknowns)

    def unknowns_near(self, portable: Array, degree: int) -> Array:
        """The projection of a `portable` velocity of a lower degree on the same mesh."""
        raised = (portable @ element(degree).elevation(self.element)).ravel()
        return self._projection(self.embedding.T @ (self.stiffness @ raised))

    @cached_property
    def _projection(self) -> Callable[[Array], Array]:
        return symmetric_solver(self.gram)


def _block_diagonal(blocks: Array) -> sparse.csr_array:
    return sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1))).tocsr()
