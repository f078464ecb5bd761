"""The reference element: a stream function of degree k, a velocity of degree k - 1 and a pressure of degree k - 2.

A *velocity* is held as the coefficients (cells, 2 functions) of its two reference components, one after the other.
Its *jet* at a point is (u, v, du/dx, du/dy, dv/dx, dv/dy). The velocities are those of Brezzi, Douglas and Marini, and
the curls of the stream functions are the solenoidal ones among them.
"""

from functools import cache

import numpy as np
from scipy.linalg import block_diag, null_space

from runner.fem.triangles import bernstein
from runner.fem.triangles.matrix_kernels import SOLENOIDAL
from runner.runtime.arrays import Array

NORMALS = np.array([[0.0, -1.0], [1.0, 1.0], [-1.0, 0.0]])  # outward, and as long as their sides
RANK_TOLERANCE = 1e-10  # separates round-off from the singular values of the small reference matrices


class Element:
    """`points` are the `inner` ones of the cell's rule, and then the `positions` along each side."""

    def __init__(self, degree: int) -> None:
        self.degree = degree
        inner_points, self.weights = bernstein.triangle_rule(degree + 1)
        self.positions, self.side_weights = bernstein.line_rule(degree + 1)
        self.inner = len(inner_points)
        self.points = np.concatenate([inner_points, *(bernstein.on_side(side, self.positions) for side in range(3))])

        by_x, by_y = bernstein.derivatives(degree)
        self.curl = np.concatenate([by_y, -by_x]).T  # (stream functions, velocity coefficients)
        value, slope_x, slope_y = bernstein.jet_coefficients(degree - 1, 1)
        zero = np.zeros_like(value)
        rows = [[value, zero], [zero, value], [slope_x, zero], [slope_y, zero], [zero, slope_x], [zero, slope_y]]
        self.jet_coefficients = np.array([np.hstack(pair) for pair in rows])  # (6, functions, velocity coefficients)
        self.jets = self.jets_at(self.points)
        self.jet_rows = self.jets.swapaxes(0, 1).reshape(-1, self.jets.shape[2])  # each entry at all points in turn

        # The stream functions that a facet's terms involve, and their jets (sides, positions, 5, functions).
        self.near = np.array([np.concatenate([bernstein.row(degree, s, d) for d in range(3)]) for s in range(3)])
        stream_jets = self.jets[:, :SOLENOIDAL] @ self.curl.T
        on_sides = stream_jets[self.inner :].reshape(3, len(self.positions), SOLENOIDAL, -1)
        self.inner_stream_jets = stream_jets[: self.inner].copy()
        self.side_stream_jets = np.array([on_sides[side][..., self.near[side]] for side in range(3)]).copy()

        # From the flux at a side's points to the steps between the stream function's coefficients: an L2 projection.
        on_side = self._side_basis(degree - 1)
        self.steps = np.linalg.solve(on_side.T * self.side_weights @ on_side, on_side.T * self.side_weights) / degree

        self.pressures = bernstein.basis(degree - 2, inner_points)
        self.unit_fluxes = self._unit_fluxes()
        self.bubbles = self._bubbles()

    def jets_at(self, points: Array) -> Array:
        """The jets (points, 6, velocity coefficients) of the velocity's functions."""
        return np.tensordot(bernstein.basis(self.degree - 1, points), self.jet_coefficients, (1, 1))

    def elevation(self, higher: "Element") -> Array:
        """Takes a velocity, from the right, to the same one on an element of a higher degree."""
        matrix = bernstein.elevation(self.degree - 1, higher.degree - 1)
        return block_diag(matrix, matrix).T

    @cache  # noqa: B019  the elements are kept anyway
    def remainder(self, lower: "Element") -> Array:
        """Takes a velocity, from the right, to what its interpolant on an element of a lower degree leaves.

        The interpolant keeps the moments of the fluxes and the divergence, and is otherwise the nearest in H1.
        """
        embed = lower.elevation(self).T
        moments = np.vstack([self._flux_moments(lower.degree - 1), self._divergence_moments(lower.degree - 2)])
        matched = np.linalg.pinv(moments @ embed, RANK_TOLERANCE) @ moments
        left = np.eye(len(embed)) - embed @ matched
        free = embed @ null_space(moments @ embed, RANK_TOLERANCE)
        norm = (np.sqrt(self.weights)[:, None, None] * self.jets[: self.inner]).reshape(-1, len(embed))
        return (left - free @ np.linalg.pinv(norm @ free) @ norm @ left).T

    def _side_basis(self, degree: int) -> Array:
        return bernstein.basis(degree, bernstein.on_side(0, self.positions))[:, bernstein.row(degree, 0)]

    def _flux_moments(self, degree: int) -> Array:
        on_sides = self.jets[self.inner :, :2].reshape(3, len(self.positions), 2, -1)
        fluxes = np.einsum("spcf,sc->spf", on_sides, NORMALS)
        return np.concatenate(self._side_basis(degree).T * self.side_weights @ fluxes)

    def _divergence_moments(self, degree: int) -> Array:
        divergences = self.jets[: self.inner, 2] + self.jets[: self.inner, 5]
        return bernstein.basis(degree, self.points[: self.inner]).T * self.weights @ divergences

    def _unit_fluxes(self) -> Array:
        """For each side, the velocity of constant divergence with a unit flux through it and through no other."""
        nodes = bernstein.lattice(self.degree - 1)
        return np.array([(nodes - bernstein.VERTICES[(side + 2) % 3]).T.ravel() for side in range(3)])

    def _bubbles(self) -> Array:
        """For each coefficient of a pressure p, the v with no flux whose integral of p div v is that less p's mean."""
        enclosed = null_space(self._flux_moments(self.degree - 1), RANK_TOLERANCE)
        return (enclosed @ np.linalg.pinv(self._divergence_moments(self.degree - 2) @ enclosed, RANK_TOLERANCE)).T


@cache
def element(degree: int) -> Element:
    return Element(degree)
