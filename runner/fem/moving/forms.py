"""The weak form of a family, on one of its geometries."""

from copy import copy

import numpy as np

from runner.fem.moving.family import DATA_DEGREE, BoundaryData, Family
from runner.fem.triangles import bernstein
from runner.fem.triangles.conditions import SHALLOW_INERTIA, SHALLOW_VISCOUS
from runner.fem.triangles.element import Element, element
from runner.fem.triangles.forms import Factors, Forms
from runner.runtime.arrays import Array


class MovedForms(Forms):
    """A facet's penalty depends on its own length alone, so that a quadrature point needs to know no other."""

    def __init__(self, family: Family, amplitudes: Array, element: Element) -> None:
        self.aspects = family.aspects * element.degree * (element.degree - 1)
        super().__init__(family.mesh.at(amplitudes), family.mesh.boundary, element)

    def given(self, terms: BoundaryData, data: Array) -> "MovedForms":
        """With this sum of boundary data, which are at the element's own positions."""
        forms = copy(self)
        forms.given_fluxes = np.tensordot(data, terms.fluxes, 1)
        forms.given_tangential = np.tensordot(data, terms.tangential, 1)
        forms.given_pressures = (data @ terms.pressures)[:, None]
        return forms

    def _penalties(self) -> Array:
        return np.where(self.shares[:, None] > 0, self.aspects[:, None] / self.speeds, super()._penalties())

    def _given_velocity(self) -> tuple[Array, Array]:
        return np.zeros(self.curvatures.shape), np.zeros(self.curvatures.shape)


def data_on(family: Family, on: Element) -> BoundaryData:
    """The family's boundary data at an element's positions."""
    rows, data = bernstein.line_interpolation(element(DATA_DEGREE).positions, on.positions).T, family.data
    return BoundaryData(data.fluxes @ rows, data.tangential @ rows, data.pressures)


def factors_of(family: Family, inertia: float, drag: float) -> Factors:
    """For this density over viscosity."""
    if family.mesh.shallow:
        return Factors(SHALLOW_VISCOUS, SHALLOW_INERTIA * inertia, drag)
    return Factors(1.0, inertia, drag)
