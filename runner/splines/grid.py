"""The spline map from the parameters (t, s) to the reference domain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runner.runtime.arrays import Array
from runner.splines.basis import TensorBasis


def determinant(geometry: dict[str, Array]) -> Array:
    """The Jacobian determinant, from the result of `Grid.evaluate`."""
    t, s = geometry["t"], geometry["s"]
    return t[..., 0] * s[..., 1] - t[..., 1] * s[..., 0]


@dataclass(frozen=True, eq=False)
class Grid:
    """An O-grid with the control points `net` (radial, angular, 2). The trailing edge is at s = 0."""

    basis: TensorBasis
    net: Array

    @property
    def shape(self) -> tuple[int, int]:
        """The number of elements outward and around."""
        return self.basis.radial.elements, self.basis.angular.elements

    def evaluate(self, t: Array, s: Array, order: int = 0) -> dict[str, Array]:
        """The position (n, 2) under "" and its derivatives under "t", "s", "ts" and so on."""
        return self.basis.combine(self.net, t, s, order)

    def lattice(self, t: Array, s: Array, by_t: int = 0, by_s: int = 0) -> Array:
        """One derivative of the position at every pair of t and s, (len(t), len(s), 2)."""
        rings = np.tensordot(self.basis.radial.matrix(t, by_t), self.net, 1)
        return np.tensordot(rings, self.basis.angular.matrix(s, by_s), (1, 1)).swapaxes(1, 2)

    def moved(self, morph: Array, amplitudes: ArrayLike) -> "Grid":
        """The grid whose net is moved by a combination of displacements `morph` (amplitudes, radial, angular, 2)."""
        return Grid(self.basis, self.net + np.tensordot(np.asarray(amplitudes), morph, 1))
