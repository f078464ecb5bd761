"""The pressure that balances the momentum residual of a solenoidal solution: R(u; v) = integral of p div v, for all v.

Velocities that stay within a cell give the pressure there but for its mean. A unit flux across a facet gives the
difference of two means, and one out through an open edge gives a mean itself. No term depends on the cells' shapes.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.space import Space
from runner.runtime.arrays import Array

AXIS_WEIGHT = 1e-3  # for each cell of a facet that touches the axis, where a unit flux has no finite energy


class PressureRecovery:
    """A pressure is its coefficients (cells, functions). With no open edge, the drain's normal stress counts as 0."""

    def __init__(self, mesh: Mesh, space: Space) -> None:
        self._element = space.element
        crossed = np.append(space.open, np.ones(len(mesh.facets) - len(space.open), bool))
        crossed[space.drain] = True
        sides = mesh.facets[crossed]
        facet, second = np.nonzero(sides >= 0)
        signs, present = 1.0 - 2 * second, sides[facet, second]
        self._sides = sparse.csr_array((signs, (facet, present)), (len(sides), 3 * len(mesh.cells)))
        self._cells = sparse.csr_array((signs, (facet, present // 3)), (len(sides), len(mesh.cells)))
        touching = space.on_axis[mesh.cells].any(axis=1)
        self._weights = AXIS_WEIGHT ** (abs(self._cells) @ touching)
        self._laplacian = splu((self._cells.T @ (self._weights[:, None] * self._cells)).tocsc())

    def pressure(self, residual: Array) -> Array:
        differences = self._sides @ (residual @ self._element.unit_fluxes.T).ravel()
        means = self._laplacian.solve((self._weights * differences) @ self._cells)
        return means[:, None] + residual @ self._element.bubbles.T

    def test_field(self, weights: Array) -> Array:
        """The transpose: the velocity w for which R(u; w) is this weighted sum of the pressure's coefficients."""
        fluxes = self._weights * (self._cells @ self._laplacian.solve(weights.sum(axis=1)))
        return (fluxes @ self._sides).reshape(-1, 3) @ self._element.unit_fluxes + weights @ self._element.bubbles
