"""The `Equations` of a family, at one point."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from runner.fem.moving.forms import MovedForms, factors_of
from runner.fem.parametrization import Conditions
from runner.fem.triangles.flow import Flow
from runner.fem.triangles.forms import Factors
from runner.fem.triangles.quantities import Measurement
from runner.fem.triangles.stability import time_scales
from runner.linalg.factorisation import Matrix
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from runner.fem.moving.discretization import MovingDiscretization


@dataclass(frozen=True, eq=False)
class MovingEquations:
    """The Reynolds number of the conditions is that on this `speed` and `length`."""

    discretization: "MovingDiscretization"
    conditions: Conditions
    speed: float
    length: float

    @cached_property
    def forms(self) -> MovedForms:
        setup = self.discretization
        return setup.forms_at(self.conditions.geometry).given(setup.data, self.conditions.data)

    @cached_property
    def factors(self) -> Factors:
        family, inertia = self.discretization.family, self.conditions.reynolds / (self.speed * self.length)
        return factors_of(family, float(inertia), float(self.conditions.geometry[family.drag]))

    def flow(self, unknowns: Array) -> Flow:
        setup, data = self.discretization, self.conditions.data
        own = setup.space.embedding @ unknowns
        velocity = (setup.lifts @ data).reshape(len(setup.space.cell_dofs), -1) + setup.space.velocity(own)
        dofs = setup.lift_streams @ data + own
        return Flow(self.forms, setup.space, setup.recovery, self.factors, dofs, velocity, data=1.0)

    def measure(self, unknowns: Array) -> Measurement:
        setup = self.discretization
        return setup.quantities.measure(self.flow(unknowns), self.conditions.geometry[setup.family.drag + 1 :])

    def residual(self, unknowns: Array) -> Array:
        return self.discretization.on_unknowns(self.flow(unknowns).residual)

    def momentum(self, unknowns: Array) -> Array:
        return self.flow(unknowns).residual.ravel()

    def jacobian(self, unknowns: Array) -> Matrix:
        return self._matrix(self.flow(unknowns).values, self.factors)

    def mass(self) -> Matrix:
        """Over the square of the length. The parabola across a shallow gap weights it as it does the viscous term."""
        weight = Factors(viscous=0.0, inertia=0.0, drag=self.factors.viscous / self.length**2)
        return self._matrix(np.zeros((*self.forms.frames.shape[:2], 6)), weight)

    def damping(self) -> None:
        return None

    def time_scales(self, unknowns: Array) -> list[tuple["MovingEquations", float]]:
        found = []
        for speed, length, _ in time_scales(self.flow(unknowns)):
            reynolds = self.conditions.reynolds * speed * length / (self.speed * self.length)
            scaled = MovingEquations(self.discretization, self.conditions._replace(reynolds=reynolds), speed, length)
            found.append((scaled, speed / length * self.length / self.speed))
        return found

    def functionals(self, unknowns: Array) -> Array:
        return self._scaled(self.measure(unknowns))

    def pressure_and_functionals(self, unknowns: Array) -> tuple[Array, Array]:
        """The pressure is that above the first given one, or without any, above its mean on the reference mesh."""
        setup, measurement = self.discretization, self.measure(unknowns)
        pressure = setup.recovery.pressure(measurement.flow.residual).ravel()
        return pressure - setup.gauge @ pressure, self._scaled(measurement)

    def _scaled(self, measurement: Measurement) -> Array:
        return np.array([*measurement.values.values()]) / self.discretization.quantities.sizes

    def functional_slopes(self, unknowns: Array) -> Array:
        """A sliding probe of the pressure is read off the reduced pressure, and so it has no adjoint."""
        setup, measurement = self.discretization, self.measure(unknowns)
        slopes = np.array([measurement.flow.slope(each) for each in measurement.functionals.values()])
        tested = np.array([not setup.quantities.is_sliding_pressure(name) for name in measurement.functionals])
        return (tested / setup.quantities.sizes)[:, None] * slopes @ setup.space.embedding

    def _matrix(self, values: Array, factors: Factors) -> Matrix:
        return self.discretization.space.matrix(*self.forms.matrices(values, factors, data=1.0))
