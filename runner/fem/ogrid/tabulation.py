"""The O-grid's `Tabulation`, for the stream function's spaces."""

import numpy as np

from runner.fem.ogrid.assembly import theta_jets
from runner.fem.ogrid.integrand import GridIntegrand
from runner.fem.ogrid.spaces import GRADIENT, Spaces
from runner.runtime.arrays import Array, Indices
from runner.splines.basis import JET_ORDERS
from runner.splines.grid import Grid

BLOCK = 1000  # points whose local coefficients are gathered at once


class GridTabulation:
    """The weights are in the parameters (t, s)."""

    def __init__(self, spaces: Spaces) -> None:
        self._spaces = spaces
        self.weights = np.tile(np.outer(spaces.local_weights, spaces.local_weights).ravel(), len(spaces.weights))

    def energies(self, velocities: Array) -> Array:
        gradients = self._spaces.velocity.at_points(velocities)[:, GRADIENT]
        return self._spaces.weights.ravel() * (gradients**2).sum(axis=(1, 2))

    def jets(self, points: Indices, velocities: Array) -> Array:
        spaces, jets = self._spaces, np.empty((len(points), 6, velocities.shape[1]), np.float32)
        for part in np.array_split(np.arange(len(points)), len(points) // BLOCK + 1):
            element, local = np.divmod(points[part], spaces.weights.shape[1])
            table = spaces.velocity_rings[element // spaces.grid.shape[1], local]
            jets[part] = table @ velocities[spaces.velocity_dofs[element]]
        jets[:, 5] += jets[:, 1]  # the divergence in place of b_s
        return jets

    def integrand(self, points: Indices, weights: Array) -> GridIntegrand:
        spaces = self._spaces

        def grid_jets(net: Array) -> Array:
            values = Grid(spaces.grid.basis, net).evaluate(spaces.t[points], spaces.s[points], 2)
            return np.hstack([values["t" * by_t + "s" * by_s] for by_t, by_s in JET_ORDERS]).T.copy()

        grid = grid_jets(spaces.grid.net)
        morph = np.reshape([grid_jets(net) for net in spaces.problem.morph], (-1, *grid.shape)).astype(np.float32)
        return GridIntegrand(weights, grid, morph, theta_jets(spaces.problem.rotation, grid))
