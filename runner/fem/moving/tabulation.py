"""A family's `Tabulation`: the points of all cells, and then those of all facets."""

import numpy as np

from runner.fem.moving.family import BoundaryData, Family
from runner.fem.moving.forms import MovedForms, factors_of
from runner.fem.moving.integrand import MovingIntegrand
from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import GEOMETRY_DEGREE
from runner.fem.triangles.conditions import Kind
from runner.fem.triangles.kernels import JUMP, SHEAR
from runner.fem.triangles.location import evaluate
from runner.runtime.arrays import Array, Indices

BLOCK = 1000  # points whose cells' coefficients are gathered at once


class MovingTabulation:
    """The weights are those on the reference cell and along its sides. Points on the axis have none."""

    def __init__(self, family: Family, forms: MovedForms, data: BoundaryData) -> None:
        self.family, self.forms, self.data, element = family, forms, data, forms.element
        self.in_cells, self._positions = forms.volumes.size, len(element.positions)
        on_facets = (element.side_weights * (forms.areas > 0)).ravel()
        self.weights = np.append(np.tile(element.weights, len(forms.volumes)), on_facets)
        inner = np.arange(self.in_cells).reshape(element.inner, -1).T
        self._rows = np.append(inner, forms.rows[:, 0])
        self._second_rows = np.append(np.full(self.in_cells, -1), forms.rows[:, 1])

    def on_edges(self, edges: Indices) -> Indices:
        """The points of some of the boundary's edges."""
        return (self.in_cells + self._positions * edges[:, None] + np.arange(self._positions)).ravel()

    def energies(self, velocities: Array) -> Array:
        """On a facet, those of the jump and of the shear in the norm of the interior penalty method."""
        forms, total = self.forms, np.zeros(len(self.weights))
        penalties = np.maximum(forms.penalties, 1 / forms.speeds)
        for velocity in velocities.T:
            values = forms.values(velocity.reshape(len(forms.volumes), -1))
            traces, gradients = forms.traces(values, data=0.0) * (forms.areas > 0), values[:, : forms.element.inner, 2:]
            on_facets = forms.areas * (penalties * traces[JUMP] ** 2 + traces[SHEAR] ** 2 / penalties)
            total += np.append(forms.volumes * (gradients**2).sum(axis=-1), on_facets * (forms.shares > 0)[:, None])
        return total

    def jets(self, points: Indices, velocities: Array, dtype: type = np.float32) -> Array:
        (cells, places), table = self.places(points), self.forms.element.jets
        by_cell = velocities.reshape(len(self.forms.volumes), table.shape[2], velocities.shape[1])
        jets: Array = np.empty((len(cells), 6, velocities.shape[1]), dtype)
        for start in range(0, len(cells), BLOCK):
            part = slice(start, start + BLOCK)
            jets[part] = table[places[part]] @ by_cell[cells[part]]
        return jets

    def places(self, points: Indices) -> tuple[Indices, Indices]:
        """The cells and the element's points, of all first sides and then of the second ones."""
        second = self._second_rows[points]
        places, cells = np.divmod(np.append(self._rows[points], second[second >= 0]), len(self.forms.volumes))
        return cells, places

    def integrand(self, points: Indices, weights: Array) -> MovingIntegrand:
        family, forms, (cells, places) = self.family, self.forms, self.places(points)
        where = forms.element.points[places]
        facets, positions = np.divmod(points[points >= self.in_cells] - self.in_cells, self._positions)
        directions = (np.roll(bernstein.VERTICES, -1, axis=0) - bernstein.VERTICES)[forms.mesh.facets[facets, 0] % 3]
        slips = np.isin(facets, np.flatnonzero(forms.kinds == Kind.SLIP))
        edges, positions = facets[facets < forms.edges], positions[facets < forms.edges]
        return MovingIntegrand(
            weights=np.append(weights, weights[self._second_rows[points] >= 0]),
            maps=np.array([evaluate(term.jet_net, GEOMETRY_DEGREE, cells, where) for term in family.mesh.terms]),
            facets=np.column_stack([directions, forms.shares[facets], forms.aspects[facets], slips]),
            given=np.stack([self.data.tangential[:, edges, positions], self.data.pressures[:, edges]], axis=-1),
            factors=np.array(factors_of(family, 1 / (family.speed * family.length), 0.0)[:2]),
            axis_radius=float(forms.axis_radius),
            controls=family.controls,
        )
