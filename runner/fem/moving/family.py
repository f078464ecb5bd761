"""All problems of a range on one mesh: their nodes and their boundary data as sums of a few fixed terms."""

from dataclasses import dataclass

import numpy as np

from runner.fem.moving.mesh import LEAST_SHARE, MovingMesh, area_shares
from runner.fem.parametrization import Conditions
from runner.linalg.polynomials import Polynomial
from runner.runtime.arrays import Array

DATA_DEGREE = 5  # the boundary data are held at the positions of this element, the highest that is used


@dataclass(frozen=True, eq=False)
class BoundaryData:
    """For each datum: the outflow per unit of position and the tangential velocity (data, edges, positions), and the
    given pressure (data, edges) above that of the first open edge."""

    fluxes: Array
    tangential: Array
    pressures: Array


@dataclass(frozen=True, eq=False)
class Family:
    """`amplitudes` and `coefficients` give those of the mesh and of the `data` from a problem's variables.

    `aspects` are each facet's greatest penalty times its length, over k (k - 1). The Reynolds number is that on the
    `speed` and the `length`. `watched` are the mesh's `tangents` where it comes nearest to folding. The
    first `axes` variables are unit coordinates.
    """

    mesh: MovingMesh
    data: BoundaryData
    amplitudes: Polynomial
    coefficients: Polynomial
    aspects: Array
    speed: float
    length: float
    watched: Array
    axes: int

    @property
    def drag(self) -> int:
        """Its place in a geometry. The amplitudes come before it, and the variables after."""
        return self.mesh.amplitudes

    @property
    def controls(self) -> int:
        return self.drag + 1 + self.amplitudes.powers.shape[1]

    def conditions(self, variables: Array, inertia: Array, drag: Array) -> Conditions:
        """`inertia` is the density over the viscosity, and `drag` that of a shallow gap. Both are (...,)."""
        geometry = np.concatenate([self.amplitudes(variables), drag[..., None], variables], axis=-1)
        return Conditions(inertia * (self.speed * self.length), self.coefficients(variables), geometry)

    def folds(self, geometries: Array) -> Array:
        """On which of the geometries (..., controls) the mesh folds."""
        return ~(area_shares(self.watched, geometries[..., : self.drag]).min(axis=-1) > LEAST_SHARE)
