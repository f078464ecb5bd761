"""A first guess from the solutions at nearby parameters."""

from collections import deque

import numpy as np

from runner.arrays import Array

KEPT, USED = 100, 40


def position(alpha: float | Array, reynolds: float | Array) -> Array:
    """Coordinates (..., 2) in which the flow changes about equally fast."""
    return np.stack([np.divide(alpha, 40), np.log(reynolds) / 2.5], axis=-1)


class Neighbours:
    """The latest solutions, interpolated by kriging with a Gaussian kernel."""

    def __init__(self) -> None:
        self._known: deque[tuple[Array, Array]] = deque(maxlen=KEPT)

    def add(self, alpha: float, reynolds: float, unknowns: Array) -> None:
        self._known.append((position(alpha, reynolds), unknowns))

    def guess(self, alpha: float, reynolds: float) -> Array | None:
        """The unknowns to start from, or None if no solution is near."""
        offsets = np.array([where for where, _ in self._known]).reshape(-1, 2) - position(alpha, reynolds)
        distances = np.hypot(*offsets.T)
        if not (distances < 0.6).any():
            return None
        near = np.argsort(distances)[:USED]
        offsets = offsets[near]
        system = np.ones((len(near) + 1,) * 2)
        system[:-1, :-1] = np.exp(-((offsets[:, None] - offsets) ** 2).sum(axis=2)) + 1e-13 * np.eye(len(near))
        system[-1, -1] = 0
        shares = np.linalg.solve(system, np.r_[np.exp(-(distances[near] ** 2)), 1])[:-1]
        return shares @ np.array([self._known[i][1] for i in near])
