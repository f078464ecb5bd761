"""The trained range of the two parameters."""

from dataclasses import dataclass

import numpy as np

from runner.runtime.arrays import Array


@dataclass(frozen=True)
class Domain:
    """The lowest and highest angle in degrees, and Reynolds number."""

    alpha: tuple[float, float]
    reynolds: tuple[float, float]

    def unit(self, alpha: Array, reynolds: Array) -> Array:
        """Coordinates (..., 2) from -1 to 1, linear in the angle and in the logarithm of the Reynolds number."""
        (a, b), (c, d) = self.alpha, np.log(self.reynolds)
        return np.stack([(2 * alpha - a - b) / (b - a), (2 * np.log(reynolds) - c - d) / (d - c)], axis=-1)

    def at(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The angles and Reynolds numbers of unit coordinates."""
        return np.interp(first, (-1, 1), self.alpha), np.exp(np.interp(second, (-1, 1), np.log(self.reynolds)))

    def contains(self, alpha: float | Array, reynolds: float | Array) -> bool | Array:
        """Whether points lie in the range, up to round-off."""
        (a, b), (c, d) = self.alpha, self.reynolds
        return (a - 1e-9 <= alpha) & (alpha <= b + 1e-9) & (c * (1 - 1e-9) <= reynolds) & (reynolds <= d * (1 + 1e-9))
