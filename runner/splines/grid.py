"""The spline map from the parameters (t, s) to the reference domain."""

from dataclasses import dataclass

import numpy as np

from runner.runtime.arrays import Array
from runner.splines.basis import TensorBasis, in_each_element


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
        dofs, values = self.basis.evaluate(t, s, order)
        local = self.net.reshape(-1, 2)[dofs]
        return {name: (value[:, None, :] @ local)[:, 0] for name, value in values.items()}

    def lattice(self, t: Array, s: Array, by_t: int = 0, by_s: int = 0) -> Array:
        """One derivative of the position at every pair of t and s, (len(t), len(s), 2)."""
        rings = np.tensordot(self.basis.radial.matrix(t, by_t), self.net, 1)
        return self.basis.angular.matrix(s, by_s) @ rings

    def locate(self, points: Array) -> tuple[Array, Array]:
        """The parameters (t, s) of reference points (n, 2), or NaN for a point outside the grid."""
        from scipy.spatial import KDTree

        layers, around = self.shape
        seeds_t, seeds_s = (in_each_element(count, np.array([0.25, 0.75])) for count in self.shape)
        tree = KDTree(self.lattice(seeds_t, seeds_s).reshape(-1, 2))
        t, s = np.full((2, len(points)), np.nan)
        todo = np.flatnonzero(np.isfinite(points).all(axis=1))
        # The nearest seed can lie across a thin body, so further ones are tried.
        for rank in (1, 2, 3, 5, 8, 13):
            row, column = np.divmod(tree.query(points[todo], k=[rank])[1][:, 0], len(seeds_s))
            guess_t, guess_s = seeds_t[row], seeds_s[column]
            for _ in range(12):
                geometry = self.evaluate(guess_t, guess_s, 1)
                miss = points[todo] - geometry[""]
                hit = np.hypot(*miss.T) < 1e-11
                t[todo[hit]], s[todo[hit]] = guess_t[hit], guess_s[hit]
                scale = np.maximum(determinant(geometry), 1e-30)
                step_t = determinant({"t": miss, "s": geometry["s"]}) / scale
                step_s = determinant({"t": geometry["t"], "s": miss}) / scale
                guess_t = np.clip(guess_t + np.clip(step_t, -1, 1), 0, layers)[~hit]
                guess_s = (guess_s + np.clip(step_s, -1, 1))[~hit] % around
                todo = todo[~hit]
                if not len(todo):
                    return t, s
        return t, s
