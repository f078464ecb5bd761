"""How the inner vertices of a mesh follow its boundary: as an elastic sheet, stiffened where it would distort most."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from runner.fem.triangles.mesh import Mesh
from runner.fem.triangles.outline import Outline, cross
from runner.linalg.factorisation import symmetric_solver
from runner.runtime.arrays import Array

HOOKE = np.array([[3.0, 1.0, 0.0], [1.0, 3.0, 0.0], [0.0, 0.0, 1.0]])  # with equal Lamé constants
ROUNDS = 12  # of stiffening: each costs one small factorisation
MOST_STIFFENING = 3.0  # in one round: more would swing from one cell to its neighbour
FOLDED = 1e-3  # the share of its area that a folded cell counts as keeping


class Motion:
    """A linear map from the shifts of the boundary's vertices to those of all, tuned for these outlines."""

    def __init__(self, mesh: Mesh, outlines: Sequence[Outline]) -> None:
        self.mesh, self._fixed = mesh, 2 * len(mesh.edges)
        corners = mesh.vertices[mesh.cells]
        opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
        self._gradients = opposite[..., ::-1] * [-1, 1] / (2 * mesh.areas[:, None, None])  # (cells, corners, 2)
        shifts = np.array([mesh.edges.moved(outline).starts - mesh.edges.starts for outline in outlines])
        stiffness = best = mesh.areas**-0.5  # small cells are where the flow needs their shapes
        least = np.inf
        for _ in range(ROUNDS if shifts.any() else 0):
            self._factor(stiffness)
            distortions = self._distortions(self.follow(shifts))
            if distortions.max() < least:
                least, best = distortions.max(), stiffness
            stiffness = stiffness * np.minimum(distortions, MOST_STIFFENING)
        self._factor(best)

    def follow(self, shifts: Array) -> Array:
        """The shifts (n, vertices, 2) for those (n, edges, 2) of the boundary."""
        flat = shifts.reshape(len(shifts), self._fixed)
        inner = -self._solve(self._coupling @ flat.T).T if len(flat) else np.empty((0, self._coupling.shape[0]))
        return np.hstack([flat, inner]).reshape(len(flat), *self.mesh.vertices.shape)

    def moved(self, outline: Outline) -> Mesh:
        edges = self.mesh.edges.moved(outline)
        (shifts,) = self.follow((edges.starts - self.mesh.edges.starts)[None])
        return Mesh(edges, self.mesh.vertices + shifts, self.mesh.cells)

    def _factor(self, stiffness: Array) -> None:
        mesh, (by_x, by_y) = self.mesh, np.moveaxis(self._gradients, 2, 0)
        zero = np.zeros_like(by_x)
        rows = [np.stack(pair, axis=2) for pair in ((by_x, zero), (zero, by_y), (by_y, by_x))]
        strains = np.stack(rows, axis=1).reshape(-1, 3, 6)
        local = (stiffness * mesh.areas)[:, None, None] * (strains.mT @ HOOKE @ strains)
        dofs = (2 * mesh.cells[..., None] + np.arange(2)).reshape(-1, 6)
        i, j = np.broadcast_arrays(dofs[:, :, None], dofs[:, None])
        matrix = sparse.csr_array((local.ravel(), (i.ravel(), j.ravel())))[self._fixed :]
        self._coupling, inner = matrix[:, : self._fixed], matrix[:, self._fixed :]
        self._solve = symmetric_solver(inner) if inner.shape[0] else np.asarray

    def _distortions(self, shifts: Array) -> Array:
        """Each cell's worst, which is 1 if it only turns: the mean square of its stretches and their inverses."""
        maps = np.eye(2) + shifts[:, self.mesh.cells].mT @ self._gradients
        determinants = np.maximum(cross(maps[..., 0], maps[..., 1]), FOLDED)
        return np.sqrt((maps**2).sum(axis=(-1, -2)) * (1 + determinants**-2) / 4).max(axis=0)
