"""A family's `Integrand`: the weak form of triangles/forms.py at some points of cells and of facets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.fem.moving import kernels
from runner.fem.parametrization import Conditions
from runner.runtime.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class MovingIntegrand:
    """The points are those in cells, on the boundary, on inner facets, and on the second sides of those.

    `maps` (1 + amplitudes, points, 12) are the terms of the map's jets. `facets` has a row of kernels.py for each point
    on a facet. `given` (data, boundary points, 2) are the tangential velocity and the pressure. `factors` are those of
    the viscous term, and of the inertia for a unit Reynolds number.
    """

    weights: Array
    maps: Array
    facets: Array
    given: Array
    factors: Array
    axis_radius: float
    controls: int

    rows = 6, 6

    def __post_init__(self) -> None:
        fits = self.maps.shape[1:] == (len(self.weights), 12) and self.facets.shape[1:] == (kernels.FACET_SIZE,)
        fits &= self.given.shape[1] <= len(self.facets) and self.given.shape[2:] == self.factors.shape == (2,)
        if not fits or self.inner < 0:  # the kernels check no bounds
            raise ValueError("the tables of a quadrature rule do not fit together")

    @cached_property
    def inner(self) -> int:
        """The number of points in cells."""
        return len(self.weights) - 2 * len(self.facets) + self.given.shape[1]

    @cached_property
    def sides(self) -> Indices:
        """The places (facet points, 2, 1) of both sides, or -1."""
        own, count = np.arange(len(self.facets)), self.given.shape[1]
        second = np.where(own < count, -1, self.inner + len(own) + own - count)
        return np.column_stack([self.inner + own, second])[..., None].copy()

    @cached_property
    def map_rows(self) -> Array:
        """The `maps` as the kernels take them."""
        return self.maps.mT.reshape(len(self.maps), -1).copy()

    def at(self, conditions: Conditions) -> "MovingFluxes":
        return MovingFluxes(self, conditions)


class MovingFluxes:
    def __init__(self, integrand: MovingIntegrand, conditions: Conditions) -> None:
        given, tables = integrand.given, (integrand.weights, integrand.facets, integrand.inner, integrand.axis_radius)
        self._integrand, self._drag = integrand, float(conditions.geometry[len(integrand.maps) - 1])
        self.frames, self.facets = kernels.place(integrand.map_rows, conditions.geometry, *tables)
        self.given = conditions.data.dot(given.reshape(len(given), given[0].size)).reshape(-1, 2)

    def values(self, jets: Array, reynolds: float) -> Array:
        own, (viscous, inertia) = self._integrand, self._integrand.factors.tolist()
        tables = self.frames, own.weights[: own.inner], own.sides, self.facets, self.given
        return kernels.fluxes(*tables, jets, viscous, inertia * reynolds, self._drag)

    def on_walls(self, jets: Array) -> Array:
        """If all points are on walls: the shear, and the lengths and the areas that they stand for (3, points)."""
        return kernels.wall_shear(self.frames, self._integrand.sides, self.facets, self.given, jets)
