"""Whether a shape of a family can be solved on the family's grid."""

import numpy as np

from runner.cases.airfoil.body import Body
from runner.cases.airfoil.outlines.polygon import cross
from runner.runtime.arrays import Array
from runner.splines.basis import gauss_rule, in_each_element

STATIONS = 100  # along the chord, at which the thickness is taken
WATCHED = 1000  # points of the grid: those whose determinant the modes change most
LEAST_SHARE = 0.02  # of the base grid's determinant, below which an element counts as folded


class ShapeCheck:
    """Tests a shape in a time that does not grow with the mesh. Arrays hold the base first, and then each mode."""

    def __init__(self, body: Body) -> None:
        self._family, grid = body.family, body.elements.grid
        upper, lower = _stations(body.family.base)
        self.thickness_table = np.concatenate([body.family.base[None], body.family.modes])[..., 1] @ (upper - lower).T
        if not len(body.morph):
            return
        t, s = (in_each_element(count, gauss_rule(grid.basis.radial.degree + 1)[0]) for count in grid.shape)
        grids = [grid, *(type(grid)(grid.basis, net) for net in body.morph)]
        by_t, by_s = (np.array([g.lattice(t, s, *by).reshape(-1, 2) for g in grids]) for by in ((1, 0), (0, 1)))
        base = cross(by_t[0], by_s[0])
        changes = abs(cross(by_t[1:], by_s[0]) + cross(by_t[0], by_s[1:])) / base
        ranks = np.argsort(np.argsort(-changes, axis=1), axis=1).min(axis=0)
        watched = np.argsort(ranks)[:WATCHED]
        self.tangent_table = np.stack([by_t[:, watched] / base[watched, None], by_s[:, watched]], axis=1).reshape(
            len(grids), -1
        )

    def thicknesses(self, shape: Array) -> Array:
        """The height of the upper side over the lower, in chords, at stations that crowd towards both edges."""
        return self._weights(shape) @ self.thickness_table

    def determinants(self, shape: Array) -> Array:
        """The grid's determinant over the base's, at the points where it changes most."""
        return cross(*(self._weights(shape) @ self.tangent_table).reshape(2, -1, 2))

    def fault(self, shape: Array) -> str | None:
        """What is wrong with a shape, or None."""
        if not len(self._family.modes):
            return None
        if not self.thicknesses(shape).min() > 0:
            return "its surfaces cross"
        return None if self.determinants(shape).min() > LEAST_SHARE else "it folds the grid"

    def _weights(self, shape: Array) -> Array:
        return np.concatenate([[1.0], self._family.amplitudes(shape)])


def _stations(base: Array) -> list[Array]:
    """For each side, the matrix (stations, vertices) that interpolates at the same x of the base."""
    x, nose = base[:, 0], int(np.argmin(base[:, 0]))
    wanted = x.min() + np.ptp(x) * np.sin(np.pi / 2 * (np.arange(STATIONS) + 1) / (STATIONS + 1)) ** 2
    matrices = []
    for side in np.arange(nose, -1, -1), np.arange(nose, len(x)):
        place = np.interp(wanted, np.maximum.accumulate(x[side]), side)
        matrices.append(np.maximum(1 - abs(place[:, None] - np.arange(len(x))), 0))
    return matrices
