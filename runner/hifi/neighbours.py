"""A first guess from the solutions at nearby parameters."""

import numpy as np

from runner.runtime.arrays import Array

KEPT, USED = 100, 40


def position(alpha: float | Array, reynolds: float | Array) -> Array:
    """Coordinates (..., 2) in which the flow changes about equally fast."""
    return np.stack([np.divide(alpha, 40), np.log(reynolds) / 2.5], axis=-1)


class Neighbours:
    """The latest solutions, interpolated by kriging with a Gaussian kernel."""

    def __init__(self) -> None:
        self._positions, self._unknowns, self._count = np.empty((KEPT, 2)), np.empty((KEPT, 0)), 0

    def add(self, alpha: float, reynolds: float, unknowns: Array) -> None:
        if not self._count:
            self._unknowns = np.empty((KEPT, len(unknowns)))
        oldest, self._count = self._count % KEPT, self._count + 1
        self._positions[oldest], self._unknowns[oldest] = position(alpha, reynolds), unknowns

    def guess(self, alpha: float, reynolds: float) -> Array | None:
        """The unknowns to start from, or None if no solution is near."""
        offsets = self._positions[: self._count] - position(alpha, reynolds)
        distances = np.hypot(*offsets.T)
        if not (distances < 0.6).any():
            return None
        near = np.argsort(distances)[:USED]
        x, y = offsets[near].T
        system = np.ones((len(near) + 1,) * 2)
        system[:-1, :-1] = np.exp(-((x[:, None] - x) ** 2) - (y[:, None] - y) ** 2) + 1e-13 * np.eye(len(near))
        system[-1, -1] = 0
        shares = np.linalg.solve(system, np.r_[np.exp(-(distances[near] ** 2)), 1])[:-1]
        return shares @ self._unknowns[near]
