"""A first guess from the solutions at nearby points.

SciPy's RBFInterpolator gives such weights too, but less accurately: snapshots then take 5% more steps.
"""

import numpy as np

from runner.runtime.arrays import Array

KEPT, USED = 100, 40  # solutions: they bound the memory, and the size of the system
NEAR = 0.6  # from a solution further off than this, Newton's method often fails
NUGGET = 1e-13  # keeps the system solvable when two solutions nearly coincide


class Neighbours:
    """The latest solutions, interpolated by kriging with a Gaussian kernel in the case's `positions`."""

    def __init__(self) -> None:
        self._positions, self._unknowns, self._count = np.empty((KEPT, 0)), np.empty((KEPT, 0)), 0

    def add(self, position: Array, unknowns: Array) -> None:
        if not self._count:
            self._positions, self._unknowns = np.empty((KEPT, len(position))), np.empty((KEPT, len(unknowns)))
        oldest, self._count = self._count % KEPT, self._count + 1
        self._positions[oldest], self._unknowns[oldest] = position, unknowns

    def guess(self, position: Array) -> Array | None:
        """The unknowns to start from, or None if no solution is near."""
        if not self._count:
            return None
        distances = np.linalg.norm(self._positions[: self._count] - position, axis=1)
        if distances.min() >= NEAR:
            return None
        near = np.argsort(distances)[:USED]
        kernel = np.exp(-((self._positions[near, None] - self._positions[near]) ** 2).sum(axis=-1))
        system = np.pad(kernel + NUGGET * np.eye(len(near)), (0, 1), constant_values=1)  # the shares sum to 1
        system[-1, -1] = 0
        shares = np.linalg.solve(system, np.r_[np.exp(-(distances[near] ** 2)), 1])[:-1]
        return shares @ self._unknowns[near]
